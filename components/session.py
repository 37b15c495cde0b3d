"""What the panels share: the stores' ids, and how to read and change the open scenario."""

import threading
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from dash import set_props
from dash.exceptions import PreventUpdate

from components.web.server import current_workspace
from relight_common.errors import InputError
from scenarios.checks.validation import checked
from scenarios.scenario import Scenario
from schedules.schedule import Schedule
from workspace.errors import NotFoundError
from workspace.records import SavedScenario

# Written by the browser alone, in assets/screen/bridge.js.
SCENARIO = "scenario"
RUN = "run"
THEME = "theme"
TAB = "tab"
# The stores that callbacks write, to ask something of the browser.
COMMAND = "command"
NOTICE = "notice"

Store = Mapping[str, Any]
Change = Callable[[Scenario], Scenario]


@dataclass(frozen=True)
class _Streak:
    """The revisions after `since`, up to `latest`, all came from one page."""

    page: str
    since: int
    latest: int


_streaks: dict[str, _Streak] = {}
_locks = tuple(threading.Lock() for _ in range(64))


def open_scenario(store: Store | None) -> SavedScenario:
    """The open scenario as it is now. With none open, the callback changes nothing."""
    if not store:
        raise PreventUpdate
    try:
        return current_workspace().scenarios.get(store["id"])
    except NotFoundError:
        raise PreventUpdate from None


def shown_plan(store: Store | None) -> tuple[Scenario, Schedule] | None:
    """The plan on screen, with the scenario that it was made for."""
    if not store:
        return None
    runs = current_workspace().runs
    try:
        schedule = runs.plan(store["id"])
        return (runs.scenario(store["id"]), schedule) if schedule else None
    except NotFoundError:
        return None


def submit(store: Store, change: Change) -> str:
    """Save an edit from a callback. Gives the reason if it is refused, else an empty text."""
    try:
        save_change(store, lambda scenario: checked(change(scenario)))
    except InputError as error:
        return str(error)
    _command("refresh")
    return ""


def save_change(store: Store, change: Change) -> SavedScenario:
    scenarios = current_workspace().scenarios

    def save(revision: int) -> SavedScenario:
        return scenarios.save(store["id"], revision, change(scenarios.get(store["id"]).scenario))

    return write_as_page(store, save)


def write_as_page(store: Store, write: Callable[[int], SavedScenario]) -> SavedScenario:
    """Call `write` with the revision to build on.

    A page may run ahead of the answers to its own edits; only another page's are a conflict.
    """
    name, page, seen = store["id"], store["page"], store["revision"]
    with _locks[hash(name) % len(_locks)]:
        streak = _streaks.get(name)
        if not (streak and streak.page == page and streak.since <= seen <= streak.latest):
            streak = _Streak(page, seen, seen)
        saved = write(streak.latest)
        _streaks[name] = _Streak(page, streak.since, saved.revision)
    return saved


def last_writer(scenario_id: str) -> str | None:
    streak = _streaks.get(scenario_id)
    return streak.page if streak else None


def show_scenario(scenario_id: str) -> None:
    _command("open", path=f"/scenarios/{scenario_id}")


def show_run(run_id: str) -> None:
    _command("open", path=f"/runs/{run_id}")


def notify(text: str) -> None:
    set_props(NOTICE, {"data": {"text": text, "once": uuid.uuid4().hex}})


def _command(name: str, **details: str) -> None:
    # The token makes a repeated command count as a change of the store.
    set_props(COMMAND, {"data": {"name": name, "once": uuid.uuid4().hex, **details}})
