"""Drafts and issued plans in the report and the downloads, and the margins in forms and views."""

import pytest

from app import create_app
from components.forms.parts import Moment
from components.forms.selection import selection_form
from components.reports.report import issue_url, report_url
from components.reports.sheets import Sheets, sheets_of
from components.starters import starter
from components.views.frames import planned_frames
from components.views.plan import plan_view
from components.web.downloads import csv_url
from components.web.server import create_server
from scenarios.edits import with_data
from schedules.orders.changes import Entry
from schedules.orders.instructions import switching_sheet
from schedules.schedule import Schedule
from tests.components.plans import best_known, stored

PLAN = best_known()


@pytest.fixture
def client(workspace):
    return create_app(create_server(workspace)).server.test_client()


def test_a_plan_is_a_draft_then_in_force_then_superseded(workspace, client):
    name = workspace.scenarios.create(PLAN.scenario).id
    run_id = stored(workspace, name, PLAN)

    def file_name():
        return client.get(csv_url(run_id, "run_sheets.csv")).headers["Content-Disposition"]

    assert "DRAFT" in client.get(report_url(run_id)).text
    assert file_name().endswith("faults-DRAFT-run_sheets.csv")
    assert client.post(f"/api/scenarios/{name}/issues", json={"run": run_id}).json == {"number": 1}
    first = issue_url(workspace.issues.get(name, 1))
    for page in (client.get(url).text for url in (first, report_url(run_id))):
        assert "Plan 1" in page and "DRAFT" not in page
    assert file_name().endswith("faults-issued-1-run_sheets.csv")
    second = workspace.issues.issue(name, stored(workspace, name, PLAN))
    assert "Superseded by plan 2" in client.get(first).text
    assert "Changes from plan 1" in client.get(issue_url(second)).text
    assert client.get(f"/report/scenarios/{name}/plans/3").status_code == 404


def test_a_long_list_of_blinks_is_given_in_full():
    buses = tuple(f"b{number}" for number in range(30))
    words = Sheets.all_blinks(Entry(0, "", 0, "12:00", "unplug", "Mod 1", "", blinks=buses))
    assert all(bus in words for bus in buses)


def test_islands_that_outlast_the_plan_are_named():
    short = sheets_of(PLAN.scenario.replace(spans=2), Schedule(spans=PLAN.schedule.spans[:2]))
    assert any("still feed" in words for words in short.still_feeding)


def test_playback_has_the_way_back_with_the_last_span():
    steps = switching_sheet(PLAN.scenario, PLAN.schedule)
    back = [{"text": step.text} for step in steps if step.span == PLAN.scenario.spans]
    assert back
    assert plan_view(PLAN.scenario, PLAN.schedule)["orders"][-1]["back"] == back


def test_only_a_new_scenario_starts_with_a_reserve(workspace):
    assert starter(workspace, "feeder", "ieee33").reserve_minutes == 30
    assert starter(workspace, "example", "storm33").reserve_minutes == 0


def test_the_remote_flag_shows_only_while_manual_switches_wait():
    def labels(scenario):
        form = selection_form(Moment(scenario, None, 0), "line", "1-2", has_supply=True)
        return [part["label"] for part in form["parts"]]

    assert "Remote controlled" not in labels(PLAN.scenario)
    assert "Remote controlled" in labels(with_data(PLAN.scenario, {"manual_switch_minutes": 60}))


def test_a_frame_has_cold_load_apart_from_what_is_served():
    cold = with_data(PLAN.scenario, {"cold_load": {"factor": 2, "minutes": 30}})
    first = planned_frames(cold, PLAN.schedule)[0]
    returned = set(PLAN.schedule.spans[0].served) - cold.states[0].healthy
    assert first["cold_kw"] == pytest.approx(sum(cold.feeder.bus[bus].kw for bus in returned))
    assert first["served_kw"] == planned_frames(PLAN.scenario, PLAN.schedule)[0]["served_kw"]
