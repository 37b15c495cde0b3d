"""What a new scenario can start from."""

from flask import has_request_context, request

from networks.feeder import Feeder
from networks.files import BUNDLED, read_feeder
from scenarios.edits.data import free_name
from scenarios.edits.forecast import before_a_storm
from scenarios.files import EXAMPLES, read_scenario, scenario_from_data
from scenarios.model.plant import PlantSettings
from scenarios.model.storm_clock import starting_now
from scenarios.scenario import Scenario
from schedules.replan import under_way
from workspace import Workspace
from workspace.errors import not_found

# Set by assets/screen/now.js.
ZONE_COOKIE = "relight_zone"
FIRST_SETTINGS = {"spans": 12, "span_minutes": 30, "reserve_minutes": 30}
# What belongs to a feeder rather than to one storm on it.
KEPT_WITH_FEEDER = (
    *("voltage_min_pu", "voltage_max_pu", "widen_band", "priorities", "customers", "bus_names"),
    *("real_switches", "load_switches", "ratings", "remote_switches", "cold_load"),
)


def starter(workspace: Workspace, source: str, name: str) -> Scenario:
    """`name` is that of an example or bundled feeder, or the id of a scenario or run."""
    if source == "example" and name in EXAMPLES:
        scenario = read_scenario(name)
    elif source == "feeder" and name in BUNDLED:
        scenario = healthy(read_feeder(name))
    elif source == "healthy":
        scenario = _after_the_storm(workspace.scenarios.get(name).scenario)
    elif source == "forecast":
        scenario = before_a_storm(workspace.scenarios.get(name).scenario)
        scenario = scenario.replace(name=f"Forecast for {scenario.feeder.name}")
    elif source == "run":
        scenario = workspace.runs.scenario(name)
        # A study may have settled every route.
        repairs = under_way(scenario, scenario.minute_now)
        scenario = scenario.replace(name=workspace.runs.get(name).name, repairs=repairs)
    else:
        raise not_found(source)
    taken = (entry.name for entry in workspace.scenarios.list())
    stem = scenario.name[:190]
    free = free_name(stem, taken, bare=True)
    return scenario.replace(name=free if free == stem else f"{stem} ({free.split()[-1]})")


def healthy(feeder: Feeder, title: str = "New storm") -> Scenario:
    """A plan that opens lines with no switch cannot be carried out, so known switches bind."""
    first = {"name": f"{title} on {feeder.name}"[:190], "real_switches": feeder.has_switches}
    first |= starting_now(request.cookies.get(ZONE_COOKIE) if has_request_context() else None)
    return scenario_from_data(FIRST_SETTINGS | first, feeder=feeder)


def _after_the_storm(original: Scenario) -> Scenario:
    kept = {field: getattr(original, field) for field in KEPT_WITH_FEEDER}
    kept["real_switches"] |= original.feeder.has_switches
    kept["plant"] = {
        name: PlantSettings(forms_grid=settings.forms_grid)
        for name, settings in original.plant.items()
        if settings.forms_grid is not None
    }
    return healthy(original.feeder).replace(**kept)
