"""Warm solver processes on this machine."""

import queue
import threading
from collections.abc import Callable
from contextlib import suppress

from optimization.options import COMPILING, Signal, usable_cores
from relight_common.errors import refusal
from workspace.workers.jobs import Event, Job, Report
from workspace.workers.solver import POLL_SECONDS, Solver

RESTART_PAUSE_SECONDS = 2.0
_CANNOT_START = "The solver process cannot start. The log says why; planning resumes when it can."


def default_workers() -> int:
    """A solve uses two cores."""
    return min(max(usable_cores() // 2, 1), 8)


class Pool:
    """With a spare process, a new job never waits for the one that it replaces."""

    attempts = 1

    def __init__(self, workers: int | None = None, spares: int = 1) -> None:
        if workers is not None and workers < 1:
            raise refusal("--workers", "At least one worker is needed.", "Give 1 or more.")
        self.capacity = workers or default_workers()
        self.trouble, self.spares = "", spares
        self._on_change: Callable[[], None] = lambda: None
        self._idle: queue.LifoQueue[Solver] = queue.LifoQueue()
        self._solvers: set[Solver] = set()
        self._closed = threading.Event()
        self._lock = threading.Lock()

    def start(self, on_change: Callable[[], None]) -> None:
        self._on_change = on_change
        for _ in range(self.capacity + self.spares):
            self._prepare(None)

    def run(self, job: Job, report: Report, stop: Signal) -> Event:
        # Every process may have died while idle, so the last try gets a new one.
        for _ in range(self.capacity + 2):
            solver = self._take(report, stop)
            if solver is None:
                return Event(kind="interrupted")
            try:
                if ending := solver.run(job, report, stop):
                    return ending
            except BaseException:
                solver.kill()
                raise
            finally:
                self._prepare(solver)
        return Event(kind="lost")

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            for solver in self._solvers:
                solver.kill()

    def _take(self, report: Report, stop: Signal) -> Solver | None:
        has_told = False
        while not (stop.is_set() or self._closed.is_set() or self.trouble):
            with suppress(queue.Empty):
                return self._idle.get(timeout=POLL_SECONDS)
            with self._lock:
                is_compiling = any(solver.is_compiling for solver in self._solvers)
            if is_compiling and not has_told:
                has_told = True
                report(Event(kind="waiting", message=COMPILING))
        return None

    def _prepare(self, solver: Solver | None) -> None:
        threading.Thread(target=self._make_ready, args=(solver,), daemon=True).start()

    def _make_ready(self, solver: Solver | None) -> None:
        """Return a solver to the idle ones, or else a new one in its place."""
        failures = 0
        while not (solver and solver.wait_until_ready()):
            failures += 1
            # The first is the old process and the second may be bad luck.
            if failures > 2:
                self._set_trouble(_CANNOT_START if self._idle.empty() else "")
                self._closed.wait(RESTART_PAUSE_SECONDS)
            with self._lock:
                if self._closed.is_set():
                    return
                solver = self._replace(solver)
        self._idle.put(solver)
        self._set_trouble("")

    def _replace(self, old: Solver | None) -> Solver:
        if old:
            old.kill()
            self._solvers.remove(old)
        new = Solver()
        self._solvers.add(new)
        return new

    def _set_trouble(self, trouble: str) -> None:
        if trouble != self.trouble:
            self.trouble = trouble
            self._on_change()
