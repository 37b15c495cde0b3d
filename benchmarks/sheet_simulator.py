"""Follows `switching_sheet.csv` and `run_sheets.csv` as crews would, with no audit code.

Of the scenario it reads the feeder, the faults, the fleet's ratings and the rules for loads.
"""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np

from scenarios.scenario import Scenario

Row = dict[str, str]
# Reactive power, losses and rounding are not followed exactly.
SLACK = 1.03


@dataclass
class Outcome:
    unsafe: list[str] = field(default_factory=list)
    steps: int = 0
    # By span, at its end: the open lines, the loads that are on, and each unit's figures.
    spans: list[dict[str, Any]] = field(default_factory=list)


def rows_by_span(data: bytes) -> dict[int, list[Row]]:
    found = defaultdict(list)
    for row in csv.DictReader(io.StringIO(data.decode("utf-8-sig"))):
        found[int(row["span"]) - 1].append({x: y.removeprefix("'") for x, y in row.items()})
    return found


class Simulator:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.feeder, self.outcome = scenario, scenario.feeder, Outcome()
        self.open = {line.id for line in self.feeder.lines if line.normally_open}
        self.breakers = {each.bus for each in self.feeder.substations}
        self.shed: set[str] = set()
        self.tags: set[str] = set()
        self.at_work: set[str] = set()
        self.site: dict[str, str | None] = {name: x.start for name, x in scenario.unit.items()}
        self.plugged: dict[str, str] = {}
        self.sources: set[str] = set()
        self.told: dict[str, complex] = {}
        self.kwh = {each.id: each.soc * each.kwh for each in scenario.modules}
        self.litres = {each.id: each.fuel_litres for each in scenario.fuel_vehicles}
        self.minute, self.off_since, self.cold_until = 0.0, dict[str, float](), dict[str, float]()

    def run(self, sheet: bytes, runs: bytes) -> Outcome:
        steps, orders = rows_by_span(sheet), rows_by_span(runs)
        self.off_since = dict.fromkeys(self._cut_off_at_first(), 0.0)
        for span in range(self.scenario.spans + 1):
            self.minute = span * self.scenario.span_minutes
            self.shed |= self._faulted("load_stuck_open")
            self._drive(orders[span], "arrive")
            to_tag = {
                x["target"].removeprefix("line ") for x in steps[span] if x["action"] == "tag"
            }
            for step in steps[span]:
                before = self._shortfalls()
                self._do(step)
                self.outcome.steps += 1
                found = self._hazards(step, before, to_tag)
                self.outcome.unsafe += (f"step {step['step']}: {hazard}" for hazard in found)
            self.outcome.unsafe += (f"span {span + 1}: {gap}" for gap in self._unprotected())
            self._drive(orders[span], "leave")
            if span < self.scenario.spans:
                self._pass_time(orders[span])
        return self.outcome

    def _faulted(self, kind: str) -> set[str]:
        return {
            fault.target(self.feeder)
            for fault in self.scenario.faults
            if fault.kind == kind and fault.starts_at_minute <= self.minute
            if fault.repaired_at_minute is None or self.minute < fault.repaired_at_minute
        }

    def _cut_off_at_first(self) -> set[str]:
        return {load.id for load in self.feeder.loads} - self.scenario.states[0].healthy

    def _parts(self) -> dict[str, frozenset[str]]:
        closed = (line for line in self.feeder.lines if line.id not in self.open)
        graph = nx.Graph((line.from_bus, line.to_bus) for line in closed)
        graph.add_nodes_from(self.feeder.bus)
        return {x: part for part in map(frozenset, nx.connected_components(graph)) for x in part}

    def _live(self) -> set[str]:
        parts = self._parts()
        roots = (*self.breakers, *(self.plugged[name] for name in self.sources))
        return set[str]().union(*(parts[bus] for bus in roots))

    def _on(self, buses: set[str] | frozenset[str]) -> set[str]:
        off = (self.shed - self._faulted("load_stuck_closed")) | self._faulted("load_stuck_open")
        return {bus for bus in buses - off if self.feeder.bus[bus].kw > 0}

    def _draw(self, bus: str) -> complex:
        scenario, load, rule = self.scenario, self.feeder.bus[bus], self.scenario.cold_load
        factor = scenario.load_factor(bus, round(self.minute / scenario.span_minutes))
        if rule and self.minute < self._cold_until(bus):
            factor *= rule.factor
        return complex(load.kw, load.kvar) * factor

    def _cold_until(self, bus: str) -> float:
        rule = self.scenario.cold_load
        if rule is None or bus not in self.off_since:
            return self.cold_until.get(bus, 0)
        is_cold = self.minute - self.off_since[bus] >= rule.after_minutes
        return self.minute + rule.minutes * is_cold

    def _left_to(self, source: str) -> tuple[complex, list[str]]:
        """What the source gives, and the units that share that with it."""
        part = self._parts()[self.plugged[source]]
        others = [name for name, bus in self.plugged.items() if bus in part]
        power = sum(map(self._draw, self._on(part)), 0j) - sum(self.told.get(x, 0) for x in others)
        return power, [name for name in others if name not in self.told]

    def _shortfalls(self) -> dict[str, float]:
        found = {}
        for source in self.sources:
            power, sharing = self._left_to(source)
            units: list[Any] = [self.scenario.unit[name] for name in sharing]
            most = sum(getattr(unit, "kw", None) or unit.discharge_kw for unit in units)
            least = -sum(getattr(unit, "charge_kw", 0) for unit in units)
            kva = sum(unit.kva for unit in units)
            over = power.real - SLACK * most, abs(power) - SLACK * kva
            found[source] = max(*over, least - power.real - (SLACK - 1) * most, 0)
        return found

    def _do(self, step: Row) -> None:
        action, name = step["action"], step["target"].removeprefix("line ")
        switches = {"line": self.open, "load": self.shed}
        verb, _, thing = action.partition("_")
        if thing in switches and verb in ("open", "close"):
            (switches[thing].add if verb == "open" else switches[thing].discard)(name)
        elif thing == "substation":
            (self.breakers.add if verb == "close" else self.breakers.discard)(name)
        elif action == "tag":
            self.tags.add(name)
            self.at_work |= {name} & self._faulted("line_down")
        elif action == "release":
            self.tags.discard(name)
            self.at_work.discard(name)
        elif action == "unplug":
            del self.plugged[name]
            self.sources.discard(name)
            self.told.pop(name, None)
        elif action == "hand_over":
            (old,) = (
                x for x in self.sources if self.plugged[x] in self._parts()[self.plugged[name]]
            )
            power, sharing = self._left_to(old)
            self.told |= {old: power} if sharing == [old] else {}
            self.sources ^= {old, name}
            self.told.pop(name, None)
        elif action in ("start_source", "plug_in", "share_load", "set_point"):
            self.plugged.setdefault(name, self.scenario.site[self.site[name] or ""].bus or "")
            self.sources |= {name} if action == "start_source" else set()
            self.told.pop(name, None)
            self.told |= (
                {name: complex(float(step["kw"]), float(step["kvar"]))} if step["kw"] else {}
            )

    def _exposed(self, name: str) -> set[str]:
        """The buses that nothing parts from a downed line."""
        line, parts, scenario = self.feeder.line[name], self._parts(), self.scenario
        ends = {line.from_bus, line.to_bus}
        is_reached = (
            self.minute >= scenario.manual_switch_minutes or name in scenario.remote_switches
        )
        if name in self.open and not scenario.real_switches:
            return set()
        own = (
            x for x in scenario.faults if x.kind == "line_down" and x.target(self.feeder) == name
        )
        if all(x.is_cut_clear(self.minute) for x in own if scenario.holds(x, self.minute)):
            return set()
        if name in self.open and line.beyond_fuse:
            ends -= line.switched_at or ends - {line.beyond_fuse}
        if name in self.open and (is_reached or line.normally_open):
            ends -= line.switched_at
        return set[str]().union(*(parts[bus] for bus in ends))

    def _hazards(self, step: Row, before: dict[str, float], to_tag: set[str]) -> Iterator[str]:
        action, name, live = step["action"], step["target"].removeprefix("line "), self._live()
        if action == "close_line" and name in self.tags:
            yield "closes a tagged line"
        if action == "release" and name in self._faulted("line_down"):
            yield "releases a line that is down"
        yield from (f"{x} is live under its tag" for x in self.at_work if self._exposed(x) & live)
        parts = self._parts()
        leaders = [parts[self.plugged[source]] for source in self.sources]
        if len(set(leaders)) < len(leaders) or any(part & self.breakers for part in leaders):
            yield "joins two sources"
        # What a fault has done is not the step's doing.
        if not (action == "open_line" and name in to_tag):
            for source, short in self._shortfalls().items():
                if short > before.get(source, 0) + 0.5:
                    yield f"{source} is beyond its ratings by {short:.0f}"

    def _unprotected(self) -> Iterator[str]:
        down = self._faulted("line_down")
        yield from (f"{name} is down with no tag" for name in down - self.tags)
        zones = set[str]().union(*map(self._exposed, down))
        edge = {x.id for x in self.feeder.lines if (x.from_bus in zones) != (x.to_bus in zones)}
        yield from (f"the way in by {name} has no tag" for name in edge - self.tags)
        near = {x.id for x in self.feeder.lines if {x.from_bus, x.to_bus} & zones}
        yield from (f"the tag on {name} was left" for name in self.tags - near - down)
        yield from (
            f"{x} is plugged into a zone" for x, bus in self.plugged.items() if bus in zones
        )

    def _drive(self, orders: list[Row], action: str) -> None:
        for order in (order for order in orders if order["action"] == action):
            for name in (order["vehicle"], *filter(None, order["cargo"].split(", "))):
                self.site[name] = order["site"] if action == "arrive" else None
                self.outcome.unsafe += [f"{name} leaves while plugged in"] * (name in self.plugged)

    def _pass_time(self, orders: list[Row]) -> None:
        hours, on = self.scenario.span_hours, self._on(self._live())
        power = self.told | {source: self._left_to(source)[0] for source in self.sources}
        for module in self.scenario.modules:
            kw = power.get(module.id, 0j).real
            rate = kw / module.discharge_efficiency if kw > 0 else kw * module.charge_efficiency
            self.kwh[module.id] -= hours * rate
        for generator in self.scenario.generators:
            curve = np.array([(0, 0), *((x.kw, x.litres_per_hour) for x in generator.fuel_curve)])
            hourly = np.interp(power.get(generator.id, 0j).real, *curve.T)
            self.litres[generator.id] -= hours * float(hourly)
        for order in (order for order in orders if order["litres"]):
            sign = -1 if order["action"] == "deliver_fuel" else 1
            self.litres[order["vehicle"]] += sign * float(order["litres"])
        self.cold_until = {bus: self._cold_until(bus) for bus in on}
        off = (load.id for load in self.feeder.loads if load.id not in on)
        self.off_since = {bus: self.off_since.get(bus, self.minute) for bus in off}
        figures = {"power": power, "kwh": dict(self.kwh), "litres": dict(self.litres)}
        self.outcome.spans.append(
            {"open": set(self.open), "on": on, "at": dict(self.site)} | figures
        )
