"""A shared server under load, killed halfway, and its memory over many solves; all on loopback.

python -m benchmarks.control_room [--clients 20] [--seconds 120] [--solves 500]
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import psutil

from benchmarks.control_room_clients import Log, Operator, Page, setting, time_limit
from scenarios.files import read_scenario
from schedules.audit import audit
from workspace import Workspace
from workspace.errors import NotFoundError

ROOT = Path(__file__).parent.parent
EXAMPLES = ("storm33", "storm123")
PLAN_SECONDS = 2.0
SHORT_PLAN_SECONDS = 0.4
SHORT_PLAN_SPANS = 4
# Keeps the whole benchmark within a quarter of an hour on any machine.
MEMORY_SECONDS = 600
ORPHAN_SECONDS = 5

Rows = list[tuple[str, str]]


class Server:
    def __init__(self, folder: Path) -> None:
        self.port = 0
        self._folder = folder
        self.start()

    def start(self) -> None:
        options = ["--port", str(self.port), "--data", str(self._folder)]
        self._process = psutil.Popen(
            [sys.executable, "cli.py", "serve", *options],
            cwd=ROOT,
            env={name: value for name, value in os.environ.items() if "RELIGHT" not in name},
            stdout=subprocess.PIPE,
            text=True,
        )
        try:
            url = self._process.stdout.readline().split()[3]
        except BaseException:
            self.close()
            raise
        self.port = int(url.rpartition(":")[2])

    def kill(self) -> int:
        """Kill it with no warning, and count the workers that outlive it."""
        workers = self._process.children(recursive=True)
        with self._process:
            self._process.kill()
        deadline = time.monotonic() + ORPHAN_SECONDS
        while (workers := list(filter(_alive, workers))) and time.monotonic() < deadline:
            time.sleep(0.05)
        for orphan in workers:
            orphan.kill()
        return len(workers)

    def close(self) -> None:
        if self._process.poll() is None:
            self.kill()

    def megabytes(self) -> tuple[float, float]:
        """The resident memory of the server, and of its largest worker."""
        return _megabytes(self._process), max(map(_megabytes, self._process.children()))


def _alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def _megabytes(process: psutil.Process) -> float:
    with suppress(psutil.NoSuchProcess):
        return process.memory_info().rss / 1e6
    return 0.0


def under_load(folder: Path, clients: int, seconds: float) -> Rows:
    log, over = Log(), threading.Event()
    with closing(Server(folder)) as server, ThreadPoolExecutor(2 * clients) as threads:
        operators = [_operator(server.port, number, log) for number in range(clients)]
        log.seconds.clear()
        tasks = [threads.submit(one.keep_editing, over) for one in operators]
        tasks += [threads.submit(one.keep_polling, over) for one in operators]
        try:
            time.sleep(seconds / 2)
            log.server_down.set()
            killed_at = time.monotonic()
            orphans = server.kill()
            server.start()
            away = time.monotonic() - killed_at
            log.server_down.clear()
            time.sleep(seconds / 2)
        finally:
            over.set()
        for task in tasks:
            task.result()
        orphans += server.kill()
    log.errors += log.failed_runs.values()
    for error in dict.fromkeys(log.errors):
        print(error, file=sys.stderr)
    return [
        ("clients, and for how long", f"{clients}, {seconds:g} s"),
        ("requests answered", f"{sum(map(len, log.seconds.values())):,}"),
        *(
            (f"{name}: median, 95th percentile, worst", _milliseconds(log.seconds[kind]))
            for kind, name in (("edit", "an edit"), ("poll", "a poll"))
        ),
        ("errors while the server was up", str(len(log.errors))),
        ("from the kill to serving again", f"{away:.1f} s"),
        ("workers orphaned", str(orphans)),
        *_survivors(folder, log),
    ]


def _operator(port: int, number: int, log: Log) -> Operator:
    example = EXAMPLES[number % len(EXAMPLES)]
    page = Page(port, example, log)
    page.edit(time_limit(PLAN_SECONDS))
    return Operator(page, read_scenario(example), number, log)


def _milliseconds(seconds: list[float]) -> str:
    return (
        ", ".join(f"{1000 * value:.0f}" for value in np.percentile(seconds, [50, 95, 100])) + " ms"
    )


def _survivors(folder: Path, log: Log) -> Rows:
    with Workspace(folder) as workspace:
        found = set()
        for entry in workspace.scenarios.list():
            saved = workspace.scenarios.get(entry.id)
            found.add((saved.id, saved.fingerprint))
            while saved.can_undo:
                saved = workspace.scenarios.undo(saved.id, saved.revision)
                found.add((saved.id, saved.fingerprint))
        sound = sum(_is_sound(workspace, run_id) for run_id in log.finished_runs)
    kept = sum(edit in found for edit in log.edits)
    return [
        ("acknowledged edits still there", f"{kept} of {len(log.edits)}"),
        (
            "finished plans still there and passing the audit",
            f"{sound} of {len(log.finished_runs)}",
        ),
    ]


def _is_sound(workspace: Workspace, run_id: str) -> bool:
    try:
        scenario, plan = workspace.runs.scenario(run_id), workspace.runs.plan(run_id)
    except NotFoundError:
        return False
    # A run that was cut short may hold a plan from before its AC check, and says so.
    return plan is not None and not audit(
        scenario, plan, None if plan.ac_check == "passed" else "linear"
    )


def memory(folder: Path, solves: int) -> Rows:
    loads, chance = read_scenario(EXAMPLES[0]).feeder.loads, random.Random(0)
    readings: list[tuple[float, float]] = []
    log = Log()
    with closing(Server(folder)) as server:
        deadline = time.monotonic() + MEMORY_SECONDS
        page = Page(server.port, EXAMPLES[0], log)
        page.edit(setting("scenario", "", "spans", SHORT_PLAN_SPANS))
        page.edit(time_limit(SHORT_PLAN_SECONDS))
        while len(readings) < solves and time.monotonic() < deadline:
            page.edit(setting("bus", chance.choice(loads).id, "priority", chance.uniform(1, 10)))
            page.plan()
            while page.is_planning() and time.monotonic() < deadline:
                time.sleep(0.03)
            page.poll()
            readings.append(server.megabytes())
    marks = [max(1, len(readings) * fifth // 5) for fifth in range(1, 6)]
    server_mb, worker_mb = zip(*(readings[mark - 1] for mark in marks), strict=True)
    after = f"after {', '.join(map(str, marks))} solves"
    return [
        ("short solves that gave a plan", f"{len(log.finished_runs)} of {len(readings)}"),
        (f"the server's memory {after}", ", ".join(f"{mb:.0f}" for mb in server_mb) + " MB"),
        (
            f"the largest worker's memory {after}",
            ", ".join(f"{mb:.0f}" for mb in worker_mb) + " MB",
        ),
    ]


def _print(rows: Rows) -> None:
    for name, value in rows:
        print(f"| {name} | {value} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=20, help="0 measures only the memory.")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--solves", type=int, default=500, help="0 measures only the load.")
    options = parser.parse_args()
    print("| what | measured |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        if options.clients:
            _print(under_load(Path(folder, "load"), options.clients, options.seconds))
        if options.solves:
            _print(memory(Path(folder, "memory"), options.solves))


if __name__ == "__main__":
    main()
