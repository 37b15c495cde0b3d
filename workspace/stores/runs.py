"""Saved runs: their scenario as it stood, their state, and their best plan so far."""

import json
import threading
import time
from typing import Any, Literal

from cachetools import LRUCache, cached

from relight_common.errors import refusal
from scenarios.scenario import Scenario
from schedules.audit import audit
from schedules.schedule import Schedule
from workspace import limits
from workspace.errors import not_found
from workspace.records import Request, Run, RunState, SavedScenario
from workspace.stores.database import Database, new_id
from workspace.stores.snapshots import Snapshots, as_json

_RUNS = """
    SELECT id, scenario_id, fingerprint, feeder_key,
        coalesce(kept_as, variant, scenario_name) AS name, kept_as IS NOT NULL AS kept, study_id,
        state, message, changes, plan_version, objective, bound, time_limit, target_gap,
        created_at, started_at, finished_at
    FROM runs JOIN snapshots USING (fingerprint)
"""
_OWN = "scenario_id = ? AND variant IS NULL"
_UNFINISHED = "state IN ('queued', 'running')"
_OBJECTION = "Do not carry out this plan: it fails the audit of this version. Plan again. {}"


@cached(LRUCache(4_000_000, getsizeof=lambda entry: entry[0]), lock=threading.Lock())
def _parsed(text: str) -> tuple[int, Schedule]:
    """With its size, so that the cache holds many small plans or a few large ones."""
    return max(len(text), 100_000), Schedule.model_validate_json(text)


class RunStore:
    def __init__(self, database: Database, snapshots: Snapshots) -> None:
        self._database = database
        self._snapshots = snapshots
        # By run. Used only inside a transaction, which is its lock.
        self._objections: LRUCache[str, str] = LRUCache(10_000)

    def get(self, run_id: str) -> Run:
        found = self.where("id = ?", run_id)
        if not found:
            raise not_found("run")
        return found[0]

    def plan(self, run_id: str) -> Schedule | None:
        text = self.plan_text(run_id)
        return None if text is None else _parsed(text)[1]

    def objection(self, run_id: str) -> str:
        """Why a plan from before this start must be made again; empty if it passes the audit."""
        with self._database.transaction():
            if run_id in self._objections:
                return self._objections[run_id]
            plan = self.plan(run_id)
        if plan is None:
            return ""
        # A plan that has not passed in AC says so itself.
        mode: Literal["linear"] | None = None if plan.ac_check in (None, "passed") else "linear"
        faults = audit(self.scenario(run_id), plan, mode)
        found = _OBJECTION.format(faults[0].message) if faults else ""
        with self._database.transaction():
            return self._objections.setdefault(run_id, found)

    def plan_to_show(self, run_id: str) -> Schedule:
        """If it is rejected, the reason is its first note, and it claims no bound."""
        objection, plan = self.objection(run_id), self.plan(run_id)
        if plan is None:
            raise not_found("plan")
        if not objection:
            return plan
        claims = dict.fromkeys(("status", "ended_by", "bound", "losses_cost")) | {"progress": ()}
        return plan.model_copy(update=claims | {"notes": (objection, *plan.notes)})

    def plan_text(self, run_id: str) -> str | None:
        query = "SELECT data FROM runs LEFT JOIN plans ON run_id = id WHERE id = ?"
        return self._database.one("run", query, run_id)["data"]

    def scenario(self, run_id: str) -> Scenario:
        query = "SELECT fingerprint, scenario_name FROM runs WHERE id = ?"
        return self._snapshots.get(*self._database.one("run", query, run_id))

    def history(self, scenario_id: str) -> list[Run]:
        """Newest first, without the runs of studies."""
        return self.where(_OWN, scenario_id)[::-1]

    def latest(self, scenario_id: str, planned: bool = False) -> Run | None:
        return self.newest(f"{_OWN} AND plan_version >= ?", scenario_id, int(planned))

    def matching(self, saved: SavedScenario | Run) -> Run | None:
        """The newest run with a plan for exactly this content."""
        scenario_id = saved.scenario_id if isinstance(saved, Run) else saved.id
        condition = f"{_OWN} AND fingerprint = ? AND plan_version > 0"
        return self.newest(condition, scenario_id, saved.fingerprint)

    def kept(self, scenario_id: str | None = None) -> list[Run]:
        condition = "kept_as IS NOT NULL AND scenario_id = coalesce(?, scenario_id)"
        return self.where(condition, scenario_id)

    def keep(self, run_id: str, name: str) -> Run:
        with self._database.transaction():
            if not self.get(run_id).plan_version:
                raise refusal("", "This run has no plan to keep.", "Plan the scenario first.")
            self.update(run_id, kept_as=limits.checked_name(name))
            return self.get(run_id)

    def release(self, run_id: str) -> None:
        with self._database.transaction():
            scenario_id = self.get(run_id).scenario_id
            self.update(run_id, kept_as=None)
            self.prune(scenario_id)

    def where(self, condition: str, *values: Any, order: str = "number") -> list[Run]:
        rows = self._database.execute(f"{_RUNS} WHERE {condition} ORDER BY {order}", *values)
        return [Run(**{**row, "kept": bool(row["kept"])}) for row in rows]

    def newest(self, condition: str, *values: Any) -> Run | None:
        return next(iter(self.where(condition, *values, order="number DESC LIMIT 1")), None)

    def add(
        self,
        scenario_id: str,
        scenario: Scenario,
        browser: str,
        time_limit: float,
        gap: float,
        *,
        study_id: str | None = None,
        variant: str | None = None,
        needs: tuple[str, ...] = (),
    ) -> Request:
        run_id = new_id()
        with self._database.transaction():
            self._database.insert(
                "runs",
                id=run_id,
                scenario_id=scenario_id,
                scenario_name=scenario.name,
                fingerprint=self._snapshots.put(scenario),
                browser=browser,
                study_id=study_id,
                variant=variant,
                needs=as_json(needs),
                time_limit=time_limit,
                target_gap=gap,
                created_at=time.time(),
            )
        return Request(run_id, browser, needs, in_study=study_id is not None)

    def unfinished(self) -> list[Request]:
        rows = self._database.execute(
            f"SELECT id, browser, needs, variant FROM runs WHERE {_UNFINISHED} ORDER BY number"
        )
        return [
            Request(run_id, browser, tuple(json.loads(needs)), in_study=variant is not None)
            for run_id, browser, needs, variant in rows
        ]

    def update(self, run_id: str, **columns: Any) -> None:
        """Does nothing to a run that was deleted meanwhile."""
        assignments = "".join(f"{column} = ?, " for column in columns)
        statement = f"UPDATE runs SET {assignments}changes = changes + 1 WHERE id = ?"
        self._database.execute(statement, *columns.values(), run_id)

    def record_plan(self, run_id: str, plan: dict[str, Any]) -> None:
        text = as_json(plan)
        with self._database.transaction():
            for run in self.where("id = ?", run_id):
                self._database.execute("INSERT OR REPLACE INTO plans VALUES (?, ?)", run_id, text)
                # The solver has audited it.
                self._objections[run_id] = ""
                self.update(
                    run_id,
                    plan_version=run.plan_version + 1,
                    objective=plan.get("objective"),
                    bound=plan.get("bound"),
                )

    def finish(self, run_id: str, state: RunState, message: str = "") -> None:
        with self._database.transaction():
            # A worker that was cut short leaves a plan that still says it is being improved.
            for (text,) in self._database.execute(
                "SELECT data FROM plans WHERE run_id = ? AND json_extract(data, '$.status') = ?",
                run_id,
                "planning",
            ):
                self.record_plan(run_id, json.loads(text) | {"status": "stopped"})
            self.update(run_id, state=state, message=message, finished_at=time.time())

    def prune(self, scenario_id: str) -> None:
        """Keep only what-ifs, issued plans, the latest studies and a scenario's recent runs."""
        recent = f"""SELECT number FROM runs
            WHERE scenario_id = ?1 AND variant IS NULL AND scenario_id IN (SELECT id FROM scenarios)
            AND (plan_version > 0) = {{}} ORDER BY number DESC LIMIT {limits.RECENT_RUNS}"""
        # Counted apart, so that a burst of edits does not push out the last plan.
        self._database.execute(
            f"""DELETE FROM runs WHERE scenario_id = ?1 AND kept_as IS NULL AND study_id IS NULL
            AND id NOT IN (SELECT run_id FROM issues)
            AND number NOT IN ({recent.format(1)}) AND number NOT IN ({recent.format(0)})""",
            scenario_id,
        )
