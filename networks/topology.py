"""The parts into which open lines divide a feeder."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

from networks.feeder import Feeder, Line

# A bus, the bus that it is reached from, and the line between them.
Hop = tuple[str, str, Line]


@dataclass(frozen=True, eq=False)
class Part:
    """Buses that closed lines join, and those lines."""

    buses: tuple[str, ...]
    lines: tuple[Line, ...]
    line_ids: frozenset[str]


class Topology:
    """Plain dicts rather than networkx, as the audit builds one for each span of each plan."""

    def __init__(self, feeder: Feeder, open_lines: frozenset[str]) -> None:
        self.feeder, self.open_lines = feeder, open_lines
        self.closed = [line for line in feeder.lines if line.id not in open_lines]
        self._walks: dict[tuple[str, ...], list[Hop]] = {}
        self._parts: dict[str, Part] = {}
        # Each bus's part, named after the part's first bus.
        self.part: dict[str, str] = {}
        for bus in feeder.bus:
            if bus not in self.part:
                self.part.update(dict.fromkeys([bus, *(hop[0] for hop in self.walk(bus))], bus))
        self.buses: dict[str, list[str]] = {}
        for bus in feeder.bus:
            self.buses.setdefault(self.part[bus], []).append(bus)

    @property
    def radial(self) -> bool:
        return len(self.closed) == len(self.part) - len(self.buses)

    def part_named(self, name: str) -> Part:
        if name not in self._parts:
            lines = tuple(line for line in self.closed if self.part[line.from_bus] == name)
            ids = frozenset(line.id for line in lines)
            self._parts[name] = Part(tuple(self.buses[name]), lines, ids)
        return self._parts[name]

    def walk(self, *roots: str) -> list[Hop]:
        """Every other bus of the roots' parts, nearest first."""
        if roots in self._walks:
            return self._walks[roots]
        hops: list[Hop] = []
        seen, queue, lines_at = set(roots), list(roots), self.feeder.lines_at
        for bus in queue:
            for line in lines_at[bus]:
                neighbour = line.to_bus if line.from_bus == bus else line.from_bus
                if neighbour not in seen and line.id not in self.open_lines:
                    seen.add(neighbour)
                    queue.append(neighbour)
                    hops.append((neighbour, bus, line))
        return self._walks.setdefault(roots, hops)

    def fed_from(self, *roots: str) -> set[str]:
        """The buses that sources at the roots make live on every phase."""
        if self.feeder.circuit is None:
            return {*roots, *(hop[0] for hop in self.walk(*roots))}
        live = live_phases(self.feeder, roots, lambda line: line.id not in self.open_lines)
        return {bus for bus, phases in live.items() if phases >= self.feeder.bus[bus].phases}

    def fed_backwards(self, *roots: str) -> list[Line]:
        """The regulators that have the source on the side that they regulate."""
        hops = self.walk(*roots) if self.feeder.regulators else ()
        return [x for _, parent, x in hops if x.regulator and x.regulator.bus == parent]

    def needing_neutral(self, *roots: str) -> list[Line]:
        """Of those, the ones that would run to the end of their taps whatever the load."""
        found = self.fed_backwards(*roots)
        return [line for line in found if line.regulator and not line.regulator.is_reversible]


def live_phases(
    feeder: Feeder, roots: Iterable[str], conducts: Callable[[Line], bool]
) -> dict[str, set[int]]:
    """Of each bus that the roots reach. One phase may come another way than the next."""
    live = {bus: set(feeder.bus[bus].phases) for bus in roots}
    queue = list(live)
    for bus in queue:
        for line in filter(conducts, feeder.lines_at[bus]):
            near, far = bus == line.to_bus, line.other_end(bus)
            passed = [link[not near] for link in line.links if link[near] <= live[bus]]
            if far not in live and (passed or not line.links):
                live[far] = set()
                queue.append(far)
            if new := [phases for phases in passed if not phases <= live[far]]:
                live[far].update(*new)
                queue += [far] * (queue[-1] != far)
    return live


def topology_of(feeder: Feeder, open_lines: Iterable[str]) -> Topology:
    return _shared_topology(feeder, frozenset(open_lines))


_shared_topology = lru_cache(maxsize=32)(Topology)
