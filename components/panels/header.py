"""The header: the scenario list, new scenarios, undo, the run's status, Plan and Export."""

from contextlib import suppress
from datetime import datetime
from functools import cache
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html

from components.controls import attributes, button, icon, icon_button
from components.reports.report import report_url
from components.session import RUN, SCENARIO, Store
from components.web import downloads
from components.web.access import signed_in
from components.web.server import current_workspace
from networks.files import BUNDLED, read_feeder
from scenarios.files import EXAMPLES, read_scenario
from schedules.reports.exports import TITLES
from schedules.reports.outage_map import has_outage_map
from workspace.errors import NotFoundError


def layout() -> html.Header:
    sign_out = html.A("Sign out", href="/leave", className="button quiet")
    return html.Header(
        [
            html.Span([html.Img(src="/assets/icon.svg", alt=""), "Relight"], className="brand"),
            _scenario_menu(),
            _new_menu(),
            icon_button("undo", "undo", "Undo (Ctrl+Z)"),
            icon_button("redo", "redo", "Redo (Ctrl+Y)"),
            button("settings", "Settings", "Horizon, voltages and costs (S)", "quiet", "settings"),
            html.Div(id="status", role="status"),
            dmc.Switch(id="auto-plan", label="Auto-plan", size="xs", checked=True),
            button("stop", "Stop", "Stop searching and keep the best plan"),
            button("keep-searching", "Keep searching", "Go on from this plan, for twice as long"),
            button("plan", "Plan", "Plan the restoration (P)", "primary"),
            button("issue", "Issue", "Freeze these orders, with a number and the time"),
            _menu("export", ["Export"], html.Div(id="export-items"), position="bottom-end"),
            icon_button("switch-theme", "theme", "Light or dark theme (T)"),
            icon_button("help", "help", "Help and keys (?)"),
            *([sign_out] if signed_in() else []),
            _delete_dialog(),
        ],
        className="header",
    )


def register(app: Dash) -> None:
    @app.callback(
        Output("scenario-items", "children"),
        Input("scenario-button", "n_clicks"),
        State(SCENARIO, "data"),
        prevent_initial_call=True,
    )
    def list_scenarios(_: int, store: Store | None) -> list[dmc.MenuItem]:
        return [
            _item(
                [html.Div(entry.name, className="clip"), _saved(entry.feeder_name, entry.saved_at)],
                "open",
                f"/scenarios/{entry.id}",
                rightSection=icon("tick") if store and store["id"] == entry.id else None,
            )
            for entry in current_workspace().scenarios.list()
        ]

    @app.callback(Output("export-items", "children"), Input(SCENARIO, "data"), Input(RUN, "data"))
    def list_exports(scenario: Store | None, run: Store | None) -> html.Div:
        items = _plan_exports(run) if run else [dmc.MenuLabel("There is no plan to export yet.")]
        if run and not run["stale"]:
            items.insert(0, _link("Scenario (JSON)", downloads.run_scenario_url(run["id"])))
        elif scenario:
            items.insert(0, _link("Scenario (JSON)", downloads.scenario_url(scenario["id"])))
        owners = [f"runs/{run['id']}", f"scenarios/{run['scenario']}"] if run else []
        owners += [f"scenarios/{scenario['id']}"] if scenario and not run else []
        return html.Div(items, **attributes(data_of=" ".join(owners)))


def _menu(name: str, label: list[Any], items: Any, position: str = "bottom-start") -> dmc.Menu:
    target = html.Button([*label, icon("down")], id=f"{name}-button", className="button")
    return dmc.Menu(
        [dmc.MenuTarget(target), dmc.MenuDropdown(items, className="menu")],
        id=f"{name}-menu",
        position=position,
        shadow="md",
    )


def _item(label: Any, command: str, argument: str = "", **options: Any) -> dmc.MenuItem:
    return dmc.MenuItem(label, **options, **attributes(data_command=command, data_with=argument))


def _scenario_menu() -> dmc.Menu:
    items = [
        _item("Rename", "rename", leftSection=icon("pencil")),
        _item("Duplicate", "duplicate", leftSection=icon("copy")),
        _item("Delete", "ask-delete", leftSection=icon("trash")),
        dmc.MenuDivider(),
        dmc.MenuLabel("Saved scenarios"),
        html.Div(id="scenario-items"),
    ]
    return _menu("scenario", [html.Span(id="scenario-name", className="clip")], items)


def _new_menu() -> dmc.Menu:
    feeders, examples = _starter_names()
    items = [
        dmc.MenuLabel("Draw a storm on a healthy feeder"),
        *(_item(label, "new-on-feeder", name) for name, label in feeders.items()),
        _item("The feeder that is open", "new-on-this-feeder"),
        dmc.MenuDivider(),
        dmc.MenuLabel("Example storms"),
        *(_item(label, "new-from-example", name) for name, label in examples.items()),
        dmc.MenuDivider(),
        _item("Prepare this feeder and fleet for a storm", "new-forecast"),
        dmc.MenuItem(
            "Upload a feeder, scenario or table", id="open-import", leftSection=icon("upload")
        ),
    ]
    return _menu("new", ["New"], items)


@cache
def _starter_names() -> tuple[dict[str, str], dict[str, str]]:
    feeders = {name: read_feeder(name).name for name in BUNDLED}
    return feeders, {name: read_scenario(name).name for name in EXAMPLES}


def _saved(feeder: str, when: float) -> html.Div:
    return html.Div(f"{feeder} · {datetime.fromtimestamp(when):%d %b %H:%M}", className="muted")


def _link(label: str, url: str, target: str = "_self") -> dmc.MenuItem:
    return dmc.MenuItem(label, href=url, refresh=True, target=target)


def _plan_exports(run: Store) -> list[Any]:
    name, files, maps = run["id"], dict(TITLES), []
    with suppress(NotFoundError):
        scenario = current_workspace().runs.scenario(name)
        if not scenario.jobs:
            del files["repairs.csv"]
        if has_outage_map(scenario.feeder):
            maps.append(_link("Outage map (GeoJSON)", downloads.map_url(name)))
    return [
        dmc.MenuDivider(),
        dmc.MenuLabel("The plan from before your last edits" if run["stale"] else "This plan"),
        _link("Printable report", report_url(name), "_blank"),
        _link("Everything (zip)", downloads.zip_url(name)),
        _link("Schedule (JSON)", downloads.schedule_url(name)),
        *maps,
        _item("Copy a link to it", "copy-link", f"/runs/{name}"),
        dmc.MenuDivider(),
        dmc.MenuLabel("CSV files"),
        html.Div(
            [_link(title, downloads.csv_url(name, file)) for file, title in files.items()],
            className="two-columns",
        ),
    ]


def _delete_dialog() -> dmc.Modal:
    choices = [
        button("cancel-delete", "Keep it", "Keep the scenario"),
        button("delete", "Delete", "Delete the scenario for good", "danger"),
    ]
    text = "Its plans go with it, except those kept as what-ifs. This cannot be undone."
    return dmc.Modal(
        [dmc.Text(text, size="sm"), dmc.Group(choices, justify="flex-end", mt="md", gap="xs")],
        id="delete-dialog",
        title="Delete this scenario?",
        size="sm",
    )
