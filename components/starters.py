"""What a new scenario can start from."""

from networks.feeder import Feeder
from networks.files import BUNDLED, read_feeder
from scenarios.edits.data import free_name
from scenarios.files import EXAMPLES, read_scenario, scenario_from_data
from scenarios.scenario import Scenario
from workspace import Workspace
from workspace.errors import not_found

FIRST_HORIZON = {"spans": 12, "span_minutes": 30}
# What belongs to a feeder rather than to one storm on it.
KEPT_WITH_FEEDER = ("voltage_min_pu", "voltage_max_pu", "priorities", "customers", "real_switches")


def starter(workspace: Workspace, source: str, name: str) -> Scenario:
    """`name` is that of an example or bundled feeder, or the id of a scenario or run."""
    if source == "example" and name in EXAMPLES:
        scenario = read_scenario(name)
    elif source == "feeder" and name in BUNDLED:
        scenario = healthy(read_feeder(name))
    elif source == "healthy":
        original = workspace.scenarios.get(name).scenario
        kept = {field: getattr(original, field) for field in KEPT_WITH_FEEDER}
        scenario = healthy(original.feeder).replace(**kept)
    elif source == "run":
        scenario = workspace.runs.scenario(name).replace(name=workspace.runs.get(name).name)
    else:
        raise not_found(source)
    taken = (entry.name for entry in workspace.scenarios.list())
    stem = scenario.name[:190]
    free = free_name(stem, taken, bare=True)
    return scenario.replace(name=free if free == stem else f"{stem} ({free.split()[-1]})")


def healthy(feeder: Feeder) -> Scenario:
    name = f"New storm on {feeder.name}"[:190]
    return scenario_from_data(FIRST_HORIZON | {"name": name}, feeder=feeder)
