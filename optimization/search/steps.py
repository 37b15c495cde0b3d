"""Large-neighbourhood search: free some moves, fix the rest, and let HiGHS try again."""

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.itineraries import split_flows
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.models import fits_every_switch, is_tiny, loosened
from optimization.dispatch.solution import Solution, dispatch
from optimization.problem.groups import count_moves
from optimization.search import rewire
from optimization.search.neighbourhoods import CHOICES, Moves, Neighbourhood, next_in_turn, rewiring
from optimization.search.search import Search
from optimization.solver.program import Mask


def is_held_back(found: Solution) -> bool:
    """By a limit of the network, as far as the search has met one."""
    return bool(rewire.limited_area_spans(found.model, found.plan))


class Steps:
    def __init__(self, search: Search, random: np.random.Generator, number: int) -> None:
        self.search, self.random, self.tuning = search, random, search.parameters.steps
        fits = count_moves(search.problem.scenario) <= self.tuning.most_moves
        # Two threads on the same plan must not both take the same first step.
        choices = (*CHOICES[number:], *CHOICES[:number]) if fits else ()
        self.neighbourhoods = [Neighbourhood(choice) for choice in (rewiring, *choices)]
        self._traded: Solution | None = None

    def can_improve(self, best: Solution) -> bool:
        return not is_tiny(best.models.problem) and bool(self._usable(best))

    def step(self, clock: Clock) -> None:
        """From the best solution that any thread has."""
        incumbents, started = self.search.incumbents, clock.elapsed
        if (best := incumbents.searched.found) is None or not (usable := self._usable(best)):
            return
        turn, seconds = next_in_turn(usable), self.tuning.seconds * best.model.size_factor
        is_costly = best.models.problem.scenario.switch_cost and best is not self._traded
        if turn.choose is not rewiring:
            best = _with_every_move(best, clock)
        if best is None:
            return
        model, plan = best.model, best.plan
        if turn.choose is rewiring:
            limited = rewire.limited_area_spans(model, plan)
            area_span = limited[self.random.integers(len(limited))]
            found = rewire.free_switches(best.models, model, plan, area_span, clock, seconds)
        elif is_costly and fits_every_switch(model.problem):
            self._traded, found = incumbents.searched.found, None
            incumbents.strict.offer(rewire.trade_switching(best.models, plan, clock, 4 * seconds))
        else:
            free = turn.choose(Moves(model), self.random, turn.size)
            found = self._free_moves(best, free, clock, seconds)
        clock.time.spend(model.handling_seconds)
        incumbents.searched.offer(Solution(best.models, model, found) if found else None)
        gain, took = incumbents.searched.value - plan.value, clock.elapsed - started
        detail = f"from {plan.value:,.1f}, size {turn.size:.1f}"
        self.search.statistics.note(turn.choose.__name__, clock.elapsed, took, gain, detail)
        turn.learn(gain > model.negligible, took, seconds, self.tuning.growth)

    def _usable(self, best: Solution) -> list[Neighbourhood]:
        return [x for x in self.neighbourhoods if x.choose is not rewiring or is_held_back(best)]

    def _free_moves(
        self, best: Solution, free: Mask, clock: Clock, seconds: float
    ) -> Candidate | None:
        """By turns with whole loads, and with divisible ones as a guide."""
        model, plan, to_beat = best.model, best.plan, best.value + 1e-3
        guide: Model = loosened(model) if self.random.random() < 0.7 else model
        program = guide.on_wiring(plan.wiring).fixed(model.moves[~free], plan.values)
        if (found := model.solve(program, clock, seconds, start=plan.values)) is None:
            return None
        if guide is model:
            return model.repair(found, plan.wiring, clock, seconds, to_beat)
        if not np.array_equal(found[model.moves], plan.values[model.moves]):
            crews = self.search.crews_of(best.models)
            self.search.offer(crews, split_flows(model, found), clock, plan.wiring)
        return None


def _with_every_move(found: Solution, clock: Clock) -> Solution | None:
    """Its own model may have only the trips that it takes."""
    if found.model.program.matrix is found.models.exact.program.matrix:
        return found
    trips, wiring = found.trips, found.plan.wiring
    return dispatch(found.models, trips, wiring, clock, loads_off=found.loads_off, quickly=True)
