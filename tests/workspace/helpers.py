"""Scenarios, waits and stand-ins that the workspace's tests share."""

import json
import queue
import time
from pathlib import Path

import psutil

from scenarios.files import read_scenario
from workspace.workers.jobs import ENDINGS

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
PATIENCE_SECONDS = 150


def storm():
    """Too hard to prove optimal, so at gap 0 it runs until it is stopped."""
    return read_scenario(CASES / "storm33.json")


def small():
    return read_scenario(CASES / "small" / "small100.json")


def storm_plan(**changes):
    return json.loads((CASES / "schedules" / "storm33.json").read_text()) | changes


def edit(workspace, saved, **changes):
    return workspace.scenarios.save(saved.id, saved.revision, saved.scenario.replace(**changes))


def until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def when(workspace, run, condition):
    """The run, once the condition holds for it."""
    return until(lambda: condition(found := workspace.runs.get(run.id)) and found)


def ended(workspace, run):
    return when(workspace, run, lambda run: not run.active)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class ScriptedJob:
    """A job in a test's hands: it reports and ends only when told to."""

    def __init__(self, job, stop):
        self.stop = stop
        self.scenario = json.loads(job["scenario"])
        self.start_values = [json.loads(text)["objective"] for text in job["starts"]]
        self.issued = job["issued"] and json.loads(job["issued"])
        self.time_limit = job["time_limit"]
        self.events = queue.Queue()

    def show(self, objective):
        plan = storm_plan(objective=objective, bound=2 * objective, status="planning")
        self.events.put({"kind": "plan", "plan": plan})
        self.events.join()

    def end(self, kind="done", **details):
        self.events.put({"kind": kind, **details})


class ScriptedWorkers:
    attempts = 1
    capacity = 1
    trouble = ""

    def __init__(self):
        self._jobs = queue.Queue()
        self._all = []
        self._closed = False

    def start(self, on_change):
        self.on_change = on_change

    def run(self, job, report, stop):
        if self._closed:
            return {"kind": "interrupted"}
        scripted = ScriptedJob(job, stop)
        self._all.append(scripted)
        report({"kind": "started"})
        self._jobs.put(scripted)
        while not self._closed and (event := scripted.events.get())["kind"] not in ENDINGS:
            report(event)
            scripted.events.task_done()
        return {"kind": "interrupted"} if self._closed else event

    def next_job(self):
        return self._jobs.get(timeout=PATIENCE_SECONDS)

    def close(self):
        self._closed = True
        for job in self._all:
            job.end("interrupted")
