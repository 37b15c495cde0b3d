"""One thread's search for better plans: which operator runs next."""

import math
from collections.abc import Callable
from contextlib import suppress

from optimization.clock import Clock
from optimization.dispatch.itineraries import split_flows
from optimization.dispatch.models import Models, is_tiny
from optimization.dispatch.solution import Solution
from optimization.feasibility import NoPlanError
from optimization.problem.dominating import is_mixed
from optimization.search.dive import dive
from optimization.search.opening import FirstPlan
from optimization.search.rounds import Rounds
from optimization.search.search import Search
from optimization.search.steps import Steps, is_held_back
from scenarios.crews.workload import Routes

# On a tiny problem, the proof finds all that so many rounds do not.
_TINY_ROUNDS = 3
# Time that paid is charged at a discount, so that what works gets more turns.
_DISCOUNT = 0.1


class Improver:
    def __init__(self, search: Search, clock: Clock, number: int) -> None:
        self.search, self.clock, self.incumbents = search, clock, search.incumbents
        self.rounds = Rounds(search, clock, number)
        self.random = self.rounds.annealer.random
        self.steps = Steps(search, self.random, number)
        self._last_best: Solution | None = None
        self._annealed = self._stepped = 0.0

    def lead(self, opening: FirstPlan) -> None:
        """The first thread's work, from the start."""
        subproblems, rounds = self.search.subproblems, self.rounds
        rounds.records[True] = opening.anneal(rounds.annealer, self.clock)
        if subproblems.timing(self.search.first_crews) != subproblems.timing(subproblems.listed):
            self._timed("priority list", rounds.plan_the_list)
        self.run()

    def run(self, seconds: float = math.inf) -> None:
        """It ends what it has begun, even if that takes it past these seconds."""
        until = self.clock.elapsed + seconds
        rounds = _TINY_ROUNDS if is_tiny(self.search.problem) else math.inf
        while not self.clock.is_set() and self.clock.elapsed < until and self.rounds.count < rounds:
            if self._has_loads_to_choose():
                self._timed("choosing loads", self._choose_loads)
            elif self._is_step_due():
                self._stepped += self._timed("", lambda: self.steps.step(self.clock))
            else:
                self._annealed += self._timed("annealing", self.rounds.anneal)
        self.clock.wait_for(self.incumbents.first_plan_tried)
        self.rounds.propose()

    def dive(self) -> None:
        """Only where annealing misjudges the network's limits, which a dive knows exactly."""
        best, search = self.incumbents.searched.found, self.search
        is_misjudged = (
            self.rounds.error > search.parameters.dive.misjudged * search.problem.total_worth
        )
        if not best or (is_held_back(best) and is_misjudged):
            self._timed("dive", lambda: self._dive(best.models if best else search.models))

    def dive_with(self, crews: Routes) -> None:
        with suppress(NoPlanError):
            self._timed("dive", lambda: self._dive(self.search.subproblems.of(crews)))

    def _dive(self, models: Models) -> None:
        search, best, model = self.search, self.incumbents.searched.found, models.loose
        if is_mixed(model.problem) or len(model.moves) > search.parameters.dive.most_moves:
            return
        wiring = best.plan.wiring if best and best.models is models else {}
        if found := dive(model, model.on_wiring(wiring), wiring, self.clock, self.random):
            crews, trips = search.crews_of(models), split_flows(model, found.values)
            self.incumbents.suggested.append((crews, trips))
            search.offer(crews, trips, self.clock, found.wiring)

    @property
    def _best_to_improve(self) -> Solution | None:
        """None while the first plan still needs the interpreter."""
        return self.incumbents.searched.found if self.incumbents.first_plan_tried.is_set() else None

    def _has_loads_to_choose(self) -> bool:
        """Once the best routes have outlasted a round, or at once if better wiring may be found."""
        if (best := self._best_to_improve) is None:
            return False
        is_due = best is self._last_best or (self._last_best is None and is_held_back(best))
        self._last_best = best
        return is_due and self.incumbents.is_new("loads", best.trips)

    def _choose_loads(self) -> None:
        if best := self._last_best:
            self.search.offer(self.search.crews_of(best.models), best.trips, self.clock)

    def _is_step_due(self) -> bool:
        best, tuning = self._best_to_improve, self.search.parameters.steps
        if not (best and self.steps.can_improve(best)):
            return False
        return self._stepped + tuning.seconds < tuning.share * self._annealed

    def _timed(self, operator: str, work: Callable[[], None]) -> float:
        """Gives the seconds to charge it with."""
        best, began = self.incumbents.searched, self.clock.elapsed
        known = best.value
        work()
        now, gain = self.clock.elapsed, best.value - known
        if operator:
            shown = gain if gain < math.inf else 0.0
            self.search.statistics.note(operator, now, now - began, shown, f"to {best.value:,.1f}")
        pays = gain > self.search.parameters.dispatch.negligible * self.search.problem.total_worth
        return (now - began) * (_DISCOUNT if pays else 1.0)
