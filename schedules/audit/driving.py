"""Follows the run sheets alone, as the drivers would."""

from collections.abc import Mapping, Sequence

from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from schedules.audit.violation import LITRES_TOLERANCE, Violation, Violations
from schedules.orders.runs import Order

_SIGNS = {"take_fuel": 1, "deliver_fuel": -1}


def run_violations(
    scenario: Scenario, spans: Sequence[SpanPlan], runs: Mapping[str, Sequence[Order]]
) -> Violations:
    now, present = len(scenario.done), scenario.present.plan.units
    for vehicle in scenario.vehicles:
        was = present[vehicle.id]
        site, is_driving = was.at or was.to, was.at is None
        cargo = {name for name, unit in present.items() if unit.on == vehicle.id}
        # One that is found to be arriving just now needs no order for that.
        if scenario.present.arrives.get(vehicle.id) == now:
            is_driving, cargo = False, set()
        for span, plan in enumerate(spans[now:], now):
            orders, state = [x for x in runs[vehicle.id] if x.span == span], plan.units[vehicle.id]
            for order in (order for order in orders if order.action in ("leave", "arrive")):
                site, is_driving = order.site, order.action == "leave"
                cargo = set(order.cargo if is_driving else ())
            taken = sum(_SIGNS.get(order.action, 0) * (order.litres or 0) for order in orders)
            aboard = {name for name, unit in plan.units.items() if unit.on == vehicle.id}
            if site != (state.to if is_driving else state.at) or cargo != aboard:
                message = f"The orders to {vehicle.id} do not lead to its place and cargo."
                yield Violation("run_sheet", span, message)
            if abs(taken - (state.fuel_taken_litres or 0)) > LITRES_TOLERANCE:
                yield Violation(
                    "run_sheet", span, f"The orders to {vehicle.id} pump other amounts."
                )
