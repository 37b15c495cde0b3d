"""What has changed since the plan before, and what that costs."""

from typing import Any

from components.differences import differences
from scenarios.scenario import Scenario
from schedules.objective import served_kw
from schedules.reports.observations import sentences
from schedules.schedule import Schedule
from workspace import Workspace
from workspace.records import Run


def observed_view(scenario: Scenario) -> list[dict[str, Any]]:
    """What was said of now, each with the edit that takes it back."""
    return [
        {"text": text, "edit": {"action": "set", "kind": f"{kind}_now", "id": name, "field": fact}}
        for each in scenario.observed
        if each.minute == scenario.minute_now
        for kind, name in [each.subject]
        for fact, text in sentences(scenario, each)
    ]


def news_view(workspace: Workspace, run: Run, schedule: Schedule) -> dict[str, Any] | None:
    """Against the plan in force, or else the last one of another scenario."""
    runs, issue = workspace.runs, workspace.issues.in_force(run.scenario_id)
    scenario = runs.scenario(run.id)
    older = (x for x in runs.history(run.scenario_id) if x.created_at < run.created_at)
    earlier = [runs.get(issue.run_id)] if issue else [x for x in older if x.plan_version]
    base = next((each for each in earlier if each.fingerprint != run.fingerprint), None)
    if not (base and scenario.done and (planned := runs.plan(base.id))):
        return None
    before = runs.scenario(base.id)
    if (before.spans, before.feeder.buses) != (scenario.spans, scenario.feeder.buses):
        return None
    against = f"plan {issue.number}" if issue else "the plan before"
    # The panel lists what was said of now by itself.
    said_earlier = tuple(each for each in scenario.observed if each.minute < scenario.minute_now)
    changes = differences(
        before.replace(done=scenario.done), scenario.replace(observed=said_earlier)
    )
    lost = round(_served_kwh(before, planned) - _served_kwh(scenario, schedule))
    cost = f"{abs(lost):,} kWh {'less' if lost > 0 else 'more'} is served than"
    return {
        "changes": changes,
        "cost": f"{cost if lost else 'As much energy is served as'} in {against}.",
    }


def _served_kwh(scenario: Scenario, schedule: Schedule) -> float:
    kw = (sum(served_kw(scenario, plan, t).values()) for t, plan in enumerate(schedule.spans))
    return scenario.span_hours * sum(kw)
