"""Saved scenarios, with undo and redo. A change names the revision that it was made on."""

import sqlite3
import time

from relight_common.errors import Problem
from scenarios.scenario import Scenario
from workspace import limits
from workspace.errors import ConflictError
from workspace.records import SavedScenario, ScenarioEntry
from workspace.stores.database import Database, new_id
from workspace.stores.snapshots import Snapshots, fingerprint_of

_CURRENT = """
    FROM scenarios JOIN steps ON scenario_id = id AND steps.step = scenarios.step
    JOIN snapshots USING (fingerprint)
"""
_CONFLICT = Problem(
    "",
    "This scenario was changed in another window, so your change was not saved.",
    "Make it again on the latest version, or duplicate the scenario to work apart.",
)


class ScenarioStore:
    def __init__(self, database: Database, snapshots: Snapshots) -> None:
        self._database = database
        self._snapshots = snapshots

    def create(self, scenario: Scenario, name: str | None = None) -> SavedScenario:
        name = limits.checked_name(name or scenario.name.strip() or "Untitled")
        scenario_id = new_id()
        with self._database.transaction():
            self._database.insert(
                "scenarios", id=scenario_id, name=name, revision=1, step=0, saved_at=time.time()
            )
            fingerprint = self._snapshots.put(scenario.replace(name=name))
            self._database.insert("steps", scenario_id=scenario_id, step=0, fingerprint=fingerprint)
            return self.get(scenario_id)

    def get(self, scenario_id: str) -> SavedScenario:
        with self._database.transaction():
            row = self._row(scenario_id)
            return SavedScenario(
                id=scenario_id,
                revision=row["revision"],
                scenario=self._snapshots.get(row["fingerprint"], row["name"]),
                fingerprint=row["fingerprint"],
                feeder_key=row["feeder_key"],
                can_undo=self._has_step(scenario_id, row["step"] - 1),
                can_redo=self._has_step(scenario_id, row["step"] + 1),
            )

    def revision(self, scenario_id: str) -> int:
        return self._row(scenario_id)["revision"]

    def save(self, scenario_id: str, revision: int, scenario: Scenario) -> SavedScenario:
        """Record an edit. `scenario` must be valid; without a name it keeps the old one."""
        with self._database.transaction():
            row = self._row_at(scenario_id, revision)
            name = limits.checked_name(scenario.name.strip() or row["name"])
            step = row["step"]
            if fingerprint_of(scenario) != row["fingerprint"]:
                step += 1
                self._record_step(scenario_id, step, scenario.replace(name=name))
            return self._move(row, step, name)

    def undo(self, scenario_id: str, revision: int) -> SavedScenario:
        return self._walk(scenario_id, revision, -1)

    def redo(self, scenario_id: str, revision: int) -> SavedScenario:
        return self._walk(scenario_id, revision, +1)

    def rename(self, scenario_id: str, name: str) -> SavedScenario:
        with self._database.transaction():
            row = self._row(scenario_id)
            return self._move(row, row["step"], limits.checked_name(name))

    def duplicate(self, scenario_id: str) -> SavedScenario:
        original = self.get(scenario_id)
        taken = {entry.name for entry in self.list()}
        stem = original.name[: limits.MAX_NAME_LENGTH - 20]
        name, count = f"{stem} (copy)", 1
        while name in taken:
            count += 1
            name = f"{stem} (copy {count})"
        return self.create(original.scenario, name)

    def list(self) -> list[ScenarioEntry]:
        rows = self._database.execute(
            f"""SELECT id, scenarios.name, feeders.name, saved_at {_CURRENT}
            JOIN feeders ON key = feeder_key ORDER BY saved_at DESC, scenarios.rowid DESC"""
        )
        return [ScenarioEntry(*row) for row in rows]

    def _row(self, scenario_id: str) -> sqlite3.Row:
        query = f"SELECT scenarios.*, fingerprint, feeder_key {_CURRENT} WHERE id = ?"
        return self._database.one("scenario", query, scenario_id)

    def _row_at(self, scenario_id: str, revision: int) -> sqlite3.Row:
        row = self._row(scenario_id)
        if row["revision"] != revision:
            raise ConflictError([_CONFLICT])
        return row

    def _has_step(self, scenario_id: str, step: int) -> bool:
        query = "SELECT 1 FROM steps WHERE scenario_id = ? AND step = ?"
        return bool(self._database.execute(query, scenario_id, step))

    def _record_step(self, scenario_id: str, step: int, scenario: Scenario) -> None:
        self._database.execute(
            "DELETE FROM steps WHERE scenario_id = ? AND (step >= ? OR step < ?)",
            scenario_id,
            step,
            step - limits.UNDO_STEPS,
        )
        fingerprint = self._snapshots.put(scenario)
        self._database.insert("steps", scenario_id=scenario_id, step=step, fingerprint=fingerprint)

    def _walk(self, scenario_id: str, revision: int, by: int) -> SavedScenario:
        with self._database.transaction():
            row = self._row_at(scenario_id, revision)
            if not self._has_step(scenario_id, row["step"] + by):
                return self.get(scenario_id)
            return self._move(row, row["step"] + by, row["name"])

    def _move(self, row: sqlite3.Row, step: int, name: str) -> SavedScenario:
        if (step, name) != (row["step"], row["name"]):
            self._database.execute(
                """UPDATE scenarios SET step = ?, name = ?, saved_at = ?, revision = revision + 1
                WHERE id = ?""",
                step,
                name,
                time.time(),
                row["id"],
            )
        return self.get(row["id"])
