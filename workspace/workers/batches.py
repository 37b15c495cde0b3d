"""Hands the storms of a study to workers in batches, and sends again any that is lost."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from optimization.clock import Once
from optimization.options import Signal
from optimization.preparation.tasks import SLOW_METHODS, StormOutcome, Task
from scenarios.scenario import Scenario
from workspace.stores.snapshots import texts_of
from workspace.workers.jobs import Event, Job, Workers

# A batch has about so many estimates, unless that leaves a worker fewer than so many batches.
_ESTIMATES, _BATCHES_EACH = 40, 4
_ATTEMPTS, _PAUSE_SECONDS = 3, 0.1
# A worker that takes longer than this over a batch is taken to hang.
_BATCH_SECONDS = 1800.0
# How long a study waits with no worker at all.
_PATIENCE_SECONDS = 120.0

Scored = list[tuple[Task, list[StormOutcome]]]


class BatchError(RuntimeError):
    """The workers cannot score a batch. The text says why."""


class Batches:
    """`workers` has been started. `on_waiting` is told why none can work yet."""

    def __init__(
        self, workers: Workers, scenario: Scenario, on_waiting: Callable[[str], None]
    ) -> None:
        self._workers, self._on_waiting = workers, on_waiting
        self._feeder, self._scenario = texts_of(scenario)

    def warm(self, stop: Signal) -> None:
        """Returns once a worker is ready."""
        self._score([], stop)

    def __call__(
        self, tasks: Sequence[Task], stop: Signal
    ) -> Iterator[tuple[Task, list[StormOutcome]]]:
        if not tasks:
            return
        slots, given_up = max(self._workers.capacity + self._workers.spares, 1), threading.Event()
        size = (
            1 if tasks[0].method in SLOW_METHODS else math.ceil(_ESTIMATES / len(tasks[0].options))
        )
        size = min(size, math.ceil(len(tasks) / (_BATCHES_EACH * slots)))
        halt = Once(lambda: given_up.is_set() or stop.is_set())
        with ThreadPoolExecutor(slots) as threads:
            batches = (tasks[at : at + size] for at in range(0, len(tasks), size))
            try:
                for done in as_completed([threads.submit(self._score, x, halt) for x in batches]):
                    yield from done.result()
            finally:
                given_up.set()

    def _score(self, tasks: Sequence[Task], stop: Signal) -> Scored:
        batch = [task.model_dump(mode="json") for task in tasks]
        job = Job(
            feeder=self._feeder,
            scenario=self._scenario,
            starts=[],
            time_limit=_BATCH_SECONDS,
            gap=0,
            batch=batch,
        )
        losses = 0
        while self._await_worker(stop):
            ending = self._workers.run(job, self._hear, stop)
            if "outcomes" in ending:
                outcomes = ([StormOutcome(**each) for each in row] for row in ending["outcomes"])
                return list(zip(tasks, outcomes, strict=True))
            if stop.is_set():
                break
            losses += ending["kind"] == "lost"
            if losses == _ATTEMPTS:
                raise BatchError(f"A worker died {losses} times on the same storms.")
            if ending["kind"] in ("failed", "done"):
                raise BatchError(ending.get("message", "A worker has an older Relight. Update it."))
        return []

    def _await_worker(self, stop: Signal) -> bool:
        """False if it is stopped first."""
        workers, deadline = self._workers, time.monotonic() + _PATIENCE_SECONDS
        while not stop.is_set() and (workers.trouble or not workers.capacity):
            if time.monotonic() > deadline:
                raise BatchError(workers.trouble)
            if workers.trouble:
                self._on_waiting(workers.trouble)
            time.sleep(_PAUSE_SECONDS)
        return not stop.is_set()

    def _hear(self, event: Event) -> None:
        if event["kind"] == "waiting":
            self._on_waiting(event["message"])
