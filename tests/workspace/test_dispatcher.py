"""The rules of the queue, with workers that do as the test says."""

import math

import pytest

from optimization.studies.variants import Variant
from relight_common.errors import InputError
from tests.workspace.helpers import ScriptedWorkers, edit, ended, small, storm, when
from workspace import Workspace, limits
from workspace.errors import BusyError, NotFoundError


def priced(cost):
    return storm().replace(travel_cost=float(cost))


def variants(*costs):
    return [Variant(f"Cost {cost}", priced(cost)) for cost in costs]


def planned(workspace, workers, saved, objective):
    run = workspace.plan(saved.id, "a")
    job = workers.next_job()
    job.show(objective)
    job.end()
    return ended(workspace, run)


def order_of(workers, count):
    costs = []
    for _ in range(count):
        job = workers.next_job()
        costs.append(job.scenario["travel_cost"])
        job.end()
    return costs


def test_a_poll_sees_each_better_plan_of_the_scenario_as_it_stood(workspace, workers, saved):
    run = workspace.plan(saved.id, "a")
    job = workers.next_job()
    assert workspace.runs.plan(run.id) is None
    job.show(10)
    first = workspace.runs.latest(saved.id)
    edited = edit(workspace, saved, travel_cost=9.0)
    job.show(20)
    second = workspace.runs.get(run.id)
    assert (first.id, first.state, first.objective, first.gap) == (run.id, "running", 10, 1)
    assert second.changes > first.changes and second.plan_version == 2
    assert workspace.runs.plan(run.id).objective == 20
    assert workspace.runs.scenario(run.id) == saved.scenario
    assert workspace.runs.matching(edited) is None


def test_a_new_run_takes_over_the_core_and_the_plan_of_the_old(workspace, workers, saved):
    old = workspace.plan(saved.id, "a")
    old_job = workers.next_job()
    old_job.show(10)
    edit(workspace, saved, travel_cost=9.0)
    new = workspace.plan(saved.id, "a")
    assert workers.next_job().start_values == [10]
    assert old_job.stop.is_set()
    old_job.end()
    assert ended(workspace, old).state == "stopped"
    assert workspace.runs.latest(saved.id).id == new.id
    assert workspace.runs.latest(saved.id, planned=True).id == old.id


def test_a_plan_for_another_feeder_is_no_start(workspace, workers, saved):
    planned(workspace, workers, saved, 10)
    workspace.scenarios.save(saved.id, saved.revision, small())
    workspace.plan(saved.id, "a")
    assert workers.next_job().start_values == []


def test_browsers_take_turns(workspace, workers, saved):
    workspace.study(saved.id, "a", "sweep", variants(1, 2, 3, 4))
    workspace.study(workspace.scenarios.create(storm()).id, "b", "sweep", variants(11, 12))
    last = workspace.plan(workspace.scenarios.create(priced(21)).id, "c")
    assert workspace.place_in_queue(last.id) == 1
    assert order_of(workers, 7) == [1, 21, 11, 2, 12, 3, 4]


def test_a_browser_that_keeps_editing_lets_others_through(workspace, workers, saved):
    workspace.plan(saved.id, "a")
    workers.next_job()
    workspace.plan(workspace.scenarios.create(priced(21)).id, "b")
    workspace.plan(saved.id, "a")
    assert workers.next_job().scenario["travel_cost"] == 21


def test_a_study_steps_aside_for_its_owners_plan_and_then_goes_on(workspace, workers, saved):
    study = workspace.study(saved.id, "a", "sweep", variants(1))
    variant = workers.next_job()
    variant.show(10)
    workspace.plan(saved.id, "a")
    plan = workers.next_job()
    assert variant.stop.is_set()
    variant.end()
    plan.end()
    resumed = workers.next_job()
    assert resumed.start_values == [10]
    resumed.end()
    assert ended(workspace, study.runs[0]).state == "done"


def test_variants_run_side_by_side_and_start_from_their_restrictions(workspace, workers, saved):
    workers.capacity = 3
    free = Variant("Free", priced(3), ("Cost 1", "Cost 2"))
    study = workspace.study(saved.id, "a", "strategies", [*variants(1, 2), free])
    first, second = workers.next_job(), workers.next_job()
    first.show(10)
    first.end()
    assert workspace.health()["queued"] == 1
    second.end("failed", message="No plan.")
    assert workers.next_job().start_values == [10]
    assert workspace.studies.get(study.id).active
    assert workspace.runs.latest(saved.id) is None


def test_stopping_a_study_stops_the_variants_that_wait_too(workspace, workers, saved):
    study = workspace.study(saved.id, "a", "sweep", variants(1, 2, 3))
    job = workers.next_job()
    workspace.stop_study(study.id)
    job.end()
    assert [ended(workspace, run).state for run in study.runs] == ["stopped"] * 3


def test_a_new_study_replaces_the_old_one_except_for_what_was_kept(workspace, workers, saved):
    old = workspace.study(saved.id, "a", "sweep", variants(1, 2))
    workers.next_job().show(10)
    workspace.runs.keep(old.runs[0].id, "Cheap")
    assert workspace.studies.get(old.id).runs[0].name == "Cost 1"
    new = workspace.study(saved.id, "a", "sweep", variants(3))
    assert workspace.studies.latest(saved.id, "sweep").id == new.id
    assert [run.name for run in workspace.runs.kept(saved.id)] == ["Cheap"]
    with pytest.raises(NotFoundError):
        workspace.runs.get(old.runs[1].id)


def test_old_runs_are_pruned_but_not_what_ifs_or_the_last_plan(
    workspace, workers, saved, monkeypatch
):
    monkeypatch.setattr(limits, "RECENT_RUNS", 2)
    workspace.runs.keep(planned(workspace, workers, saved, 1).id, "First")
    for objective in (2, 3, 4):
        planned(workspace, workers, saved, objective)
    workers.capacity = 0
    for _ in range(5):
        workspace.plan(saved.id, "a")
    assert [run.objective for run in workspace.runs.history(saved.id)] == [None, None, 4, 3, 1]


def test_a_what_if_outlives_its_scenario_until_it_is_released(workspace, workers, saved):
    what_if = workspace.runs.keep(planned(workspace, workers, saved, 1).id, "First")
    workspace.plan(saved.id, "a")
    job = workers.next_job()
    workspace.delete_scenario(saved.id)
    assert job.stop.is_set()
    job.show(2)
    assert workspace.runs.history(saved.id) == workspace.runs.kept() == [what_if]
    assert workspace.runs.scenario(what_if.id) == saved.scenario
    workspace.runs.release(what_if.id)
    assert workspace.runs.history(saved.id) == []


def test_a_job_that_kills_every_worker_is_given_up(workspace, workers, saved):
    workers.attempts = 2
    run = workspace.plan(saved.id, "a")
    job = workers.next_job()
    job.show(10)
    job.end("lost")
    job = workers.next_job()
    assert job.start_values == [10]
    job.end("lost")
    run = ended(workspace, run)
    assert run.state == "failed" and "worker died" in run.message
    assert workspace.runs.plan(run.id).status == "stopped"


def test_waiting_runs_say_why_and_go_on_when_the_trouble_ends(workspace, workers, saved):
    workers.trouble = "No worker."
    run = workspace.plan(saved.id, "a")
    assert (run.state, run.message) == ("queued", "No worker.")
    workers.trouble = ""
    workers.on_change()
    assert when(workspace, run, lambda run: run.state == "running").message == ""


def test_a_full_queue_refuses_more_and_still_takes_replacements(
    workspace, workers, saved, monkeypatch
):
    monkeypatch.setattr(limits, "MAX_QUEUED", 3)
    monkeypatch.setattr(limits, "MAX_QUEUED_PER_BROWSER", 2)
    workers.capacity = 0
    study = workspace.study(saved.id, "a", "sweep", variants(1, 2))
    with pytest.raises(BusyError, match="One browser can have 2"):
        workspace.study(saved.id, "a", "sweep", variants(1, 2, 3))
    assert workspace.studies.latest(saved.id, "sweep") == study
    workspace.plan(saved.id, "b")
    assert workspace.plan(saved.id, "b").state == "queued"
    with pytest.raises(BusyError, match="queue is full"):
        workspace.plan(workspace.scenarios.create(storm()).id, "c")


@pytest.mark.parametrize("time_limit", [0, -1, math.nan, limits.MAX_TIME_LIMIT + 1])
def test_a_time_limit_out_of_range_is_refused(workspace, saved, time_limit):
    with pytest.raises(InputError, match="time limit"):
        workspace.plan(saved.id, "a", time_limit)
    assert workspace.runs.latest(saved.id) is None


def test_the_scenarios_own_time_limit_is_the_default(workspace, workers, saved):
    edit(workspace, saved, time_limit_seconds=7.0)
    workspace.plan(saved.id, "a")
    assert workers.next_job().time_limit == 7


def test_the_next_server_resumes_unfinished_runs_in_order(workspace, workers, saved, monkeypatch):
    workspace.study(saved.id, "a", "sweep", variants(1, 2, 3))
    workers.next_job().show(10)
    workspace.close()
    later = ScriptedWorkers()
    monkeypatch.setattr("workspace.workspace.Pool", lambda count: later)
    with Workspace(workspace.folder) as reopened:
        reopened.start()
        job = later.next_job()
        assert job.start_values == [10]
        job.end()
        assert order_of(later, 2) == [2, 3]
