"""The state of every switch, tag and plug, as a crew that follows a sheet leaves it."""

from collections.abc import Mapping

from networkx.utils import UnionFind

from networks.topology import topology_of
from scenarios.scenario import Scenario
from scenarios.state.openings import Opening


class Switchyard:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.feeder = scenario, scenario.feeder
        self.closed = {line.id for line in self.feeder.lines if not line.normally_open}
        self.loads = frozenset(load.id for load in self.feeder.loads)
        self.loads_on = set(self.loads)
        self.breakers = {substation.bus for substation in self.feeder.substations}
        self.plugged: dict[str, str] = {}
        # The voltage of each unit that is a source, and the power of each that follows one.
        self.leading: dict[str, float] = {}
        self.set_points: dict[str, complex] = {}
        self.ordered: set[str] = set()
        self.tagged: set[str] = set()
        self.locked: set[str] = set()
        self._groups: UnionFind | None = None
        self._reaches: dict[str, frozenset[str]] = {}

    def find(self, opening: Opening) -> None:
        """What is observed takes the place of what the steps so far have done."""
        for line, is_open in opening.said("open").items():
            (self.open if is_open else self.close)(line)
        for states, fact in (
            (self.tagged, "tagged"),
            (self.locked, "locked"),
            (self.loads_on, "served"),
            (self.ordered, "ordered"),
        ):
            states |= opening.where(fact, True)
            states -= opening.where(fact, False)
        self.loads_on &= self.loads
        self.tagged -= self.closed
        self.breakers |= opening.where("breaker_open", False)
        self.breakers -= opening.where("breaker_open", True)
        for unit in (*opening.absent, *opening.roles):
            self.unplug(unit)
        for unit, role in opening.roles.items():
            self.plugged[unit] = role.bus
            if role.voltage_pu:
                self.leading[unit] = role.voltage_pu
            elif role.power is not None:
                self.set_points[unit] = role.power

    def unplug(self, unit: str) -> None:
        for states in (self.plugged, self.leading, self.set_points):
            states.pop(unit, None)

    def open(self, line: str) -> None:
        self.closed.discard(line)
        self._groups, self._reaches = None, {}

    def close(self, line: str) -> None:
        self.groups.union(self.feeder.line[line].from_bus, self.feeder.line[line].to_bus)
        self.closed.add(line)
        self._reaches = {}

    @property
    def groups(self) -> UnionFind:
        """Which buses are connected. It follows closing, and is rebuilt after opening."""
        if self._groups is None:
            self._groups = UnionFind()
            for line in map(self.feeder.line.__getitem__, self.closed):
                self._groups.union(line.from_bus, line.to_bus)
        return self._groups

    def reach(self, bus: str) -> frozenset[str]:
        """Quicker than `groups` for a small island of a large feeder."""
        if bus not in self._reaches:
            found, edge = {bus}, {bus}
            while edge:
                lines = (x for near in edge for x in self.feeder.lines_at[near])
                edge = {end for x in lines if x.id in self.closed for end in (x.from_bus, x.to_bus)}
                edge -= found
                found |= edge
            self._reaches[bus] = frozenset(found)
        return self._reaches[bus]

    def usual_parts(self) -> Mapping[str, str]:
        """Which buses are joined as on a normal day."""
        opened = (self.feeder.line.keys() - self.closed) | self.feeder.normally_open
        return topology_of(self.feeder, opened).part

    def source_groups(self) -> list[str]:
        buses = (*self.breakers, *(self.plugged[unit] for unit in self.leading))
        return [self.groups[bus] for bus in buses]

    def units_with(self, source: str) -> list[str]:
        buses = self.reach(self.plugged[source])
        return [unit for unit, bus in self.plugged.items() if bus in buses and unit != source]
