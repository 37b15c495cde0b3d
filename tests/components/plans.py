"""Ready-made plans, so that the panels' tests need no solver."""

import json
from pathlib import Path

from scenarios.files import read_scenario, scenario_from_data
from schedules.files import read_schedule, schedule_to_data
from schedules.reports.plan import Plan
from schedules.schedule import Progress, Schedule

CASES = Path(__file__).parents[1] / "cases"
MARKUP = "<i>x</i>&%{y}"


def best_known(name="storm33"):
    schedule = read_schedule(CASES / "schedules" / f"{name}.json")
    value = schedule.objective
    progress = (
        Progress(seconds=0.5, objective=0.7 * value),
        Progress(seconds=2, objective=value, bound=1.04 * value),
    )
    search = {"status": "time_limit", "seconds": 5, "bound": 1.02 * value, "progress": progress}
    return Plan(read_scenario(CASES / f"{name}.json"), schedule.model_copy(update=search))


def with_markup_in_names():
    """storm33 with a module, a carrier and a site named like HTML."""
    texts = [(CASES / folder / "storm33.json").read_text() for folder in (".", "schedules")]
    for name in ("Mod 1", "Carrier 1", "depot"):
        texts = [text.replace(f'"{name}"', f'"{MARKUP}{name[0]}"') for text in texts]
    scenario = scenario_from_data(json.loads(texts[0]) | {"name": MARKUP})
    return Plan(scenario, Schedule.model_validate_json(texts[1]))


def blackout():
    """No fleet, and nothing live."""
    faults = [{"kind": "substation_down"}]
    data = {"network": "ieee33", "spans": 1, "span_minutes": 30, "faults": faults}
    scenario = scenario_from_data(data | {"power_flow": "linear"})
    ties = [line.id for line in scenario.feeder.lines if line.normally_open]
    return Plan(scenario, Schedule(spans=[{"open_lines": ties, "served": [], "units": {}}]))


def stored(workspace, scenario_id, plan):
    """A finished run of the scenario, as a worker would have left it."""
    run_id = workspace.runs.add(scenario_id, plan.scenario, "test", 5, 0.01).run_id
    workspace.runs.record_plan(run_id, schedule_to_data(plan.schedule))
    workspace.runs.finish(run_id, "done")
    return run_id
