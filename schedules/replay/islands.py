"""Which islands a plan makes live, and what sets the voltage of each."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from networks.topology import Topology, topology_of
from scenarios.model.decisions import PlantState, SpanPlan, UnitState
from scenarios.model.fleet import Generator
from scenarios.model.kinds import kind_of
from scenarios.scenario import Scenario
from schedules.replay.cold import cold_loads

# Power up to this, in kW or kvar, is rounding: it does not plug a unit in.
IDLE_POWER = 0.005


@dataclass(frozen=True)
class LiveIsland:
    buses: tuple[str, ...]
    # The id of a unit or of the feeder's own plant, or the substation's bus.
    source: str
    source_bus: str
    voltage_pu: float
    # The buses of those that feed it: more than one only where the normal state joins them.
    substations: tuple[str, ...]
    # Every unit that is plugged in, the source too. Off the grid, the feeder's plant counts.
    units: tuple[str, ...]
    # Of the whole feeder, the loads that have come back cold and still draw more than usual.
    cold: frozenset[str] = frozenset()

    @property
    def from_substation(self) -> bool:
        return bool(self.substations)

    @property
    def roots(self) -> tuple[str, ...]:
        return self.substations or (self.source_bus,)

    @property
    def source_unit(self) -> str | None:
        return None if self.from_substation else self.source

    @property
    def followers(self) -> tuple[str, ...]:
        return tuple(unit for unit in self.units if unit != self.source_unit)

    def at_voltage(self, voltage_pu: float) -> "LiveIsland":
        return replace(self, voltage_pu=voltage_pu)


def cold_in(islands: Sequence[LiveIsland]) -> frozenset[str]:
    return islands[0].cold if islands else frozenset()


def state_of(plan: SpanPlan, name: str) -> UnitState | PlantState:
    """Of a unit, or of the feeder's own plant."""
    return plan.units.get(name) or (plan.plant or {}).get(name) or PlantState()


def power_of(state: UnitState | PlantState) -> complex:
    return complex(state.kw or 0, state.kvar or 0)


def is_working(state: UnitState | PlantState) -> bool:
    return max(abs(state.kw or 0), abs(state.kvar or 0)) > IDLE_POWER


def connection_bus(scenario: Scenario, plan: SpanPlan, name: str) -> str | None:
    """The bus at which a unit could be plugged in during this span."""
    if name not in scenario.unit:
        return scenario.own_plant[name].bus if name in scenario.own_plant else None
    unit, site = scenario.unit[name], scenario.site.get(plan.units[name].at or "")
    return site.bus if site and kind_of(unit).can_plug_in_at(site) else None


def can_form_grid(scenario: Scenario, name: str) -> bool:
    return name in scenario.unit or scenario.own_plant[name].forms_grid


def live_islands(scenario: Scenario, spans: Sequence[SpanPlan]) -> list[tuple[LiveIsland, ...]]:
    """By span. Where a plan names no source, the last one carries on, or else the strongest."""
    found: list[tuple[LiveIsland, ...]] = []
    for span, (plan, cold) in enumerate(zip(spans, cold_loads(scenario, spans), strict=True)):
        before = {island.source_unit for island in found[-1]} if found else set()
        found.append(islands_in(scenario, plan, span, cold, before))
    return found


def islands_in(
    scenario: Scenario,
    plan: SpanPlan,
    span: int,
    cold: frozenset[str],
    earlier_sources: Collection[str | None] = (),
) -> tuple[LiveIsland, ...]:
    topology = topology_of(scenario.feeder, plan.open_lines)
    substations = _substations(scenario, plan, span, topology)
    named = {
        topology.part[island.buses[0]]: island for island in plan.islands or () if island.buses
    }
    buses: dict[str, str] = {}
    plugged: dict[str, list[str]] = {part: [] for part in substations}
    for name in dict.fromkeys((*scenario.unit, *scenario.own_plant)):
        if bus := connection_bus(scenario, plan, name):
            part, buses[name] = topology.part[bus], bus
            is_source = part in named and named[part].source == name and part not in substations
            is_on_its_own = name in scenario.unit or part not in substations
            if is_source or (is_on_its_own and is_working(state_of(plan, name))):
                plugged.setdefault(part, []).append(name)

    def rank(name: str) -> tuple[float, ...]:
        unit, phases = scenario.unit.get(name), len(scenario.feeder.bus[buses[name]].phases)
        strength = isinstance(unit, Generator), getattr(unit, "kva", 0)
        return can_form_grid(scenario, name), phases, name in earlier_sources, *strength

    def island(part: str, units: list[str]) -> LiveIsland:
        members, given = tuple(topology.buses[part]), named.get(part)
        own = tuple(units), cold
        if voltages := substations.get(part):
            bus = given.source if given and given.source in voltages else next(iter(voltages))
            return LiveIsland(members, bus, bus, voltages[bus], tuple(voltages), *own)
        source = given.source if given and given.source in units else max(units, key=rank)
        voltage = given.voltage_pu if given else 1.0
        return LiveIsland(members, source, buses[source], voltage, (), *own)

    return tuple(island(part, units) for part, units in plugged.items())


def _substations(
    scenario: Scenario, plan: SpanPlan, span: int, topology: Topology
) -> dict[str, dict[str, float]]:
    """By part and then by bus, the set voltage of each live substation."""
    live = scenario.states[span].conditions.live_substations
    if span < len(scenario.done) and plan.islands is not None:
        # What was carried out stays as it was, whatever the faults now say of that time.
        sources = {island.source for island in plan.islands}
        recorded = {bus for bus in sources if bus in live or bus not in scenario.unit}
        parts = {topology.part[bus] for bus in recorded & live}
        live = frozenset(recorded | {bus for bus in live if topology.part[bus] in parts})
    found: dict[str, dict[str, float]] = {}
    for substation in scenario.feeder.substations:
        if substation.bus in live:
            part = topology.part[substation.bus]
            found.setdefault(part, {})[substation.bus] = substation.voltage_pu
    return found
