"""Whether a plan is a draft or was issued, and how its orders differ from earlier ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

from components.reports.sheets import Sheets, sheets_of
from scenarios.scenario import Scenario
from schedules.orders.changes import Comparison
from schedules.schedule import Schedule
from workspace import Workspace
from workspace.errors import NotFoundError
from workspace.records import Issue, Run


@dataclass(frozen=True)
class Standing:
    run: Run
    scenario: Scenario
    schedule: Schedule
    sheets: Sheets
    # None for a draft.
    issue: Issue | None
    superseded_by: Issue | None
    # The scenario has been edited since.
    is_stale: bool
    # When each order was ticked, by its position.
    ticks: Mapping[int, str]
    # The issued plan that this one follows, and the changes from it.
    earlier: Issue | None
    comparison: Comparison | None

    @property
    def label(self) -> str:
        if not self.issue:
            return "DRAFT"
        return f"Plan {self.issue.number}" + " (SUPERSEDED)" * bool(self.superseded_by)

    @property
    def issued_at(self) -> str:
        return dated(self.issue.issued_at) if self.issue else ""


def standing_of_run(workspace: Workspace, run_id: str) -> Standing:
    run = workspace.runs.get(run_id)
    return _standing(workspace, run, workspace.issues.of_run(run))


def standing_of_issue(workspace: Workspace, issue: Issue) -> Standing:
    return _standing(workspace, workspace.runs.get(issue.run_id), issue)


def dated(seconds: float) -> str:
    return f"{_local(seconds):%Y-%m-%d %H:%M %Z}"


def tick_times(workspace: Workspace, issue: Issue) -> dict[int, str]:
    """With the day, where that is not the day of the issue."""
    day = _local(issue.issued_at).date()
    times = {position: _local(at) for position, at in workspace.issues.ticks(issue).items()}
    return {
        position: f"{at:%H:%M}" if at.date() == day else f"{at:%d %b %H:%M}"
        for position, at in times.items()
    }


def _local(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC).astimezone()


def _standing(workspace: Workspace, run: Run, issue: Issue | None) -> Standing:
    issues, schedule = workspace.issues, workspace.issues.plan_to_show(run.id, issue)
    scenario, history = workspace.runs.scenario(run.id), issues.history(run.scenario_id)
    sheets = sheets_of(scenario, schedule, issues.entries(issue) if issue else None)
    earlier = next((each for each in history if not issue or each.number < issue.number), None)
    return Standing(
        run=run,
        scenario=scenario,
        schedule=schedule,
        sheets=sheets,
        issue=issue,
        superseded_by=history[0] if issue and issue != history[0] else None,
        is_stale=_is_stale(workspace, run),
        ticks=tick_times(workspace, issue) if issue else {},
        earlier=earlier,
        comparison=issues.changes(earlier, sheets.entries, sheets.now) if earlier else None,
    )


def _is_stale(workspace: Workspace, run: Run) -> bool:
    try:
        current = workspace.scenarios.get(run.scenario_id)
    except NotFoundError:
        return False
    return not run.study_id and current.fingerprint != run.fingerprint
