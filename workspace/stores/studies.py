"""Saved studies: for each scenario, the latest of each kind."""

from dataclasses import replace

from workspace.records import SavedScenario, SavedStudy
from workspace.stores.database import Database, new_id
from workspace.stores.runs import RunStore


class StudyStore:
    def __init__(self, database: Database, runs: RunStore) -> None:
        self._database = database
        self._runs = runs

    def get(self, study_id: str) -> SavedStudy:
        with self._database.transaction():
            row = self._database.one("study", "SELECT * FROM studies WHERE id = ?", study_id)
            query = "SELECT id, variant FROM runs WHERE study_id = ?"
            variants = {
                run["id"]: run["variant"] for run in self._database.execute(query, study_id)
            }
            runs = self._runs.where("study_id = ?", study_id)
        return SavedStudy(**row, runs=tuple(replace(run, name=variants[run.id]) for run in runs))

    def latest(self, scenario_id: str, kind: str) -> SavedStudy | None:
        query = "SELECT id FROM studies WHERE scenario_id = ? AND kind = ?"
        with self._database.transaction():
            rows = self._database.execute(query, scenario_id, kind)
            return self.get(rows[0]["id"]) if rows else None

    def add(self, saved: SavedScenario, kind: str) -> str:
        """Put an empty study in the place of the scenario's earlier one of this kind."""
        study_id = new_id()
        statement = "DELETE FROM studies WHERE scenario_id = ? AND kind = ?"
        self._database.execute(statement, saved.id, kind)
        self._database.insert(
            "studies", id=study_id, scenario_id=saved.id, kind=kind, fingerprint=saved.fingerprint
        )
        return study_id
