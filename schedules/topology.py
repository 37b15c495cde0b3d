"""The parts into which open lines divide a feeder."""

from collections.abc import Iterable
from functools import lru_cache

from networks.feeder import Feeder, Line

# A bus, the bus that it is reached from, and the line between them.
Hop = tuple[str, str, Line]


class Topology:
    """Plain dicts rather than networkx, as the audit builds one for each span of each plan."""

    def __init__(self, feeder: Feeder, open_lines: frozenset[str]) -> None:
        self.closed = [line for line in feeder.lines if line.id not in open_lines]
        self._neighbours: dict[str, list[tuple[str, Line]]] = {bus: [] for bus in feeder.bus}
        for line in self.closed:
            self._neighbours[line.from_bus].append((line.to_bus, line))
            self._neighbours[line.to_bus].append((line.from_bus, line))
        # Each bus's part, named after the part's first bus.
        self.part: dict[str, str] = {}
        for bus in feeder.bus:
            if bus not in self.part:
                self.part |= dict.fromkeys([bus, *(hop[0] for hop in self.walk(bus))], bus)
        self.buses: dict[str, list[str]] = {}
        for bus in feeder.bus:
            self.buses.setdefault(self.part[bus], []).append(bus)

    @property
    def radial(self) -> bool:
        return len(self.closed) == len(self.part) - len(self.buses)

    def walk(self, root: str) -> list[Hop]:
        """Every other bus of the root's part, nearest first."""
        hops: list[Hop] = []
        seen, queue = {root}, [root]
        for bus in queue:
            for neighbour, line in self._neighbours[bus]:
                if neighbour not in seen:
                    seen.add(neighbour)
                    queue.append(neighbour)
                    hops.append((neighbour, bus, line))
        return hops


def topology_of(feeder: Feeder, open_lines: Iterable[str]) -> Topology:
    return _shared_topology(feeder, frozenset(open_lines))


_shared_topology = lru_cache(maxsize=32)(Topology)
