"""The feeder's own plant and devices, and its phases."""

from collections.abc import Sequence

from networks.feeder import Plant
from networks.topology import topology_of
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from schedules.audit.violation import (
    REPORTED_SOC_TOLERANCE,
    SOC_TOLERANCE,
    Violation,
    Violations,
)
from schedules.replay.flows import polygon_kva
from schedules.replay.islands import LiveIsland, is_working, power_of
from schedules.replay.stocks import stocks_of
from schedules.wording import NAMED, buses_named


def wiring_violations(
    scenario: Scenario, plan: SpanPlan, span: int, islands: Sequence[LiveIsland], in_ac: bool
) -> Violations:
    topology = topology_of(scenario.feeder, plan.open_lines)
    for island in islands:
        if scenario.feeder.circuit:
            fed = topology.fed_from(*island.roots)
            if partly := [bus for bus in island.buses if bus not in fed]:
                message = (
                    f"{island.source} does not reach every phase of {buses_named(partly, NAMED)}."
                )
                yield Violation("phases", span, message)
        for line in topology.needing_neutral(*island.roots) if in_ac else ():
            if line.id not in (plan.devices or {}):
                message = f"Regulator {line.id} is fed backwards, but is not ordered to neutral."
                yield Violation("regulator", span, message)


def plant_violations(
    scenario: Scenario,
    spans: Sequence[SpanPlan],
    islands: Sequence[Sequence[LiveIsland]],
    tolerance: float,
) -> Violations:
    if not any(plan.plant for plan in spans):
        return
    stocks = stocks_of(scenario, spans)
    for span in range(len(scenario.done), len(spans)):
        on_grid = {bus for each in islands[span] if each.from_substation for bus in each.buses}
        earlier = islands[span - 1] if span else ()
        waited = {bus for each in earlier if not each.from_substation for bus in each.buses}
        for name, state in (spans[span].plant or {}).items():
            plant, power = scenario.own_plant.get(name), power_of(state)
            if plant is None:
                if is_working(state):
                    yield Violation(
                        "out_of_service", span, f"{name} is not in use, but is working."
                    )
                continue
            can = scenario.states[span].plant[name]
            if plant.bus not in on_grid:
                yield from _in_island(plant, power, can.island_kw, span, tolerance)
                if is_working(state) and not plant.forms_grid and plant.bus not in waited:
                    message = (
                        f"{name} only follows, so it must wait a span after its bus goes live."
                    )
                    yield Violation("plant_wait", span, message)
            elif abs(power - can.on_grid) > 2 * tolerance:
                usual = f"{can.on_grid.real:.2f} kW and {can.on_grid.imag:.2f} kvar"
                message = f"{name} is on the grid, where it gives {usual} as on a normal day."
                yield Violation("plant_power", span, message)
            if plant.kwh:
                yield from _charge(plant, stocks[span].plant_soc[name], state.soc, span)


def _in_island(
    plant: Plant, power: complex, most: float, span: int, tolerance: float
) -> Violations:
    least = -most if plant.kwh else 0.0
    if not least - tolerance <= power.real <= most + tolerance:
        message = f"{plant.id} gives {power.real:.2f} kW, outside {least:g} to {most:g}."
        yield Violation("plant_power", span, message)
    kva = plant.kva if most else 0.0
    if polygon_kva(power) > kva + tolerance:
        message = f"{plant.id} needs a rating of {polygon_kva(power):.2f} kVA; it has {kva:g} now."
        yield Violation("plant_power", span, message)


def _charge(plant: Plant, soc: float, reported: float | None, span: int) -> Violations:
    if not plant.soc_min - SOC_TOLERANCE <= soc <= 1 + SOC_TOLERANCE:
        message = f"{plant.id} ends at {soc:.2%} charge, outside {plant.soc_min:.0%} to 100%."
        yield Violation("soc", span, message)
    if reported is not None and abs(reported - soc) > REPORTED_SOC_TOLERANCE:
        message = f"{plant.id} reports soc {reported:g}; the decisions give {soc:.4f}."
        yield Violation("reported_soc", span, message)
