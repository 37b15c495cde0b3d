"""Re-planning a saved scenario, from what its issued plan's ticks say was done."""

from relight_common.errors import refusal
from scenarios.scenario import Scenario
from schedules.audit.shape import shape_violations
from schedules.orders.ticks import replan_from_ticks
from schedules.replan import replan_from
from schedules.schedule import Schedule
from workspace.stores.issues import IssueStore
from workspace.stores.runs import RunStore
from workspace.stores.snapshots import fingerprint_of


def replanned(
    runs: RunStore, issues: IssueStore, scenario: Scenario, run_id: str, span: int
) -> Scenario:
    """From that span, or from the last ticked step if that is later."""
    run, schedule = runs.get(run_id), runs.plan(run_id)
    if schedule is None or run.fingerprint != fingerprint_of(scenario):
        raise refusal("", "The scenario has changed since this plan.", "Plan it again first.")
    if not (issue := issues.in_force(run.scenario_id)):
        return replan_from(scenario, schedule, span)
    span = max(span, min(issues.span_reached(issue) or 0, scenario.spans - 1))
    if issue.run_id != run_id:
        entries = issues.entries_of_run(run)
        found = issues.changes(issue, entries, len(scenario.done))
        if not found.overlooked:
            return replan_from_ticks(scenario, schedule, span, entries, found.still_done)
        issued = runs.plan(issue.run_id)
        assert issued
        scenario, schedule = _as_issued(scenario, runs.scenario(issue.run_id), issued, span)
    # The ticks are of the sheet as it went out, whichever release worded it.
    return replan_from_ticks(scenario, schedule, span, issues.entries(issue), issues.ticks(issue))


def _as_issued(
    scenario: Scenario, earlier: Scenario, issued: Schedule, span: int
) -> tuple[Scenario, Schedule]:
    """The field has followed the issued plan and not the draft, so edits since hold from now."""
    now, minute = len(scenario.done), span * scenario.span_minutes
    known = {(x.kind, x.line, x.bus, x.starts_at_minute) for x in earlier.faults}
    faults = (
        x
        if (x.kind, x.line, x.bus, x.starts_at_minute) in known
        else x.model_copy(update={"starts_at_minute": minute})
        for x in scenario.faults
    )
    repairs = {
        x.fault: x for x in (*issued.repairs, *scenario.repairs) if x.fault in scenario.fault
    }
    scenario = scenario.replace(faults=tuple(faults), repairs=tuple(repairs.values()))
    planned = (*scenario.history, *scenario.with_newcomers(issued.spans[now:]))
    spans = (*planned, *planned[-1:] * scenario.spans)[: scenario.spans]
    schedule, earlier = (
        Schedule(spans=spans, repairs=scenario.repairs),
        earlier.with_repairs(issued.repairs),
    )
    fits = span < earlier.spans and earlier.span_minutes == scenario.span_minutes
    fits = fits and not any(shape_violations(scenario, schedule))
    if not (
        fits and all(scenario.conditions(t) == earlier.conditions(t) for t in range(now, span))
    ):
        message = "The edits since the issued plan change what was so before its ticked steps."
        raise refusal("", message, "Undo them, re-plan, and then make them again.")
    return scenario, schedule
