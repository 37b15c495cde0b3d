"""A study of a forecast, on this machine's cores or on the workers at a broker."""

import math
from contextlib import closing
from typing import Protocol

from optimization.clock import Clock
from optimization.options import Signal, usable_cores
from optimization.preparation.findings import Findings
from optimization.preparation.intervals import Figures
from optimization.preparation.study import Study, Watcher
from scenarios.storms import Storms
from workspace.workers.batches import Batches
from workspace.workers.jobs import Workers
from workspace.workers.pool import Pool
from workspace.workers.remote import remote_workers

# Each takes a few hundred MB.
_MOST_LOCAL_WORKERS = 8


class WaitingWatcher(Watcher, Protocol):
    def show_waiting(self, why: str) -> None: ...


def workers_for_batches(broker: str | None, count: int | None) -> closing[Workers]:
    """They are started. Unlike a plan, a batch takes one core."""
    count = count or min(usable_cores(), _MOST_LOCAL_WORKERS)
    workers = remote_workers(broker) if broker else Pool(count, spares=0)
    workers.start(lambda: None)
    return closing(workers)


def prepare(
    storms: Storms,
    weights: Figures,
    workers: Workers,
    watcher: WaitingWatcher,
    stop: Signal,
    time_limit: float | None = None,
) -> Findings | None:
    """None if it ends before any answer. The time counts from when a worker is ready."""
    batches = Batches(workers, storms.scenario, watcher.show_waiting)
    study = Study(storms, weights, batches, watcher)
    batches.warm(stop)
    return study.run(Clock(time_limit or math.inf).within(until=stop))
