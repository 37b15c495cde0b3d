"""The flows and voltages that follow from one span's decisions: lossless, or for an AC run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from networks.ac import Flow, Snapshot
from networks.feeder import Feeder
from networks.topology import Hop, topology_of
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from schedules.replay.cold import factor_of
from schedules.replay.islands import LiveIsland, cold_in, connection_bus, power_of, state_of

POLYGON_SIDES = 16


@dataclass(frozen=True)
class LosslessFlow:
    """LinDistFlow over the live islands. Powers are kW + j kvar."""

    islands: tuple[LiveIsland, ...]
    voltage_pu: Mapping[str, float]
    # Positive away from the line's `from_bus`.
    line_power: Mapping[str, complex]
    # What each island needs of its source, by the source's bus.
    source_power: Mapping[str, complex]

    def as_flow(self, feeder: Feeder) -> Flow:
        loading = {
            name: abs(power) / feeder.line[name].kva
            for name, power in self.line_power.items()
            if feeder.line[name].kva < math.inf
        }
        return Flow(self.voltage_pu, loading, self.source_power)


def polygon_kva(power: complex) -> float:
    """The smallest rating whose inscribed 16-gon, with corners on the axes, holds this power."""
    side = math.tau / POLYGON_SIDES
    off_centre = math.atan2(power.imag, power.real) % side - side / 2
    return abs(power) * math.cos(off_centre) / math.cos(side / 2)


def snapshot_of(
    scenario: Scenario, plan: SpanPlan, span: int, islands: Sequence[LiveIsland]
) -> Snapshot:
    feeder, state = scenario.feeder, scenario.states[span]
    live = {bus for island in islands for bus in island.buses if feeder.bus[bus].kw > 0}
    on_grid = {bus for island in islands if island.from_substation for bus in island.buses}
    own, cold = scenario.own_plant, cold_in(islands)
    plant = {name: each.on_grid for name, each in state.plant.items() if own[name].bus in on_grid}
    injections: dict[str, complex] = {}
    for name in (name for island in islands for name in island.followers):
        if name not in scenario.unit:
            plant[name] = power_of(state_of(plan, name))
        elif bus := connection_bus(scenario, plan, name):
            injections[bus] = injections.get(bus, 0) + power_of(plan.units[name])
    joined = {bus for island in islands for bus in island.substations}
    substations = {each.bus: each.voltage_pu for each in feeder.substations}
    return Snapshot(
        open_lines=frozenset(plan.open_lines),
        served={bus: factor_of(scenario, span, bus, cold) for bus in plan.served if bus in live},
        injections=injections,
        sources={island.source_bus: island.voltage_pu for island in islands}
        | {bus: voltage for bus, voltage in substations.items() if bus in joined},
        plant=plant,
        devices=frozenset(plan.devices or ()),
        lost_substations=frozenset(substations) - joined,
    )


def lossless_flow(
    scenario: Scenario, plan: SpanPlan, span: int, islands: Sequence[LiveIsland]
) -> LosslessFlow:
    """Without `islands` in the plan, a unit sets the voltage that leaves most room in the band."""
    snapshot, buses = snapshot_of(scenario, plan, span, islands), scenario.feeder.bus
    topology = topology_of(scenario.feeder, plan.open_lines)
    drawn = {bus: 0j for island in islands for bus in island.buses}
    for bus, factor in snapshot.served.items():
        drawn[bus] += complex(buses[bus].kw, buses[bus].kvar) * factor
    for bus, power in snapshot.injections.items():
        drawn[bus] -= power
    for name, power in snapshot.plant.items():
        drawn[scenario.own_plant[name].bus] -= power
    settled, line_power = [], {}
    voltage_pu: dict[str, float] = {}
    for island in islands:
        hops = topology.walk(island.source_bus)
        for bus, parent, line in reversed(hops):
            drawn[parent] += drawn[bus]
            line_power[line.id] = drawn[bus] if line.from_bus == parent else -drawn[bus]
        squares = _squared_voltages(island.source_bus, hops, drawn)
        if plan.islands is None and not island.from_substation:
            island = island.at_voltage(_centred_voltage(scenario, squares))
        settled.append(island)
        source = island.voltage_pu * abs(island.voltage_pu)
        voltage_pu |= {bus: _root(gain * source - drop) for bus, (gain, drop) in squares.items()}
    source_power = {island.source_bus: drawn[island.source_bus] for island in islands}
    return LosslessFlow(tuple(settled), voltage_pu, line_power, source_power)


def _squared_voltages(
    root: str, hops: Sequence[Hop], beyond: Mapping[str, complex]
) -> dict[str, tuple[float, float]]:
    """Each bus's v² as (gain, drop): the source's v² times the gain, less the drop."""
    squares = {root: (1.0, 0.0)}
    for bus, parent, line in hops:
        gain, drop = squares[parent]
        along = 2 * (line.r * beyond[bus].real + line.x * beyond[bus].imag)
        turns = line.ratio**2
        if line.from_bus == parent:
            squares[bus] = (gain / turns, drop / turns + along)
        else:
            squares[bus] = (gain * turns, (drop + along) * turns)
    return squares


def _centred_voltage(scenario: Scenario, squares: Mapping[str, tuple[float, float]]) -> float:
    lowest = max((scenario.voltage_min_pu**2 + drop) / gain for gain, drop in squares.values())
    highest = min((scenario.voltage_max_pu**2 + drop) / gain for gain, drop in squares.values())
    return (_root(lowest) + _root(highest)) / 2


def _root(square: float) -> float:
    return math.sqrt(max(square, 0.0))
