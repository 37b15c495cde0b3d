"""What the workspace hands out. Times are seconds since the epoch."""

import time
from dataclasses import dataclass
from typing import Literal

from scenarios.scenario import Scenario
from schedules.schedule import relative_gap

RunState = Literal["queued", "running", "done", "stopped", "failed"]


@dataclass(frozen=True)
class SavedScenario:
    id: str
    # Grows with every edit, undo, redo and change of name.
    revision: int
    scenario: Scenario
    # Equal for scenarios that differ in name only.
    fingerprint: str
    feeder_key: str
    can_undo: bool
    can_redo: bool

    @property
    def name(self) -> str:
        return self.scenario.name


@dataclass(frozen=True)
class ScenarioEntry:
    id: str
    name: str
    feeder_name: str
    saved_at: float


@dataclass(frozen=True)
class Run:
    """One solve of a scenario as it then stood. The plan itself is fetched separately."""

    id: str
    scenario_id: str
    fingerprint: str
    feeder_key: str
    name: str
    kept: bool
    study_id: str | None
    state: RunState
    # Why it waits or failed.
    message: str
    changes: int
    # 0 until there is a plan.
    plan_version: int
    objective: float | None
    bound: float | None
    time_limit: float
    target_gap: float
    created_at: float
    started_at: float | None
    finished_at: float | None

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)

    @property
    def seconds(self) -> float:
        if self.started_at is None:
            return 0.0
        return (self.finished_at or time.time()) - self.started_at


@dataclass(frozen=True)
class Issue:
    """A plan whose orders went out. Its run has the scenario and the schedule."""

    id: int
    scenario_id: str
    # From 1, for each scenario.
    number: int
    run_id: str
    issued_at: float


@dataclass(frozen=True)
class SavedStudy:
    """Runs of a scenario's variants, each named after its variant."""

    id: str
    scenario_id: str
    kind: str
    fingerprint: str
    runs: tuple[Run, ...]

    @property
    def active(self) -> bool:
        return any(run.active for run in self.runs)

    @property
    def changes(self) -> int:
        return sum(run.changes for run in self.runs)


@dataclass(frozen=True)
class Request:
    """A run's place in the queue: who asked, and which runs must end before it starts."""

    run_id: str
    browser: str
    needs: tuple[str, ...] = ()
    in_study: bool = False
