"""Which source feeds each part of the feeder, where things are not as the record has them."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from networks.topology import topology_of
from scenarios.model.decisions import Island, PlantState, SpanPlan, UnitState
from scenarios.model.definition import Definition
from scenarios.state.spans import SpanState

_IDLE_POWER = 0.005


class Role(NamedTuple):
    """With neither a voltage nor a set point, it shares the load with its source."""

    bus: str
    voltage_pu: float | None = None
    power: complex | None = None


def bus_of(scenario: Definition, name: str, site: str | None) -> str | None:
    """Of a unit at that site, or of the feeder's own plant."""
    if name in scenario.unit:
        return scenario.site[site].bus if site and site in scenario.site else None
    return next((each.bus for each in scenario.feeder.plant if each.id == name), None)


class Supply:
    """At a span's start. `state` and `record` are of the span before; `absent` has stopped."""

    def __init__(
        self,
        scenario: Definition,
        state: SpanState | None,
        record: SpanPlan,
        open_lines: Collection[str],
        absent: frozenset[str],
        roles: Mapping[str, Role],
        breaker_open: Mapping[str, bool],
    ) -> None:
        self.scenario, self.absent, self.roles = scenario, absent, dict(roles)
        self.topology = topology_of(scenario.feeder, open_lines)
        self.was_in = topology_of(scenario.feeder, record.open_lines).part
        self.working = _working(scenario, record)
        stations = {each.bus: each.voltage_pu for each in scenario.feeder.substations}
        recorded = {island.source: island.voltage_pu for island in record.islands or ()}
        if record.islands is None:
            live = state.conditions.live_substations if state else stations
            recorded = {x: stations[x] for x in sorted(live)} | dict.fromkeys(self.working, 1.0)
        # By part. Where two sources meet, the grid stays, and else the one that is said to lead.
        self.before: dict[str, str] = {}
        for source in sorted(recorded, key=lambda source: source in self.working):
            self.before.setdefault(self.was_in[self.working.get(source, source)], source)
        grid = [x for x in self.before.values() if x not in self.working]
        grid += [x for x, is_open in breaker_open.items() if not is_open]
        sources = {x: Role(x, stations.get(x, 1.0)) for x in grid if not breaker_open.get(x)}
        sources |= {x: role for x, role in roles.items() if role.voltage_pu}
        for name in (x for x in self.before.values() if x in self.working):
            if name not in absent and name not in roles:
                sources[name] = Role(self.working[name], recorded[name])
        self.after: dict[str, tuple[str, float]] = {}
        for name, role in sources.items():
            leader, _ = self.after.setdefault(self._part(role.bus), (name, role.voltage_pu or 1.0))
            if leader in roles and name not in roles:
                # It has handed over.
                self.roles[name] = Role(role.bus)

    def feeds(self, bus: str) -> bool:
        return self._part(bus) in self.after

    def islands(self) -> tuple[Island, ...]:
        return tuple(
            Island(buses=tuple(self.topology.buses[part]), source=source, voltage_pu=voltage)
            for part, (source, voltage) in self.after.items()
        )

    def stranded(self) -> tuple[str, ...]:
        """Those that are plugged in, but have lost their source or met another."""
        buses = self.working | {name: role.bus for name, role in self.roles.items()}
        plugged = sorted(buses, key=lambda name: name not in self.before.values())
        return tuple(x for x in plugged if x not in self.absent and self._is_stranded(x, buses[x]))

    def _is_stranded(self, name: str, bus: str) -> bool:
        source, _ = self.after.get(self._part(bus), (None, None))
        if role := self.roles.get(name):
            return source != name if role.voltage_pu else source is None
        former = self.before.get(self.was_in[bus])
        # Plant on the grid follows its own controls.
        is_planned = name in self.scenario.unit or former in self.working
        return is_planned and source != former and source not in self.roles

    def _part(self, bus: str) -> str:
        return self.topology.part[bus]


def _working(scenario: Definition, record: SpanPlan) -> dict[str, str]:
    """The bus of each unit and plant that gives or takes power, or is a source."""
    sources = {island.source for island in record.islands or ()}
    states: dict[str, UnitState | PlantState] = {**(record.plant or {}), **record.units}
    return {
        name: bus
        for name, state in states.items()
        if name in sources or max(abs(state.kw or 0), abs(state.kvar or 0)) > _IDLE_POWER
        if (bus := bus_of(scenario, name, getattr(state, "at", None)))
    }
