"""The Orders tab: the sheets and figures of the draft and of the plan in force.

They come from the templates of the printed report. As one piece of HTML, a sheet of a thousand
steps also shows far sooner than as a thousand Dash components.
"""

from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component
from flask import render_template

from components.panels.charts import follow_plan
from components.reports.report import issue_url, report_url
from components.reports.standing import standing_of_issue, standing_of_run
from components.session import RUN, Store
from components.web.downloads import csv_url
from components.web.server import current_workspace
from workspace.errors import NotFoundError

STALE = "The scenario has changed since these orders were made. Plan again before using them."


def layout() -> Component:
    return html.Div(
        [
            html.P(id="orders-stale", className="caution panel-note"),
            html.Div(id="orders-sheets"),
            dcc.Store("orders-wanted"),
            dcc.Store("orders-markup"),
        ],
        className="panel-column",
    )


def register(app: Dash) -> None:
    follow_plan(app, "orders")
    app.callback(
        Output("orders-markup", "data"), Input("orders-wanted", "data"), prevent_initial_call=True
    )(_markup)
    app.clientside_callback(
        "(markup) => { window.relight?.fromDash.sheets(markup); }",
        Input("orders-markup", "data"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        f"(run) => run?.stale ? {STALE!r} : null",
        Output("orders-stale", "children"),
        Input(RUN, "data"),
    )


def _markup(wanted: Store) -> str:
    facts: dict[str, Any] = {}
    with suppress(NotFoundError):
        facts = _plans(wanted["run"]["id"]) if wanted["run"] else {}
    urls = {"report_url": report_url, "issue_url": issue_url, "csv_url": csv_url}
    return render_template("orders.html", **facts, **urls)


def _plans(run_id: str) -> dict[str, Any]:
    workspace = current_workspace()
    shown = standing_of_run(workspace, run_id)
    superseded = workspace.issues.history(shown.run.scenario_id)[1:]
    if shown.issue:
        return {"issued": shown, "superseded": superseded}
    issued = shown.earlier and standing_of_issue(workspace, shown.earlier)
    return {"draft": shown, "issued": issued, "superseded": superseded}
