"""One thread's search for better plans."""

import time
from collections.abc import Iterator
from functools import cached_property
from itertools import cycle

import numpy as np

from optimization.clock import Clock
from optimization.fast.level import Plan
from optimization.fast.search import neighbourhoods, rewire
from optimization.fast.search.board import Board
from optimization.fast.search.dive import dive
from optimization.fast.search.levels import Levels, fits_every_switch, loosened
from optimization.fast.search.lift import Lifter, pool
from optimization.fast.search.sketch import near_routes, thinned
from optimization.fast.search.stepper import Stepper

# After this many steps without a gain, start again from another dive.
_PATIENCE = 8
_LOOSE_PATIENCE = 5
# A small gain waits to see whether more follow.
_FAILURES_BEFORE_LIFTING = 2
# Divisible loads are a good guide while making them whole costs less than this share.
_SMOOTH = 0.006


class Improver:
    """Dives, climbs with loads that may be served in part, and then climbs with whole ones."""

    def __init__(self, levels: Levels, board: Board, clock: Clock, seed: int) -> None:
        self.levels, self.board, self.clock = levels, board, clock
        self.lifter = Lifter(levels, board, clock)
        self.random = np.random.default_rng(seed)
        # Two threads on the same plan must not both take the same first step.
        choices = neighbourhoods.POOLED[seed:] + neighbourhoods.POOLED[:seed]
        self.loose = Stepper(levels, levels.loose, choices)
        self.pooled = Stepper(levels, levels.pooled, choices)
        self._traded: Plan | None = None
        self._exact_seconds = 0.0

    @cached_property
    def exact(self) -> Iterator[Stepper]:
        """By turns with divisible loads as a guide, and with whole ones."""
        level, choices = self.levels.exact, neighbourhoods.EXACT
        return cycle([Stepper(self.levels, level, choices, g) for g in (loosened(level), None)])

    def run(self, start: Plan | None = None) -> None:
        """By turns, a fresh start and more work on the best plan, whichever thread found it."""
        while not self.clock.is_set():
            plan, start = start or self.begin(shaken=True), None
            if plan:
                self.climb_loose(plan)
            if (best := self.board.pooled.plan) and (plan := self._loosened(best)):
                self.climb_loose(plan, _PATIENCE)
            if best := self.board.pooled.plan:
                self._climb(self.pooled, best, _PATIENCE)

    def begin(self, *, quickly: bool = False, shaken: bool = False) -> Plan | None:
        plan = self._dive(quickly, shaken)
        if plan and not self.board.is_outclassed(plan):
            self.lifter.offer(plan)
        return plan

    def climb_loose(self, plan: Plan, patience: int = _LOOSE_PATIENCE) -> bool:
        """Says whether the plan reached is worth about the same with whole loads."""
        plan = self._climb(self.loose, plan, patience)
        level, best, whole = self.levels.pooled, self.board.pooled, None
        if plan.value > best.value:
            whole = level.with_moves(plan.values, plan.wiring, self.clock, self.pooled.seconds)
            best.offer(whole)
        return whole is not None and is_smooth(self.levels, plan, whole)

    def _loosened(self, plan: Plan) -> Plan | None:
        """The plan with divisible loads, if it is worth about the same, and so a good guide."""
        loose = self.levels.loose.with_moves(
            plan.values, plan.wiring, self.clock, self.loose.seconds
        )
        return loose if loose and is_smooth(self.levels, loose, plan) else None

    def _dive(self, quickly: bool, shaken: bool) -> Plan | None:
        level, best = self.levels.loose, self.board.exact.plan or self.board.first.plan
        wiring = best.wiring if best else {}
        sketch = self.levels.sketch
        program = thinned(sketch, sketch.on_wiring(wiring), self.random, quickly)
        found = dive(sketch, program, wiring, self.clock, self.random, shaken)
        if found and sketch is not level:
            program = near_routes(level, level.on_wiring(found.wiring), sketch, found.values)
            found = dive(level, program, found.wiring, self.clock, self.random)
        found = found or Plan(np.zeros(len(level.program.cost)), wiring, 0.0)
        return level.with_moves(found.values, found.wiring, self.clock, self.loose.seconds)

    def _climb(self, stepper: Stepper, plan: Plan, patience: int) -> Plan:
        """Step until so many steps in a row have gained nothing."""
        failures, small, known = 0, stepper.level.negligible, self.board.pooled.plan
        while failures < patience and not self.clock.is_set():
            best = self.board.pooled.plan
            if best and best.value > plan.value + small and stepper is self.pooled:
                plan, failures = best, 0
            elif best and best is not known and best.value > plan.value:
                break
            if stepper is self.pooled and failures and self._exact_is_due():
                self._refine()
                continue
            found = stepper.step(plan, self.random, self.clock) or plan
            failures = 0 if found.value > plan.value + small else failures + 1
            if failures == _FAILURES_BEFORE_LIFTING:
                self.lifter.offer(found)
            else:
                self.lifter.offer_if_due(found)
            plan = found
            if stepper is self.pooled:
                self.board.pooled.offer(plan)
        return plan

    def _exact_is_due(self) -> bool:
        """The exact level gets more time while it lags behind the pooled one."""
        if self.board.exact.plan is None:
            return False
        lag = (self.board.pooled.value - self.board.exact.value) / self.levels.problem.total_worth
        return self._exact_seconds < (0.1 if lag < 1e-3 else 0.3) * self.clock.elapsed

    def _refine(self) -> None:
        started, levels, plan = time.monotonic(), self.levels, self.board.exact.plan
        assert plan is not None
        costly = levels.problem.scenario.switch_cost and fits_every_switch(levels.problem)
        if costly and plan is not self._traded:
            self._traded, seconds = plan, 4 * levels.exact.effort
            self.board.strict.offer(rewire.trade_switching(levels, plan, self.clock, seconds))
        elif self.board.exact.offer(found := next(self.exact).step(plan, self.random, self.clock)):
            assert found is not None
            self.board.pooled.offer(pool(levels.exact, found, levels.pooled, self.clock))
        self._exact_seconds += time.monotonic() - started


def is_smooth(levels: Levels, loose: Plan, whole: Plan) -> bool:
    return loose.value - whole.value < _SMOOTH * levels.problem.total_worth
