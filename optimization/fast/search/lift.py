"""From a pooled plan to one for single units, and back."""

import math

from optimization.clock import Clock
from optimization.fast.itineraries import as_flows, split_flows
from optimization.fast.level import Level, Plan
from optimization.fast.search.assign import best_assignment, reloaded
from optimization.fast.search.board import Board
from optimization.fast.search.levels import Levels
from optimization.fast.search.stand_ins import is_mixed

# In the middle of a climb, only a gain of this share of the total worth is lifted.
_LEAP = 0.005
_POOR_ASSIGNMENT = 0.007


class Lifter:
    """Decides which of one thread's plans to lift, since a lift takes as long as a step."""

    def __init__(self, levels: Levels, board: Board, clock: Clock) -> None:
        self.levels, self.board, self.clock = levels, board, clock
        self._last_value, self._last_ended, self._last_seconds = -math.inf, 0.0, 0.0

    def offer(self, plan: Plan) -> None:
        """Lift a plan, unless it cannot beat the best or its routes have been lifted before."""
        pooled, board, clock = self.levels.pooled, self.board, self.clock
        board.loose.offer(plan)
        self._last_value, began = plan.value, clock.elapsed
        to_beat = board.exact.value + pooled.negligible
        if plan.value <= to_beat or clock.is_set() or not board.is_new(plan.values[pooled.moves]):
            return
        is_best = board.exact.offer(lift(pooled, plan, self.levels.exact, clock, to_beat))
        self._last_ended, self._last_seconds = clock.elapsed, clock.elapsed - began
        if to_beat > -math.inf:
            return
        if is_best:
            # The operator is waiting for this one, so its finishing gets this thread's core.
            board.first_lift_shown.wait(clock.at_most(self.levels.exact.effort))
        if board.exact.plan and _lost_by_mixing(pooled, plan.value - board.exact.value):
            board.exact.offer(lift(pooled, plan, self.levels.exact, clock, board.exact.value))

    def offer_if_due(self, plan: Plan) -> None:
        """While gains keep coming, lifting gets a third of the time at most, and the last of it."""
        clock, levels = self.clock, self.levels
        self.board.loose.offer(plan)
        leap = plan.value > self._last_value + _LEAP * levels.problem.total_worth
        rested = clock.elapsed - self._last_ended > 2 * self._last_seconds
        ending = clock.left < self._last_seconds + levels.pooled.effort
        if plan is self.board.loose.plan and leap and (rested or ending):
            self.offer(plan)


def lift(pooled: Level, plan: Plan, exact: Level, clock: Clock, to_beat: float) -> Plan | None:
    """Give each pooled trip to the unit that suits it best, and choose the loads anew."""
    itineraries = split_flows(pooled, plan.values)
    # A lift that the time limit cuts off is lost, so near the end it settles for less.
    seconds = min(pooled.effort, clock.left / 2)
    # With nothing to beat yet, a plan now is worth more than a slightly better one later.
    if to_beat == -math.inf:
        return exact.with_moves(as_flows(exact, itineraries), plan.wiring, clock, seconds)
    program, swapping = exact.on_wiring(plan.wiring), min(seconds / 2, clock.elapsed / 10)
    enough = pooled.relaxed_value(plan, clock) - 2 * pooled.negligible
    found = best_assignment(exact, program, itineraries, enough, clock, swapping)
    if found is not None and _lost_by_mixing(pooled, enough - program.value(found)):
        found = reloaded(exact, program, found, plan.wiring, clock)
    if found is None or program.value(found) <= to_beat:
        return None
    return exact.with_moves(found, plan.wiring, clock, seconds)


def _lost_by_mixing(pooled: Level, loss: float) -> bool:
    """Whether a lift has lost enough to try harder. Unequal modules cannot stand in for a pool."""
    return is_mixed(pooled.problem) and loss > _POOR_ASSIGNMENT * pooled.problem.total_worth


def pool(exact: Level, plan: Plan, pooled: Level, clock: Clock) -> Plan | None:
    """The way back: the pooled plan with an exact one's moves."""
    moves = as_flows(pooled, split_flows(exact, plan.values))
    return pooled.with_moves(moves, plan.wiring, clock, pooled.effort)
