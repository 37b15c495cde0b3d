"""Files to take away: a run's CSV files, schedule and scenario, and a saved scenario."""

import io
import json
import re
import zipfile
from urllib.parse import quote

from flask import Blueprint, Response, send_file

from scenarios.files import scenario_to_data
from scenarios.scenario import Scenario
from schedules.reports.exports import TITLES, csv_file, csv_files, map_files, schedule_bytes
from schedules.reports.issued_tables import issued_tables
from schedules.reports.outage_map import FILE_NAME as MAP_FILE
from schedules.schedule import Schedule
from workspace import Workspace
from workspace.errors import not_found
from workspace.records import Issue

_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "zip": "application/zip",
    "geojson": "application/geo+json",
}
_ORDER_TABLES = ("switching_sheet.csv", "run_sheets.csv")
# Their names say whether they are a draft, since their columns are fixed.
_WITH_ORDERS = (*_ORDER_TABLES, "plan.zip", MAP_FILE)


def csv_url(run_id: str, name: str) -> str:
    return f"/download/runs/{run_id}/csv/{quote(name)}"


def zip_url(run_id: str) -> str:
    return f"/download/runs/{run_id}/plan.zip"


def schedule_url(run_id: str) -> str:
    return f"/download/runs/{run_id}/schedule.json"


def map_url(run_id: str) -> str:
    return f"/download/runs/{run_id}/{MAP_FILE}"


def run_scenario_url(run_id: str) -> str:
    return f"/download/runs/{run_id}/scenario.json"


def scenario_url(scenario_id: str) -> str:
    return f"/download/scenarios/{scenario_id}.json"


def attachment(data: bytes, filename: str) -> Response:
    """A download, under a name that is safe in a header and on any file system."""
    stem, _, extension = filename.rpartition(".")
    stem = re.sub(r"[^\w-]+", "-", stem).strip("-")[:100] or "relight"
    kind = _TYPES.get(extension, "application/octet-stream")
    name = f"{stem}.{extension}"
    response = send_file(io.BytesIO(data), kind, as_attachment=True, download_name=name)
    response.headers["Cache-Control"] = "no-store"
    return response


def routes(workspace: Workspace) -> Blueprint:
    blueprint, issues = Blueprint("downloads", __name__), workspace.issues

    def planned(run_id: str) -> tuple[Scenario, Schedule]:
        return workspace.runs.scenario(run_id), issues.plan_to_show(run_id, issue_of(run_id))

    def issue_of(run_id: str) -> Issue | None:
        return issues.of_run(workspace.runs.get(run_id))

    def as_issued(run_id: str) -> dict[str, bytes]:
        """The tables of orders, where this version's would differ from those that went out."""
        if not ((issue := issue_of(run_id)) and issues.is_reworded(issue)):
            return {}
        return issued_tables(workspace.runs.scenario(run_id), issues.entries(issue))

    def named(run_id: str, data: bytes, name: str) -> Response:
        run = workspace.runs.get(run_id)
        if name in _WITH_ORDERS:
            issue = issues.of_run(run)
            standing = f"issued-{issue.number}" if issue else "DRAFT"
            standing += "-UNSAFE" * bool(issue and issues.hazard(issue))
            name = f"{'REJECTED' if workspace.runs.objection(run_id) else standing}-{name}"
        return attachment(data, f"{run.name[:60]}-{name}")

    @blueprint.get("/download/runs/<run_id>/csv/<name>")
    def one_csv(run_id: str, name: str) -> Response:
        if name not in TITLES:
            raise not_found("file")
        issued = as_issued(run_id) if name in _ORDER_TABLES else {}
        return named(run_id, issued.get(name) or csv_file(*planned(run_id), name), name)

    @blueprint.get(zip_url("<run_id>"))
    def everything(run_id: str) -> Response:
        return named(run_id, _archive(*planned(run_id), as_issued(run_id)), "plan.zip")

    @blueprint.get(map_url("<run_id>"))
    def outage_map(run_id: str) -> Response:
        if not (files := map_files(*planned(run_id))):
            raise not_found("map")
        return named(run_id, files[MAP_FILE], MAP_FILE)

    @blueprint.get(schedule_url("<run_id>"))
    def schedule(run_id: str) -> Response:
        plan = workspace.runs.plan(run_id)
        if plan is None:
            raise not_found("plan")
        return named(run_id, schedule_bytes(plan), "schedule.json")

    @blueprint.get(run_scenario_url("<run_id>"))
    def run_scenario(run_id: str) -> Response:
        return named(run_id, _scenario_file(workspace.runs.scenario(run_id)), "scenario.json")

    @blueprint.get(scenario_url("<scenario_id>"))
    def saved_scenario(scenario_id: str) -> Response:
        saved = workspace.scenarios.get(scenario_id)
        return attachment(_scenario_file(saved.scenario), f"{saved.name[:60]}-scenario.json")

    return blueprint


def _scenario_file(scenario: Scenario) -> bytes:
    return json.dumps(scenario_to_data(scenario, network="embed"), indent=1).encode()


def _archive(scenario: Scenario, plan: Schedule, issued: dict[str, bytes]) -> bytes:
    """With both JSON files, so that `relight check` can audit what is in it."""
    files = csv_files(scenario, plan) | issued | map_files(scenario, plan)
    files |= {
        "schedule.json": schedule_bytes(plan),
        "scenario.json": _scenario_file(scenario),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()
