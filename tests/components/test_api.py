import pytest

from components.forms.parts import Moment
from components.forms.selection import selection_form
from components.views.scenario import scenario_view
from components.web import api
from components.web.server import create_server
from scenarios.edits import apply_edit
from scenarios.edits.options import OPTIONS
from scenarios.files import scenario_to_data
from schedules.replan import replan_from
from tests.schedules.crews import street
from tests.schedules.plans import storm
from workspace import Workspace

SCENARIO, SCHEDULE = storm("storm33")


@pytest.fixture
def client(tmp_path):
    with Workspace(tmp_path) as workspace:
        server = create_server(workspace)
        server.register_blueprint(api.routes)
        yield server.test_client()


def new(client, source="feeder", name="ieee33"):
    return client.post("/api/scenarios", json={"source": source, "name": name}).json


def down(client, name, line, page="one", revision=1):
    edit = {"action": "add_faults", "kind": "line_down", "targets": [line]}
    body = {"page": page, "revision": revision, "edit": edit}
    return client.post(f"/api/scenarios/{name}/edits", json=body).json


def test_a_page_may_run_ahead_of_its_own_edits_but_not_of_another_s(client):
    name = new(client)["id"]
    down(client, name, "2-3")
    assert down(client, name, "3-4")["scenario"]["revision"] == 3
    assert down(client, name, "4-5", page="other")["conflict"]
    assert down(client, name, "4-5", page="other", revision=3)["scenario"]["revision"] == 4
    assert down(client, name, "5-6", revision=3)["conflict"]
    faults = client.get(f"/api/scenarios/{name}").json["scenario"]["faults"]
    assert [fault["target"] for fault in faults] == ["2-3", "3-4", "4-5"]


def test_an_edit_answers_with_its_dark_island(client):
    frame = down(client, new(client)["id"], "16-17")["scenario"]["frames"][0]
    assert [place + 1 for place, mark in enumerate(frame["supply"]) if mark == "-"] == [17, 18]
    assert frame["demand_kw"] - frame["served_kw"] == pytest.approx(150)


def test_new_scenarios_get_distinct_names_and_never_come_from_a_path(client):
    made = [new(client, "example", "storm33")["id"] for _ in range(2)]
    first, second = (client.get(f"/api/scenarios/{name}").json["scenario"]["name"] for name in made)
    assert second == f"{first} (2)"
    assert new(client, "example", "tests/cases/storm33.json")["missing"]


def test_a_time_limit_that_the_workspace_would_not_run_is_refused_as_it_is_typed(client):
    edit = {"action": "set", "kind": "scenario", "field": "time_limit_seconds", "value": 9000}
    body = {"page": "one", "revision": 1, "edit": edit}
    answer = client.post(f"/api/scenarios/{new(client)['id']}/edits", json=body).json
    assert "at most 600 seconds" in answer["refusal"]


def test_a_malformed_request_is_refused(client):
    assert client.post("/api/scenarios", json={"source": 1}).status_code == 400


def test_before_a_new_plan_the_past_is_shown_as_it_was_carried_out():
    under_way = replan_from(SCENARIO, SCHEDULE, 3)
    frames = scenario_view(under_way)["frames"]
    assert frames[2]["units"]["Carrier 1"] == {"to": "8"}
    assert frames[3]["units"]["Mod 1"]["at"] == "8"
    assert len(frames) == SCENARIO.spans


def fields_of(kind, name):
    form = selection_form(Moment(SCENARIO, SCHEDULE, 2), kind, name, has_supply=False)
    return [part for part in form["parts"] if "edit" in part]


def test_the_settings_form_has_every_option():
    shown = {part["edit"]["field"] for part in fields_of("settings", "")}
    assert shown == {*OPTIONS, "cold_load_factor"} - {"work_spread"}
    assert "work_spread" in str(selection_form(Moment(street(), None, 0), "settings", "", False))


@pytest.mark.parametrize("name", ["Mod 1", "Carrier 1", "Generator 1", "Tanker 1"])
def test_a_unit_s_form_has_all_its_fields_and_they_save_as_shown(name):
    fields = fields_of("unit", name)
    # This feeder has no phases.
    wanted = set(type(SCENARIO.unit[name]).model_fields) - {"phase_share"}
    assert {part["edit"]["field"] for part in fields} == wanted
    for part in fields:
        result = apply_edit(SCENARIO, part["edit"] | {"value": part["value"]})
        assert scenario_to_data(result, "omit") == scenario_to_data(SCENARIO, "omit")
