"""Solver processes that misbehave."""

import sys
import threading
from contextlib import closing

import pytest

from tests.workspace.helpers import until
from workspace.workers import solver
from workspace.workers.pool import Pool

HANGS = """print('"ready"', flush=True); import sys; sys.stdin.read()"""
STARTS = """print('{"kind": "started"}', flush=True)"""
ENDS = """print('{"kind": "done"}', flush=True)"""


def test_a_solver_that_overruns_is_killed_and_replaced(monkeypatch):
    monkeypatch.setattr(solver, "COMMAND", (sys.executable, "-c", HANGS))
    monkeypatch.setattr(solver, "OVERRUN_SECONDS", 0)
    with closing(Pool(1)) as pool:
        pool.start(lambda: None)
        for _ in range(3):
            ending = pool.run({"time_limit": 0.05}, print, threading.Event())
            assert "overran" in ending["message"]


def test_a_solver_that_ignores_stop_is_killed(monkeypatch):
    monkeypatch.setattr(solver, "COMMAND", (sys.executable, "-c", HANGS))
    monkeypatch.setattr(solver, "STOP_GRACE_SECONDS", 0.05)
    stop = threading.Event()
    stop.set()
    deaf = solver.Solver()
    assert deaf.wait_until_ready()
    deaf.run({"time_limit": 600}, print, stop)
    assert deaf._process.poll() is not None


def test_a_solver_that_cannot_start_is_reported_until_it_can(monkeypatch):
    monkeypatch.setattr(solver, "COMMAND", (sys.executable, "-c", "pass"))
    monkeypatch.setattr("workspace.workers.pool.RESTART_PAUSE_SECONDS", 0.1)
    with closing(Pool(1)) as pool:
        pool.start(lambda: None)
        assert "cannot start" in until(lambda: pool.trouble)
        monkeypatch.setattr(solver, "COMMAND", (sys.executable, "-c", HANGS))
        until(lambda: not pool.trouble)


def solver_that(monkeypatch, program):
    """The program runs once the process has been sent a job."""
    ready = """print('"ready"', flush=True); input()"""
    monkeypatch.setattr(solver, "COMMAND", (sys.executable, "-c", f"{ready}\n{program}"))


def test_a_job_passes_over_idle_solvers_that_die_before_they_start_it(monkeypatch):
    """A killed process looks alive until the system has torn it down."""
    events = []
    with closing(Pool(2)) as pool:
        solver_that(monkeypatch, "")
        pool.start(lambda: None)
        until(lambda: pool._idle.qsize() == 3)
        solver_that(monkeypatch, f"{STARTS}; {ENDS}")
        ending = pool.run({"time_limit": 600}, events.append, threading.Event())
    assert (events, ending) == ([{"kind": "started"}], {"kind": "done"})


@pytest.mark.parametrize(("program", "starts"), [("", 0), (STARTS, 1)])
def test_a_job_that_kills_its_solvers_is_not_tried_for_ever(monkeypatch, program, starts):
    solver_that(monkeypatch, program)
    events = []
    with closing(Pool(1)) as pool:
        pool.start(lambda: None)
        ending = pool.run({"time_limit": 600}, events.append, threading.Event())
    assert (len(events), ending) == (starts, {"kind": "lost"})


def test_a_job_that_waits_for_the_search_to_be_compiled_says_so(monkeypatch, tmp_path):
    told, flag = [], tmp_path / "compiled"
    waits = f"import os, time\nwhile not os.path.exists({str(flag)!r}): time.sleep(0.01)"
    ready = """print('"ready"', flush=True); input()"""
    program = "\n".join(["""print('"compiling"', flush=True)""", waits, ready, STARTS, ENDS])
    monkeypatch.setattr(solver, "COMMAND", (sys.executable, "-c", program))
    with closing(Pool(1)) as pool:
        pool.start(lambda: None)
        pool.run(
            {"time_limit": 60}, lambda event: (told.append(event), flag.touch()), threading.Event()
        )
    assert [event["kind"] for event in told] == ["waiting", "started"]
    assert "Compiling the search" in told[0]["message"]
