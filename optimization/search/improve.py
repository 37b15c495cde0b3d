"""One thread's search for better plans: annealing, and steps on HiGHS."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress

from optimization.annealing.annealer import Proposal
from optimization.clock import Clock
from optimization.dispatch.itineraries import split_flows
from optimization.dispatch.models import Models, is_tiny
from optimization.dispatch.solution import Solution
from optimization.feasibility import NoPlanError
from optimization.problem.dominating import is_mixed
from optimization.search.dive import dive
from optimization.search.search import Search
from optimization.search.steps import Steps, is_held_back
from scenarios.workload import Routes

log = logging.getLogger(__name__)

# A round of annealing takes this share of the time so far, within these limits.
_ROUND_SHARE, _SHORTEST_ROUND, _LONGEST_ROUND = 0.4, 0.35, 3.0
# On a tiny problem, the proof finds all that so many rounds do not.
_TINY_ROUNDS = 3
# Time that paid is charged at a discount, so that what works gets more turns.
_DISCOUNT = 0.3


class Improver:
    def __init__(self, search: Search, clock: Clock, number: int) -> None:
        self.search, self.clock, self.incumbents = search, clock, search.incumbents
        self.annealer, self.tuning = search.annealer(number), search.parameters.annealing
        self.steps = Steps(search, self.annealer.random, number)
        # The best that this thread's annealing has found, in each view of stranded loads.
        self.records: dict[bool, Proposal] = {}
        self._last_best: Solution | None = None
        self._rounds, self._annealed, self._stepped = number, 0.0, 0.0
        size = len(search.subproblems.listed) * len(search.problem.feeder.buses)
        self._moves_crews = size <= self.tuning.most_job_buses

    def lead(self) -> None:
        """The first thread's work, from the start."""
        search, began = self.search, self.clock.elapsed
        found = self.records[True] = search.open(self.annealer, self.clock)
        now = self.clock.elapsed
        search.statistics.note("opening", now, now - began, 0, f"scores {found.score:,.1f}")
        if search.subproblems.timing(search.first_crews) != search.subproblems.timing(
            search.subproblems.listed
        ):
            self._timed("priority list", self._plan_the_list)
        self.run()

    def run(self, seconds: float = math.inf) -> None:
        """It ends what it has begun, even if that takes it past these seconds."""
        until = self.clock.elapsed + seconds
        rounds = _TINY_ROUNDS if is_tiny(self.search.problem) else math.inf
        while not self.clock.is_set() and self.clock.elapsed < until and self._rounds < rounds:
            if self._has_loads_to_choose():
                self._timed("choosing loads", self._choose_loads)
            elif self._is_step_due():
                self._stepped += self._timed("", lambda: self.steps.step(self.clock))
            else:
                self._annealed += self._timed("annealing", self._anneal)

    def dive(self) -> None:
        """Unlike annealing, it knows the network's limits exactly."""
        best = self.incumbents.searched.found
        if (not best or is_held_back(best)) and "dive" not in self.search.parameters.without:
            self._timed("dive", lambda: self._dive(best.models if best else self.search.models))

    def dive_with(self, crews: Routes) -> None:
        with suppress(NoPlanError):
            self._timed("dive", lambda: self._dive(self.search.subproblems.of(crews)))

    def _dive(self, models: Models) -> None:
        search, best, model = self.search, self.incumbents.searched.found, models.loose
        if is_mixed(model.problem) or len(model.moves) > search.parameters.dive.most_moves:
            return
        wiring = best.plan.wiring if best and best.models is models else {}
        if found := dive(model, model.on_wiring(wiring), wiring, self.clock, self.annealer.random):
            crews, trips = search.crews_of(models), split_flows(model, found.values)
            self.incumbents.suggested.append((crews, trips))
            search.offer(crews, trips, self.clock, found.wiring)

    def _has_loads_to_choose(self) -> bool:
        """By branching, once the best routes have outlasted a round."""
        best = self.incumbents.searched.found
        has_lasted, self._last_best = best is self._last_best, best
        return has_lasted and best is not None and self.incumbents.is_new("loads", best.trips)

    def _choose_loads(self) -> None:
        if best := self._last_best:
            self.search.offer(self.search.crews_of(best.models), best.trips, self.clock)

    def _is_step_due(self) -> bool:
        best, parameters = self.incumbents.searched.found, self.search.parameters
        if not (
            best and self.incumbents.first_plan_tried.is_set() and self.steps.can_improve(best)
        ):
            return False
        tuning = parameters.steps
        share = tuning.share_within_limits if is_held_back(best) else tuning.share
        is_left_out = "annealing" in parameters.without
        return is_left_out or self._stepped + tuning.seconds < share * self._annealed

    def _timed(self, operator: str, work: Callable[[], None]) -> float:
        """Gives the seconds to charge it with."""
        best, began = self.incumbents.searched, self.clock.elapsed
        known = best.value
        work()
        now, gain = self.clock.elapsed, best.value - known if known > -math.inf else 0.0
        if operator:
            self.search.statistics.note(operator, now, now - began, gain, f"to {best.value:,.1f}")
        pays = gain > self.search.parameters.dispatch.negligible * self.search.problem.total_worth
        return (now - began) * (_DISCOUNT if pays else 1.0)

    def _anneal(self) -> None:
        """By turns, the best of several fresh runs and the best so far are refined."""
        annealer, clock, tuning = self.annealer, self.clock, self.tuning
        seconds = min(max(_ROUND_SHARE * clock.elapsed, _SHORTEST_ROUND), _LONGEST_ROUND)
        seconds = min(seconds, clock.left / 2, 20 * self.search.run_seconds)
        runs = min(int(seconds / 2 / self.search.run_seconds), tuning.most_runs)
        self._rounds += 1
        best = self.incumbents.searched.found
        annealer.is_strict = self._rounds % 2 == 1 or not (best and is_held_back(best))
        if self.incumbents.suggested:
            start = annealer.scored(*self.incumbents.suggested.pop(), clock)
            seconds /= 2
        elif annealer.can_route_crews and self._rounds % 4 == 1:
            start = self._with_crews_first(self._best(), seconds)
        elif runs and self._rounds % 3:
            seconds /= 2
            blank = annealer.scored(self._best().crews, {}, clock)
            fresh = (
                annealer.annealed(blank, seconds / runs, tuning.exploring, clock, self._moves_crews)
                for _ in range(runs)
            )
            start = max(fresh, key=lambda each: each.score)
        else:
            start = self._best()
        found = annealer.annealed(start, seconds, tuning.refining, clock, self._moves_crews)
        log.debug("%6.2f s  annealed from %.1f to %.1f", clock.elapsed, start.score, found.score)
        self._propose(found)

    def _with_crews_first(self, start: Proposal, most_seconds: float) -> Proposal:
        seconds = min(self.tuning.seconds_per_job_pair * len(start.crews) ** 2, most_seconds)
        return self.annealer.with_crews_first(start, seconds, self.clock)

    def _best(self) -> Proposal:
        """This thread's own, or the best that any has had dispatched, by turns if they differ."""
        best, search = self.incumbents.searched.found, self.search
        record = self.records.get(self.annealer.is_strict)
        if record and (best is None or (self._rounds % 4 > 1 and record.score > best.value)):
            return record
        crews = search.crews_of(best.models) if best else search.first_crews
        return self.annealer.scored(crews, best.trips if best else {}, self.clock)

    def _plan_the_list(self) -> None:
        annealer, clock, listed = self.annealer, self.clock, self.search.subproblems.listed
        start = annealer.scored(listed, annealer.trips_of(self.records[True]), clock)
        seconds = min(self.search.run_seconds, self.tuning.most_first_seconds)
        found = annealer.annealed(start, seconds, self.tuning.refining, clock)
        clock.wait_for(self.incumbents.first_plan_tried)
        self.search.offer(
            listed, annealer.trips_of(found), clock, None, annealer.loads_off(found, clock), True
        )

    def _propose(self, found: Proposal) -> None:
        view = self.annealer.is_strict
        record = max(self.records.get(view, found), found, key=lambda each: each.score)
        self.records[view] = record
        margin = self.tuning.worth_dispatching * self.search.problem.total_worth
        if found.score > min(record.score, self.incumbents.searched.value) - margin:
            self.clock.wait_for(self.incumbents.first_plan_tried)
            annealer, clock = self.annealer, self.clock
            crews, trips = self.search.crews_like(annealer, found, clock), annealer.trips_of(found)
            quickly = not is_tiny(self.search.problem)
            self.search.offer(crews, trips, clock, None, annealer.loads_off(found, clock), quickly)
