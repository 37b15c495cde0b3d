"""The Compare tab: plans kept as what-ifs, and the studies."""

import uuid
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from components.comparisons import (
    CREWS,
    ONE_MORE,
    STRATEGIES,
    SWEEP,
    WHAT_IFS,
    ComparedPlan,
    SideBySide,
    compared,
)
from components.controls import attributes
from components.panels.charts import chart_view, follow_plan, swatch
from components.session import RUN, SCENARIO, TAB, Store, open_scenario, show_run
from components.web.server import browser_id, current_workspace
from optimization.studies.crews import crew_strategies, one_more
from optimization.studies.variants import cost_sweep, strategies
from relight_common.errors import InputError, refusal
from scenarios.edits.data import free_name
from workspace.errors import NotFoundError
from workspace.records import Run, SavedScenario

HIDDEN, IN_THE_BAR = {"display": "none"}, {"display": "contents"}
POLL_MILLISECONDS = 1000
VIEWS = {WHAT_IFS: "What-ifs", STRATEGIES: "Five strategies", SWEEP: "Cost sweep"}
CREW_VIEWS = {CREWS: "Crew routes", ONE_MORE: "One more"}
STUDIES = {STRATEGIES: strategies, SWEEP: cost_sweep, CREWS: crew_strategies, ONE_MORE: one_more}
EMPTY = {
    WHAT_IFS: "Plan, keep the plan as a what-if, then change something and plan again.",
    STRATEGIES: "See what each kind of freedom is worth, from no resources to the whole fleet.",
    SWEEP: "See how dear driving and pumping must be before the plan gives up load for them.",
    CREWS: "See what planning crews with the fleet gains over a priority list, or crews first.",
    ONE_MORE: "See what one more crew, module, generator or carrier would gain.",
}
OUTDATED = "The scenario has changed since this study began. Run it again to catch up."


def layout() -> Component:
    name = attributes(aria_label="Name of the what-if")
    bar = [
        dmc.SegmentedControl(id="compare-view", data=_choices(VIEWS), value=WHAT_IFS, size="xs"),
        dmc.Checkbox(id="compare-all", label="Of all scenarios", checked=False, size="xs"),
        dmc.Button("Stop study", id="compare-stop", size="xs", variant="default", style=HIDDEN),
        html.Span(className="bar-gap"),
        dmc.TextInput(id="compare-name", placeholder="Name", value="", size="xs", w=150, **name),
        _button("Keep plan as what-if", "compare-keep"),
        html.Div(
            [
                _button("Run the five strategies", f"compare-{STRATEGIES}"),
                _button("Run the cost sweep", f"compare-{SWEEP}"),
            ],
            id="compare-of-the-fleet",
            style=IN_THE_BAR,
        ),
        html.Div(
            [
                _button("Compare crew routes", f"compare-{CREWS}"),
                _button("What would one more gain?", f"compare-{ONE_MORE}"),
            ],
            id="compare-with-crews",
            style=HIDDEN,
        ),
    ]
    return html.Div(
        [
            html.Div(bar, className="panel-bar"),
            html.P(id="compare-refusal", className="refusal panel-note", role="alert"),
            html.P(id="compare-outdated", className="caution panel-note"),
            html.Div(id="compare-body", className="compare"),
            dcc.Interval("compare-poll", POLL_MILLISECONDS, n_intervals=0, max_intervals=0),
            dcc.Store("compare-wanted"),
            *(dcc.Store(f"compare-{store}") for store in ("scenario", "acted", "drawn")),
        ],
        className="panel-column",
    )


def register(app: Dash) -> None:
    follow_plan(app, "compare")
    app.callback(
        Output("compare-acted", "data"),
        Output("compare-refusal", "children"),
        Output("compare-view", "value"),
        Output("compare-name", "value"),
        {action: Input(f"compare-{action}", "n_clicks") for action in ("keep", "stop", *STUDIES)}
        | {
            "enter": Input("compare-name", "n_submit"),
            "rows": Input({"compare-action": ALL, "run": ALL, "row": ALL}, "n_clicks"),
        },
        State("compare-view", "value"),
        State("compare-name", "value"),
        State("compare-scenario", "data"),
        State(RUN, "data"),
        prevent_initial_call=True,
    )(_act)
    app.clientside_callback(
        "(tab, scenario) => tab === 'compare' && scenario ? scenario : dash_clientside.no_update",
        Output("compare-scenario", "data"),
        Input(TAB, "value"),
        Input(SCENARIO, "data"),
    )
    app.callback(
        Output("compare-body", "children"),
        Output("compare-drawn", "data"),
        Output("compare-outdated", "children"),
        Output("compare-stop", "style"),
        Output("compare-all", "style"),
        Output("compare-poll", "max_intervals"),
        Input("compare-scenario", "data"),
        Input("compare-wanted", "data"),
        Input("compare-view", "value"),
        Input("compare-all", "checked"),
        Input("compare-acted", "data"),
        Input("compare-poll", "n_intervals"),
        State("compare-drawn", "data"),
        State(TAB, "value"),
        prevent_initial_call=True,
    )(_draw)
    app.callback(
        Output("compare-view", "data"),
        Output("compare-of-the-fleet", "style"),
        Output("compare-with-crews", "style"),
        Input("compare-scenario", "data"),
        Input("compare-view", "value"),
        prevent_initial_call=True,
    )(_offer)


def _choices(views: dict[str, str]) -> list[Any]:
    return [{"value": view, "label": label} for view, label in views.items()]


def _offer(store: Store | None, view: str) -> tuple[Any, ...]:
    """The bar has room for two studies' buttons."""
    has_crews = bool(open_scenario(store).scenario.crews)
    views = VIEWS | CREW_VIEWS if has_crews or view in CREW_VIEWS else VIEWS
    if has_crews and view not in (STRATEGIES, SWEEP):
        return _choices(views), HIDDEN, IN_THE_BAR
    return _choices(views), IN_THE_BAR, HIDDEN


def _button(label: str, name: str) -> Component:
    return dmc.Button(label, id=name, size="xs", variant="light")


def _act(_: Any, view: str, name: str, store: Store | None, run: Store | None) -> tuple[Any, ...]:
    # Rows that are drawn anew also call this, with no click.
    clicked = [found for found in ctx.triggered if found["value"]]
    if not clicked:
        raise PreventUpdate
    saved, source = open_scenario(store), ctx.triggered_prop_ids[clicked[0]["prop_id"]]
    token = uuid.uuid4().hex
    try:
        if isinstance(source, dict):
            act = show_run if source["compare-action"] == "play" else _release
            act(source["run"])
        elif source == "compare-stop":
            _stop_study(saved, view)
        elif source in ("compare-keep", "compare-name"):
            _keep(saved, run, name)
            return token, None, WHAT_IFS, ""
        else:
            kind = source.removeprefix("compare-")
            current_workspace().study(saved.id, browser_id(), kind, STUDIES[kind](saved.scenario))
            return token, None, kind, no_update
    except InputError as error:
        return token, str(error), no_update, no_update
    return token, None, no_update, no_update


def _keep(saved: SavedScenario, run: Store | None, name: str) -> None:
    if not run:
        raise refusal("", "There is no plan to keep yet.", "Press Plan first.")
    runs = current_workspace().runs
    if runs.get(run["id"]).kept and not name.strip():
        raise refusal("", "This plan is kept already.", "Type a name to rename it.")
    taken = [kept.name for kept in runs.kept(saved.id)]
    runs.keep(run["id"], name.strip() or free_name("What-if", taken))


def _release(run_id: str) -> None:
    current_workspace().runs.release(run_id)


def _stop_study(saved: SavedScenario, kind: str) -> None:
    workspace = current_workspace()
    if study := workspace.studies.latest(saved.id, kind):
        workspace.stop_study(study.id)


def _draw(
    store: Store | None,
    wanted: Store | None,
    view: str,
    of_all: bool,
    _acted: Any,
    polls: int,
    drawn: Any,
    tab: str,
) -> tuple[Any, ...]:
    saved, workspace = open_scenario(store), current_workspace()
    theme, on_screen = (wanted["theme"], wanted["run"]) if wanted else ("light", None)
    study = workspace.studies.latest(saved.id, view) if view in STUDIES else None
    runs: Sequence[Run] = study.runs if study else ()
    if view == WHAT_IFS:
        runs = _what_ifs(None if of_all else saved.id, on_screen)
    state = [view, theme, *([r.id, r.name, r.kept, r.state, r.plan_version] for r in runs)]
    shown: list[Any] = [no_update, no_update]
    if state != drawn:
        try:
            found = compared(workspace, view, runs, theme)
        except NotFoundError:
            # A newer study took this one's place meanwhile.
            raise PreventUpdate from None
        shown = [_body(found, view), state]
    return (
        *shown,
        OUTDATED if study and study.fingerprint != saved.fingerprint else None,
        {} if study and study.active else HIDDEN,
        {} if view == WHAT_IFS else HIDDEN,
        # One poll at a time: Dash drops an answer that the next request overtakes.
        polls + (tab == "compare" and any(run.active for run in runs)),
    )


def _what_ifs(scenario_id: str | None, on_screen: Store | None) -> list[Run]:
    runs = current_workspace().runs
    kept = runs.kept(scenario_id)
    if on_screen and all(run.id != on_screen["id"] for run in kept):
        with suppress(NotFoundError):
            kept.append(runs.get(on_screen["id"]))
    return kept


def _body(found: SideBySide, view: str) -> list[Component]:
    if not found.entries:
        return [html.P(EMPTY[view], className="empty")]
    waiting = html.Div(className="chart")
    chart = chart_view(f"compare-{view}", found.chart) if found.chart else waiting
    return [chart, html.Div(_table(found, view), id="compare-table")]


def _table(found: SideBySide, view: str) -> Component:
    header = [html.Th(found.header[0]), *(html.Th(h, className="number") for h in found.header[1:])]
    plans = [html.Tbody(_rows(entry, view == WHAT_IFS)) for entry in found.entries]
    return html.Table([html.Thead(html.Tr([*header, html.Th()])), *plans], className="sheet")


def _rows(entry: ComparedPlan, removable: bool) -> list[Component]:
    name, *figures = entry.cells
    title = [swatch(entry.key) if entry.key else None, html.B(name)]
    actions = []
    if entry.plan_run_id and (entry.run.kept or not removable):
        actions.append(_action("play", entry.plan_run_id, entry))
    if removable and entry.run.kept:
        actions.append(_action("remove", entry.run.id, entry))
    cells = [
        html.Td([*title, " ", html.Span(entry.state, className="muted")]),
        *(html.Td(figure, className="number") for figure in figures),
        html.Td(actions, className="row-actions"),
    ]
    about = html.Td(entry.about, colSpan=len(cells), className="muted about")
    return [html.Tr(cells), *([html.Tr(about)] if entry.about else [])]


def _action(action: str, run_id: str, entry: ComparedPlan) -> Component:
    label = action.capitalize()
    name = {"compare-action": action, "run": run_id, "row": entry.run.id}
    return html.Button(label, id=name, **attributes(aria_label=f"{label} {entry.cells[0]}"))
