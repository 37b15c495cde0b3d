"""What release 0a206f3 stored opens whole."""

import json

import pytest

from components.reports.report import report_url
from networks import InputError, read_feeder
from scenarios import read_scenario
from schedules import read_schedule
from schedules.audit import audit
from schedules.files import schedule_to_data
from tests.formats.stored import (
    REJECTED,
    RELEASE,
    RUNS,
    client_of,
    released_workspace,
    scenario_named,
)
from workspace.stores.snapshots import fingerprint_of


@pytest.fixture
def workspace(tmp_path):
    with released_workspace(tmp_path) as opened:
        yield opened


@pytest.fixture
def client(workspace):
    return client_of(workspace)


def village(workspace):
    return scenario_named(workspace, "Village")


def test_its_converted_model_is_the_feeder_that_it_was():
    feeder = read_feeder(RELEASE / "village.json")
    loads = {load.id: load.kw for load in feeder.loads}
    assert loads == {"mill": 300, "school": 180, "clinic": 140, "dairy": 220, "farm": 35}
    assert (len(feeder.buses), len(feeder.lines), len(feeder.normally_open)) == (7, 7, 1)


def test_its_schedule_opens_whole_and_still_holds_in_ac():
    path = RELEASE / "schedule.json"
    schedule = read_schedule(path)
    assert schedule_to_data(schedule) == json.loads(path.read_text(encoding="utf-8"))
    assert audit(read_scenario(RELEASE / "scenario.json"), schedule) == []


def test_its_workspace_keeps_every_run_the_what_if_and_the_study(workspace):
    runs, found = workspace.runs, {}
    for run in runs.where("1"):
        plan, scenario = runs.plan(run.id), runs.scenario(run.id)
        assert fingerprint_of(scenario) == run.fingerprint
        found[run.id] = {
            "name": run.name,
            "objective": plan.objective,
            "spans_done": len(scenario.done),
            "loads_on": [len(span.served) for span in plan.spans],
        }
    assert found == RUNS
    assert [run.name for run in runs.kept()] == ["Before the cost rose"]
    assert len(workspace.studies.latest(village(workspace).id, "strategies").runs) == 5


def test_its_history_can_be_walked_both_ways_with_each_step_s_plan(workspace):
    saved, steps = village(workspace), []
    saved = workspace.scenarios.redo(saved.id, saved.revision)
    assert (saved.scenario.travel_cost, saved.can_redo) == (9, False)
    while saved.can_undo:
        saved = workspace.scenarios.undo(saved.id, saved.revision)
        run = workspace.runs.matching(saved)
        steps.append((saved.scenario.travel_cost, len(saved.scenario.done), run.objective))
    assert steps == [(3, 2, 2033.8), (3, 0, 2033.8), (0.1, 0, 2039.6)]


def test_its_replan_can_be_issued_and_planned_on_from(workspace, client):
    saved = village(workspace)
    run = workspace.runs.matching(saved)
    assert workspace.issues.issue(saved.id, run.id).number == 1
    edit = {"action": "replan", "run": run.id, "span": 3}
    asked = {"page": "a", "revision": saved.revision, "edit": edit}
    assert client.post(f"/api/scenarios/{saved.id}/edits", json=asked).json["scenario"]["now"] == 3


@pytest.mark.parametrize("run", RUNS)
def test_every_plan_opens_and_only_the_rejected_one_warns(client, run):
    playback = client.get(f"/api/runs/{run}/playback").json
    assert len(playback["frames"]) >= len(RUNS[run]["loads_on"])
    assert playback["rejected"] == (run == REJECTED) == (playback["gap"] is None)
    assert ("Proven bound" in client.get(report_url(run)).text) == (run != REJECTED)
    for text in (
        " ".join(playback["notes"]),
        client.get(report_url(run)).text,
        client.get(f"/download/runs/{run}/csv/summary.csv").text,
    ):
        assert ("Plan again. The load at buses 8, 9" in text) == (run == REJECTED)
    name = client.get(f"/download/runs/{run}/plan.zip").headers["Content-Disposition"]
    assert ("REJECTED" if run == REJECTED else "DRAFT") in name


def test_the_rejected_plan_is_kept_as_it_was_and_cannot_be_issued(workspace, client):
    stored = json.loads(workspace.runs.plan_text(REJECTED))
    assert client.get(f"/download/runs/{REJECTED}/schedule.json").json["notes"] == stored["notes"]
    with pytest.raises(InputError, match="fails its audit"):
        workspace.issues.issue(workspace.runs.get(REJECTED).scenario_id, REJECTED)
