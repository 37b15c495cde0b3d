"""A large feeder in few buses.

Whatever a plan may act on keeps its place: faults, ties, sites, regulators, capacitors and plant.
The buses between are folded into regions, each named after its bus nearest the substation. A
region's loads hang from it in groups that are alike, and a group goes on and off as one.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace

from networks.feeder import Bus, Feeder, Line
from networks.opendss.unbalance import EVEN, heaviest_direction, unbalance_of
from networks.topology import Hop, topology_of
from optimization.problem.equivalent.cold import chills_of
from optimization.problem.equivalent.protection import Protection
from scenarios.scenario import Scenario

# Up to this many buses, a feeder is planned as it is.
MOST_BUSES = 1250
# About so many regions each: of the loads that stay on, of the others, and of those near a source.
_KEPT_REGIONS, _OPEN_REGIONS, _NEAR_REGIONS = 40, 100, 250
# "Near" holds so many times the load that the fleet could serve.
_NEAR = 1.5
# A unit can choose among about so many groups.
_GROUPS_PER_UNIT = 12
# Where loads come on with their section, a switch is kept for this share of a region's load.
_WORTH_A_SWITCH = 0.25
# No id has it, so it marks the buses and lines that are added.
_GROUP = "\0"


@dataclass(frozen=True)
class Reduction:
    feeder: Feeder
    buses_of: Mapping[str, tuple[str, ...]]
    lines_of: Mapping[str, tuple[str, ...]]
    loads_of: Mapping[str, tuple[str, ...]]
    # The lines that were added, to hang the groups from.
    stubs: frozenset[str] = frozenset()


def unreduced(feeder: Feeder) -> Reduction:
    buses, lines, loads = (
        {each.id: (each.id,) for each in found}
        for found in (feeder.buses, feeder.lines, feeder.loads)
    )
    return Reduction(feeder, buses, lines, loads)


def reduced(scenario: Scenario, feeder: Feeder, protection: Protection) -> Reduction:
    """`feeder` is the scenario's, with the ratings that apply."""
    roots, hops = _spanning_forest(feeder)
    in_tree = {line.id for _, _, line in hops}
    others = [line for line in feeder.lines if line.id not in in_tree]
    special = {*roots, *_acted_on(scenario, feeder, protection, others)}
    special.update(_on_loops(hops, others) if feeder.circuit else ())
    heads = _heads(scenario, feeder, hops, special, _weights(scenario, protection))
    builder = _Builder(feeder, hops, heads)
    builder.add_regions(others)
    builder.add_groups(_load_keys(scenario, protection))
    return builder.reduction()


def _spanning_forest(feeder: Feeder) -> tuple[list[str], list[Hop]]:
    topology = topology_of(feeder, feeder.normally_open)
    roots = [substation.bus for substation in feeder.substations]
    fed = {topology.part[bus] for bus in roots}
    roots += [part for part in topology.buses if part not in fed]
    return roots, topology.walk(*roots)


def _acted_on(
    scenario: Scenario, feeder: Feeder, protection: Protection, others: list[Line]
) -> Iterator[str]:
    now = len(scenario.done)
    names = {*protection.strained, *scenario.present.plan.open_lines}
    names |= {fault.target(feeder) for fault in scenario.faults if fault.line}
    lines = [*others, *feeder.regulators, *(feeder.line[name] for name in names)]
    for dark in {state.conditions.buses_held_dark for state in scenario.states[now:]}:
        lines += [x for bus in dark for x in feeder.lines_at[bus] if x.other_end(bus) not in dark]
    yield from (bus for line in lines for bus in (line.from_bus, line.to_bus))
    yield from (site.bus for site in scenario.sites if site.bus)
    yield from (capacitor.bus for capacitor in feeder.capacitors)
    for state in set(scenario.states[now:]):
        buses = (scenario.own_plant[name].bus for name, x in state.plant.items() if x.island_kw)
        yield from (bus for bus in buses if bus not in state.fed)


def _on_loops(hops: list[Hop], others: list[Line]) -> Iterator[str]:
    """Around a normal loop, each phase may take its own way, so none of its lines can be joined."""
    above = {bus: parent for bus, parent, _ in hops}
    for line in (line for line in others if not line.normally_open):
        ways = [[line.from_bus], [line.to_bus]]
        for way in ways:
            while way[-1] in above:
                way.append(above[way[-1]])
        yield from set(ways[0]) ^ set(ways[1])


def _weights(scenario: Scenario, protection: Protection) -> dict[str, float]:
    """Each load's size, in regions."""
    kw = {load.id: load.kw for load in scenario.feeder.loads}
    kept = protection.kept[len(scenario.done)]
    sources = [unit.kva for unit in scenario.power_units]
    sources += [each.kva for each in scenario.own_plant.values() if each.forms_grid]
    near = set(_near_a_source(scenario, _NEAR * sum(sources))) - kept
    weights: dict[str, float] = {}
    for loads, regions, finest in (
        (kept, _KEPT_REGIONS, 0),
        (near, _NEAR_REGIONS, min(sources, default=0) / _GROUPS_PER_UNIT),
        (kw.keys() - kept - near, _OPEN_REGIONS, 0),
    ):
        size = max(math.fsum(kw[bus] for bus in loads) / regions, finest)
        weights |= {bus: kw[bus] / size for bus in loads}
    return weights


def _near_a_source(scenario: Scenario, kw: float) -> Iterator[str]:
    state = scenario.states[len(scenario.done)]
    starts = [site.bus for site in scenario.sites if site.bus]
    starts += [each.bus for each in scenario.own_plant.values() if each.forms_grid]
    for start in (bus for bus in starts if bus not in state.fed):
        left = kw
        for bus in (start, *(hop[0] for hop in state.normal_wiring.walk(start))):
            if left > 0 and (load := scenario.feeder.bus[bus].kw):
                left -= load
                yield bus


def _heads(
    scenario: Scenario, feeder: Feeder, hops: list[Hop], special: set[str], own: dict[str, float]
) -> set[str]:
    """From the far ends inwards, a bus joins its parent's region while there is room in it."""
    heads, leads_to_special = set(special), set(special)
    weight = defaultdict(float, own)
    by_section = scenario.real_switches and scenario.load_switches is not True
    for bus, parent, line in reversed(hops):
        is_trunk = bus in leads_to_special
        narrows = not line.phases_at(parent) >= feeder.bus[parent].phases
        if (is_trunk and narrows) or not line.phases_at(bus) >= feeder.bus[bus].phases:
            heads |= {bus, parent}
        if is_trunk and parent in leads_to_special:
            heads.add(parent)
        leads_to_special |= {parent} if is_trunk else set()
        is_section = by_section and line.switched_at and weight[bus] > _WORTH_A_SWITCH
        if is_section or (weight[bus] and weight[bus] + weight[parent] > 1):
            heads.add(bus)
        if bus not in heads:
            weight[parent] += weight[bus]
    return heads


def _load_keys(scenario: Scenario, protection: Protection) -> dict[str, Hashable]:
    """Equal for loads that every plan may as well treat alike."""
    now, chills = len(scenario.done), chills_of(scenario)
    conditions = {state.conditions for state in scenario.states[now:]}
    sets = {*protection.kept, protection.preferred}
    sets |= {x for each in conditions for x in (each.loads_stuck_open, each.loads_stuck_closed)}
    sets.add(frozenset(scenario.present.plan.served if now else ()))
    has_phases = scenario.feeder.circuit and scenario.power_flow == "ac"
    shares = unbalance_of(scenario.feeder).of_load if has_phases else {}
    return {
        bus: None
        if bus in protection.kept[now]
        else (
            scenario.priority(bus),
            scenario.bus_load_profiles.get(bus),
            chills.get(bus),
            heaviest_direction(shares.get(bus, EVEN)),
            *(bus in loads for loads in sets),
        )
        for bus in (load.id for load in scenario.feeder.loads)
    }


class _Builder:
    def __init__(self, feeder: Feeder, hops: list[Hop], heads: set[str]) -> None:
        self.feeder, self.hops, self.heads = feeder, hops, heads
        self.above = {bus: (parent, line) for bus, parent, line in hops}
        self.head = {bus: bus for bus in heads}
        for bus, parent, _ in hops:
            self.head.setdefault(bus, self.head[parent])
        self.buses: list[Bus] = []
        self.lines: list[Line] = []
        self.buses_of: dict[str, tuple[str, ...]] = {}
        self.lines_of: dict[str, tuple[str, ...]] = {}
        self.loads_of: dict[str, tuple[str, ...]] = {}

    def reduction(self) -> Reduction:
        feeder = Feeder(
            self.feeder.name,
            tuple(self.buses),
            tuple(self.lines),
            self.feeder.substations,
            capacitors=self.feeder.capacitors,
        )
        return Reduction(
            feeder, self.buses_of, self.lines_of, self.loads_of, frozenset(self.loads_of)
        )

    def add_regions(self, others: list[Line]) -> None:
        unloaded = defaultdict(list)
        for bus in self.feeder.buses:
            if bus.id in self.heads or not bus.kw:
                unloaded[self.head[bus.id]].append(bus.id)
        for bus in (bus for bus in self.feeder.buses if bus.id in self.heads):
            self.buses.append(replace(bus, kw=0.0, kvar=0.0))
            self.buses_of[bus.id] = tuple(unloaded[bus.id])
            if bus.id in self.above:
                self._add_line(*self._into(bus.id))
        for line in others:
            self._add_line(line, [line])

    def add_groups(self, keys: dict[str, Hashable]) -> None:
        groups = defaultdict(list)
        for load in self.feeder.loads:
            groups[self.head[load.id], keys[load.id]].append(load)
        sag, claimed = self._sags(), {name for names in self.lines_of.values() for name in names}
        for number, ((head, _), loads) in enumerate(groups.items()):
            name, kw = f"{head}{_GROUP}{number}", sum(load.kw for load in loads)
            top, ids = self.feeder.bus[head], tuple(load.id for load in loads)
            self.buses.append(Bus(name, top.kv, kw, sum(x.kvar for x in loads), phases=top.phases))
            self.buses_of[name] = self.loads_of[name] = ids
            # With its loads on, it is as far below the region as the farthest of them.
            resistance = max(max(sag[bus] for bus in ids), 0) / 2 / kw
            stub = Line(name, head, name, resistance, 0, links=((top.phases, top.phases),))
            self._add_line(stub, [line for bus in ids for line in self._claim(bus, claimed)])

    def _add_line(self, line: Line, stands_for: list[Line]) -> None:
        self.lines.append(line)
        self.lines_of[line.id] = tuple(each.id for each in stands_for)

    def _into(self, head: str) -> tuple[Line, list[Line]]:
        """The way from the region above, as one line with the id and the switch of its last."""
        bus, path, ratio = head, list[Line](), 1.0
        while not path or bus not in self.heads:
            parent, line = self.above[bus]
            path.append(line)
            ratio *= line.ratio if line.to_bus == bus else 1 / line.ratio
            bus = parent
        if len(path) == 1:
            return path[0], path
        whole = replace(
            path[0],
            from_bus=bus,
            to_bus=head,
            r=sum(line.r for line in path),
            x=sum(line.x for line in path),
            kva=min(line.kva for line in path),
            ratio=ratio,
            links=((self.feeder.bus[bus].phases, self.feeder.bus[head].phases),),
        )
        return whole, path

    def _sags(self) -> dict[str, float]:
        """How far the loads of its own region take each bus's squared voltage below the head's."""
        beyond = {bus.id: complex(bus.kw, bus.kvar) for bus in self.feeder.buses}
        inner = [hop for hop in self.hops if hop[0] not in self.heads]
        for bus, parent, _ in reversed(inner):
            beyond[parent] += beyond[bus]
        sag = dict.fromkeys(self.heads, 0.0)
        for bus, parent, line in inner:
            sag[bus] = sag[parent] + 2 * (line.r * beyond[bus].real + line.x * beyond[bus].imag)
        return sag

    def _claim(self, bus: str, claimed: set[str]) -> Iterator[Line]:
        """The lines up to the region's head that nothing else stands for yet."""
        while bus not in self.heads and self.above[bus][1].id not in claimed:
            bus, line = self.above[bus]
            claimed.add(line.id)
            yield line
