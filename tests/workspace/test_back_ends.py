"""Real solves, on this machine's processes and through Celery."""

import json
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from optimization.studies.variants import strategies
from relight_common.errors import InputError
from scenarios.files import scenario_from_data, scenario_to_data
from schedules.audit import audit
from tests.workspace.back_ends import Local, Remote
from tests.workspace.helpers import CASES, ROOT, edit, ended, gone, small, storm, until, when
from workspace import Workspace
from workspace.limits import MAX_TIME_LIMIT

OPTIMUM = json.loads((CASES / "small" / "optima.json").read_text())["small100.json"]
# Ends at the first decent plan, however busy the machine is.
QUICK = {"time_limit": MAX_TIME_LIMIT, "gap": 1}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    with closing(Local(tmp_path_factory.mktemp("local"))) as back_end:
        yield back_end


@pytest.fixture(scope="module")
def remote(tmp_path_factory):
    with closing(Remote(tmp_path_factory.mktemp("remote"))) as back_end:
        yield back_end


@pytest.fixture(params=["local", "remote"])
def workspace(request):
    return request.getfixturevalue(request.param).workspace


def endless_run(workspace):
    """A run that has a plan, and goes on until it is stopped."""
    saved = workspace.scenarios.create(storm())
    run = workspace.plan(saved.id, "a", MAX_TIME_LIMIT, gap=0)
    return when(workspace, run, lambda run: run.plan_version)


def audited_plan(workspace, run):
    plan = workspace.runs.plan(run.id)
    assert audit(workspace.runs.scenario(run.id), plan) == []
    return plan


def assert_runs_again(workspace, run):
    again = when(workspace, run, lambda later: (later.started_at or 0) > run.started_at)
    workspace.stop(run.id)
    assert ended(workspace, again).state == "stopped"
    assert audited_plan(workspace, run).objective >= run.objective - 1e-6


def test_the_solver_is_told_of_the_issued_plan(workspace):
    saved = workspace.scenarios.create(small())
    first = ended(workspace, workspace.plan(saved.id, "a", **QUICK))
    workspace.issues.issue(saved.id, first.id)
    later = ended(workspace, workspace.plan(saved.id, "a", **QUICK))
    assert any(note.startswith("The issued") for note in audited_plan(workspace, later).notes)


def test_a_scenario_with_its_own_feeder_is_solved(workspace):
    saved = workspace.scenarios.create(small())
    run = ended(workspace, workspace.plan(saved.id, "a", **QUICK))
    assert (run.state, run.message) == ("done", "")
    assert audited_plan(workspace, run).objective == run.objective <= OPTIMUM + 0.05


def test_plans_come_live_and_stop_keeps_the_best(workspace):
    live = endless_run(workspace)
    assert (live.state, audited_plan(workspace, live).status) == ("running", "planning")
    workspace.stop(live.id)
    run = ended(workspace, live)
    assert (run.state, audited_plan(workspace, run).status) == ("stopped", "stopped")
    assert run.objective >= live.objective - 1e-6


def test_a_superseded_job_frees_its_worker(workspace):
    old = endless_run(workspace)
    saved = workspace.scenarios.save(old.scenario_id, 1, small())
    new = ended(workspace, workspace.plan(saved.id, "a", **QUICK))
    assert (ended(workspace, old).state, new.state) == ("stopped", "done")
    assert audited_plan(workspace, old) and audited_plan(workspace, new)


def test_a_study_never_shows_more_freedom_doing_worse(workspace):
    saved = workspace.scenarios.create(small())
    variants = strategies(saved.scenario)
    study = workspace.study(saved.id, "a", "strategies", variants, **QUICK)
    plans = {run.name: audited_plan(workspace, ended(workspace, run)) for run in study.runs}
    for variant in variants[1:]:
        starts = [plans[name] for name in variant.starts_from]
        best = max(start.objective for start in starts if not audit(variant.scenario, start))
        assert plans[variant.name].objective >= best - 1e-6


def test_a_scenario_with_no_plan_names_the_cause(workspace):
    stuck = [{"kind": "line_stuck_closed", "line": line.id} for line in storm().feeder.lines]
    data = scenario_to_data(storm(), network="name") | {"faults": stuck}
    run = ended(
        workspace, workspace.plan(workspace.scenarios.create(scenario_from_data(data)).id, "a")
    )
    assert run.state == "failed" and "loop" in run.message


def test_a_local_worker_that_dies_leaves_a_message_and_its_plan(local):
    workspace = local.workspace
    run = endless_run(workspace)
    for solver in local.solvers():
        solver.kill()
    run = ended(workspace, run)
    assert run.state == "failed" and "worker died" in run.message
    assert audited_plan(workspace, run).status == "stopped"
    saved = workspace.scenarios.create(small())
    assert ended(workspace, workspace.plan(saved.id, "a", **QUICK)).state == "done"


def terminate_all(worker):
    for process in (*worker.children(recursive=True), worker):
        process.terminate()


@pytest.mark.parametrize("how", [psutil.Popen.kill, terminate_all])
def test_a_remote_worker_that_is_ended_has_its_job_run_again(remote, how, monkeypatch):
    monkeypatch.setattr("workspace.workers.remote.sender.LAPSE_SECONDS", 4)
    run = endless_run(remote.workspace)
    remote.end_worker(how)
    remote.start_worker()
    assert_runs_again(remote.workspace, run)


def test_a_broker_outage_is_explained_and_needs_no_restart(remote):
    workspace = remote.workspace
    run = endless_run(workspace)
    remote.redis.kill()
    try:
        waiting = when(workspace, run, lambda run: "cannot be reached" in run.message)
        assert waiting.state == "queued" and "sesame" not in waiting.message
        edit(workspace, workspace.scenarios.get(run.scenario_id), travel_cost=3.0)
    finally:
        remote.redis.start()
    assert_runs_again(workspace, run)


def test_a_broker_without_celery_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr("workspace.workers.remote.find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install"):
        Workspace(tmp_path, "redis://127.0.0.1:1")


SERVER = """
import sys
from tests.workspace.test_back_ends import Workspace, edit, endless_run
workspace = Workspace(sys.argv[1], workers=1)
run = endless_run(workspace)
edit(workspace, workspace.scenarios.get(run.scenario_id), travel_cost=3.0)
print(run.id, flush=True)
sys.stdin.read()
"""


def test_a_killed_server_loses_nothing_and_leaves_no_orphan(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with psutil.Popen([sys.executable, "-c", SERVER, tmp_path], cwd=ROOT, **pipes) as server:
        run_id = server.stdout.readline().decode().strip()
        solvers = server.children(recursive=True)
        server.kill()
    assert solvers
    until(lambda: all(map(gone, solvers)))
    with Workspace(tmp_path) as workspace:
        run = workspace.runs.get(run_id)
        assert run.active and audited_plan(workspace, run)
        assert workspace.scenarios.get(run.scenario_id).scenario.travel_cost == 3
