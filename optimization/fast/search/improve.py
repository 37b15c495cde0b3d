"""One thread's search for better plans."""

import time
from collections.abc import Callable

import numpy as np

from optimization.clock import Clock
from optimization.fast.level import Level, Plan
from optimization.fast.search import neighbourhoods, rewire
from optimization.fast.search.board import Board
from optimization.fast.search.dive import Diver
from optimization.fast.search.levels import Levels, fits_every_switch
from optimization.fast.search.lift import lift, reassign
from optimization.fast.search.neighbourhoods import Choice, Moves, Neighbourhood, next_in_turn

_STEP_SECONDS = 1.0
# After this many steps without a gain, start again from another dive.
_PATIENCE = 10
_DIVE_NOISE = 0.5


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
            f"{clock.elapsed:.1f} {'P' if self.level.problem.is_pooled else 'E'} {turn.choose.__name__} {turn.size:.2f} {time.monotonic() - started:.2f} {plan.value:.0f} +{gain:.0f}"
        )
        return found if gain > 0 else None

    def _free_moves(self, plan: Plan, free: np.ndarray, clock: Clock) -> Plan | None:
        level = self.level
        if not free.any():
            return None
        program = level.program.fixed(level.moves[~free], plan.values)
        program = level.grid.constrained(program, plan.wiring)
        found = level.solve(program, clock, self.seconds, start=plan.values).values
        if found is None:
            return None
        return level.repair(found, plan.wiring, clock, self.seconds, to_beat=plan.value + 1e-3)


import os


def LOG(text):
    if os.environ.get("RLOG"):
        import threading

        print(threading.get_ident() % 97, text, flush=True)


class Improver:
    """Climbs on the pooled level, where steps are quick, and lifts what it finds."""

    def __init__(self, levels: Levels, board: Board, clock: Clock, seed: int) -> None:
        self.levels, self.board, self.clock = levels, board, clock
        self.random = np.random.default_rng(seed)
        self.diver = Diver(levels.pooled, levels.pooled.unhindered(), clock)
        self.pooled = Stepper(levels, levels.pooled, neighbourhoods.POOLED)
        self.exact: Stepper | None = None
        self.current: Plan | None = None
        self.failures = self.restarts = 0
        self._exact_seconds = 0.0
        self._traded: Plan | None = None

    def run(self, until: Callable[[], bool] = lambda: False) -> None:
        while not (self.clock.is_set() or until()):
            if self.current is None:
                self.dive()
            elif self._exact_is_due():
                self._refine()
            else:
                self._climb(self.current)

    def dive(self) -> None:
        level, best = self.levels.pooled, self.board.pooled.plan
        routes = self.diver.dive(self.random, _DIVE_NOISE * self.random.random())
        if routes is None:
            routes = np.zeros(len(level.program.cost))
        wiring = best.wiring if best else {}
        LOG(f"{self.clock.elapsed:.1f} dived {level.program.value(routes):.0f}")
        self.take(level.with_moves(routes, wiring, self.clock, self.pooled.seconds))

    def take(self, plan: Plan | None) -> None:
        """Go on from a pooled plan, and make a real one of it if it promises a gain."""
        if plan is None:
            return
        self.current, self.failures = plan, 0
        self.board.pooled.offer(plan)
        LOG(f"{self.clock.elapsed:.1f} take {plan.value:.0f}")
        lift_if_promising(self.levels, self.board, plan, self.clock, self.pooled.seconds)

    def _climb(self, plan: Plan) -> None:
        best = self.board.pooled.plan
        if best and best.value > plan.value and not self.restarts:
            plan = self.current = best
        found = self.pooled.step(plan, self.random, self.clock)
        if found and found.value > plan.value + self.levels.pooled.negligible:
            self.take(found)
            return
        self.current, self.failures = found or plan, self.failures + 1
        if self.failures >= _PATIENCE:
            self.current, self.restarts = None, self.restarts + 1

    def _exact_is_due(self) -> bool:
        """The exact level gets time in step with how far it lags behind the pooled one."""
        if self.board.exact.plan is None:
            return False
        lag = (self.board.pooled.value - self.board.exact.value) / self.levels.problem.total_worth
        share = 0.1 if lag < 1e-3 else 0.35
        return self.failures >= 2 and self._exact_seconds < share * self.clock.elapsed

    def _refine(self) -> None:
        started, levels, plan = time.monotonic(), self.levels, self.board.exact.plan
        assert plan is not None
        self.exact = self.exact or Stepper(levels, levels.exact, neighbourhoods.EXACT)
        costly = levels.problem.scenario.switch_cost and fits_every_switch(levels.problem)
        if costly and plan is not self._traded:
            self._traded, seconds = plan, 4 * self.exact.seconds
            self.board.switched.offer(rewire.trade_switching(levels, plan, self.clock, seconds))
        else:
            self.board.exact.offer(self.exact.step(plan, self.random, self.clock))
        self._exact_seconds += time.monotonic() - started


def lift_if_promising(
    levels: Levels, board: Board, plan: Plan, clock: Clock, seconds: float
) -> None:
    small = levels.pooled.negligible
    if plan.value < board.exact.value + small or clock.is_set():
        return
    exact = board.exact_level = levels.exact
    lifted = lift(levels.pooled, plan, exact, clock, 2 * seconds)
    board.exact.offer(lifted)
    LOG(f"{clock.elapsed:.1f} lifted {plan.value:.0f} -> {lifted and lifted.value}")
    is_best = plan.value >= board.pooled.value
    if lifted and is_best and plan.value > board.exact.value + 10 * small:
        board.exact.offer(x := reassign(exact, lifted, clock, seconds))
        LOG(f"{clock.elapsed:.1f} reassigned {x and x.value}")
