"""The tabs of charts. Their time cursor is drawn and moved by assets/charts.js."""

from collections.abc import Callable

from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from components.figures import energy, fleet, plant, restoration, voltage
from components.figures.frame import Chart, Key
from components.session import RUN, TAB, THEME, Store, shown_plan
from schedules.reports.plan import Plan

Draw = Callable[[Plan, str], Chart | None]

# Of no use to an operator or a crew, so it opens only from the gap in the headline.
SEARCH = "search"
CHARTS: dict[str, tuple[Draw, ...]] = {
    "restoration": (
        restoration.customers_without_supply,
        restoration.load_restored,
        restoration.served_loads,
    ),
    "fleet": (fleet.timetable, fleet.routes),
    "batteries": (energy.module_power, plant.own_storage_and_pv, energy.module_charge),
    "fuel": (
        energy.generator_output,
        plant.own_generators,
        energy.fuel_on_board,
        energy.fuel_at_sites,
    ),
    "voltage": (voltage.voltage_range, voltage.line_loading),
    SEARCH: (restoration.search_progress,),
}
NO_PLAN = "The charts appear with the first plan. Press Plan."
NOTHING_TO_DRAW = {
    "fleet": "This plan has no fleet. Drag units onto the diagram, or add them under Data.",
    "batteries": "This plan has no battery modules.",
    "fuel": "This plan has no generators, tankers or fuel.",
    SEARCH: "This plan has no record of its search.",
}


def layout(tab: str) -> Component:
    strip = html.Div(_hint(NO_PLAN), id=f"{tab}-charts", className="charts")
    return html.Div([strip, dcc.Store(f"{tab}-wanted")], style={"height": "100%"})


def register(app: Dash) -> None:
    for tab in CHARTS:
        follow_plan(app, tab)
        app.callback(
            Output(f"{tab}-charts", "children"),
            Input(f"{tab}-wanted", "data"),
            prevent_initial_call=True,
        )(_charts)


def chart_view(name: str, chart: Chart) -> Component:
    """A chart with the same `name` as before is updated in place, so it does not flicker."""
    margin = chart.figure["layout"]["margin"]
    style = {f"--margin-{side}": f"{pixels}px" for side, pixels in margin.items()}
    style |= {"--least-height": f"{chart.least_height_px}px", "--spans": str(chart.spans or 0)}
    keys = [html.Span([swatch(key), key.name], className="chart-key") for key in chart.keys]
    graph = dcc.Graph(
        f"{name}-graph", figure=chart.figure, responsive=True, config={"displayModeBar": False}
    )
    cursor = html.Div(className="chart-cursor") if chart.spans else None
    return html.Figure(
        [
            html.Figcaption([html.B(chart.title), html.Span(keys, className="chart-keys")]),
            html.Div([graph, cursor], className="chart-plot"),
        ],
        id=f"{name}-chart",
        className="chart",
        tabIndex=0,
        style=style,
    )


def swatch(key: Key) -> Component:
    return html.I(className=f"chart-swatch {key.shape}", style={"color": key.colour})


def follow_plan(app: Dash, tab: str) -> None:
    """Keep the store `<tab>-wanted` at the shown plan and theme, but only while the tab is open.

    The browser decides this, so a closed tab costs no request and an unchanged one no redraw.
    The store must start empty: in a hidden tab, one with data is mounted again and again, for ever.
    """
    app.clientside_callback(
        "(open, run, theme, before) =>"
        f" dash_clientside.charts.wanted(open, run, theme, before ?? {{ tab: {tab!r} }})",
        Output(f"{tab}-wanted", "data"),
        Input(TAB, "value"),
        Input(RUN, "data"),
        Input(THEME, "data"),
        State(f"{tab}-wanted", "data"),
    )


def _charts(wanted: Store) -> Component | list[Component]:
    shown, tab = shown_plan(wanted["run"]), wanted["tab"]
    if shown is None:
        return _hint(NO_PLAN)
    plan = Plan(*shown)
    charts = {draw.__name__: draw(plan, wanted["theme"]) for draw in CHARTS[tab]}
    views = [chart_view(name, chart) for name, chart in charts.items() if chart]
    return views or _hint(NOTHING_TO_DRAW[tab])


def _hint(text: str) -> Component:
    return html.P(text, className="empty")
