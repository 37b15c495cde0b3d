"""What must be off while a source is alone: before its followers join, or after they go."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field

import networkx as nx

from networks.feeder import Line
from networks.topology import Topology

# A block is picked up by the source alone, with this much of its rating.
_LARGEST_BLOCK = 0.9


@dataclass
class Staging:
    lines: set[str] = field(default_factory=set)
    loads: set[str] = field(default_factory=set)
    # False if too much load cannot be parted from the way between the units.
    fits: bool = True


def trunk_of(topology: Topology, source: str, followers: Collection[str]) -> set[str]:
    """The buses on the ways from the source's bus to those of the followers."""
    trunk = {source, *followers}
    for bus, parent, _ in reversed(topology.walk(source)):
        if bus in trunk:
            trunk.add(parent)
    return trunk


class Stager:
    """Sizes are shares of what the source can carry. It opens as few switches as it can find."""

    def __init__(
        self, topology: Topology, source: str, trunk: set[str], sizes: Mapping[str, float]
    ) -> None:
        self.source, self.trunk, self.own = source, trunk, defaultdict(float, sizes)
        self.hops = topology.walk(source)
        self.above = {bus: (parent, line) for bus, parent, line in self.hops}
        part = topology.part_named(topology.part[source])
        self.looped: set[str] = set()
        if len(part.lines) >= len(part.buses):
            graph = nx.MultiGraph((line.from_bus, line.to_bus) for line in part.lines)
            bridges = set(map(frozenset, nx.bridges(graph)))
            self.looped = {x.id for x in part.lines if {x.from_bus, x.to_bus} not in bridges}

    def stage(
        self,
        room: float,
        is_switched: Callable[[Line], bool],
        can_cut: Callable[[Line], bool],
        can_shed: Callable[[str], bool],
    ) -> Staging:
        """`room` is for what goes with the trunk. `is_switched` lines are operated in any case."""
        self.can_cut, self.can_shed, found = can_cut, can_shed, Staging()
        self.heads = [bus for bus, _, x in self.hops if self._can_part(bus) and is_switched(x)]
        self.block = defaultdict(float, self.own)
        self.below: dict[str, list[str]] = defaultdict(list)
        parted = set(self.heads)
        for bus, parent, _ in reversed(self.hops):
            if bus not in parted:
                self.block[parent] += self.block[bus]
                self.below[parent].append(bus)
        found.fits = self._reduce(self.source, room, found)
        for head in self.heads:
            self._reduce(head, _LARGEST_BLOCK, found)
        return found

    def _can_part(self, bus: str) -> bool:
        return bus not in self.trunk and self.above[bus][1].id not in self.looped

    def _reduce(self, head: str, room: float, found: Staging) -> bool:
        while self.block[head] > room + 1e-9:
            if not (options := list(self._options(head))):
                return False
            size, is_line, bus = max(
                options, key=lambda x: (x[0] if x[0] <= _LARGEST_BLOCK else -x[0], not x[1])
            )
            if is_line:
                found.lines.add(self.above[bus][1].id)
                self.heads.append(bus)
                self.below[self.above[bus][0]].remove(bus)
            else:
                found.loads.add(bus)
                self.own[bus] = 0
                self.block[bus] -= size
            while bus != head:
                bus = self.above[bus][0]
                self.block[bus] -= size
        return True

    def _options(self, head: str) -> Iterator[tuple[float, bool, str]]:
        buses = [head]
        for bus in buses:
            buses += self.below[bus]
            if self.own[bus] and self.can_shed(bus):
                yield self.own[bus], False, bus
            is_worth_it = bus != head and self.block[bus] > 1e-9 and self._can_part(bus)
            if is_worth_it and self.can_cut(self.above[bus][1]):
                yield self.block[bus], True, bus
