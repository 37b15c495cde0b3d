"""Saved studies of forecasts. One runs at a time, on the workers that make the plans."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from optimization.preparation.findings import Findings
from optimization.size import check_size
from relight_common.errors import InputError
from scenarios.scenario import Scenario
from scenarios.storms import Storms
from workspace.records import RunState, SavedScenario
from workspace.stores.database import Database, new_id
from workspace.stores.snapshots import Snapshots
from workspace.workers.batches import BatchError
from workspace.workers.jobs import Workers

_log = logging.getLogger(__name__)
_FAULT = "The study hit a fault in Relight. The server's log says why."


@dataclass(frozen=True)
class Preparation:
    id: str
    # As it was when the study began.
    scenario: Scenario
    fingerprint: str
    storms: int
    state: RunState
    # What it is working on, or why it failed.
    message: str
    done: float
    findings: Findings | None
    # Counts the changes of its findings.
    changes: int

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")


class _Run:
    """Watches one study, and saves its findings."""

    def __init__(self, database: Database, name: str) -> None:
        self._database, self._name = database, name
        self.stop, self.part, self.done = threading.Event(), "", 0.0

    def show_progress(self, part: str, done: float) -> None:
        self.part, self.done = f"Working on {part}", done

    def show_waiting(self, why: str) -> None:
        self.part = why

    def show_findings(self, findings: Findings) -> None:
        """After a restart it runs again, and what it had found stays until it is past that."""
        self._database.execute(
            """UPDATE preparations SET findings = ?, found_at = ?, changes = changes + 1
            WHERE id = ? AND found_at <= ?""",
            *(findings.model_dump_json(), self.done, self._name, self.done),
        )


class Preparations:
    def __init__(self, database: Database, snapshots: Snapshots, workers: Workers) -> None:
        self._database, self._snapshots, self._workers = database, snapshots, workers
        self._thread = ThreadPoolExecutor(1, "relight-study")
        # Used only inside a transaction, which is its lock.
        self._runs: dict[str, _Run] = {}
        self._is_closed = False

    def resume(self) -> None:
        """Takes up those that an earlier server left unfinished."""
        query = "SELECT id FROM preparations WHERE state IN ('queued', 'running') ORDER BY rowid"
        with self._database.transaction():
            for row in self._database.execute(query):
                self._queue(row["id"])

    def begin(self, saved: SavedScenario, drawn: int | None = None) -> None:
        """In place of the scenario's earlier one. The workers must have been started."""
        check_size(saved.scenario)
        count, name = len(Storms(saved.scenario).weights(drawn)), new_id()
        with self._database.transaction():
            self.stop(saved.id)
            self._database.execute("DELETE FROM preparations WHERE scenario_id = ?", saved.id)
            fingerprint = self._snapshots.put(saved.scenario)
            self._database.insert(
                "preparations", id=name, scenario_id=saved.id, fingerprint=fingerprint, storms=count
            )
            self._queue(name)

    def stop(self, scenario_id: str) -> None:
        """It keeps its findings, and ends a moment later."""
        with self._database.transaction():
            query = "SELECT id FROM preparations WHERE scenario_id = ?"
            for row in self._database.execute(query, scenario_id):
                if run := self._runs.get(row["id"]):
                    run.stop.set()
                    self._set_state(row["id"], "stopped", only_from="queued")

    def of(self, scenario_id: str) -> Preparation | None:
        return self._where("scenario_id", scenario_id)

    def close(self) -> None:
        """Unfinished ones stay as they are, for the next server."""
        if self._is_closed:
            return
        with self._database.transaction():
            self._is_closed = True
            for run in self._runs.values():
                run.stop.set()

    def join(self) -> None:
        self._thread.shutdown()

    def _where(self, column: str, value: str) -> Preparation | None:
        query = f"""SELECT preparations.*, name FROM preparations
            JOIN scenarios ON scenarios.id = scenario_id WHERE preparations.{column} = ?"""
        with self._database.transaction():
            if not (rows := self._database.execute(query, value)):
                return None
            row, run = rows[0], self._runs.get(rows[0]["id"])
            scenario = self._snapshots.get(row["fingerprint"], row["name"])
        return Preparation(
            row["id"],
            scenario,
            row["fingerprint"],
            row["storms"],
            row["state"],
            message=run.part if run else row["message"],
            done=run.done if run else 1.0,
            findings=row["findings"] and Findings.model_validate_json(row["findings"]),
            changes=row["changes"],
        )

    def _queue(self, name: str) -> None:
        if name not in self._runs and not self._is_closed:
            self._runs[name] = _Run(self._database, name)
            self._thread.submit(self._carry_out, name, self._runs[name])

    def _carry_out(self, name: str, run: _Run) -> None:
        state: RunState = "failed"
        try:
            self._study(name, run)
            state, message = "stopped" if run.stop.is_set() else "done", ""
        except (BatchError, InputError) as error:
            message = str(error)
        except Exception:
            _log.exception("Study %s failed", name)
            message = _FAULT
        with self._database.transaction():
            del self._runs[name]
            if not self._is_closed:
                self._set_state(name, state, message)

    def _study(self, name: str, run: _Run) -> None:
        # It loads SciPy, which the dashboard should not at its start.
        from workspace.preparing import prepare

        if run.stop.is_set() or not (saved := self._where("id", name)):
            return
        self._set_state(name, "running")
        storms = Storms(saved.scenario)
        findings = prepare(storms, storms.weights(saved.storms), self._workers, run, run.stop)
        if findings and not self._is_closed:
            run.done = 1.0
            run.show_findings(findings)

    def _set_state(
        self, name: str, state: RunState, message: str = "", only_from: str = "%"
    ) -> None:
        statement = "UPDATE preparations SET state = ?, message = ? WHERE id = ? AND state LIKE ?"
        self._database.execute(statement, state, message, name, only_from)
