"""The program of a solver process: jobs come in and events go out, a line of JSON each.

It ends as soon as its input closes, so it cannot outlive whoever started it.
"""

import json
import os
import queue
import sys
import threading
import time
import traceback
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NoReturn, TextIO

from optimization.preparation.tasks import Task
from relight_common.errors import InputError
from relight_common.signals import leave_ending_to_parent
from schedules.schedule import Schedule
from workspace.stores.snapshots import as_json, feeder_from_json, scenario_from_json
from workspace.workers.jobs import Event, Job

if TYPE_CHECKING:
    from optimization.preparation.scorer import Scorer

# HiGHS may go on after a solve has returned. A fresh process costs about this long to warm.
SETTLE_SECONDS = 3.0

_feeder = lru_cache(maxsize=4)(feeder_from_json)


class Channel:
    """Takes over the standard streams, so that nothing a library prints gets into them."""

    def __init__(self) -> None:
        self.jobs: queue.Queue[tuple[Job, threading.Event]] = queue.Queue()
        self._output = os.fdopen(os.dup(1), "w", encoding="utf-8")
        self._writing = threading.Lock()
        incoming = os.fdopen(os.dup(0), encoding="utf-8")
        # On Windows, loading a DLL hangs while another thread waits on standard input.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        threading.Thread(target=self._listen, args=(incoming,), daemon=True).start()

    def send(self, message: Any) -> None:
        try:
            with self._writing:
                print(as_json(message), file=self._output, flush=True)
        except OSError:
            os._exit(0)

    def _listen(self, incoming: TextIO) -> NoReturn:
        stop = threading.Event()
        try:
            for message in map(json.loads, incoming):
                if message == "stop":
                    stop.set()
                else:
                    stop = threading.Event()
                    self.jobs.put((message, stop))
        finally:
            os._exit(0)


def carry_out(job: Job, channel: Channel, stop: threading.Event) -> Event:
    from optimization import NoPlanError, solve, warm_up

    def show(plan: Schedule) -> None:
        channel.send(Event(kind="plan", plan=plan.model_dump(mode="json", exclude_none=True)))

    try:
        if "batch" in job:
            return _score(job, stop)
        scenario = scenario_from_json(job["scenario"], _feeder(job["feeder"]))
        # OpenDSS is loaded only for a feeder that needs it, but before the clock starts.
        warm_up(ac=scenario.power_flow == "ac", feeder=scenario.feeder)
        starts = [Schedule.model_validate_json(text) for text in job["starts"]]
        issued = job.get("issued")
        best = solve(
            scenario,
            time_limit=job["time_limit"],
            gap=job["gap"],
            seed=job.get("seed", 0),
            starts=starts,
            issued=Schedule.model_validate_json(issued) if issued else None,
            on_plan=show,
            stop=stop,
        )
        show(best)
    except (NoPlanError, InputError) as error:
        return Event(kind="failed", message=str(error))
    except Exception as error:
        traceback.print_exc()
        message = f"Planning hit a fault in Relight ({type(error).__name__}); the log has details."
        return Event(kind="failed", message=message)
    return Event(kind="done")


def _score(job: Job, stop: threading.Event) -> Event:
    scorer, outcomes = _scorer(job["feeder"], job["scenario"]), []
    for task in job["batch"]:
        found = scorer.score(Task.model_validate(task), stop)
        if stop.is_set():
            return Event(kind="interrupted")
        outcomes.append([each.model_dump() for each in found])
    return Event(kind="done", outcomes=outcomes)


@lru_cache(maxsize=1)
def _scorer(feeder: str, scenario: str) -> "Scorer":
    """It keeps the tables of the storms that it has met."""
    from optimization.preparation.scorer import Scorer

    return Scorer(scenario_from_json(scenario, _feeder(feeder)))


def give_way() -> None:
    """Run below the server's priority, so that edits are answered while both cores solve."""
    if sys.platform != "win32":
        os.nice(5)


def main() -> NoReturn:
    leave_ending_to_parent()
    channel = Channel()

    from optimization import warm_up
    from optimization.solver.highs import still_running

    warm_up(on_compiling=lambda: channel.send("compiling"))
    give_way()
    while not still_running():
        channel.send("ready")
        job, stop = channel.jobs.get()
        channel.send(Event(kind="started"))
        channel.send(carry_out(job, channel, stop))
        deadline = time.monotonic() + SETTLE_SECONDS
        while still_running() and time.monotonic() < deadline:
            time.sleep(0.02)
    os._exit(0)


if __name__ == "__main__":
    main()
