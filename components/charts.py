"""The five tabs of charts. Their time cursor is drawn and moved by assets/charts.js."""

from collections.abc import Callable
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from components.figures import energy, fleet, restoration, voltage
from components.figures.frame import Chart, Key, Plan
from components.session import RUN, TAB, THEME, Store, shown_plan

Draw = Callable[[Plan, str], Chart | None]

CHARTS: dict[str, tuple[Draw, ...]] = {
    "restoration": (
        restoration.load_restored,
        restoration.served_loads,
        restoration.search_progress,
    ),
    "fleet": (fleet.timetable, fleet.routes),
    "batteries": (energy.module_power, energy.module_charge),
    "fuel": (energy.generator_output, energy.fuel_on_board, energy.fuel_at_sites),
    "voltage": (voltage.voltage_range, voltage.line_loading),
}
HIDDEN = {"display": "none"}
NO_PLAN = "The charts appear with the first plan. Press Plan."
NOTHING_TO_DRAW = {
    "fleet": "This plan has no fleet. Drag units onto the diagram, or add them under Data.",
    "batteries": "This plan has no battery modules.",
    "fuel": "This plan has no generators, tankers or fuel.",
}


def layout(tab: str) -> Component:
    slots = [slot(draw.__name__) for draw in CHARTS[tab]]
    hint = html.P(NO_PLAN, id=f"{tab}-hint", className="empty")
    return html.Div(
        [*slots, hint, dcc.Store(f"{tab}-wanted", data={"tab": tab})], className="charts"
    )


def register(app: Dash) -> None:
    for tab in CHARTS:
        _register_tab(app, tab)


def slot(name: str) -> Component:
    """A chart's place on the page. It stays mounted, so that a better plan does not flicker."""
    graph = dcc.Graph(f"{name}-graph", responsive=True, config={"displayModeBar": False})
    return html.Figure(
        [
            html.Figcaption(id=f"{name}-caption"),
            html.Div([graph, html.Div(className="chart-cursor")], className="chart-plot"),
        ],
        id=f"{name}-chart",
        className="chart",
        style=HIDDEN,
    )


def slot_outputs(name: str) -> list[Output]:
    parts = (("graph", "figure"), ("caption", "children"), ("chart", "style"))
    return [Output(f"{name}-{part}", prop) for part, prop in parts]


def filled(chart: Chart | None) -> list[Any]:
    """The values for `slot_outputs`."""
    if chart is None:
        return [no_update, no_update, HIDDEN]
    margin = chart.figure["layout"]["margin"]
    style = {f"--margin-{side}": f"{pixels}px" for side, pixels in margin.items()}
    style["--least-height"] = f"{chart.least_height_px}px"
    style["--spans"] = str(chart.spans or 0)
    if chart.spans is None:
        style["--cursor-display"] = "none"
    keys = [html.Span([swatch(key), key.name], className="chart-key") for key in chart.keys]
    return [chart.figure, [html.B(chart.title), html.Span(keys, className="chart-keys")], style]


def swatch(key: Key) -> Component:
    return html.I(className=f"chart-swatch {key.shape}", style={"color": key.colour})


def follow_plan(app: Dash, tab: str) -> None:
    """Keep the store `<tab>-wanted` at the shown plan and theme, but only while the tab is open.

    The browser decides this, so a closed tab costs no request and an unchanged one no redraw.
    """
    app.clientside_callback(
        ClientsideFunction("charts", "wanted"),
        Output(f"{tab}-wanted", "data"),
        Input(TAB, "value"),
        Input(RUN, "data"),
        Input(THEME, "data"),
        State(f"{tab}-wanted", "data"),
    )


def _register_tab(app: Dash, tab: str) -> None:
    follow_plan(app, tab)

    @app.callback(
        [slot_outputs(draw.__name__) for draw in CHARTS[tab]],
        Output(f"{tab}-hint", "children"),
        Input(f"{tab}-wanted", "data"),
        prevent_initial_call=True,
    )
    def draw_tab(wanted: Store) -> tuple[Any, ...]:
        shown = shown_plan(wanted["run"])
        plan = Plan(*shown) if shown else None
        charts = [draw(plan, wanted["theme"]) if plan else None for draw in CHARTS[tab]]
        hint = NO_PLAN if plan is None else None if any(charts) else NOTHING_TO_DRAW[tab]
        return [filled(chart) for chart in charts], hint
