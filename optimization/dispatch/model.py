"""A model with its network: the pooled one or the exact one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.rounding import whole_loads
from optimization.dispatch.whereabouts import Whereabouts
from optimization.formulation.builder import MOVES, fleet_program
from optimization.problem.groups import Leg
from optimization.problem.instance import AreaSpan, Instance
from optimization.solver.highs import WarmLp, solve_small
from optimization.solver.program import Columns, Program, Row, Vector
from optimization.wiring.forest import Forest
from optimization.wiring.margins import Margins
from optimization.wiring.network import Network, Watched, Wiring

_MOST_REPAIRS = 12
_DISPATCH_GAP = 1.0
# HiGHS seldom looks up at the root, so a dispatch also has a limit of so many times its patience.
_MOST_PATIENCE = 3
_MOST_LP_ROUNDS = 30
# Per kW, kvar or litre. It is above every weight of tidying.
_KEEPING_AMOUNTS = 40.0
_SUPPORT = ("site_kw", "site_kvar")
_FLOW_COSTS = {"kw_in": 0.01, "kvar_in": 0.002, "kvar_out": 0.002, "litres_in": 0.002}


@dataclass(frozen=True, eq=False)
class Candidate:
    """A solution of a model's program, with a wiring that carries it."""

    values: Vector
    wiring: Wiring
    value: float
    # The closed lines by span, where the plan has already chosen them for few switchings.
    closed: dict[int, frozenset[str]] | None = None


@dataclass(frozen=True)
class Issued:
    """The orders that are out, which finishing keeps wherever it can."""

    # Each unit's set point, and what each vehicle pumps.
    amounts: Sequence[Row]
    # By source and span.
    voltage_pu: Mapping[tuple[str, int], float]


@dataclass(frozen=True)
class Model:
    problem: Instance
    # The one that is searched, and the one in which every choice is whole.
    program: Program
    strict: Program
    network: Network
    issued: Issued | None = None

    @classmethod
    def of(cls, problem: Instance, loads: Program, watched: Watched) -> Self:
        program = loads.joined([fleet_program(problem)])
        return cls(
            problem,
            _searchable(problem, program),
            program,
            Network(problem, program, watched=watched),
        )

    def with_margins(self, margins: Margins) -> Self:
        return replace(self, network=self.network.with_margins(margins))

    @property
    def negligible(self) -> float:
        return self.problem.parameters.dispatch.negligible * self.problem.total_worth

    @property
    def size_factor(self) -> float:
        """How many times longer than usual a step on this program may take."""
        return (
            max(1.0, len(self.program.cost) / self.problem.parameters.dispatch.usual_columns) ** 0.7
        )

    @property
    def is_large(self) -> bool:
        return len(self.program.cost) > 2 * self.problem.parameters.dispatch.usual_columns

    @property
    def handling_seconds(self) -> float:
        """About what Python takes to vary the program and to wire a solution."""
        return 4e-6 * len(self.program.cost)

    @cached_property
    def moves(self) -> Columns:
        return self.program.columns(*MOVES)

    def confined(self, program: Program) -> Program:
        return self._whereabouts.confined(program)

    @cached_property
    def _whereabouts(self) -> Whereabouts:
        return Whereabouts(self.problem, self.program)

    def each_move(self) -> Iterator[tuple[str, Leg, int]]:
        """The group, leg and column of each of `moves`, in order."""
        for name in MOVES:
            for (group, *leg), at in self.program.column[name].items():
                yield group, Leg(*leg), at

    def with_grid_loads_on(self) -> Program:
        """The program with each substation serving all in reach, as it would with no network."""
        return self.program.bounded(self.grid_loads, 1, 1)

    def with_grid_loads_free(self, program: Program) -> Program:
        """Undoes `with_grid_loads_on`."""
        return program.bounded(self.grid_loads, self.program.lower[self.grid_loads], 1)

    def on_wiring(self, wiring: Wiring) -> Program:
        """The program within a wiring's limits, as far as they are known."""
        limited = self.network.constrained(self.program, wiring)
        return self.with_grid_loads_on() if limited.matrix is self.program.matrix else limited

    @cached_property
    def grid_loads(self) -> Columns:
        served = self.program.column["served"]
        area_spans = [(area, span) for area, span in self.problem.area_spans if area.substations]
        fed = [served[bus, span] for area, span in area_spans for bus in area.loads]
        return np.array(fed, dtype=np.intp)

    def perturbed(self, program: Program, random: np.random.Generator) -> Program:
        """Small uneven costs break the LP's many ties, which make it several times slower."""
        scale = self.problem.parameters.dive.trip_perturbation * self.problem.total_worth
        cost = program.cost.copy()
        for name, size in {"trip": scale, "ride": scale / 3, **_FLOW_COSTS}.items():
            columns = program.columns(name)
            cost[columns] -= size * (1 + random.random(len(columns)))
        return replace(program, cost=cost)

    def solve(
        self, program: Program, clock: Clock, seconds: float, start: Vector | None = None
    ) -> Vector | None:
        return solve_small(self.confined(program), clock, seconds, start, gap=self.negligible)

    def choose_loads(
        self, program: Program, clock: Clock, seconds: float, enough: float = np.inf
    ) -> Vector | None:
        confined, gap = self.confined(program), 2 * self.negligible
        return whole_loads(self.problem, confined, self.grid_loads, clock, seconds, gap, enough)

    def with_moves(
        self,
        values: Vector,
        wiring: Wiring,
        clock: Clock,
        seconds: float,
        to_beat: float = -np.inf,
        enough: float = np.inf,
    ) -> Candidate | None:
        """The best loads and dispatch for the moves of a solution, or any that are `enough`."""
        program = self.on_wiring(wiring).fixed(self.moves, values.round())
        if (found := self.choose_loads(program, clock, seconds, enough)) is None:
            return None
        return self.repair(found, wiring, clock, seconds, to_beat, enough)

    def repair(
        self,
        values: Vector,
        known: Wiring,
        clock: Clock,
        seconds: float,
        to_beat: float = -np.inf,
        enough: float = np.inf,
    ) -> Candidate | None:
        """Wire a solution. Where no wiring carries it, keep its moves and shed what must go."""
        program = self.program.fixed(self.moves, values)
        pinned: dict[AreaSpan, Forest] = {}
        for _ in range(_MOST_REPAIRS):
            if self.program.value(values) <= to_beat or clock.is_set():
                return None
            wiring, failed = self.network.wire(values, known, pinned, clock.time)
            if not failed:
                return Candidate(values, wiring, self.program.value(values))
            # The search goes on from the known wiring, so it must learn of these limits too.
            before = {area_span: known[area_span] for area_span in failed if area_span in known}
            self.network.watch(values, before)
            pinned.update((area_span, wiring[area_span]) for area_span in failed)
            self.network.watch(values, pinned)
            is_other = any(wiring[each].closed != x.closed for each, x in before.items())
            for option in (wiring | before, wiring) if is_other else (wiring,):
                if redispatched := self._redispatched(values, option, clock):
                    return redispatched if redispatched.value > to_beat else None
            relaxed = self._within_limits(program, wiring, pinned, clock)
            if relaxed is None:
                # Loads that must be on may not fit this wiring. They do fit the normal one.
                pinned |= self.network.normal_wiring(values, failed)
                wiring |= pinned
                self.network.watch(values, pinned)
                relaxed = self._within_limits(program, wiring, pinned, clock)
            if relaxed is None or program.value(relaxed) <= to_beat:
                return None
            found = self.choose_loads(
                self.network.constrained(program, wiring), clock, seconds, enough
            )
            if found is None:
                return None
            values, known = found, wiring
        return None

    def dispatch(
        self, program: Program, wiring: Wiring, clock: Clock, start: Vector | None = None
    ) -> Candidate | None:
        """Solve a program whose loads are settled, on a wiring that does not change."""
        size, patience = (
            len(self.program.cost),
            self.problem.parameters.dispatch.tidying_patience * self.size_factor,
        )
        if self.issued:
            program = program.paying_for(self.issued.amounts, _KEEPING_AMOUNTS)
        if start is not None:
            start = np.pad(start, (0, len(program.cost) - len(start)), constant_values=np.nan)
        for _ in range(_MOST_REPAIRS):
            limited = self.confined(self.network.constrained(program, wiring))
            hurried = (_MOST_PATIENCE * patience, clock.left)
            tries = (
                solve_small(limited, clock, x, start, gap=_DISPATCH_GAP, patience=patience)
                for x in hurried
            )
            if (found := next((x for x in tries if x is not None), None)) is None:
                return None
            is_settled = not (program.integer & (program.lower < program.upper)).any()
            if is_settled and not self.network.watch(found, wiring):
                return Candidate(found[:size], wiring, self.program.value(found[:size]))
            # The discrete choices may have been hurried; the amounts are always the best for them.
            held = program.fixed(np.flatnonzero(program.integer), found)
            for values in (self._within_limits(held, wiring, wiring, clock), found):
                if values is not None and not self.network.watch(values, wiring):
                    return Candidate(values[:size], wiring, self.program.value(values[:size]))
            self._within_limits(program, wiring, wiring, clock)
        return None

    def rewired(self, plan: Candidate, wiring: Wiring, clock: Clock) -> Candidate | None:
        """The linear relaxation's optimum for the same moves on just this wiring."""
        return self._best_on(self.program.fixed(self.moves, plan.values), wiring, clock)

    def with_most_support(self, plan: Candidate, clock: Clock) -> Vector:
        """The same loads, with all that units can spare fed in where the grid sheds any."""
        column, cost = self.program.column, np.zeros(len(self.program.cost))
        for area, span in (each for each in self.problem.area_spans if each[0].substations):
            if any(plan.values[column["served"][bus, span]] < 1 - 1e-6 for bus in area.loads):
                cost[[column[name][x, span] for name in _SUPPORT for x in area.sites]] = 1
        held = self.program.fixed(self.program.columns("served", *MOVES), plan.values)
        found = self._within_limits(replace(held, cost=cost), plan.wiring, plan.wiring, clock)
        return plan.values if found is None else found

    def learn_limits(self, lp: WarmLp, pinned: Wiring, imposed: Iterable[Row]) -> Vector | None:
        """Solve an LP, and add the limits that it breaks on a wiring until it breaks none."""
        known = set(imposed)
        for _ in range(_MOST_LP_ROUNDS):
            found = lp.solve()
            if found is None or not self.network.watch(found, pinned):
                break
            new = [row for row in self.network.rows(pinned) if row not in known]
            if not new:
                break
            known.update(new)
            lp.add_rows(new)
        return found

    def _redispatched(self, values: Vector, wiring: Wiring, clock: Clock) -> Candidate | None:
        """Often the same loads fit once the units share them differently."""
        held = self.program.fixed(np.flatnonzero(self.program.integer), values)
        return self._best_on(held.fixed(held.columns("served"), values), wiring, clock)

    def _best_on(self, program: Program, wiring: Wiring, clock: Clock) -> Candidate | None:
        found = self._within_limits(program, wiring, wiring, clock)
        if found is None or self.network.watch(found, wiring):
            return None
        return Candidate(found, wiring, self.program.value(found))

    def _within_limits(
        self, program: Program, wiring: Wiring, pinned: Wiring, clock: Clock
    ) -> Vector | None:
        imposed = self.network.rows(wiring)
        lp = WarmLp(self.confined(self.network.constrained(program, wiring)), clock)
        return self.learn_limits(lp, pinned, imposed)

    def wiring_in(self, joined: Program, values: Vector, area_spans: list[AreaSpan]) -> Wiring:
        """The wiring that a solution of a program with exact networks has chosen."""
        closed = joined.column.get("closed", {})
        return {
            (area, span): Forest(
                area, frozenset(x.id for x in area.lines if values[closed[x.id, span]] > 0.5)
            )
            for area, span in area_spans
        }

    def start_for(self, joined: Program, plan: Candidate, area_spans: list[AreaSpan]) -> Vector:
        """A plan as a start for a program with the exact networks of these area-spans."""
        start = np.full(len(joined.cost), np.nan)
        start[: len(plan.values)] = plan.values
        choices = joined.columns("pumps", "runs_dry")
        start[choices[joined.integer[choices] & ~self.program.integer[choices]]] = np.nan
        for area, span in area_spans:
            if not self.network.loading((area, span), plan.values).dead_traps:
                closed = plan.wiring[area, span].closed
                for line in area.lines:
                    start[joined.column["closed"][line.id, span]] = line.id in closed
        return start


def _searchable(problem: Instance, program: Program) -> Program:
    """When fuel is pumped, and from which tank it burns, decides only a cost, mostly tiny."""
    cheap = (
        problem.scenario.fuel_exchange_cost
        < problem.parameters.dispatch.negligible * problem.total_worth / 5
    )
    if cheap:
        return program.relaxed(program.columns("runs_dry", "pumps"))
    return program.relaxed(program.columns("runs_dry")) if problem.is_pooled else program
