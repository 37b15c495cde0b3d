"""Large-neighbourhood search: free some moves, fix the rest, and let HiGHS try again."""

import time

import numpy as np

from optimization.clock import Clock
from optimization.fast.level import Level, Plan
from optimization.fast.search import rewire
from optimization.fast.search.levels import Levels
from optimization.fast.search.neighbourhoods import (
    Choice,
    Moves,
    Neighbourhood,
    next_in_turn,
    no_moves,
)
from optimization.program import Mask

# On a model of the usual size.
_STEP_SECONDS = 1.0


class Stepper:
    """Improves plans of `level`. It picks the moves on `guide`, a looser form of it, if given."""

    def __init__(
        self, levels: Levels, level: Level, choices: tuple[Choice, ...], guide: Level | None = None
    ) -> None:
        self.levels, self.level, self.guide = levels, level, guide or level
        self.moves, self.seconds = Moves(level), _STEP_SECONDS * level.effort
        self.neighbourhoods = [Neighbourhood(choice) for choice in choices]
        self.rewiring = Neighbourhood(no_moves)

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
        return found if gain > 0 else None

    def _free_moves(self, plan: Plan, free: Mask, clock: Clock) -> Plan | None:
        level, to_beat = self.level, plan.value + 1e-3
        if not free.any():
            return None
        program = self.guide.on_wiring(plan.wiring).fixed(level.moves[~free], plan.values)
        found = level.solve(program, clock, self.seconds, start=plan.values)
        if found is None:
            return None
        if self.guide is level:
            return level.repair(found, plan.wiring, clock, self.seconds, to_beat)
        if np.array_equal(found[level.moves], plan.values[level.moves]):
            return None
        return level.with_moves(found, plan.wiring, clock, self.seconds, to_beat)
