"""The fast model, as a list of its families. The network's own are in `network`."""

from optimization.formulation import fuel, loads, plant, routes, sources
from optimization.formulation.objective import fleet_costs, restored_worth
from optimization.problem.instance import Instance
from optimization.solver.compiler import collector_paused, compile_relations, new_model, stated
from optimization.solver.program import Program

# The last part of every variable's index is its span.
MOVES = ("trip", "ride")
FUEL_CHOICES = ("pumps", "runs_dry", "reaches_piece")
SITE_POWER = (
    "site_kw",
    "site_kvar",
    "supplied_kw",
    "lost_kw",
    "lost_kvar",
    "sources_there",
    "phase_kva",
)
FUEL_AMOUNTS = ("litres_in", "litres_out", "burnt", "burnt_from_site", "piece_kw", "site_litres")

FLEET_FAMILIES = (
    routes.units_flow,  # (1), (2a), (2c), (4)
    routes.modules_ride_carriers,  # (2b), (3)
    routes.stock_travels_with_units,  # (5e), (5f), (7n), (7o)
    routes.pools_charge_no_faster,  # (5b), for pooled modules
    sources.output_limits,  # (5a)-(5c), (6)
    sources.module_energy,  # (5d)
    sources.reserves,
    plant.plant_output,
    plant.plant_energy,
    sources.site_injection,  # (9a), (9b)
    sources.site_phase_ratings,
    fuel.fuel_curve,  # (7a)-(7e)
    fuel.own_fuel_first,  # (7f)
    fuel.tank_fuel,  # (7g), (7h)
    fuel.site_fuel,  # (7i)
    fuel.pumping,  # (7j)-(7m)
)
LOAD_FAMILIES = (
    loads.loads_stay_on,  # (9e)
    loads.area_balance,  # (9c), (9d), summed over an area
    loads.loads_need_a_unit,  # (9k)
    loads.sites_feed_their_phases,
    loads.phases_within_ratings,
    loads.capacitors_need_a_load,
    loads.stuck_loads_come_on,  # (9i)
)


def fleet_program(problem: Instance) -> Program:
    """One half of the model. The halves meet in SITE_POWER, and are joined as arrays."""
    with collector_paused():
        model = new_model(
            integer=(*MOVES, "parked", *FUEL_CHOICES),
            continuous=("stock", "cargo", *sources.FLOWS, *SITE_POWER, *FUEL_AMOUNTS, "plant_kwh"),
            borrowed=("served", "manned"),
        )
        routes.declare_routes(model, problem)
        sources.declare_sources(model, problem)
        plant.declare_plant(model, problem)
        fuel.declare_fuel(model, problem)
        relations = stated(model, FLEET_FAMILIES, problem)
        return compile_relations(model, relations, -fleet_costs(model, problem))  # (11)


def load_program(problem: Instance) -> Program:
    """The other half, which is the same however the fleet is grouped."""
    with collector_paused():
        model = new_model(
            integer=["served", "capacitor_on"], continuous=["manned"], borrowed=SITE_POWER
        )
        loads.declare_loads(model, problem)
        relations = stated(model, LOAD_FAMILIES, problem)
        return compile_relations(model, relations, restored_worth(model, problem))  # (11)
