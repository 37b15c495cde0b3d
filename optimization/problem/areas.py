"""The parts into which the faults cut the feeder. Every island lies within one of them."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import networkx as nx

from networks.feeder import Capacitor, Feeder, Line, Plant, Substation
from optimization.problem.equivalent.equivalent import Rules
from optimization.problem.equivalent.rules import feedable, usable_lines


@dataclass(frozen=True)
class Trap:
    """Buses held together around stuck-closed loads: they stay dead unless those are served."""

    buses: frozenset[str]
    loads: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Area:
    buses: tuple[str, ...]
    lines: tuple[Line, ...]
    held_closed: frozenset[str]
    # The live ones, by bus.
    substations: dict[str, Substation]
    # The bus of each site at which a module or generator can be plugged in, and of each plant.
    sites: dict[str, str]
    # By site. Where the grid reaches, plant runs as usual, and is not planned.
    plant: dict[str, Plant]
    capacitors: tuple[Capacitor, ...]
    loads: tuple[str, ...]
    traps: tuple[Trap, ...]
    # Each line to a bus that must stay dead, with its end in this area.
    dark_borders: tuple[tuple[str, str], ...]
    # Each line with an end of which it lacks a phase, and so cannot feed.
    one_way: frozenset[tuple[str, str]]
    # For each site that lacks phases of the rest, the buses that it can feed.
    narrow: tuple[frozenset[str], ...]
    # Sites that no switch parts from a bus with more phases. A unit there can only follow.
    following: frozenset[str]

    @property
    def has_source(self) -> bool:
        return bool(self.substations or self.sites)

    @cached_property
    def forests(self) -> dict[Hashable, Any]:
        """The last few that were made, since most spans are wired alike."""
        return {}

    @cached_property
    def index(self) -> dict[str, int]:
        return {bus: at for at, bus in enumerate(self.buses)}

    @cached_property
    def line_ids(self) -> frozenset[str]:
        return frozenset(line.id for line in self.lines)

    @cached_property
    def neighbours(self) -> dict[str, list[tuple[str, Line]]]:
        found: dict[str, list[tuple[str, Line]]] = {bus: [] for bus in self.buses}
        for line in self.lines:
            found[line.from_bus].append((line.to_bus, line))
            found[line.to_bus].append((line.from_bus, line))
        return found

    @cached_property
    def beyond(self) -> list[tuple[Trap, set[str]]]:
        """Each part that a dead trap would cut off from the rest and from any substation."""
        parts = []
        for trap in self.traps:
            seen, fed = set(trap.buses), set[str]()
            for start in (far for bus in sorted(trap.buses) for far, _ in self.neighbours[bus]):
                if start not in seen and (part := self._cut_off_part(start, trap, fed)):
                    parts.append((trap, part))
                    seen |= part
        return parts

    def nearest_load(self, bus: str) -> str | None:
        loads, queue = set(self.loads), {bus: None}
        while len(queue) < len(self.buses) and loads.isdisjoint(queue):
            queue |= {far: None for near in queue for far, _ in self.neighbours[near]}
        return next((each for each in queue if each in loads), None)

    def _cut_off_part(self, start: str, trap: Trap, fed: set[str]) -> set[str] | None:
        """It makes for a substation first, so as not to walk a whole feeder for each trap."""
        part, waiting, hops = set(), [start], self._hops_to_the_grid
        while waiting:
            if (bus := waiting.pop()) not in part and bus not in trap.buses:
                part.add(bus)
                if bus in self.substations or bus in fed:
                    fed |= part
                    return None
                around = [far for far, _ in self.neighbours[bus]]
                waiting += sorted(around, key=hops.__getitem__, reverse=True) if hops else around
        return part

    @cached_property
    def _hops_to_the_grid(self) -> dict[str, int]:
        hops, waiting = dict.fromkeys(self.substations, 0), list(self.substations)
        for bus in waiting:
            for far, _ in self.neighbours[bus]:
                if far not in hops:
                    hops[far] = hops[bus] + 1
                    waiting.append(far)
        return hops


def areas_under(
    feeder: Feeder, rules: Rules, sites: dict[str, str], plant: Mapping[str, Plant]
) -> list[Area]:
    """`plant` is by the name of its site."""
    dark, usable = rules.buses_held_dark, list(_modelled_lines(feeder, rules))
    graph = nx.Graph((line.from_bus, line.to_bus) for line in usable)
    graph.add_nodes_from(bus.id for bus in feeder.buses if bus.id not in dark)
    traps = _traps(feeder, rules, usable)
    borders = [
        (line.id, near)
        for line in feeder.lines
        for near, far in ((line.from_bus, line.to_bus), (line.to_bus, line.from_bus))
        if far in dark and line.id not in rules.lines_down
    ]
    order = {bus.id: at for at, bus in enumerate(feeder.buses)}
    live = {each.bus: each for each in feeder.substations if each.bus in rules.live_substations}
    looped = {name for _, loop in rules.chords for name in loop}
    areas = []
    for part in nx.connected_components(graph):
        buses = tuple(sorted(part, key=order.__getitem__))
        lines = tuple(line for line in usable if line.from_bus in part)
        loads = [bus for bus in buses if feeder.bus[bus].kw > 0]
        substations = {bus: live[bus] for bus in buses if bus in live}
        own = {site: each for site, each in plant.items() if each.bus in part and not substations}
        plugs = {site: bus for site, bus in sites.items() if bus in part}
        own = own if plugs or any(each.forms_grid for each in own.values()) else {}
        plugs |= {site: each.bus for site, each in own.items()}
        one_way = frozenset(
            (line.id, bus)
            for line in lines
            for bus in (line.from_bus, line.to_bus)
            if not line.phases_at(bus) >= feeder.bus[bus].phases and line.id not in looped
        )
        names = {line.id for line in lines} | rules.chord_ids
        reaches = (frozenset(feedable(feeder, [bus], names, ())) for bus in set(plugs.values()))
        held = rules.lines_held_closed.intersection(line.id for line in lines)
        unable = (x for x, bus in plugs.items() if bus not in feedable(feeder, [bus], names, held))
        areas.append(
            Area(
                buses=buses,
                lines=lines,
                held_closed=held,
                substations=substations,
                sites=plugs,
                plant=own,
                capacitors=tuple(each for each in feeder.capacitors if each.bus in part),
                loads=tuple(bus for bus in loads if bus not in rules.loads_stuck_open),
                traps=tuple(trap for trap in traps if trap.loads[0] in part),
                dark_borders=tuple((line, bus) for line, bus in borders if bus in part),
                one_way=one_way,
                narrow=tuple(set(reaches) - {frozenset(part)})
                if one_way and not substations
                else (),
                following=frozenset(unable if one_way and held else ()),
            )
        )
    return areas


def _modelled_lines(feeder: Feeder, rules: Rules) -> Iterator[Line]:
    """Parallel lines become one. In a larger loop, only AC can say what a line carries."""
    beside, meshed = defaultdict(list), set[str]()
    for chord, loop in rules.chords:
        line = feeder.line[chord]
        if len(loop) == 1 and feeder.line[loop[0]] in feeder.lines_between(
            line.from_bus, line.to_bus
        ):
            beside[loop[0]].append(line)
        else:
            meshed.update(loop)
    for line in (line for line in usable_lines(feeder, rules) if line.id not in rules.chord_ids):
        if line.id in beside:
            each = [(complex(x.r, x.x) or 1e-15j, x.kva) for x in (line, *beside[line.id])]
            joint = 1 / sum(1 / impedance for impedance, _ in each)
            kva = min(kva * abs(impedance / joint) for impedance, kva in each)
            line = replace(line, r=joint.real, x=joint.imag, kva=kva)
        yield replace(line, kva=math.inf) if line.id in meshed else line


def _traps(feeder: Feeder, conditions: Rules, lines: list[Line]) -> list[Trap]:
    stuck = {bus for bus in conditions.loads_stuck_closed if feeder.bus[bus].kw > 0}
    held = nx.Graph((x.from_bus, x.to_bus) for x in lines if x.id in conditions.lines_held_closed)
    held.add_nodes_from(sorted(stuck))
    return [
        Trap(frozenset(block), tuple(sorted(block & stuck)))
        for block in nx.connected_components(held)
        if block & stuck
    ]
