"""The server's side: sends jobs to the workers that are there, and follows them."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

from optimization.options import Signal
from workspace.stores.database import new_id
from workspace.workers.jobs import ENDINGS, Event, Job, Report
from workspace.workers.remote.broker import BEAT_SECONDS, LAPSE_SECONDS, OUTAGES, Broker

_NO_WORKER = "No worker is connected. Planning starts when one is: run relight worker."


class Sender:
    """Jobs wait in the server's fair queue, and reach Celery only when a worker is free."""

    attempts, spares = 3, 0

    def __init__(self, url: str) -> None:
        self.capacity = 0
        self.trouble = ""
        self._broker = Broker(url)
        self._closed = threading.Event()
        self._watcher: threading.Thread | None = None

    def start(self, on_change: Callable[[], None]) -> None:
        self._watcher = threading.Thread(target=self._watch, args=(on_change,), daemon=True)
        self._watcher.start()

    def run(self, job: Job, report: Report, stop: Signal) -> Event:
        job_id = new_id()
        try:
            self._broker.renew(job_id, "go")
            self._broker.send(job_id, job)
            return self._follow(job_id, report, stop)
        except OUTAGES:
            # Gives the watcher time to notice, and keeps a failing job from spinning.
            self._closed.wait(2 * BEAT_SECONDS)
            return Event(kind="interrupted")
        finally:
            with suppress(*OUTAGES):
                self._broker.forget(job_id)

    def close(self) -> None:
        self._closed.set()
        if self._watcher:
            self._watcher.join()
        self._broker.close()

    def _follow(self, job_id: str, report: Report, stop: Signal) -> Event:
        taken, last_heard = False, time.monotonic()
        while not self._closed.is_set() and (taken or not stop.is_set()):
            self._broker.renew(job_id, "stop" if stop.is_set() else "go")
            event = self._broker.hear(job_id)
            if event is None:
                if time.monotonic() - last_heard > LAPSE_SECONDS:
                    return Event(kind="lost" if taken else "interrupted")
                continue
            taken, last_heard = True, time.monotonic()
            if event == "alive":
                continue
            if event["kind"] in ENDINGS:
                return event
            report(event)
        return Event(kind="interrupted")

    def _watch(self, on_change: Callable[[], None]) -> None:
        while not self._closed.is_set():
            found = self._look()
            if found != (self.capacity, self.trouble):
                self.capacity, self.trouble = found
                on_change()
            self._closed.wait(BEAT_SECONDS)

    def _look(self) -> tuple[int, str]:
        try:
            slots = self._broker.slots()
        except OUTAGES as error:
            return 0, self._broker.trouble(error)
        return slots, "" if slots else _NO_WORKER
