"""`relight worker`: a Celery worker whose threads hand jobs to warm solver processes."""

import logging
import socket
import threading
import time
from contextlib import suppress
from typing import Any

from celery.signals import worker_shutting_down
from redis import ResponseError

from relight_common.errors import refusal
from workspace.stores.database import new_id
from workspace.workers.jobs import Event, Job
from workspace.workers.pool import Pool
from workspace.workers.remote.broker import BEAT_SECONDS, OUTAGES, TASK, Broker

ORDER_SECONDS = 0.1
_log = logging.getLogger(__name__)


class Lease:
    """A job's link to its server. Asking `is_set` also tells the server that the worker lives."""

    def __init__(self, broker: Broker, job_id: str, leaving: threading.Event) -> None:
        self._broker = broker
        self._job_id = job_id
        self._leaving = leaving
        self._order: str | None = "go"
        self._next_look = self._next_beat = 0.0

    @property
    def broken(self) -> bool:
        return self._order is None or self._leaving.is_set()

    def is_set(self) -> bool:
        now = time.monotonic()
        if self._order and now >= self._next_look:
            self._next_look = now + ORDER_SECONDS
            self._order = None
            with suppress(*OUTAGES):
                self._order = self._broker.order(self._job_id)
        if self._order and now >= self._next_beat:
            self._next_beat = now + BEAT_SECONDS
            self.tell("alive")
        return self.broken or self._order == "stop"

    def tell(self, event: Any) -> None:
        try:
            self._broker.tell(self._job_id, event)
        except OUTAGES:
            self._order = None


class Worker:
    def __init__(self, url: str, workers: int | None) -> None:
        self._broker = Broker(url)
        self._pool = Pool(workers)
        self._name = f"relight-{new_id()}@{socket.gethostname()}"
        self._leaving = threading.Event()

    def run(self) -> None:
        @self._broker.celery.task(name=TASK)
        def solve(job_id: str, job: Job) -> None:
            self._solve(job_id, job)

        self._check_broker()
        worker_shutting_down.connect(self._leave)
        self._pool.start(lambda: None)
        threading.Thread(target=self._advertise, daemon=True).start()
        slots, address = self._pool.capacity, self._broker.address
        print(f"Taking jobs from {address}, {slots} at a time (Ctrl-C stops it)", flush=True)
        try:
            self._consumer().start()
        finally:
            self._leave()
            self._pool.close()
            with suppress(*OUTAGES):
                self._broker.advertise(self._name, 0)

    def _check_broker(self) -> None:
        """An outage is waited out, but Celery would crash on a refused command."""
        with suppress(*OUTAGES):
            try:
                self._broker.slots()
            except ResponseError as error:
                raise refusal("--broker", self._broker.trouble(error)) from None

    def _consumer(self) -> Any:
        # Threads only wait on the solver processes, and unlike forks they work on Windows.
        consumer = self._broker.celery.Worker(
            hostname=self._name,
            pool="threads",
            concurrency=self._pool.capacity,
            loglevel="WARNING",
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        # Celery sees that a thread is free only when its event loop wakes.
        consumer.timer.call_repeatedly(ORDER_SECONDS, lambda: None)
        return consumer

    def _solve(self, job_id: str, job: Job) -> None:
        lease = Lease(self._broker, job_id, self._leaving)
        ending = self._pool.run(job, lease.tell, lease)
        lease.tell(Event(kind="interrupted") if lease.broken else ending)

    def _leave(self, **_: Any) -> None:
        """Running jobs hand in their best plan, from which another worker goes on."""
        self._leaving.set()

    def _advertise(self) -> None:
        said = ""
        while not self._leaving.wait(BEAT_SECONDS):
            try:
                self._broker.advertise(self._name, 0 if self._pool.trouble else self._pool.capacity)
                said = ""
            except OUTAGES as error:
                if (trouble := self._broker.trouble(error)) != said:
                    said = trouble
                    _log.warning("%s", trouble)
