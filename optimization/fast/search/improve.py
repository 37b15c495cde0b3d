"""One thread's search for better plans."""

import time
from collections.abc import Callable

import numpy as np

from optimization.clock import Clock
from optimization.fast.level import Level, Plan
from optimization.fast.search import neighbourhoods, rewire
from optimization.fast.search.board import Board
from optimization.fast.search.dive import dive
from optimization.fast.search.levels import Levels, fits_every_switch
from optimization.fast.search.lift import lift, reassign
from optimization.fast.search.neighbourhoods import Choice, Moves, Neighbourhood, next_in_turn
from optimization.fast.search.sketch import is_mixed, near_routes, thinned

_STEP_SECONDS = 1.0
# After this many steps without a gain, start again from another dive.
_PATIENCE = 6
_LOOSE_PATIENCE = 7
# Where making loads whole costs this share of their worth, divisible loads are no guide.
_LUMPY = 0.02


class Stepper:
    """Re-solves one neighbourhood of a plan after another, on one level."""

    def __init__(self, levels: Levels, level: Level, choices: tuple[Choice, ...]) -> None:
        self.levels, self.level, self.moves = levels, level, Moves(level)
        self.seconds = _STEP_SECONDS * level.effort
        self.neighbourhoods = [Neighbourhood(choice) for choice in choices]
        self.rewiring = Neighbourhood(neighbourhoods.no_moves)

    def step(self, plan: Plan, random: np.random.Generator, clock: Clock) -> Plan | None:
        """A better plan, or None."""
        started, limited = time.monotonic(), rewire.limited_scenes(self.level, plan)
        turn = next_in_turn(self.neighbourhoods + [self.rewiring] * bool(limited))
        if turn is self.rewiring:
            scene = limited[random.integers(len(limited))]
            found = rewire.free_switches(self.levels, self.level, plan, scene, clock, self.seconds)
        else:
            found = self._free_moves(plan, turn.choose(self.moves, random, turn.size), clock)
        gain = found.value - plan.value if found else 0.0
        turn.learn(gain > self.level.negligible, time.monotonic() - started, self.seconds)
        LOG(
            f"{clock.elapsed:.1f} {'L' if self.level is self.levels.loose else 'P' if self.level.problem.is_pooled else 'E'} {turn.choose.__name__} {turn.size:.2f} {time.monotonic() - started:.2f} {plan.value:.0f} +{gain:.0f}"
        )
        return found if gain > 0 else None

    def _free_moves(self, plan: Plan, free: np.ndarray, clock: Clock) -> Plan | None:
        level = self.level
        if not free.any():
            return None
        program = level.on_wiring(plan.wiring).fixed(level.moves[~free], plan.values)
        found = level.solve(program, clock, self.seconds, start=plan.values)
        if found is None:
            return None
        return level.repair(found, plan.wiring, clock, self.seconds, to_beat=plan.value + 1e-3)


import os


def LOG(text):
    if os.environ.get("RLOG"):
        import threading

        print(threading.get_ident() % 97, text, flush=True)


class Improver:
    """Dives, climbs with loads that may be served in part, and then climbs with whole ones."""

    def __init__(self, levels: Levels, board: Board, clock: Clock, seed: int) -> None:
        self.levels, self.board, self.clock = levels, board, clock
        self.random = np.random.default_rng(seed)
        self.loose = Stepper(levels, levels.loose, neighbourhoods.POOLED)
        self.pooled = Stepper(levels, levels.pooled, neighbourhoods.POOLED)
        self.exact: Stepper | None = None
        self.climbs = 0
        self._polished: Plan | None = None
        self._taken: tuple[Plan | None, Plan | None] = None, None
        self._exact_seconds = 0.0
        self._traded: Plan | None = None

    def run(self, until: Callable[[], bool] = lambda: False, start: Plan | None = None) -> None:
        def is_over() -> bool:
            return self.clock.is_set() or until()

        while not is_over():
            plan, start = start or self._next_start(), None
            whole = self.take(plan) if plan else None
            if (
                plan
                and whole
                and plan.value - whole.value < _LUMPY * self.levels.problem.total_worth
            ):
                whole = self.take(self._climb(self.loose, plan, _LOOSE_PATIENCE, is_over))
            best = self.board.pooled.plan
            if whole := whole if best is self._polished else best:
                self._climb(self.pooled, whole, _PATIENCE, is_over)
            self._polished = self.board.pooled.plan
            self.climbs += 1

    def _next_start(self) -> Plan | None:
        level, best = self.levels.loose, self.board.pooled.plan or self.board.first.plan
        wiring = best.wiring if best else {}
        program = level.on_wiring(wiring)
        if is_mixed(level.problem):
            sketch = self.levels.blended
            rough = thinned(sketch, sketch.on_wiring(wiring), self.random)
            if (routes := dive(sketch, rough, self.clock, self.random)) is not None:
                program = near_routes(level, program, sketch, routes)
        else:
            program = thinned(level, program, self.random)
        routes = dive(level, program, self.clock, self.random)
        if routes is None:
            routes = np.zeros(len(level.program.cost))
        LOG(f"{self.clock.elapsed:.1f} dived {level.program.value(routes):.0f}")
        return level.with_moves(routes, wiring, self.clock, self.loose.seconds)

    def take(self, plan: Plan) -> Plan | None:
        """Choose whole loads for a plan's routes, and make a real plan of it if that may gain."""
        if plan is not self._taken[0]:
            level, seconds = self.levels.pooled, self.pooled.seconds
            whole = level.with_moves(plan.values, plan.wiring, self.clock, seconds)
            self._taken = plan, whole
            self._share(whole)
        return self._taken[1]

    def _share(self, plan: Plan | None) -> None:
        LOG(f"{self.clock.elapsed:.1f} take {plan and plan.value}")
        if plan:
            self.board.pooled.offer(plan)
            lift_if_promising(self.levels, self.board, plan, self.clock, self.pooled.seconds)

    def _climb(
        self, stepper: Stepper, plan: Plan, patience: int, is_over: Callable[[], bool]
    ) -> Plan:
        failures, small = 0, stepper.level.negligible
        while failures < patience and not is_over():
            if stepper is self.pooled and failures >= 2 and self._exact_is_due():
                self._refine()
                continue
            found = stepper.step(plan, self.random, self.clock)
            failures = 0 if found and found.value > plan.value + small else failures + 1
            plan = found or plan
            if not failures and stepper is self.pooled:
                self._share(plan)
            elif not failures and plan.value > self.board.pooled.value + 10 * small:
                self.take(plan)
        return plan

    def _exact_is_due(self) -> bool:
        """The exact level gets time in step with how far it lags behind the pooled one."""
        if self.board.exact.plan is None:
            return False
        lag = (self.board.pooled.value - self.board.exact.value) / self.levels.problem.total_worth
        share = 0.1 if lag < 1e-3 else 0.35
        return self._exact_seconds < share * self.clock.elapsed

    def _refine(self) -> None:
        started, levels, plan = time.monotonic(), self.levels, self.board.exact.plan
        assert plan is not None
        self.exact = self.exact or Stepper(levels, levels.exact, neighbourhoods.EXACT)
        costly = levels.problem.scenario.switch_cost and fits_every_switch(levels.problem)
        if costly and plan is not self._traded:
            self._traded, seconds = plan, 4 * self.exact.seconds
            self.board.strict.offer(rewire.trade_switching(levels, plan, self.clock, seconds))
        else:
            self.board.exact.offer(self.exact.step(plan, self.random, self.clock))
        self._exact_seconds += time.monotonic() - started


def lift_if_promising(
    levels: Levels, board: Board, plan: Plan, clock: Clock, seconds: float
) -> None:
    small = levels.pooled.negligible
    if plan.value < board.exact.value + small or clock.is_set():
        return
    exact = levels.exact
    lifted = lift(levels.pooled, plan, exact, clock, 2 * seconds)
    board.exact.offer(lifted)
    LOG(f"{clock.elapsed:.1f} lifted {plan.value:.0f} -> {lifted and lifted.value}")
    is_best = plan.value >= board.pooled.value
    if lifted and is_best and plan.value > board.exact.value + 10 * small:
        board.exact.offer(x := reassign(exact, lifted, clock, seconds))
        LOG(f"{clock.elapsed:.1f} reassigned {x and x.value}")
