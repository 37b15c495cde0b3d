"""A model with its network: the pooled one or the exact one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from optimization.clock import Clock
from optimization.fast.grid.forest import Forest
from optimization.fast.grid.grid import Grid, Wiring
from optimization.fast.grid.margins import Margins
from optimization.fast.groups import Leg
from optimization.fast.model.builder import MOVES, build_program
from optimization.fast.problem import Problem, Scene
from optimization.highs import LEAN, Outcome, solve_mip
from optimization.program import Columns, Program, Vector

# Differences below this share of the total worth are not worth a search step's time.
_NEGLIGIBLE = 2e-4
_USUAL_COLUMNS = 5000
_MOST_REPAIRS = 8
_DISPATCH_GAP = 1e-3
_MOST_LP_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Plan:
    """A solution of a level's program, with a wiring that carries it."""

    values: Vector
    wiring: Wiring
    value: float
    # The closed lines by span, where the plan has already chosen them for few switchings.
    closed: dict[int, frozenset[str]] | None = None


@dataclass(frozen=True)
class Level:
    problem: Problem
    program: Program
    grid: Grid

    @classmethod
    def of(cls, problem: Problem, sharing: Grid | None = None) -> Self:
        program = build_program(problem)
        if problem.is_pooled:
            # They only decide where a pumping cost falls.
            cheap = problem.scenario.fuel_exchange_cost < _NEGLIGIBLE * problem.total_worth
            program = program.relaxed(program.columns("runs_dry", *["pumps"] * cheap))
        watched = sharing.watched if sharing else {}
        return cls(problem, program, Grid(problem, program, watched=watched))

    def with_margins(self, margins: Margins) -> Self:
        return replace(self, grid=self.grid.with_margins(margins))

    @property
    def negligible(self) -> float:
        return _NEGLIGIBLE * self.problem.total_worth

    @property
    def effort(self) -> float:
        """How many times longer than usual a step on this program may take."""
        return max(1.0, len(self.program.cost) / _USUAL_COLUMNS) ** 0.7

    @cached_property
    def moves(self) -> Columns:
        return self.program.columns(*MOVES)

    def each_move(self) -> Iterator[tuple[str, Leg, int]]:
        """The group, leg and column of each of `moves`, in order."""
        for name in MOVES:
            for (group, *leg), at in self.program.column[name].items():
                yield group, Leg(*leg), at

    def unhindered(self) -> Program:
        """The program with each substation serving all in reach, as it would with no network."""
        served = self.program.column["served"]
        scenes = [(area, span) for area, span in self.problem.scenes if area.substations]
        fed = [served[bus, span] for area, span in scenes for bus in area.loads]
        return self.program.bounded(np.array(fed, dtype=np.intp), 1, 1)

    def solve(
        self, program: Program, clock: Clock, seconds: float, start: Vector | None = None
    ) -> Outcome:
        limit = clock.at_most(seconds)
        return solve_mip(program, limit, gap=self.negligible, start=start, halt=clock, options=LEAN)

    def with_moves(
        self, values: Vector, wiring: Wiring, clock: Clock, seconds: float, to_beat: float = -np.inf
    ) -> Plan | None:
        """The best loads and dispatch for the moves of a solution."""
        program = self.program.fixed(self.moves, values.round())
        found = self.solve(self.grid.constrained(program, wiring), clock, seconds).values
        return None if found is None else self.repair(found, wiring, clock, seconds, to_beat)

    def rounded(self, plan: Plan, clock: Clock, seconds: float) -> Plan | None:
        """Whole loads for a plan that serves some in part."""
        return self.with_moves(plan.values, plan.wiring, clock, seconds)

    def repair(
        self, values: Vector, known: Wiring, clock: Clock, seconds: float, to_beat: float = -np.inf
    ) -> Plan | None:
        """Wire a solution. Where no wiring carries it, keep its moves and shed what must go."""
        program = self.program.fixed(self.moves, values)
        pinned: dict[Scene, Forest] = {}
        for _ in range(_MOST_REPAIRS):
            if self.program.value(values) <= to_beat or clock.is_set():
                return None
            wiring, failed = self.grid.wire(values, known, pinned)
            if not failed:
                return Plan(values, wiring, self.program.value(values))
            # The search goes on from the known wiring, so it must learn of these limits too.
            self.grid.watch(values, {scene: known[scene] for scene in failed if scene in known})
            pinned.update((scene, wiring[scene]) for scene in failed)
            self.grid.watch(values, pinned)
            if self._learn_limits(program, pinned, wiring, clock) <= to_beat:
                return None
            found = self.solve(self.grid.constrained(program, wiring), clock, seconds).values
            if found is None:
                return None
            values, known = found, wiring
        return None

    def dispatch(self, program: Program, wiring: Wiring, clock: Clock) -> Plan | None:
        """Solve a program whose loads are settled, on a wiring that does not change."""
        for _ in range(_MOST_LP_ROUNDS):
            limited = self.grid.constrained(program, wiring)
            found = solve_mip(limited, clock.left, gap=_DISPATCH_GAP, halt=clock, options=LEAN)
            if found.values is None:
                return None
            values = found.values[: len(self.program.cost)]
            if not self.grid.watch(values, wiring):
                return Plan(values, wiring, self.program.value(values))
        return None

    def _learn_limits(
        self, program: Program, pinned: Wiring, wiring: Wiring, clock: Clock
    ) -> float:
        """Find most of the limits that bind with cheap LPs; return a bound for this wiring."""
        for _ in range(_MOST_LP_ROUNDS):
            limited = self.grid.constrained(program, wiring)
            relaxed = limited.relaxed(np.flatnonzero(limited.integer))
            outcome = solve_mip(relaxed, clock.left)
            if outcome.values is None or not self.grid.watch(outcome.values, pinned):
                break
        return outcome.bound

    def wiring_in(self, joined: Program, values: Vector, scenes: list[Scene]) -> Wiring:
        """The wiring that a solution of a program with exact networks has chosen."""
        closed = joined.column.get("closed", {})
        return {
            (area, span): Forest(
                area, frozenset(x.id for x in area.lines if values[closed[x.id, span]] > 0.5)
            )
            for area, span in scenes
        }

    def start_for(self, joined: Program, plan: Plan, scenes: list[Scene]) -> Vector:
        """A plan as a start for a program with the exact networks of these scenes."""
        start = np.full(len(joined.cost), np.nan)
        start[: len(plan.values)] = plan.values
        for area, span in scenes:
            if not self.grid.loading((area, span), plan.values).dead_traps:
                closed = plan.wiring[area, span].closed
                for line in area.lines:
                    start[joined.column["closed"][line.id, span]] = line.id in closed
        return start
