"""The value of a plan, from its decisions alone."""

from collections.abc import Sequence

from scenarios.model.decisions import SpanPlan, UnitState
from scenarios.scenario import Scenario

# Less than this disappears when a plan is written with three decimals.
SMALLEST_EXCHANGE_LITRES = 0.0005


def objective_of(scenario: Scenario, spans: Sequence[SpanPlan]) -> float:
    """Equation (11), less the cost of switching."""
    return (
        weighted_kwh(scenario, spans)
        - scenario.travel_cost * spans_driven(spans)
        - scenario.fuel_exchange_cost * fuel_exchanges(spans)
        - scenario.switch_cost * switch_operations(scenario, spans)
    )


def total_worth(scenario: Scenario) -> float:
    """The objective if nothing were dark."""
    return sum(sum(state.worth.values()) for state in scenario.states)


def served_kw(scenario: Scenario, plan: SpanPlan, span: int) -> dict[str, float]:
    """The demand of each load that is on."""
    buses, draw = scenario.feeder.bus, scenario.states[span].draw
    return {bus: draw[bus].real for bus in plan.served if buses[bus].kw > 0}


def weighted_kwh(scenario: Scenario, spans: Sequence[SpanPlan]) -> float:
    return scenario.span_hours * sum(
        scenario.priority(bus) * kw
        for span, plan in enumerate(spans)
        for bus, kw in served_kw(scenario, plan, span).items()
    )


def spans_driven(spans: Sequence[SpanPlan]) -> int:
    return sum(state.to is not None for plan in spans for state in plan.units.values())


def exchanges_fuel(state: UnitState) -> bool:
    return abs(state.fuel_taken_litres or 0) > SMALLEST_EXCHANGE_LITRES


def fuel_exchanges(spans: Sequence[SpanPlan]) -> int:
    return sum(exchanges_fuel(state) for plan in spans for state in plan.units.values())


def switch_operations(scenario: Scenario, spans: Sequence[SpanPlan]) -> int:
    """Changes of a line's state, starting from the feeder's normal one."""
    count, before = 0, set(scenario.feeder.normally_open)
    for span, plan in enumerate(spans):
        if opening := scenario.openings.get(span):
            before = before.union(opening.where("open", True)) - opening.where("open", False)
        count, before = count + len(before ^ set(plan.open_lines)), set(plan.open_lines)
    return count


def load_switch_operations(scenario: Scenario, spans: Sequence[SpanPlan]) -> int:
    """Those that the plan's states need. Its sheet may open a few more for a moment."""
    loads, shed, count = {load.id for load in scenario.feeder.loads}, set[str](), 0
    for span, plan in enumerate(spans):
        live = loads.intersection(bus for island in plan.islands or () for bus in island.buses)
        now = (shed | live).difference(
            plan.served, scenario.states[span].conditions.loads_stuck_open
        )
        shed, count = now, count + len(shed ^ now)
    return count
