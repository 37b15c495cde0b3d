"""What units may give, take, pump and hold."""

from collections.abc import Iterable, Sequence

from scenarios.model.decisions import SpanPlan, UnitState
from scenarios.model.fleet import Generator, Module, Tanker
from scenarios.scenario import Scenario
from schedules.audit.violation import (
    LITRES_TOLERANCE,
    REPORTED_SOC_TOLERANCE,
    SOC_TOLERANCE,
    Violation,
    Violations,
)
from schedules.objective import exchanges_fuel
from schedules.replay.flows import polygon_kva
from schedules.replay.islands import connection_bus, is_working, power_of
from schedules.replay.stocks import Stocks, litres_per_hour, stocks_of


def unit_violations(scenario: Scenario, spans: Sequence[SpanPlan], tolerance: float) -> Violations:
    stocks, now = stocks_of(scenario, spans), len(scenario.done)
    misreported: dict[str, Violation] = {}
    for span, plan in enumerate(spans[now:], now):
        for unit in scenario.power_units:
            if is_working(plan.units[unit.id]):
                yield from _connection(scenario, unit, plan, span)
                yield from _ratings(unit, plan.units[unit.id], span, tolerance)
        for vehicle in scenario.fuel_vehicles:
            if exchanges_fuel(plan.units[vehicle.id]):
                yield from _pumping(scenario, vehicle, plan.units[vehicle.id], span)
        yield from _charge(scenario, stocks[span], span)
        yield from _fuel(scenario, stocks[span], span)
        yield from _reserves(scenario, plan, stocks[span], span)
        # One wrong figure is carried into all later ones, so only a unit's first is listed.
        misreported = dict(_reports(plan, stocks[span], span)) | misreported
    yield from misreported.values()


def _connection(
    scenario: Scenario, unit: Module | Generator, plan: SpanPlan, span: int
) -> Violations:
    if connection_bus(scenario, plan, unit.id) is None:
        message = f"{unit.id} exchanges power, but is not at a site where it can be plugged in."
        yield Violation("connection", span, message)
    if span < scenario.in_service_from(unit):
        yield Violation("out_of_service", span, f"{unit.id} is out of service, but is working.")


def _ratings(unit: Module | Generator, state: UnitState, span: int, tolerance: float) -> Violations:
    power = power_of(state)
    if isinstance(unit, Module):
        ranges = [("kW", power.real, -unit.charge_kw, unit.discharge_kw)]
    else:
        ranges = [("kW", power.real, 0, unit.kw), ("kvar", power.imag, 0, unit.kvar)]
    for measure, value, low, high in ranges:
        if not low - tolerance <= value <= high + tolerance:
            message = f"{unit.id} gives {value:.2f} {measure}, outside {low:g} to {high:g}."
            yield Violation("unit_power", span, message)
    if polygon_kva(power) > unit.kva + tolerance:
        message = (
            f"{unit.id} gives {power.real:.2f} kW and {power.imag:.2f} kvar, "
            f"which needs a rating of {polygon_kva(power):.2f} kVA; it has {unit.kva:g}."
        )
        yield Violation("unit_rating", span, message)


def _pumping(
    scenario: Scenario, vehicle: Generator | Tanker, state: UnitState, span: int
) -> Violations:
    name, litres = vehicle.id, state.fuel_taken_litres or 0
    if state.at is None:
        yield Violation("pumping", span, f"{name} pumps fuel while on the road.")
    if span < scenario.in_service_from(vehicle):
        yield Violation("out_of_service", span, f"{name} is out of service, but pumps fuel.")
    if isinstance(vehicle, Tanker):
        rate = vehicle.load_litres_per_hour if litres > 0 else vehicle.unload_litres_per_hour
        if abs(litres) > (most := rate * scenario.span_hours) + LITRES_TOLERANCE:
            message = f"{name} pumps {abs(litres):.1f} L, but can pump {most:.1f} L in a span."
            yield Violation("pump_rate", span, message)


def _charge(scenario: Scenario, stocks: Stocks, span: int) -> Violations:
    for module in scenario.modules:
        soc, low, high = stocks.soc[module.id], module.soc_min, module.soc_max
        if not low - SOC_TOLERANCE <= soc <= high + SOC_TOLERANCE:
            message = f"{module.id} ends at {soc:.2%} charge, outside {low:.0%} to {high:.0%}."
            yield Violation("soc", span, message)


def _fuel(scenario: Scenario, stocks: Stocks, span: int) -> Violations:
    tanks = [
        ("tank_fuel", each.id, stocks.tank_litres[each.id], each.fuel_capacity_litres)
        for each in scenario.fuel_vehicles
    ] + [
        ("site_fuel", f"Site {site.id}", stocks.site_litres[site.id], site.fuel_capacity_litres)
        for site in scenario.sites
    ]
    for rule, name, litres, capacity in tanks:
        if not -LITRES_TOLERANCE <= litres <= capacity + LITRES_TOLERANCE:
            message = f"{name} ends with {litres:.1f} L of fuel, outside 0 to {capacity:g}."
            yield Violation(rule, span, message)


def _reserves(scenario: Scenario, plan: SpanPlan, stocks: Stocks, span: int) -> Violations:
    hours = scenario.reserve_minutes / 60
    for unit in scenario.power_units if hours else ():
        kw = max(plan.units[unit.id].kw or 0, 0)
        if isinstance(unit, Module):
            held, hourly = (
                stocks.soc[unit.id] - unit.soc_min,
                kw / unit.discharge_efficiency / unit.kwh,
            )
            tolerance = SOC_TOLERANCE
        else:
            held, hourly = stocks.tank_litres[unit.id], litres_per_hour(unit, kw)
            tolerance = LITRES_TOLERANCE
        if hourly and held < hourly * hours - tolerance:
            message = (
                f"{unit.id} ends with enough for {60 * max(held, 0) / hourly:.1f} more minutes at "
                f"{kw:.1f} kW; the reserve is {scenario.reserve_minutes:g}."
            )
            yield Violation("reserve", span, message)


def _reports(plan: SpanPlan, stocks: Stocks, span: int) -> Iterable[tuple[str, Violation]]:
    figures = [
        ("reported_soc", "soc", stocks.soc, REPORTED_SOC_TOLERANCE),
        ("reported_fuel", "fuel_litres", stocks.tank_litres, LITRES_TOLERANCE),
    ]
    for rule, figure, followed, tolerance in figures:
        for name, value in followed.items():
            reported = getattr(plan.units[name], figure)
            if reported is not None and abs(reported - value) > tolerance:
                message = f"{name} reports {figure} {reported:g}; the decisions give {value:.4f}."
                yield name, Violation(rule, span, message)
