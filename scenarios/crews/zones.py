"""The feeder as zones between its faults, to tell quickly when the grid can reach each one."""

import math
from collections import defaultdict
from collections.abc import Sequence
from heapq import heappop, heappush

from networks.feeder import Line
from networks.topology import topology_of
from scenarios.scenario import Scenario
from scenarios.state.isolation import exposed_ends, section_around

# Faults, by their place in the scenario's list, that must all be repaired.
Blockers = tuple[int, ...]


class Blocking:
    """The faults that keep each line, bus, load and substation out of use."""

    def __init__(self, scenario: Scenario) -> None:
        self._on = _faults_by_target(scenario)
        self._dark = _held_dark(scenario, self._on["line_down"])

    def bus(self, bus: str) -> Blockers:
        return self._dark.get(bus, ())

    def cut(self, line: str) -> Blockers:
        return self._on["line_down"][line] + self._on["line_stuck_open"][line]

    def line(self, line: Line) -> Blockers:
        return tuple(sorted({*self.cut(line.id), *self.bus(line.from_bus), *self.bus(line.to_bus)}))

    def load(self, bus: str) -> Blockers:
        return self._on["load_stuck_open"][bus] + self.bus(bus)

    def load_switch(self, bus: str) -> Blockers:
        return self._on["load_stuck_closed"][bus]

    def substation(self, bus: str) -> Blockers:
        return self._on["substation_down"][bus] + self.bus(bus)


class Zones:
    """Voltages, ratings, phases and switches that are stuck closed are left out.

    With `use_ties`, the grid may come by any line. Without, it comes as on a normal day.
    """

    def __init__(self, scenario: Scenario, use_ties: bool = True) -> None:
        feeder, blocking = scenario.feeder, Blocking(scenario)
        lines = [line for line in feeder.lines if use_ties or not line.normally_open]

        def is_border(line: Line) -> bool:
            one, other = blocking.bus(line.from_bus), blocking.bus(line.to_bus)
            return bool(blocking.cut(line.id)) or one != other

        inner = {line.id for line in lines if not is_border(line)}
        part = topology_of(feeder, feeder.line.keys() - inner).part
        numbers = {
            name: number for number, name in enumerate(dict.fromkeys(map(part.get, feeder.bus)))
        }
        self.count, self.of = len(numbers), {bus: numbers[part[bus]] for bus in feeder.bus}
        self.links: list[tuple[int, int, Blockers]] = [
            (self.of[x.from_bus], self.of[x.to_bus], blocking.line(x))
            for x in lines
            if self.of[x.from_bus] != self.of[x.to_bus]
        ]
        self.supplies: list[tuple[int, Blockers]] = [
            (self.of[x.bus], blocking.substation(x.bus)) for x in feeder.substations
        ]
        # What keeps a load off, whatever reaches its zone.
        self.own = {x.id: blocking.load(x.id) for x in feeder.loads}
        self.neighbours: list[list[tuple[int, Blockers]]] = [[] for _ in range(self.count)]
        for one, other, blockers in self.links:
            self.neighbours[one].append((other, blockers))
            self.neighbours[other].append((one, blockers))

    def reached_at(self, ends: Sequence[float], source: int | None = None) -> list[float]:
        """By zone, given when each fault ends. The source is the grid, or else that zone."""
        found = [math.inf] * self.count
        supplies = self.supplies if source is None else [(source, ())]
        waiting = sorted((last_of(blockers, ends), zone) for zone, blockers in supplies)
        while waiting:
            minute, zone = heappop(waiting)
            if minute < found[zone]:
                found[zone] = minute
                for other, blockers in self.neighbours[zone]:
                    if found[other] == math.inf:
                        heappush(waiting, (max(minute, last_of(blockers, ends)), other))
        return found

    def blocking(self, bus: str, ends: Sequence[float]) -> Blockers:
        """The faults on the way by which the grid comes first; of several, the one with fewest."""
        waiting = sorted((last_of(x, ends), len(x), zone, x) for zone, x in self.supplies)
        seen: set[int] = set()
        while waiting:
            *_, zone, way = heappop(waiting)
            if zone == self.of[bus]:
                return tuple(dict.fromkeys(way + self.own.get(bus, ())))
            for other, blockers in self.neighbours[zone] if zone not in seen else ():
                longer = way + blockers
                heappush(waiting, (last_of(longer, ends), len(longer), other, longer))
            seen.add(zone)
        return self.own.get(bus, ())


def last_of(blockers: Blockers, ends: Sequence[float]) -> float:
    if len(blockers) == 1:
        return ends[blockers[0]]
    return max([0.0, *(ends[fault] for fault in blockers)])


def _faults_by_target(scenario: Scenario) -> dict[str, dict[str, Blockers]]:
    found: dict[str, dict[str, Blockers]] = defaultdict(lambda: defaultdict(tuple))
    for place, fault in enumerate(scenario.faults):
        found[fault.kind][fault.target(scenario.feeder)] += (place,)
    return found


def _held_dark(scenario: Scenario, down: dict[str, Blockers]) -> dict[str, Blockers]:
    """By bus, the downed lines that nothing parts it from, and that the plan does not cut clear."""
    feeder, found = scenario.feeder, dict[str, Blockers]()
    if not scenario.real_switches:
        return found
    faulted = {fault.target(feeder) for fault in scenario.faults if fault.line}
    joined = {line.id for line in feeder.lines if not line.switched_at} - faulted
    end = scenario.spans * scenario.span_minutes
    for line in (line for line in feeder.lines if down.get(line.id)):
        uncut = tuple(x for x in down[line.id] if not scenario.faults[x].is_cut_clear(end))
        for bus in section_around(feeder, exposed_ends(line), joined) if uncut else ():
            found[bus] = found.get(bus, ()) + uncut
    return found
