"""Hands waiting runs to the workers, and records what comes back."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from workspace.errors import NotFoundError
from workspace.fair_queue import FairQueue
from workspace.records import Request
from workspace.stores.runs import RunStore
from workspace.workers.jobs import Event, Job, Workers

_log = logging.getLogger(__name__)
_LOST = "The worker died while planning. Its last plan, if any, is kept; plan again to go on."
_AGAIN = "The worker died while planning, so the job runs again."
_FAULT = "The server could not record this run. Its log says why."


@dataclass
class _Attempt:
    request: Request
    stop: threading.Event = field(default_factory=threading.Event)
    # Stopped to make way, and not for good.
    paused: bool = False


class Dispatcher:
    """Take `lock` before a database transaction, never inside one."""

    def __init__(self, runs: RunStore, workers: Workers, job_for: Callable[[Request], Job]) -> None:
        self.lock = threading.Condition()
        self.queue = FairQueue()
        self._runs = runs
        self._workers = workers
        self._job_for = job_for
        self._running: dict[str, _Attempt] = {}
        self._losses: Counter[str] = Counter()
        self._started = self._closed = False
        self._trouble = ""

    def start(self) -> None:
        """Start the workers, and take up the runs that an earlier server left unfinished."""
        with self.lock:
            if self._started:
                return
            self._started = True
            for request in reversed(self._runs.unfinished()):
                self._wait(request)
            self._workers.start(self.advance)
            self.advance()

    def submit(self, requests: Iterable[Request]) -> None:
        with self.lock:
            for request in requests:
                self.queue.waiting[request.run_id] = request
                if self._trouble:
                    self._runs.update(request.run_id, message=self._trouble)
                if not request.in_study:
                    self._make_way(request.browser)
            self.advance()

    def stop(self, run_ids: Iterable[str]) -> None:
        """Call `advance` afterwards, once whatever replaces these runs is in the queue."""
        with self.lock:
            for run_id in run_ids:
                if self.queue.waiting.pop(run_id, None):
                    self._runs.finish(run_id, "stopped")
                    del self._losses[run_id]
                elif attempt := self._running.get(run_id):
                    attempt.paused = False
                    attempt.stop.set()

    def advance(self) -> None:
        with self.lock:
            if self._closed:
                return
            if self._trouble != self._workers.trouble:
                self._trouble = self._workers.trouble
                for run_id in self.queue.waiting:
                    self._runs.update(run_id, message=self._trouble)
            while self._has_room() and (request := self.queue.take(self._requests())):
                attempt = self._running[request.run_id] = _Attempt(request)
                threading.Thread(target=self._carry_out, args=(attempt,), daemon=True).start()

    def place(self, run_id: str) -> int:
        """How many jobs are ahead of a waiting run."""
        with self.lock:
            order = [request.run_id for request in self.queue.in_order(self._requests())]
            return len(self._busy()) + order.index(run_id) if run_id in order else 0

    def counts(self) -> dict[str, int]:
        with self.lock:
            return {"running": len(self._running), "queued": len(self.queue.waiting)}

    def close(self) -> None:
        """Unfinished runs stay as they are, for the next server."""
        with self.lock:
            self._closed = True
            for attempt in self._running.values():
                attempt.paused = attempt.paused or not attempt.stop.is_set()
                attempt.stop.set()
        self._workers.close()
        with self.lock:
            self.lock.wait_for(lambda: not self._running, timeout=30)

    def _requests(self) -> list[Request]:
        return [attempt.request for attempt in self._running.values()]

    def _busy(self) -> list[_Attempt]:
        return [attempt for attempt in self._running.values() if not attempt.stop.is_set()]

    def _has_room(self) -> bool:
        return not self._trouble and len(self._busy()) < self._workers.capacity

    def _make_way(self, browser: str) -> None:
        """Pause the browser's own study rather than have its plan wait behind it."""
        if self._has_room():
            return
        for attempt in reversed(self._busy()):
            if attempt.request.in_study and attempt.request.browser == browser:
                attempt.paused = True
                attempt.stop.set()
                return

    def _wait(self, request: Request, message: str = "") -> None:
        self.queue.waiting = {request.run_id: request} | self.queue.waiting
        self._runs.update(request.run_id, state="queued", message=message, started_at=None)

    def _carry_out(self, attempt: _Attempt) -> None:
        run_id = attempt.request.run_id
        try:
            job = self._job_for(attempt.request)
            ending = self._workers.run(job, partial(self._record, run_id), attempt.stop)
        except NotFoundError:
            ending = Event(kind="done")
        except Exception:
            _log.exception("Run %s failed", run_id)
            ending = Event(kind="failed", message=_FAULT)
        with self.lock:
            del self._running[run_id]
            self.lock.notify_all()
            try:
                self._conclude(attempt, ending)
            finally:
                self.advance()

    def _record(self, run_id: str, event: Event) -> None:
        if event["kind"] == "started":
            self._runs.update(run_id, state="running", message="", started_at=time.time())
        elif event["kind"] == "waiting":
            self._runs.update(run_id, message=event["message"])
        else:
            self._runs.record_plan(run_id, event["plan"])

    def _conclude(self, attempt: _Attempt, ending: Event) -> None:
        request, kind = attempt.request, ending["kind"]
        losses = self._losses.pop(request.run_id, 0) + (kind == "lost")
        if attempt.stop.is_set() and not attempt.paused:
            self._runs.finish(request.run_id, "stopped")
        elif attempt.paused or kind == "interrupted":
            self._wait(request, self._workers.trouble)
        elif kind == "lost" and losses < self._workers.attempts:
            self._losses[request.run_id] = losses
            self._wait(request, self._workers.trouble or _AGAIN)
        elif kind == "done":
            self._runs.finish(request.run_id, "done")
        else:
            self._runs.finish(request.run_id, "failed", ending.get("message", _LOST))
