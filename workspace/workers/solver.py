"""A handle on one solver process."""

import json
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from optimization.options import Signal
from workspace.stores.snapshots import as_json
from workspace.workers.jobs import ENDINGS, Event, Job, Report

# A process of its own kind, since `multiprocessing` would import the whole dashboard again.
COMMAND = (sys.executable, "-m", "workspace.workers.solver_main")
# How long a solver may go on after Stop, and after its time limit, before it is killed.
STOP_GRACE_SECONDS = 5.0
OVERRUN_SECONDS = 30.0
POLL_SECONDS = 0.02


class Solver:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            COMMAND,
            cwd=Path(__file__).parents[2],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        )
        self.is_compiling = False
        self._messages: queue.Queue[Any] = queue.Queue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def wait_until_ready(self) -> bool:
        """False if the process ends instead."""
        while (message := self._next()) not in ("ready", None):
            self.is_compiling = message == "compiling"
        self.is_compiling = False
        return message == "ready"

    def run(self, job: Job, report: Report, stop: Signal) -> Event | None:
        """None if the process ended before it started the job.

        Only trying can tell: a killed process looks alive until the system has torn it down.
        """
        self._send(job)
        deadline = time.monotonic() + job["time_limit"] + OVERRUN_SECONDS
        started = told_to_stop = False
        while time.monotonic() < deadline:
            if stop.is_set() and not told_to_stop:
                self._send("stop")
                told_to_stop = True
                deadline = min(deadline, time.monotonic() + STOP_GRACE_SECONDS)
            with suppress(queue.Empty):
                event = self._next(POLL_SECONDS)
                if event is None:
                    return Event(kind="lost") if started else None
                if event["kind"] in ENDINGS:
                    return event
                started = True
                report(event)
        self.kill()
        return Event(kind="failed", message="The solver overran its time limit and was ended.")

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._reader.join()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def _send(self, message: Any) -> None:
        assert self._process.stdin
        # A process that has died shows as the end of its output.
        with suppress(OSError, ValueError):
            self._process.stdin.write(as_json(message).encode() + b"\n")
            self._process.stdin.flush()

    def _next(self, timeout: float | None = None) -> Any:
        """The next message; None, for good, once the process has ended."""
        message = self._messages.get(timeout=timeout)
        if message is None:
            self._messages.put(None)
        return message

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                # A killed process may leave half a line.
                with suppress(ValueError):
                    self._messages.put(json.loads(line))
        self._messages.put(None)
