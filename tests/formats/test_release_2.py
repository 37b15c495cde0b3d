"""What release c4010ac stored opens whole."""

import csv
import io
import json
import zipfile

import pytest

from components.reports.report import issue_url
from networks import read_feeder
from optimization import solve
from scenarios import read_scenario
from schedules import read_schedule
from schedules.audit import audit
from schedules.audit.issued import issued_hazards
from schedules.files import schedule_to_data
from schedules.orders.changes import entries_of
from tests.formats.stored import RELEASE_2, client_of, released_workspace, scenario_named
from tests.schedules.plans import storm
from workspace.stores.snapshots import fingerprint_of

ISSUED = json.loads((RELEASE_2 / "issued.json").read_text(encoding="utf-8"))
HAZARDS = {
    "Valley": "Step 28 (open_load mill) comes before the repair of line cross-dairy is confirmed",
    "Valley, timed repair": "Step 4 (release cross-dairy) leaves the line",
    "Valley, no repair": "",
}
WARNING = "stands as it was issued"


@pytest.fixture
def workspace(tmp_path):
    with released_workspace(tmp_path, RELEASE_2) as opened:
        yield opened


@pytest.fixture
def client(workspace):
    return client_of(workspace)


def test_its_converted_model_keeps_its_phases_switches_and_plant():
    feeder = read_feeder(RELEASE_2 / "valley.json")
    assert (len(feeder.buses), sum(load.kw for load in feeder.loads)) == (12, 835)
    assert (feeder.bus["farm"].phases, feeder.normally_open) == ({2}, {"pumps-clinic"})
    assert sum(bool(line.switched_at) for line in feeder.lines) == 8
    own = (*feeder.plant, *feeder.capacitors, *feeder.regulators)
    assert {each.id for each in own} == {"roof", "battery", "bank", "boost"}


def test_its_schedule_and_its_replan_open_whole_and_still_hold_in_ac():
    path = RELEASE_2 / "schedule.json"
    schedule = read_schedule(path)
    assert schedule_to_data(schedule) == json.loads(path.read_text(encoding="utf-8"))
    assert audit(read_scenario(RELEASE_2 / "scenario.json"), schedule) == []
    later = read_scenario(RELEASE_2 / "replanned.json")
    said = {each.unit: each.soc or each.fuel_litres for each in later.observed}
    assert (len(later.done), said) == (2, {"Generator 1": 120, "Mod 1": 0.5})


@pytest.mark.parametrize("name", ISSUED)
def test_its_workspace_keeps_every_issue_with_its_orders_and_ticks(workspace, name):
    saved, runs, issues = scenario_named(workspace, name), workspace.runs, workspace.issues
    found = {
        str(issue.number): {
            "objective": runs.plan(issue.run_id).objective,
            "ticks": list(issues.ticks(issue)),
            "orders": [entry.text for entry in issues.entries(issue)],
        }
        for issue in issues.history(saved.id)
    }
    assert found == ISSUED[name]["issues"]
    assert len(saved.scenario.observed) == ISSUED[name]["observed"]
    assert fingerprint_of(saved.scenario) == runs.matching(saved).fingerprint
    assert not any(runs.objection(issue.run_id) for issue in issues.history(saved.id))


@pytest.mark.parametrize("name", ISSUED)
def test_an_issued_sheet_reads_as_it_went_out_and_says_if_it_is_unsafe(workspace, client, name):
    issue = workspace.issues.in_force(scenario_named(workspace, name).id)
    orders, hazard = ISSUED[name]["issues"][str(issue.number)]["orders"], HAZARDS[name]
    playback = client.get(f"/api/runs/{issue.run_id}/playback").json
    steps = [x["text"] for span in playback["orders"] for x in span["switching"] + span["back"]]
    assert steps == orders[: len(ISSUED[name]["switching_sheet.csv"]) - 1]
    assert playback["unsafe"] == bool(hazard)

    report = client.get(issue_url(issue)).text
    assert all(text.replace("'", "&#39;") in report for text in orders)
    for text in (" ".join(playback["notes"]), report):
        assert hazard in text and (WARNING in text) == bool(hazard)

    archive = client.get(f"/download/runs/{issue.run_id}/plan.zip")
    assert ("UNSAFE" in archive.headers["Content-Disposition"]) == bool(hazard)
    for table in ("switching_sheet.csv", "run_sheets.csv"):
        data = client.get(f"/download/runs/{issue.run_id}/csv/{table}").data
        assert data == zipfile.ZipFile(io.BytesIO(archive.data)).read(table)
        now, then = csv.reader(data.decode("utf-8-sig").splitlines()), ISSUED[name][table]
        assert [row[:7] for row in now] == [row[:7] for row in csv.reader(then)]


def test_a_sheet_of_this_version_is_safe_by_the_rules_for_older_ones():
    scenario, schedule = storm("storm33")
    assert issued_hazards(scenario, schedule, entries_of(scenario, schedule)) == []


def test_its_issued_plan_takes_ticks_and_is_planned_on_from_them(workspace, client):
    saved = scenario_named(workspace, "Valley")
    issue = workspace.issues.in_force(saved.id)
    for entry in workspace.issues.entries(issue):
        if entry.span == 2 and not entry.vehicle:
            workspace.issues.tick(saved.id, issue.number, entry.position)
    edit = {"action": "replan", "run": issue.run_id, "span": 3}
    asked = {"page": "a", "revision": saved.revision, "edit": edit}
    assert client.post(f"/api/scenarios/{saved.id}/edits", json=asked).json["scenario"]["now"] == 3
    later = solve(workspace.scenarios.get(saved.id).scenario, effort=1)
    assert later.ac_check == "passed" and "clinic" in later.spans[-1].served
