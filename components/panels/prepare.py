"""The Prepare tab: a study of the scenario's forecast. It shows only where there is one."""

import uuid
from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from components.controls import attributes
from components.figures.risk import fleet_chart, risk_overlay, risk_shades
from components.panels.charts import chart_view
from components.reports.preparation_files import report_page
from components.reports.preparation_report import Report
from components.session import SCENARIO, TAB, THEME, Store, open_scenario, show_scenario, submit
from components.web.server import current_workspace
from optimization.preparation.fleets import staged, starts_in
from relight_common.errors import InputError, refusal
from scenarios.edits.forecast import apply_staging
from scenarios.model.forecast import USUAL_STORMS
from scenarios.storms import Storms
from workspace.errors import not_found
from workspace.preparations import Preparation
from workspace.records import SavedScenario
from workspace.stores.snapshots import fingerprint_of

NAME, OVERLAY = "prepare", "risk"
HIDDEN = {"display": "none"}
POLL_MILLISECONDS = 700
ACTIONS = ("study", "stop", "apply", "open")
EMPTY = "Set the forecast, then study it: the risk, the staging, the fleet's size and new sites."
OUTDATED = "The scenario has changed since this study began. Study it again to catch up."


def tab() -> Component:
    """assets/screen/risk.js enables it, and it is hidden until then."""
    return dmc.TabsTab("Prepare", id="prepare-tab", value=NAME, disabled=True)


def layout() -> Component:
    def number(name: str, label: str, value: int) -> Component:
        own = attributes(aria_label=label)
        return dmc.NumberInput(
            id=name, value=value, min=1, allowDecimal=False, size="xs", w=72, **own
        )

    def button(label: str, name: str, variant: str = "light", **options: Any) -> Component:
        return dmc.Button(label, id=f"prepare-{name}", size="xs", variant=variant, **options)

    drawing = [
        button(
            "Mark a wooded area",
            "mark",
            "default",
            **attributes(data_command="tool", data_with="line_exposure"),
        ),
        number("prepare-storms", "How many storms to draw", USUAL_STORMS),
        html.Span("storms", className="muted"),
    ]
    bar = [
        button("Forecast", "forecast", "default", **attributes(data_command="forecast")),
        html.Div(drawing, id="prepare-drawing", className="prepare-group"),
        button("Study", "study", "filled"),
        button("Stop study", "stop", "default", style=HIDDEN),
        html.Div(id="prepare-progress", className="prepare-group muted", role="status"),
        html.Span(className="bar-gap"),
        button("Apply the staging", "apply", style=HIDDEN),
        number("prepare-number", "The number of the storm to open", 1),
        button("Open that storm", "open", "default"),
    ]
    return html.Div(
        [
            html.Div(bar, className="panel-bar"),
            html.P(id="prepare-refusal", className="refusal panel-note", role="alert"),
            html.Div(id="prepare-body", className="compare"),
            dcc.Interval("prepare-poll", POLL_MILLISECONDS, n_intervals=0, max_intervals=0),
            *(dcc.Store(f"prepare-{store}") for store in ("wanted", "acted", "drawn")),
        ],
        className="panel-column",
    )


def register(app: Dash) -> None:
    app.server.add_url_rule(_report_url("<scenario_id>"), "preparation_report", _report_page)
    app.clientside_callback(
        f"(tab, scenario, theme) => tab === '{NAME}' && scenario"
        " ? { scenario, theme } : dash_clientside.no_update",
        Output("prepare-wanted", "data"),
        Input(TAB, "value"),
        Input(SCENARIO, "data"),
        Input(THEME, "data"),
    )
    app.callback(
        Output("prepare-acted", "data"),
        Output("prepare-refusal", "children"),
        {action: Input(f"prepare-{action}", "n_clicks") for action in ACTIONS},
        State("prepare-storms", "value"),
        State("prepare-number", "value"),
        State(SCENARIO, "data"),
        prevent_initial_call=True,
    )(_act)
    app.callback(
        Output("prepare-body", "children"),
        Output(OVERLAY, "data"),
        Output("prepare-drawn", "data"),
        Output("prepare-progress", "children"),
        *(Output(f"prepare-{name}", "style") for name in ("drawing", "stop", "apply")),
        Output("prepare-poll", "max_intervals"),
        Input("prepare-wanted", "data"),
        Input("prepare-acted", "data"),
        Input("prepare-poll", "n_intervals"),
        State("prepare-drawn", "data"),
        State(TAB, "value"),
        prevent_initial_call=True,
    )(_draw)


def _report_url(scenario_id: str) -> str:
    return f"/report/scenarios/{scenario_id}/preparation"


def _report_page(scenario_id: str) -> str:
    if not (report := _report(current_workspace().preparations.of(scenario_id))):
        raise not_found("study")
    return report_page(report)


def _report(study: Preparation | None) -> Report | None:
    if not (study and study.findings):
        return None
    return Report(Storms(study.scenario), study.findings, is_final=not study.active)


def _act(_: Any, storms: Any, number: Any, store: Store) -> tuple[str, str]:
    if not any(found["value"] for found in ctx.triggered):
        raise PreventUpdate
    saved, workspace, refused = open_scenario(store), current_workspace(), ""
    try:
        if ctx.triggered_id == "prepare-study":
            is_drawn = Storms(saved.scenario).are_drawn
            workspace.prepare(saved.id, _whole(storms) if is_drawn else None)
        elif ctx.triggered_id == "prepare-stop":
            workspace.preparations.stop(saved.id)
        elif ctx.triggered_id == "prepare-open":
            storm = Storms(saved.scenario).numbered(_whole(number))
            show_scenario(workspace.scenarios.create(storm).id)
        elif (study := workspace.preparations.of(saved.id)) and study.findings:
            refused = submit(store, partial(apply_staging, starts=study.findings.staging))
    except InputError as error:
        refused = " ".join(f"{each.message} {each.cure}" for each in error.problems)
    return uuid.uuid4().hex, refused


def _whole(value: Any) -> int:
    if not isinstance(value, int):
        raise refusal("", "A number is missing.", "Type a whole number beside the button.")
    return value


def _draw(wanted: Store | None, _acted: Any, polls: int, drawn: Any, tab: str) -> tuple[Any, ...]:
    saved = open_scenario(wanted and wanted["scenario"])
    study = current_workspace().preparations.of(saved.id)
    report, theme = _report(study), (wanted or {}).get("theme") or "light"
    state = [saved.id, saved.fingerprint, theme, study and [study.id, study.state, study.changes]]
    shown: tuple[Any, ...] = no_update, no_update, no_update
    if state != drawn:
        overlay = risk_overlay(saved.scenario, study.findings if study else None) | {"of": saved.id}
        shown = _body(saved, study, report, theme), overlay, state
    forecast, is_active = saved.scenario.forecast, bool(study and study.active)
    starts = starts_in(saved.scenario)
    moves = report and report.moves and any(starts.get(x, to) != to for x, _, to in report.moves)
    return (
        *shown,
        _progress(study),
        *({} if x else HIDDEN for x in (forecast and not forecast.storms, is_active, moves)),
        # One poll at a time: Dash drops an answer that the next request overtakes.
        polls + (tab == NAME and is_active),
    )


def _progress(study: Preparation | None) -> list[Component | str]:
    if not (study and study.active):
        return []
    label = attributes(aria_label="The study's progress")
    bar = html.Progress(value=f"{study.done:.3f}", max="1", **label)
    return [bar, study.message or "Waiting for a worker"]


def _body(
    saved: SavedScenario, study: Preparation | None, report: Report | None, theme: str
) -> list[Component]:
    failure = [study.message] if study and study.state == "failed" else []
    if not (study and report):
        text = "The first answers are on their way." if study and study.active else EMPTY
        return [html.P(failure or text, className="empty")]
    applied = fingerprint_of(staged(study.scenario, report.findings.staging))
    is_outdated = saved.fingerprint not in (study.fingerprint, applied)
    cautions = [*failure, *[OUTDATED] * is_outdated, *report.cautions()]
    keys = [
        html.Span([html.I(style={"background": colour}), label])
        for colour, label in risk_shades(report.findings)[1]
    ]
    link = html.A("Printable report", href=_report_url(saved.id), target="_blank")
    answers = [
        *(html.P(text, className="caution") for text in cautions),
        html.Dl([x for title, text in report.answers() for x in (html.Dt(title), html.Dd(text))]),
        html.P(["Hours off, on the diagram:", *keys, link], className="risk-keys"),
    ]
    chart = fleet_chart(report.findings, theme)
    return [
        html.Div(answers, id="prepare-answers", tabIndex=0),
        chart_view("prepare-fleet", chart) if chart else html.Div(className="chart"),
    ]
