import io
import zipfile

import pytest

from components.web import downloads
from components.web.server import create_server
from scenarios.files import scenario_from_bytes
from schedules.audit import audit
from schedules.files import schedule_from_data
from schedules.reports.exports import csv_files
from tests.workspace.helpers import edit, storm, storm_plan


@pytest.fixture
def client(workspace):
    return create_server(workspace).test_client()


@pytest.fixture
def saved(workspace):
    return workspace.scenarios.create(storm(), "North side")


@pytest.fixture
def run_id(workspace, saved):
    run_id = workspace.runs.add(saved.id, saved.scenario, "a", 1, 0).run_id
    workspace.runs.record_plan(run_id, storm_plan())
    return run_id


def test_each_csv_file_comes_singly_and_in_the_zip(workspace, client, saved, run_id):
    archive = zipfile.ZipFile(io.BytesIO(client.get(downloads.zip_url(run_id)).data))
    files = csv_files(saved.scenario, workspace.runs.plan(run_id))
    assert set(archive.namelist()) == {*files, "schedule.json", "scenario.json"}
    for name, data in files.items():
        answer = client.get(downloads.csv_url(run_id, name))
        assert answer.data == archive.read(name) == data
        marked = f"DRAFT-{name}" if name in ("switching_sheet.csv", "run_sheets.csv") else name
        assert answer.headers["Content-Disposition"] == f"attachment; filename=North-side-{marked}"


def test_a_schedule_passes_the_audit_with_its_scenario_after_an_edit(
    workspace, client, saved, run_id
):
    edit(workspace, saved, travel_cost=50.0)
    scenario = scenario_from_bytes(client.get(downloads.run_scenario_url(run_id)).data, "s.json")
    schedule = schedule_from_data(client.get(downloads.schedule_url(run_id)).json)
    assert audit(scenario, schedule) == []
    current = client.get(downloads.scenario_url(saved.id)).json
    assert current["travel_cost"] == 50 and isinstance(current["network"], dict)


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ('../"a"; b=\\c', "attachment; filename=a-b-c-scenario.json"),
        ("Süd", "attachment; filename=Sud-scenario.json; filename*=UTF-8''S%C3%BCd-scenario.json"),
    ],
)
def test_any_name_gives_a_safe_file_name(workspace, client, saved, name, header):
    workspace.scenarios.rename(saved.id, name)
    assert client.get(downloads.scenario_url(saved.id)).headers["Content-Disposition"] == header


def test_what_is_not_there_is_a_plain_404(workspace, client, saved, run_id):
    unplanned = workspace.runs.add(saved.id, saved.scenario, "a", 1, 0).run_id
    for url in (
        downloads.zip_url("gone"),
        downloads.zip_url(unplanned),
        downloads.csv_url(run_id, "other.csv"),
        downloads.scenario_url("gone"),
    ):
        answer = client.get(url)
        assert (answer.status_code, answer.mimetype) == (404, "text/plain")
