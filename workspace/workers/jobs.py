"""What passes between the server and a worker. All of it is JSON."""

from collections.abc import Callable
from typing import Any, Literal, NotRequired, Protocol, TypedDict

from optimization.options import Signal


class Job(TypedDict):
    """Everything that a solve needs, so that a worker needs no disk. Files go as their text."""

    feeder: str
    scenario: str
    starts: list[str]
    # The plan whose orders are out.
    issued: NotRequired[str | None]
    time_limit: float
    gap: float
    seed: NotRequired[int]
    # In place of a plan of the scenario: figures for storms of its forecast.
    batch: NotRequired[list[dict[str, Any]]]


class Event(TypedDict):
    """A job gives `started`, a `plan` for each better one, and then one of the endings.

    Before that, `waiting` may say why it has not started. A batch ends with its `outcomes`.
    """

    kind: Literal["waiting", "started", "plan", "done", "failed", "lost", "interrupted"]
    plan: NotRequired[dict[str, Any]]
    message: NotRequired[str]
    outcomes: NotRequired[list[list[dict[str, Any]]]]


# "failed": the solve found no plan. "lost": its worker died. "interrupted": the broker went away.
ENDINGS = ("done", "failed", "lost", "interrupted")
Report = Callable[[Event], None]


class Workers(Protocol):
    """Somewhere to run jobs: this machine, or others behind a broker."""

    # How often a job is tried when its worker dies.
    attempts: int
    # Processes beyond its capacity, which batches may use.
    spares: int

    @property
    def capacity(self) -> int:
        """How many jobs can run at once."""

    @property
    def trouble(self) -> str:
        """Why no job can run now, if none can."""

    def start(self, on_change: Callable[[], None]) -> None:
        """Get ready, and call back whenever `capacity` or `trouble` changes."""

    def run(self, job: Job, report: Report, stop: Signal) -> Event:
        """Block until the job ends, and return its ending."""

    def close(self) -> None: ...
