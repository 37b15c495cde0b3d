"""From a pooled plan to one for single units, and back."""

import math

from optimization.clock import Clock
from optimization.dispatch.itineraries import as_flows, split_flows
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.models import Models
from optimization.search.assign import best_assignment, reloaded
from optimization.search.incumbents import Incumbents
from optimization.search.surrogate import is_mixed


class Disaggregator:
    """Decides which of a thread's plans to hand to single units, which takes as long as a step."""

    def __init__(self, models: Models, incumbents: Incumbents, clock: Clock) -> None:
        self.models, self.incumbents, self.clock = models, incumbents, clock
        self._last_value, self._last_ended, self._last_seconds = -math.inf, 0.0, 0.0

    def offer(self, plan: Candidate) -> None:
        """Unless it cannot beat the best, or its routes have been tried before."""
        pooled, incumbents, clock = self.models.pooled, self.incumbents, self.clock
        incumbents.loose.offer(plan)
        self._last_value, began = plan.value, clock.elapsed
        to_beat = incumbents.exact.value + pooled.negligible
        # On a large model, a leap is worth showing before its loads have been chosen with care.
        loss = pooled.problem.parameters.first_rounding * pooled.problem.total_worth
        roughly = to_beat == -math.inf or (pooled.is_large and plan.value - 2 * loss > to_beat)
        if plan.value <= to_beat or clock.is_set():
            return
        if not incumbents.is_new(plan.values[pooled.moves], roughly):
            return
        exact = self.models.exact
        if roughly:
            moves = as_flows(exact, split_flows(pooled, plan.values))
            found = exact.with_moves(
                moves, plan.wiring, clock, _seconds(pooled, clock), enough=plan.value - loss
            )
        else:
            found = disaggregate(pooled, plan, exact, clock, to_beat)
        is_best = incumbents.exact.offer(found)
        self._last_ended, self._last_seconds = clock.elapsed, clock.elapsed - began
        if to_beat > -math.inf:
            return
        if is_best:
            # The operator is waiting for this one, so its finishing gets this thread's core.
            clock.within(self.models.exact.size_factor).wait_for(incumbents.first_routes_shown)
        if incumbents.exact.plan and _lost_by_mixing(pooled, plan.value - incumbents.exact.value):
            incumbents.exact.offer(
                disaggregate(pooled, plan, self.models.exact, clock, incumbents.exact.value)
            )

    def offer_if_due(self, plan: Candidate) -> None:
        """While gains keep coming, this gets a third of the time at most, and the last of it."""
        clock, models = self.clock, self.models
        self.incumbents.loose.offer(plan)
        leap = (
            plan.value
            > self._last_value + models.problem.parameters.leap * models.problem.total_worth
        )
        rested = clock.elapsed - self._last_ended > 2 * self._last_seconds
        ending = clock.left < self._last_seconds + models.pooled.size_factor
        if plan is self.incumbents.loose.plan and leap and (rested or ending):
            self.offer(plan)


def disaggregate(
    pooled: Model, plan: Candidate, exact: Model, clock: Clock, to_beat: float
) -> Candidate | None:
    """Give each pooled trip to the unit that suits it best, and choose the loads anew."""
    itineraries = split_flows(pooled, plan.values)
    seconds = _seconds(pooled, clock)
    program, swapping = exact.on_wiring(plan.wiring), min(seconds / 2, clock.elapsed / 10)
    enough = pooled.relaxed_value(plan, clock) - 2 * pooled.negligible
    found = best_assignment(exact, program, itineraries, enough, clock, swapping)
    if found is not None and _lost_by_mixing(pooled, enough - program.value(found)):
        found = reloaded(exact, program, found, plan.wiring, clock)
    if found is None or program.value(found) <= to_beat:
        return None
    return exact.with_moves(found, plan.wiring, clock, seconds)


def _seconds(pooled: Model, clock: Clock) -> float:
    """What the time limit cuts off is lost, so near the end it settles for less."""
    return min(pooled.size_factor, clock.left / 2)


def _lost_by_mixing(pooled: Model, loss: float) -> bool:
    """Whether enough was lost to try harder. Unequal modules cannot stand in for a pool."""
    return (
        is_mixed(pooled.problem)
        and loss > pooled.problem.parameters.poor_assignment * pooled.problem.total_worth
    )


def pool(exact: Model, plan: Candidate, pooled: Model, clock: Clock) -> Candidate | None:
    """The way back: the pooled plan with an exact one's moves."""
    moves = as_flows(pooled, split_flows(exact, plan.values))
    return pooled.with_moves(moves, plan.wiring, clock, pooled.size_factor)
