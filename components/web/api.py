"""The JSON routes behind the diagram. They bypass Dash, which drops overlapping callbacks."""

from collections.abc import Mapping
from typing import Any, Literal

from flask import Blueprint, request
from pydantic import BaseModel, ValidationError

from components import session
from components.forms.parts import Moment
from components.forms.selection import selection_form
from components.reports.standing import tick_times
from components.starters import starter
from components.views.feeder import feeder_view
from components.views.news import news_view
from components.views.plan import plan_view
from components.views.scenario import scenario_view
from components.web.server import browser_id, current_workspace
from relight_common.errors import InputError
from scenarios.edits import apply_edit
from scenarios.scenario import Scenario
from workspace.errors import ConflictError, NotFoundError
from workspace.limits import check_options
from workspace.records import Run, SavedScenario
from workspace.replanning import replanned

Json = dict[str, Any]
routes = Blueprint("api", __name__, url_prefix="/api")


class EditRequest(BaseModel):
    page: str
    revision: int
    edit: dict[str, Any]


class NewRequest(BaseModel):
    source: Literal["example", "feeder", "healthy", "copy", "run", "forecast"]
    name: str


class ReplanRequest(BaseModel):
    run: str
    span: int


class IssueRequest(BaseModel):
    run: str


class TickRequest(BaseModel):
    position: int
    done: bool


@routes.errorhandler(InputError)
def refused(error: InputError) -> Json:
    """A refusal is an ordinary answer; browsers would log any other status as a fault."""
    texts = (f"{problem.message} {problem.cure}".strip() for problem in error.problems)
    return {
        "refusal": "\n".join(dict.fromkeys(texts)),
        "conflict": isinstance(error, ConflictError),
        "missing": isinstance(error, NotFoundError),
    }


@routes.errorhandler(ValidationError)
def malformed(_: ValidationError) -> tuple[Json, int]:
    return {"refusal": "The request cannot be read. Reload the page."}, 400


@routes.post("/scenarios")
def create() -> Json:
    asked, workspace = NewRequest.model_validate(request.json), current_workspace()
    if asked.source == "copy":
        return {"id": workspace.scenarios.duplicate(asked.name).id}
    return {"id": workspace.scenarios.create(starter(workspace, asked.source, asked.name)).id}


@routes.get("/scenarios/<name>")
def scenario(name: str) -> Json:
    return _opened(current_workspace().scenarios.get(name))


@routes.post("/scenarios/<name>/delete")
def delete(name: str) -> Json:
    workspace = current_workspace()
    workspace.delete_scenario(name)
    return {"newest": next((entry.id for entry in workspace.scenarios.list()), None)}


@routes.get("/scenarios/<name>/status")
def status(name: str) -> Json:
    return _status(current_workspace().scenarios.get(name))


@routes.post("/scenarios/<name>/edits")
def edit(name: str) -> Json:
    asked, scenarios = EditRequest.model_validate(request.json), current_workspace().scenarios
    store = {"id": name, "page": asked.page, "revision": asked.revision}
    action = asked.edit.get("action")
    if action in ("undo", "redo"):
        walk = scenarios.undo if action == "undo" else scenarios.redo
        return _opened(session.write_as_page(store, lambda revision: walk(name, revision)))
    change = _replanned if action == "replan" else _edited
    return _opened(session.save_change(store, lambda scenario: change(scenario, asked.edit)))


@routes.post("/scenarios/<name>/keep-searching")
def keep_searching(name: str) -> Json:
    current_workspace().keep_searching(name, browser_id())
    return status(name)


@routes.post("/scenarios/<name>/plan")
def plan(name: str) -> Json:
    current_workspace().plan(name, browser_id())
    return status(name)


@routes.post("/scenarios/<name>/issues")
def issue(name: str) -> Json:
    asked = IssueRequest.model_validate(request.json)
    return {"number": current_workspace().issues.issue(name, asked.run).number}


@routes.post("/scenarios/<name>/issues/<int:number>/ticks")
def tick(name: str, number: int) -> Json:
    asked = TickRequest.model_validate(request.json)
    current_workspace().issues.tick(name, number, asked.position, asked.done)
    return {}


@routes.get("/runs/<name>")
def run(name: str) -> Json:
    """A run as it was, whatever has become of its scenario since."""
    workspace = current_workspace()
    found = workspace.runs.get(name)
    try:
        origin = _identity(workspace.scenarios.get(found.scenario_id))
    except NotFoundError:
        origin = None
    view = scenario_view(workspace.runs.scenario(name))
    view |= {"name": found.name, "feeder_key": found.feeder_key, "fingerprint": found.fingerprint}
    return {"scenario": view, "origin": origin, "status": run_status(name)}


@routes.get("/runs/<name>/status")
def run_status(name: str) -> Json:
    saved = current_workspace().runs.get(name)
    found = _run(saved)
    shown = found if saved.plan_version else None
    return {"run": found, "shown": shown, "issued": _issued(saved.scenario_id)}


@routes.post("/runs/<name>/stop")
def stop(name: str) -> Json:
    current_workspace().stop(name)
    return {}


@routes.get("/runs/<name>/playback")
def playback(name: str) -> Json:
    workspace = current_workspace()
    run, issues = workspace.runs.get(name), workspace.issues
    issue = issues.of_run(run)
    schedule, issued = issues.plan_to_show(name, issue), issues.entries(issue) if issue else None
    return plan_view(workspace.runs.scenario(name), schedule, issued) | {
        "news": news_view(workspace, run, schedule),
        "rejected": bool(workspace.runs.objection(name)),
        "unsafe": bool(issue and issues.hazard(issue)),
    }


@routes.get("/<any(scenarios, runs):owner>/<name>/feeder")
def feeder(owner: str, name: str) -> Json:
    workspace = current_workspace()
    if owner == "runs":
        return feeder_view(workspace.runs.scenario(name).feeder)
    return feeder_view(workspace.scenarios.get(name).scenario.feeder)


@routes.get("/<any(scenarios, runs):owner>/<name>/form")
def form(owner: str, name: str) -> Json:
    workspace, asked = current_workspace(), request.args
    shown: Run | None
    if owner == "runs":
        found, shown = workspace.runs.scenario(name), workspace.runs.get(name)
    else:
        saved = workspace.scenarios.get(name)
        found, shown = saved.scenario, workspace.runs.matching(saved)
    span = min(max(asked.get("span", 0, type=int), 0), found.spans - 1)
    moment = Moment(found, workspace.runs.plan(shown.id) if shown else None, span)
    kind, target = asked.get("kind", ""), asked.get("id", "")
    return {"form": selection_form(moment, kind, target, has_supply="dark" not in asked)}


def _edited(scenario: Scenario, edit: Mapping[str, Any]) -> Scenario:
    """The workspace has a limit of its own, which is better met here than when planning."""
    edited = apply_edit(scenario, edit)
    if edited.time_limit_seconds and edited.time_limit_seconds != scenario.time_limit_seconds:
        check_options(edited.time_limit_seconds, gap=0)
    return edited


def _replanned(scenario: Scenario, edit: Mapping[str, Any]) -> Scenario:
    asked, workspace = ReplanRequest.model_validate(edit), current_workspace()
    return replanned(workspace.runs, workspace.issues, scenario, asked.run, asked.span)


def _identity(saved: SavedScenario) -> Json:
    fields = ("id", "revision", "fingerprint", "feeder_key", "can_undo", "can_redo")
    return {field: getattr(saved, field) for field in fields}


def _opened(saved: SavedScenario) -> Json:
    return {"scenario": scenario_view(saved.scenario) | _identity(saved), "status": _status(saved)}


def _status(saved: SavedScenario) -> Json:
    runs = current_workspace().runs
    latest, matching = runs.latest(saved.id), runs.matching(saved)
    shown = matching or runs.latest(saved.id, planned=True)
    if shown and shown.feeder_key != saved.feeder_key:
        shown = None
    tried = latest is not None and latest.fingerprint == saved.fingerprint
    return {
        "revision": saved.revision,
        "writer": session.last_writer(saved.id),
        "run": latest and _run(latest),
        "shown": shown and _run(shown),
        "needs_plan": not tried and not (matching and matching.state == "done"),
        "issued": _issued(saved.id),
        "cannot_issue": current_workspace().issues.obstacle(saved, shown),
    }


def _issued(scenario_id: str) -> Json | None:
    workspace = current_workspace()
    found = workspace.issues.in_force(scenario_id)
    if found is None:
        return None
    ticks, reached = tick_times(workspace, found), workspace.issues.span_reached(found)
    return {"number": found.number, "run": found.run_id, "ticks": ticks, "reached": reached}


def _run(run: Run) -> Json:
    fields = ("id", "fingerprint", "state", "active", "message", "plan_version", "seconds")
    ahead = current_workspace().place_in_queue(run.id) if run.state == "queued" else 0
    return {field: getattr(run, field) for field in fields} | {"ahead": ahead}
