"""Follows `switching_sheet.csv` wire by wire, to see whether a downed conductor is ever live.

A line is a conductor with a joint at each end. A step parts only the joints that its words name,
and only where the feeder has something to part them with.
"""

import re
from collections.abc import Iterator

import networkx as nx

from benchmarks.sheet_simulator import Row, rows_by_span
from networks.feeder import Line
from scenarios.scenario import Scenario
from schedules import Schedule

_FEEDING = ("close_line", "close_substation", "start_source", "plug_in", "share_load")


def live_conductors(scenario: Scenario, schedule: Schedule, sheet: bytes) -> list[str]:
    """Of the schedule it reads only the repair times, and where each unit stands."""
    return list(_Wires(scenario.with_repairs(schedule.repairs), schedule).follow(sheet))


class _Wires:
    def __init__(self, scenario: Scenario, schedule: Schedule) -> None:
        self.scenario, self.schedule, self.feeder = scenario, schedule, scenario.feeder
        self.graph = nx.Graph()
        self.graph.add_nodes_from(self.feeder.bus)
        for line in self.feeder.lines:
            self._join(line)
            self._part(line, self._switches(line) if line.normally_open else set())
        self.sources = {("grid", each.bus): each.bus for each in self.feeder.substations}
        # Downed lines that someone opens on getting there.
        self.awaited: list[Line] = []

    def follow(self, sheet: bytes) -> Iterator[str]:
        steps, scenario = rows_by_span(sheet), self.scenario
        for span in range(scenario.spans + 1):
            minute = span * scenario.span_minutes
            faults = (x for x in scenario.faults if x.kind == "line_down")
            down = {x.target(self.feeder) for x in faults if scenario.holds(x, minute)}
            while self.awaited and minute >= scenario.manual_switch_minutes:
                line = self.awaited.pop()
                self._part(line, self._switches(line))
            for step in steps[span]:
                self._do(step, span)
                if step["action"] in _FEEDING or "may start" in step["instruction"]:
                    yield from (f"step {step['step']}: {x} is live" for x in self._live(down))
            yield from (f"span {span + 1}: {name} is live" for name in self._live(down))

    def _do(self, step: Row, span: int) -> None:
        action, name = step["action"], step["target"].removeprefix("line ")
        if action == "open_line":
            self._open(self.feeder.line[name], step["instruction"])
        elif action == "close_line":
            self._join(self.feeder.line[name])
            self.awaited = [line for line in self.awaited if line.id != name]
        elif action == "close_substation":
            self.sources["grid", name] = name
        elif action in ("open_substation", "unplug"):
            self.sources.pop(("unit" if action == "unplug" else "grid", name), None)
        elif action in _FEEDING:
            self.sources["unit", name] = self._bus_of(name, span)

    def _open(self, line: Line, words: str) -> None:
        ends, switches = {line.from_bus, line.to_bus}, self._switches(line)
        words = words.partition(" Brief interruption")[0].partition(" This cuts off")[0]
        if "cut clear at both ends" in words:
            self._part(line, ends)
        elif "as soon as someone is there" in words:
            self.awaited.append(line)
        elif "at its fuse" in words:
            self._part(line, ends - {line.beyond_fuse} if line.beyond_fuse else set())
        elif "both ends" in words or words.startswith("Note") or line.is_switch:
            self._part(line, switches)
        else:
            named = {x for x in ends if re.search(rf" at bus {re.escape(x)}[ .]", words)}
            self._part(line, named & switches)

    def _switches(self, line: Line) -> set[str]:
        return {*line.switched_at} if self.scenario.real_switches else {line.from_bus, line.to_bus}

    def _bus_of(self, unit: str, span: int) -> str:
        if unit not in self.scenario.unit:
            return next(each.bus for each in self.feeder.plant if each.id == unit)
        site = self.schedule.spans[min(span, self.scenario.spans - 1)].units[unit].at
        return self.scenario.site[site or ""].bus or ""

    def _join(self, line: Line) -> None:
        self.graph.add_edges_from((("wire", line.id), x) for x in (line.from_bus, line.to_bus))

    def _part(self, line: Line, buses: set[str]) -> None:
        self.graph.remove_edges_from((("wire", line.id), bus) for bus in buses)

    def _live(self, down: set[str]) -> Iterator[str]:
        for name in sorted(down):
            reached = nx.node_connected_component(self.graph, ("wire", name))
            if not reached.isdisjoint(self.sources.values()):
                yield name
