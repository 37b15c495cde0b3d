"""The equivalent feeder and its loads, as the kernel's tables."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from networks.feeder import Line, Plant
from networks.opendss.unbalance import EVEN, heaviest_direction
from optimization.annealing import tables
from optimization.annealing.tables import NONE, FeederArrays, Table
from optimization.annealing.tabulate_crews import ConditionNumbers, ranges
from optimization.formulation.objective import dropping_penalties, shedding_penalties
from optimization.problem.areas import Trap
from optimization.problem.equivalent.equivalent import ReducedState
from optimization.problem.instance import Instance
from scenarios.crews.zones import Blockers, Blocking

# Spans whose demand is within this share of each other have the same islands.
_LIKE_DEMAND = 0.05
# Of a line's rating, what the model's polygon and the losses leave.
_USABLE_RATING = 0.99
# On the priority of a load that must stay on.
_KEPT_FIRST = 1e9


class FeederTables:
    """`problem` may have any repairs settled; those of `conditions` are the ones that vary."""

    def __init__(self, problem: Instance, conditions: ConditionNumbers) -> None:
        self.problem, self.conditions, self.feeder = problem, conditions, problem.feeder
        self.blocking = Blocking(problem.scenario)
        self.number = {bus.id: at for at, bus in enumerate(self.feeder.buses)}
        ways = sorted(self._ways(), key=lambda way: way[0])
        self.origins = np.array([origin for origin, _ in ways], np.int64)
        self.branches = np.array([row for _, row in ways], tables.BRANCH)
        self.is_tie = self.branches["is_tie"] > 0
        inner = (self.branches["condition"] == 0) & ~self.is_tie
        self.zones = csgraph.connected_components(self._graph(1.0 * inner), directed=False)[1]

    def tables(self) -> FeederArrays:
        problem, groups = self.problem, self._groups()
        demand = np.zeros((len(groups), len(problem.spans)), tables.DEMAND)
        for row, group in zip(demand, groups, strict=True):
            self._fill_demand(row, group)
        loads = np.array(list(self._loads(groups, demand)), tables.LOAD)
        ahead = np.zeros((len(groups), len(problem.spans) + 1))
        ahead[:, :-1] = demand["worth"][:, ::-1].cumsum(axis=1)[:, ::-1]
        ahead[:, 0] += loads["keeping"]
        members = [
            (self.number[bus], self.feeder.bus[bus].kw / total)
            for group in groups
            for total in [sum(self.feeder.bus[bus].kw for bus in group)]
            for bus in group
        ]
        stations = [
            (self.number[x.bus], self._condition(self.blocking.substation(x.bus), x.bus), level)
            for x in self.feeder.substations
            for level in [x.voltage_pu**2]
        ]
        size = np.round(np.log(demand["kw"].sum(axis=0) + 1) / _LIKE_DEMAND)
        return FeederArrays(
            self._buses(),
            self.branches,
            np.array(stations, tables.SUBSTATION),
            loads,
            np.array(members, tables.MEMBER),
            demand,
            ahead,
            (size[:, None] == size).argmax(axis=1).astype(np.int64),
            *self._sites(),
        )

    def links(self, stations: Table) -> Table:
        """Nearest the grid first, so that few sweeps find when each zone is reached."""
        one, other = self.zones[self.origins], self.zones[self.branches["to"]]
        rows = [(NONE, self.zones[bus], condition, 0) for bus, condition, _ in stations.tolist()]
        far = csgraph.dijkstra(
            self._graph(1.0 + self.is_tie), indices=stations["bus"], min_only=True
        )
        between = np.flatnonzero(one != other)
        for at in between[np.argsort(far[self.origins[between]], kind="stable")]:
            rows.append((one[at], other[at], self.branches["condition"][at], self.is_tie[at]))
        return np.array(rows, tables.LINK)

    @cached_property
    def plant(self) -> list[list[Plant]]:
        """That which is ever cut off. Each list is a site of its own, after the scenario's."""
        found: dict[Hashable, dict[Plant, None]] = defaultdict(dict)
        for *_, plant in self.problem.plant_spans:
            found[plant.id if plant.kwh else self.zones[self.number[plant.bus]]][plant] = None
        return [list(each) for each in found.values()]

    def _condition(self, blockers: Blockers, *buses: str, minute: float = 0.0) -> int:
        return self.conditions.of(
            blockers, max(minute, *(self._in_work_zone.get(x, 0) for x in buses))
        )

    @cached_property
    def _in_work_zone(self) -> dict[str, float]:
        """Until when each bus is dark because a fault waits for its switches or to be cut clear."""
        scenario = self.problem.scenario
        last_cut = max((x.cut_clear_at_minute or 0 for x in scenario.faults), default=0)
        return {
            bus: (span + 1) * scenario.span_minutes
            for span in self.problem.spans
            if scenario.unreachable_lines(span) or span * scenario.span_minutes < last_cut
            for bus in scenario.states[span].conditions.buses_held_dark
        }

    def _graph(self, weights: Table) -> sparse.csr_array:
        """Of parallel branches, only the lightest is kept."""
        size, used = len(self.number), np.flatnonzero(weights)
        used = used[np.argsort(weights[used], kind="stable")]
        ends = self.origins[used] * size + self.branches["to"][used]
        used = used[np.unique(ends, return_index=True)[1]]
        entries = weights[used], (self.origins[used], self.branches["to"][used])
        return sparse.csr_array(entries, shape=(size, size))

    def _ways(self) -> Iterator[tuple[int, tuple[object, ...]]]:
        """Each way over each line that can feed all the phases of its far end."""
        scenario, feeder = self.problem.scenario, self.feeder
        rules = {self.problem.states[span].conditions for span in self.problem.spans}
        looped = {x for each in rules for name, loop in each.chords for x in (name, *loop)}
        manual = scenario.unreachable_lines(self.problem.spans.start)
        stays_closed = self.problem.states[self.problem.spans.start].conditions.lines_held_closed
        for line in feeder.lines:
            is_manual = line.id in manual and line.id not in stays_closed | looped
            minute = scenario.manual_switch_minutes if is_manual else 0.0
            condition = self._condition(
                self.blocking.line(line), line.from_bus, line.to_bus, minute=minute
            )
            length = abs(complex(line.r, line.x)) + 1e-12
            kva = math.inf if line.id in looped else _USABLE_RATING * line.kva
            for near, far in ((line.from_bus, line.to_bus), (line.to_bus, line.from_bus)):
                if line.id in looped or line.phases_at(far) >= feeder.bus[far].phases:
                    row = self.number[far], condition, line.normally_open, line.r, line.x, kva
                    yield self.number[near], (*row, *_boost(line, far), length)

    def _buses(self) -> Table:
        problem, buses = self.problem, np.zeros(len(self.number), tables.BUS)
        ends = np.searchsorted(self.origins, np.arange(len(buses) + 1))
        buses["first"], buses["last"] = ends[:-1], ends[1:]
        buses["floor"] = [problem.equivalent.grid_band[bus][0] for bus in self.number]
        for bus, power in problem.states[problem.spans.start].background.items():
            buses[["kw", "kvar"]][self.number[bus]] = power.real, power.imag
        return buses

    def _sites(self) -> tuple[Table, Table, Table]:
        problem, scenario = self.problem, self.problem.scenario
        places = [(x.bus, x.fuel_capacity_litres, x.id) for x in scenario.sites]
        following = {site for area, _ in problem.area_spans for site in area.following}
        rows = []
        for bus, tank, name in (*places, *((each[0].bus, 0.0, "") for each in self.plant)):
            at, litres = self.number.get(bus or "", NONE), problem.initial_state.site_litres
            condition = self._condition(self.blocking.bus(bus or ""), bus or "")
            most = min(self._most_kva(at), self._narrow_kva(bus or ""))
            kind = name not in following, at != NONE and bool(problem.directions_at(bus or ""))
            rows.append((at, condition, *kind, most, tank, litres.get(name, 0.0)))
        given = np.zeros((len(rows), len(problem.spans)), tables.PLANT)
        for row, plants in zip(given[len(places) :], self.plant, strict=True):
            for plant in (plant for plant in plants if not plant.kwh):
                kw = np.array([problem.states[t].plant[plant.id].island_kw for t in problem.spans])
                row["forms_grid"] |= plant.forms_grid & (kw > 0)
                row["kw"] += kw
                row["kva"] += plant.kva * (kw > 0)
        phases = [len(self.feeder.buses[row[0]].phases) for row in rows]
        return np.array(rows, tables.SITE), given, np.argsort(np.negative(phases), kind="stable")

    def _narrow_kva(self, bus: str) -> float:
        """A site that lacks phases of the rest feeds only what lies on its own."""
        parts = (x for area, _ in self.problem.area_spans for x in area.narrow if bus in x)
        loads = (self.feeder.bus[name] for name in min(set(parts), key=len, default=()))
        kva = [abs(complex(each.kw, each.kvar)) for each in loads]
        return 1.05 * sum(kva) if kva else math.inf

    def _most_kva(self, bus: int) -> float:
        """What the ratings let a site deliver, on the shortest ways from it."""
        if bus == NONE or self.branches["kva"].min(initial=math.inf) > self.problem.fleet_kva:
            return math.inf
        graph = self._graph(self.branches["kva"].clip(max=1e9))
        walk, parents = csgraph.breadth_first_order(graph, bus)
        ratings = graph[parents[walk[1:]], walk[1:]].tolist() if len(walk) > 1 else []
        most = [2 * abs(complex(each.kw, each.kvar)) for each in self.feeder.buses]
        for at, rating in zip(walk[:0:-1].tolist(), ratings[::-1], strict=True):
            most[parents[at]] += min(most[at], rating)
        return most[bus]

    @cached_property
    def _traps(self) -> dict[int, dict[str, Trap]]:
        """By span and stuck load."""
        return {
            span: {load: trap for area in areas for trap in area.traps for load in trap.loads}
            for span, areas in self.problem.areas.items()
        }

    @cached_property
    def _trap_at(self) -> dict[str, Trap]:
        """Each bus's first one. A trap only ever shrinks."""
        found: dict[str, Trap] = {}
        for trap in dict.fromkeys(x for traps in self._traps.values() for x in traps.values()):
            if found.keys().isdisjoint(trap.buses):
                found |= dict.fromkeys(trap.buses, trap)
        return found

    @cached_property
    def _gates(self) -> dict[str, str]:
        """By bus, the last bus of a trap on the way from the first site that can feed it."""
        scenario, names = self.problem.scenario, list(self.number)
        sites = [self.number[x.bus] for x in scenario.sites if x.bus in self.number]
        sites += [self.number[each[0].bus] for each in self.plant if each[0].forms_grid]
        if not (self._trap_at and sites):
            return {}
        is_trap = np.array([bus in self._trap_at for bus in names])
        waits = np.array(self.conditions.soonest())[self.branches["condition"]]
        weights = 1e-4 + is_trap[self.branches["to"]] + (waits - scenario.minute_now).clip(max=1e6)
        far, parents, _ = csgraph.dijkstra(
            self._graph(weights), indices=sites, min_only=True, return_predecessors=True
        )
        gates: dict[str, str] = {}
        for at in (at for at in np.argsort(far, kind="stable").tolist() if parents[at] >= 0):
            bus, near = names[at], names[parents[at]]
            is_crossed = self._trap_at.get(near) not in (None, self._trap_at.get(bus))
            if gate := near if is_crossed else gates.get(near):
                gates[bus] = gate
        return gates

    def _gate_of(self, bus: str) -> tuple[str | None, int]:
        """The stuck load that this one needs, and the span from which a switch can part them."""
        trap = self._trap_at.get(bus)
        crossed = bus if trap and bus not in trap.loads else self._gates.get(bus)
        if crossed is None:
            return None, 0
        load = self._trap_at[crossed].loads[0]
        parted = (
            t for t, at in self._traps.items() if load in at and crossed not in at[load].buses
        )
        return load, next(parted, self.problem.spans.stop)

    def _groups(self) -> list[list[str]]:
        """In the order in which they are picked up at first: by priority, and then by size."""
        problem, kw = self.problem, {load.id: load.kw for load in self.feeder.loads}
        tuning, units = problem.parameters.annealing, problem.scenario.power_units
        kva = sum(unit.kva for unit in units) / len(units) if units else 0.0
        grain = max(tuning.group_size * kva, sum(kw.values()) / tuning.most_groups)
        alike: dict[Hashable, list[list[str]]] = {}
        for bus, size in kw.items():
            trap, key = self._trap_at.get(bus), self._key(bus)
            is_stuck = trap and bus in trap.loads
            groups = alike.setdefault((trap, key[0]) if is_stuck else key, [[]])
            if size > tuning.small_load * max(kva, grain) and not (is_stuck or bus in self._kept):
                groups.insert(0, [bus])
            elif (
                is_stuck or bus in self._kept or sum(map(kw.__getitem__, groups[-1])) + size < grain
            ):
                groups[-1].append(bus)
            else:
                groups.append([bus])

        def rank(group: list[str]) -> tuple[bool, float, float]:
            size = sum(kw[bus] for bus in group)
            priority = sum(problem.priority(bus) * kw[bus] for bus in group) / size
            return group[0] not in self._keeping, -round(priority, 6), -size / len(group)

        return sorted((x for groups in alike.values() for x in groups if x), key=rank)

    def _key(self, bus: str) -> tuple[Hashable, ...]:
        """Equal for loads that can go as one."""
        problem, own = self.problem, self.problem.equivalent.loads_of[bus][0]
        place = self.zones[self.number[bus]], self.blocking.load(own)
        if bus in self._kept:
            return (place,)
        profile, chill = problem.scenario.bus_load_profiles.get(own), problem.equivalent.chills
        is_on = bus in self._keeping
        phase = heaviest_direction(problem.equivalent.phase_shares.get(bus, EVEN))
        return (
            place,
            problem.priority(bus),
            profile,
            chill.get(bus),
            is_on,
            self._gate_of(bus),
            phase,
        )

    def _phase_shares(self, group: list[str]) -> Table:
        if not (directions := self._directions.get(group[0])):
            return np.zeros(3)
        shares = [self.problem.equivalent.phase_shares[bus][directions] for bus in group]
        return abs(np.average(shares, axis=0, weights=[self.feeder.bus[x].kw for x in group]))

    @cached_property
    def _directions(self) -> dict[str, list[int]]:
        """By load, those of the phases of its first island's sites."""
        areas = dict.fromkeys(x for x, _ in reversed(self.problem.area_spans) if not x.substations)
        found = ((area.loads, self.problem.directions_in(area)) for area in areas)
        return {load: directions for loads, directions in found for load in loads}

    @cached_property
    def _kept(self) -> frozenset[str]:
        return self.problem.states[self.problem.spans.start].kept

    @cached_property
    def _keeping(self) -> dict[str, float]:
        """What it costs for each of these loads to be off in the first span."""
        found: dict[str, float] = defaultdict(float)
        for penalties in (dropping_penalties(self.problem), shedding_penalties(self.problem)):
            for bus, penalty in penalties.items():
                found[bus] += penalty
        return dict(found)

    def _fill_demand(self, row: Table, group: list[str]) -> None:
        problem, spans = self.problem, self.problem.spans
        by_state = {
            state: (sum(state.draw[x] for x in group), sum(state.worth[x] for x in group))
            for state in self._demands.values()
        }
        draw, row["worth"] = zip(*(by_state[self._demands[t]] for t in spans), strict=True)
        chill = problem.equivalent.chills.get(group[0])
        is_cold = np.array(spans) < (chill.until if chill else 0)
        power = np.array(draw) * np.where(is_cold, problem.most_cold, 1)
        row["kw"], row["kvar"] = power.real, power.imag

    @cached_property
    def _demands(self) -> dict[int, ReducedState]:
        """By span, the first state that has its demand."""
        first: dict[int, ReducedState] = {}
        own, states = self.problem.scenario.states, self.problem.states
        return {t: first.setdefault(id(own[t].draw), states[t]) for t in self.problem.spans}

    def _loads(self, groups: list[list[str]], demand: Table) -> Iterator[tuple[object, ...]]:
        problem, scenario = self.problem, self.problem.scenario
        number = {bus: at for at, group in enumerate(groups) for bus in group}
        for at, (group, rows) in enumerate(zip(groups, ranges(groups), strict=True)):
            bus, own = group[0], problem.equivalent.loads_of[group[0]][0]
            (gate, ends), chill, trap = self._gate_of(bus), problem.equivalent.chills, self._trap_at
            is_stuck = bus in trap and bus in trap[bus].loads
            always = math.inf if own in scenario.unswitched_loads else 0.0
            yield (
                self.zones[self.number[bus]],
                self._condition(self.blocking.load(own), own),
                number[gate] if gate else NONE,
                ends - problem.spans.start,
                self.conditions.of(self.blocking.load_switch(own), always),
                1 if is_stuck else len(group),
                chill[bus].returning_from - problem.spans.start if bus in chill else scenario.spans,
                bus in self._kept,
                *rows,
                demand["worth"][at, -1] / demand["kw"][at, -1]
                + _KEPT_FIRST * (bus in self._keeping),
                demand["worth"][at].mean() / scenario.span_minutes,
                sum(self._keeping.get(each, 0.0) for each in group),
                *self._phase_shares(group),
            )


def _boost(line: Line, far: str) -> tuple[float, float]:
    """The most that a line multiplies the squared voltage by, and the most that this may give."""
    is_forward, ratio, held = far == line.to_bus, line.ratio, math.inf
    if (regulator := line.regulator) and regulator.bus == far:
        ratio = regulator.taps[0 if is_forward else -1].ratio
        held = ((regulator.low_pu + regulator.high_pu) / 2) ** 2
    elif regulator:
        ratio = regulator.neutral.ratio
    return ratio ** (-2 if is_forward else 2), held
