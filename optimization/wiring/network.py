"""The network as the search sees it: a wiring per area-span, and the limits that matter on it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from networks.feeder import Line
from networks.opendss.unbalance import Shares
from optimization.formulation.polygon import FIRST_QUADRANT, NORMALS
from optimization.problem.areas import Area
from optimization.problem.instance import AreaSpan, Instance
from optimization.solver.program import Program, Row, Vector
from optimization.timekeeping import WALL, WallTime
from optimization.wiring.bottlenecks import Bottleneck, broken_bottlenecks
from optimization.wiring.exchange import relieve
from optimization.wiring.forest import Forest, remembered, spanning_forest
from optimization.wiring.limits import KW_TOLERANCE, Demands, Inequality, Limit, Limits
from optimization.wiring.margins import Margins
from optimization.wiring.terms import Terms, phase_rows, terms_of

Wiring = Mapping[AreaSpan, Forest]
# By area and closed lines. A limit met once is imposed in every span that is wired that way.
Watched = dict[tuple[Area, frozenset[str]], frozenset[Limit]]

_IDLE_KVA = 1e-3
_SITE_POWER = ("site_kw", "site_kvar", "supplied_kw")
_LIMITS_KEPT_PER_SPAN = 3
# Seconds, for counted time.
_JUDGING, _JUDGING_A_BUS = 1.5e-4, 6e-6


@dataclass(frozen=True)
class Network:
    problem: Instance
    program: Program
    margins: Margins = field(default_factory=Margins)
    watched: Watched = field(default_factory=dict)

    def with_margins(self, margins: Margins) -> "Network":
        other = replace(self, margins=margins)
        other.__dict__["_terms"] = self._terms
        return other

    def loading(self, area_span: AreaSpan, values: Vector) -> Demands:
        (area, span), terms, column = area_span, self._terms[area_span], self.program.column
        drawn = terms.powers * values[terms.columns]
        demand = np.zeros(len(area.buses), dtype=complex)
        np.add.at(demand, terms.buses, drawn)
        active = np.zeros(len(area.buses), dtype=bool)
        active[terms.buses[abs(drawn) > 1e-5]] = True
        for site, bus in area.sites.items():
            active[area.index[bus]] |= values[column["supplied_kw"][site, span]] > KW_TOLERANCE
        dead = [t for t in area.traps if values[column["served"][t.loads[0], span]] < 1e-6]
        leading = (x for x in area.sites.items() if x[0] not in area.following and area.one_way)
        sources = (bus for x, bus in leading if values[column["sources_there"][x, span]] > 1e-3)
        return Demands(demand, active, tuple(dead), tuple(sources))

    def unbalance(self, area_span: AreaSpan, values: Vector, buses: frozenset[str]) -> Shares:
        """By direction, what these buses draw on a phase beyond a third of their total."""
        terms = self._terms[area_span]
        return values[terms.columns] @ terms.unbalance_within(area_span[0], buses)

    def limits(self, forest: Forest, span: int) -> Limits:
        key = forest.area, forest.closed, span
        if (limits := self._limits.get(key)) is None:
            if len(self._limits) > _LIMITS_KEPT_PER_SPAN * len(self.problem.area_spans):
                self._limits.clear()
            limits = self._limits[key] = Limits(self.problem.equivalent, forest, span, self.margins)
        return limits

    @cached_property
    def _limits(self) -> dict[tuple[Area, frozenset[str], int], Limits]:
        return {}

    def broken(self, forest: Forest, span: int, loading: Demands) -> dict[Limit, float]:
        return self.limits(forest, span).broken(loading)

    def line_flows(self, forest: Forest, span: int, values: Vector) -> dict[str, complex]:
        """Of each closed line, away from its tree's root."""
        flows = self.limits(forest, span).flows(self.loading((forest.area, span), values))
        return {line.id: kva for line, kva in zip(forest.lines, flows, strict=True) if line}

    def wire(
        self, values: Vector, known: Wiring, pinned: Wiring, time: WallTime = WALL
    ) -> tuple[dict[AreaSpan, Forest], list[AreaSpan]]:
        """A wiring that carries the solution, and the area-spans in which the best one found fails.

        A pinned area-span keeps its forest unless another holds, so that a repair converges.
        """
        wiring: dict[AreaSpan, Forest] = {}
        failed = []
        earlier = dict.fromkeys(self.problem.initial_state.closed, True)
        for area_span in self.problem.area_spans:
            (area, span), loading = area_span, self.loading(area_span, values)
            before = frozenset(line.id for line in area.lines if earlier.get(line.id))
            options = self._options(area, loading, known.get(area_span), before)
            forest = self.best_of(options, span, loading, time)
            if self.broken(forest, span, loading):
                failed.append(area_span)
                forest = pinned.get(area_span, forest)
            wiring[area_span] = forest
            earlier.update((line.id, line.id in forest.closed) for line in area.lines)
        return wiring, failed

    def normal_wiring(self, values: Vector, area_spans: Iterable[AreaSpan]) -> Wiring:
        """For those that have a substation."""
        fed = (each for each in area_spans if each[0].substations)
        return {x: forest_like(x[0], frozenset(), self.loading(x, values)) for x in fed}

    def best_of(
        self, options: Iterable[Forest], span: int, loading: Demands, time: WallTime = WALL
    ) -> Forest:
        """The first that holds, or else the least broken one after branch exchange."""

        def judge(forest: Forest) -> dict[Limit, float]:
            time.spend(_JUDGING + _JUDGING_A_BUS * len(forest.area.buses))
            return self.broken(forest, span, loading)

        tried = []
        for forest in options:
            if not (broken := judge(forest)):
                return forest
            tried.append((sum(broken.values()), forest))
        best = relieve(min(tried, key=lambda pair: pair[0])[1], loading, judge)
        # What is idle need not be live: behind a transformer, say, it may be out of the band.
        if judge(best) and not judge(bare := without_idle_lines(best, loading)):
            return bare
        return best

    def watch(self, values: Vector, wiring: Wiring) -> bool:
        """Remember the limits that a solution breaks on a wiring; say whether it broke any."""
        any_broken = False
        for area_span, forest in wiring.items():
            if broken := self.broken(forest, area_span[1], self.loading(area_span, values)):
                key = (forest.area, forest.closed)
                self.watched[key] = self.watched.get(key, frozenset()).union(broken)
                any_broken = True
        return any_broken

    def rows(self, wiring: Wiring) -> list[Row]:
        """The watched limits of a wiring. A limit is the same object each time."""
        return [row for (_, span), forest in wiring.items() for row in self._rows(forest, span)]

    def constrained(self, program: Program, wiring: Wiring) -> Program:
        """The program with the watched limits of a wiring, and with the margins for AC."""
        rows = self.rows(wiring) + self._phase_rows
        column, losses = self.program.column, []
        for stay, share in self.margins.loss_share.items():
            for name, part in (("lost_kw", share.real), ("lost_kvar", share.imag)):
                losses.append(column[name][stay])
                rows.append(Row([losses[-1], column["supplied_kw"][stay]], [1, -part], 0, 0))
        idle = [column[name][stay] for stay in self.margins.idle_sites for name in _SITE_POWER]
        program = program.bounded(np.array(idle, dtype=np.intp), 0, 0)
        most = self.problem.fleet_kva
        return program.bounded(np.array(losses, dtype=np.intp), -most, most).with_rows(rows)

    def is_limited(self, forest: Forest) -> bool:
        return bool(self.watched.get((forest.area, forest.closed)))

    def bottlenecks(self, values: Vector) -> list[Bottleneck]:
        """Those that a solution breaks. It breaks none where any one wiring carries it."""
        found: list[Bottleneck] = []
        equivalent = self.problem.equivalent
        # Losses add to what is drawn, so they can only be ignored in the first quadrant.
        sides = range(len(FIRST_QUADRANT if equivalent.is_optimistic else NORMALS))
        for area, span in self.problem.area_spans if equivalent.is_plain else ():
            loading = self.loading((area, span), values)
            if min((line.kva for line in area.lines), default=np.inf) < abs(loading.demand).sum():
                broken = self.broken(forest_like(area, frozenset(), loading), span, loading)
                overloads = (limit.detail for limit in broken if limit.kind == "rating")
                for side in sorted({side if side in sides else 0 for side in overloads}):
                    found += broken_bottlenecks(area, loading.demand, side)
        return list(dict.fromkeys(found))

    def bottleneck_rows(self, bottlenecks: Iterable[Bottleneck]) -> list[Row]:
        """Each holds in every span in which its area exists."""
        rows = []
        for area, buses, side, kva in bottlenecks:
            kva += abs(self.problem.free_supply(area.buses[at] for at in buses))
            for terms in (
                terms for area_span, terms in self._terms.items() if area_span[0] is area
            ):
                inside = np.isin(terms.buses, buses)
                along = (terms.powers[inside] * NORMALS[side].conjugate()).real
                rows.append(Row(terms.columns[inside], along, upper=kva))
        return rows

    def _options(
        self, area: Area, loading: Demands, known: Forest | None, before: frozenset[str]
    ) -> Iterator[Forest]:
        if known:
            yield known
            yield forest_like(area, known.closed, loading)
        yield forest_like(area, before, loading)
        yield forest_like(area, frozenset(), loading)

    def _rows(self, forest: Forest, span: int) -> Iterator[Row]:
        if not (watched := self.watched.get((forest.area, forest.closed))):
            return
        limits = self.limits(forest, span)
        known = self._known_rows.setdefault((forest.area, forest.closed, span), {})
        for limit in sorted(watched):
            if limit not in known:
                known[limit] = [
                    self._row(forest, span, each) for each in limits.inequalities(limit)
                ]
            yield from known[limit]

    @cached_property
    def _known_rows(self) -> dict[tuple[Area, frozenset[str], int], dict[Limit, list[Row]]]:
        return {}

    def _row(self, forest: Forest, span: int, inequality: Inequality) -> Row:
        terms = self._terms[forest.area, span]
        weights = np.empty_like(inequality.weights)
        weights[forest.order] = inequality.weights
        coefficients = (weights[terms.buses].conj() * terms.powers).real
        if inequality.gate:
            most = coefficients.clip(min=0).sum() + self.problem.fleet_kva
            gate = self.program.column["served"][inequality.gate, span]
            coefficients[terms.columns == gate] -= most
        used = abs(coefficients) > 1e-8
        return Row(terms.columns[used], coefficients[used], upper=inequality.most)

    @cached_property
    def _terms(self) -> dict[AreaSpan, Terms]:
        return {x: terms_of(self.problem, self.program, *x) for x in self.problem.area_spans}

    @cached_property
    def _phase_rows(self) -> list[Row]:
        """A pool has no one unit that is the source."""
        return [
            row
            for area_span, limits in self.margins.phases.items()
            for limit in limits
            if not self.problem.is_pooled
            for row in phase_rows(self.program, area_span, self._terms[area_span], limit)
        ]


def lines_in_use(forest: Forest, loading: Demands) -> Iterator[Line]:
    carrying = np.flatnonzero(abs(forest.flows(loading.demand)) > _IDLE_KVA)
    dead = loading.dead_buses
    for line in (forest.lines[at] for at in carrying):
        if line and dead.isdisjoint((line.from_bus, line.to_bus)):
            yield line


def without_idle_lines(forest: Forest, loading: Demands) -> Forest:
    in_use = {line.id for line in lines_in_use(forest, loading)}
    return Forest(forest.area, forest.closed & (in_use | forest.area.held_closed))


def forest_like(area: Area, preferred: frozenset[str], loading: Demands) -> Forest:
    """Span the area around its dead traps, by preferred lines and then by normally closed ones."""
    dead, one_way = loading.dead_buses, {line for line, _ in area.one_way}

    def rank(line: Line) -> tuple[bool, ...]:
        is_dead = line.from_bus in dead or line.to_bus in dead
        return is_dead, line.id not in preferred, line.normally_open, line.id in one_way

    return remembered(area, (preferred, dead), lambda: spanning_forest(area, rank))
