"""Issued plans, and which of their orders are done. A scenario's latest is the one in force."""

import json
import threading
import time
from collections.abc import Sequence
from dataclasses import asdict

from cachetools import LRUCache, cached

from relight_common.errors import refusal
from schedules.audit import audit
from schedules.audit.issued import issued_hazards
from schedules.orders.changes import Comparison, Entry, compare, entries_of
from schedules.orders.ticks import span_reached
from schedules.schedule import Schedule
from workspace.errors import not_found
from workspace.records import Issue, Run, SavedScenario
from workspace.stores.database import Database
from workspace.stores.runs import RunStore
from workspace.stores.scenarios import ScenarioStore
from workspace.stores.snapshots import as_json

_ISSUES = "SELECT id, scenario_id, number, run_id, issued_at FROM issues WHERE scenario_id = ?"
_MOST_WORDED, _MOST_JUDGED = 8, 1000
_UNSAFE = (
    "This sheet stands as it was issued, but today's rules find it unsafe. {} "
    "Before you go on, plan again and issue the new sheet."
)


class IssueStore:
    def __init__(self, database: Database, scenarios: ScenarioStore, runs: RunStore) -> None:
        self._database = database
        self._scenarios = scenarios
        self._runs = runs
        # A page asks for its status every second, and wording a large plan's sheets takes longer.
        self._worded = cached(LRUCache(_MOST_WORDED), lock=threading.Lock())(self._word)
        self.hazard = cached(LRUCache(_MOST_JUDGED), lock=threading.Lock())(self._hazard)

    def get(self, scenario_id: str, number: int) -> Issue:
        found = [issue for issue in self.history(scenario_id) if issue.number == number]
        if not found:
            raise not_found("issued plan")
        return found[0]

    def history(self, scenario_id: str) -> list[Issue]:
        """Newest first."""
        rows = self._database.execute(f"{_ISSUES} ORDER BY number DESC", scenario_id)
        return [Issue(*row) for row in rows]

    def in_force(self, scenario_id: str) -> Issue | None:
        return next(iter(self.history(scenario_id)), None)

    def of_run(self, run: Run) -> Issue | None:
        """None for a draft, which is any plan but the one in force."""
        issue = self.in_force(run.scenario_id)
        return issue if issue and issue.run_id == run.id else None

    def entries(self, issue: Issue) -> tuple[Entry, ...]:
        query = "SELECT entries FROM issues WHERE id = ?"
        rows = json.loads(self._database.one("issued plan", query, issue.id)["entries"])
        return tuple(Entry(**row | {"blinks": tuple(row["blinks"])}) for row in rows)

    def is_reworded(self, issue: Issue) -> bool:
        """Whether this version would give other orders for its plan than those that went out."""
        return self.entries(issue) != self.entries_of_run(self._runs.get(issue.run_id))

    def plan_to_show(self, run_id: str, issue: Issue | None) -> Schedule:
        """With whatever speaks against the plan, or its issued sheet, as its first note."""
        plan, hazard = self._runs.plan_to_show(run_id), issue and self.hazard(issue)
        return plan.model_copy(update={"notes": (hazard, *plan.notes)}) if hazard else plan

    def ticks(self, issue: Issue) -> dict[int, float]:
        """When each order was done, by its position."""
        query = "SELECT position, done_at FROM ticks WHERE issue_id = ? ORDER BY position"
        return {row["position"]: row["done_at"] for row in self._database.execute(query, issue.id)}

    def done(self, issue: Issue) -> list[tuple[Entry, float]]:
        """The ticked steps and vehicle orders, each with its time."""
        entries = self.entries(issue)
        return [(entries[position], at) for position, at in self.ticks(issue).items()]

    def span_reached(self, issue: Issue) -> int | None:
        """By its ticks."""
        ticks = self.ticks(issue)
        return span_reached(self.entries(issue), ticks) if ticks else None

    def entries_of_run(self, run: Run) -> tuple[Entry, ...]:
        return self._worded(run.id, run.plan_version)

    def changes(self, issue: Issue, later: Sequence[Entry], now: int) -> Comparison:
        return compare(self.entries(issue), later, self.ticks(issue), now)

    def obstacle(self, saved: SavedScenario, run: Run | None) -> str:
        """Why the run cannot be issued, short of its audit; empty if it can."""
        if issue := run and self.of_run(run):
            return f"This plan is already issued, as plan {issue.number}."
        latest = self._runs.latest(saved.id)
        if (run and run.active) or (latest and latest.active):
            return "The search is not finished. Wait for it, or choose Stop."
        schedule = run and self._runs.plan(run.id)
        if not (run and schedule) or run.scenario_id != saved.id or run.study_id:
            return "There is no plan of this scenario to issue. Choose Plan."
        if run.fingerprint != saved.fingerprint:
            return "The scenario has changed since this plan. Plan it again first."
        if saved.scenario.power_flow == "ac" and schedule.ac_check != "passed":
            return "This plan has not passed its AC check. Plan again."
        return self._contradiction(saved, run)

    def issue(self, scenario_id: str, run_id: str) -> Issue:
        """Freeze the run's plan under the next number. Ticks of unchanged orders carry over."""
        self._check(scenario_id, run_id)
        scenario, schedule = self._runs.scenario(run_id), self._runs.plan(run_id)
        assert schedule
        if faults := audit(scenario, schedule):
            raise refusal("", f"This plan fails its audit: {faults[0]}", "Plan again.")
        entries = self.entries_of_run(self._runs.get(run_id))
        with self._database.transaction():
            # The audit is too slow to hold the database for, so an edit may have come meanwhile.
            self._check(scenario_id, run_id)
            earlier = self.in_force(scenario_id)
            number = earlier.number + 1 if earlier else 1
            self._database.insert(
                "issues",
                scenario_id=scenario_id,
                number=number,
                run_id=run_id,
                issued_at=time.time(),
                entries=as_json([asdict(entry) for entry in entries]),
            )
            issue = self.get(scenario_id, number)
            if earlier:
                ticks = self.ticks(earlier)
                comparison = self.changes(earlier, entries, len(scenario.done))
                for new, old in comparison.still_done.items():
                    self._record_tick(issue, new, ticks[old])
            return issue

    def tick(self, scenario_id: str, number: int, position: int, done: bool = True) -> None:
        """A second tick keeps the time of the first."""
        with self._database.transaction():
            issue = self.get(scenario_id, number)
            if issue != self.in_force(scenario_id):
                raise refusal("", f"Plan {number} is superseded.", "Tick the latest plan instead.")
            if not 0 <= position < len(self.entries(issue)):
                raise refusal("", f"Plan {number} has no such order.", "Reload the page.")
            if done:
                self._record_tick(issue, position, time.time())
            else:
                statement = "DELETE FROM ticks WHERE issue_id = ? AND position = ?"
                self._database.execute(statement, issue.id, position)

    def _contradiction(self, saved: SavedScenario, run: Run) -> str:
        issue = self.in_force(saved.id)
        if not (issue and self.ticks(issue)):
            return ""
        found = self.changes(issue, self.entries_of_run(run), len(saved.scenario.done)).overlooked
        if not found:
            return ""
        order = f"{found[0].clock} {found[0].vehicle}".strip()
        return (
            f"This plan lacks an order that is ticked as done: “{order} {found[0].text}” "
            "Choose Re-plan from, so that it starts from what was done."
        )

    def _hazard(self, issue: Issue) -> str:
        """Empty if its steps are safe, and also if the plan as a whole is rejected."""
        schedule = self._runs.plan(issue.run_id)
        if not schedule or self._runs.objection(issue.run_id) or not self.is_reworded(issue):
            return ""
        found = issued_hazards(self._runs.scenario(issue.run_id), schedule, self.entries(issue))
        first_of_rule = {each.rule: each.message for each in reversed(found)}
        return _UNSAFE.format(" ".join(reversed(first_of_rule.values()))) if found else ""

    def _word(self, run_id: str, _plan_version: int) -> tuple[Entry, ...]:
        schedule = self._runs.plan(run_id)
        assert schedule
        return entries_of(self._runs.scenario(run_id), schedule)

    def _record_tick(self, issue: Issue, position: int, at: float) -> None:
        statement = "INSERT OR IGNORE INTO ticks VALUES (?, ?, ?)"
        self._database.execute(statement, issue.id, position, at)

    def _check(self, scenario_id: str, run_id: str) -> None:
        if reason := self.obstacle(self._scenarios.get(scenario_id), self._runs.get(run_id)):
            raise refusal("", reason)
