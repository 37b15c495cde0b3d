"""Solver processes that misbehave."""

import sys
import threading
from contextlib import closing

from tests.workspace.helpers import until
from workspace import solver
from workspace.pool import Pool

HANGS = """print('"ready"', flush=True); import sys; sys.stdin.read()"""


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
    assert not deaf.alive


def test_a_solver_that_cannot_start_is_reported_until_it_can(monkeypatch):
    monkeypatch.setattr(solver, "COMMAND", (sys.executable, "-c", "pass"))
    monkeypatch.setattr("workspace.pool.RESTART_PAUSE_SECONDS", 0.1)
    with closing(Pool(1)) as pool:
        pool.start(lambda: None)
        assert "cannot start" in until(lambda: pool.trouble)
        monkeypatch.setattr(solver, "COMMAND", (sys.executable, "-c", HANGS))
        until(lambda: not pool.trouble)
