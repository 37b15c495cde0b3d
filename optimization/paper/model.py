"""The whole model: equations (1) to (10), family by family, and the objective (11)."""

from typing import Any

from pyomo.environ import ConcreteModel, ConstraintList, Objective, maximize

from optimization.paper import fuel, modules, operation, radiality, routing
from optimization.paper.sets import Model, Sets
from optimization.paper.variables import add_variables
from relight_common.errors import refusal
from scenarios.scenario import Scenario

# Equations (8) grow with buses times lines times spans, and take gigabytes beyond this.
MAX_COMMODITY_FLOWS = 1_000_000

FAMILIES = (
    routing.parked_or_driving,
    routing.parking_transitions,
    routing.trip_length,
    routing.time_left,
    routing.driving_while_time_left,
    routing.keep_direction,
    routing.vehicle_start,
    routing.vehicles_that_stay,
    modules.at_site_or_on_carrier,
    modules.carrier_slots,
    modules.module_start,
    modules.parked_carrier_is_empty,
    modules.load_where_leaving,
    modules.cargo_stays_on_the_road,
    modules.delivery,
    modules.site_gains_by_delivery,
    modules.restrained_modules,
    modules.charge_or_discharge,
    modules.module_power,
    modules.module_rating,
    modules.charge_balance,
    modules.charge_range,
    fuel.generator_power,
    fuel.generator_rating,
    fuel.burn_where_parked,
    fuel.fuel_curve,
    fuel.own_fuel_first,
    fuel.tank_balance,
    fuel.site_balance,
    fuel.exchange_where_parked,
    fuel.pump_rates,
    fuel.fuel_range,
    radiality.commodity_balance,
    radiality.commodities_follow_arcs,
    radiality.spanning_tree,
    radiality.closed_within_tree,
    radiality.substations_apart,
    radiality.switch_operations,
    operation.injections,
    operation.power_balance,
    operation.loads_stay_on,
    operation.voltage_drop,
    operation.voltage_band,
    operation.line_rating,
    operation.faults,
    operation.live_substations,
    operation.plug_in_where_parked,
    operation.bus_has_unit,
    operation.bus_has_live_neighbour,
    operation.bus_is_live,
    operation.live_and_closed,
)


def build_model(scenario: Scenario) -> Model:
    _refuse_unsupported(scenario)
    m, s = ConcreteModel(), Sets(scenario)
    add_variables(m, s)
    for family in FAMILIES:
        rows = ConstraintList()
        m.add_component(family.__name__, rows)
        for constraint in family(m, s):
            # A sum over no variables leaves a plain truth.
            if constraint is not True:
                rows.add(constraint)
    m.objective = Objective(expr=objective(m, s), sense=maximize)
    return m


def objective(m: Model, s: Sets) -> Any:
    """(11), less the cost of switching."""
    scenario = s.scenario
    restored = sum(s.worth(bus, t) * served for (bus, t), served in m.served.items())
    driven = sum(routing.driving(m, s, vehicle, t) for vehicle in s.vehicles for t in s.spans)
    return (
        restored
        - scenario.travel_cost * driven
        - scenario.fuel_exchange_cost * sum(m.exchanging.values())
        - scenario.switch_cost * sum(m.switched.values())
    )


def _refuse_unsupported(scenario: Scenario) -> None:
    cure, feeder = "Use the fast engine.", scenario.feeder
    if scenario.done:
        raise refusal("done", "The paper's model cannot re-plan from spans carried out.", cure)
    for key in ("reserve_minutes", "cold_load", "observed", "steps_done"):
        if getattr(scenario, key):
            raise refusal(key, "The paper's model does not have this.", cure)
    if 2 * len(feeder.buses) * len(feeder.lines) * scenario.spans > MAX_COMMODITY_FLOWS:
        message = "The paper's model of this feeder and horizon would not fit in memory."
        raise refusal("network", message, cure)
