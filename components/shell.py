"""The one screen: where each panel sits, and the stores that join them to the browser."""

from pathlib import Path
from urllib.parse import quote

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, html

from components.controls import attributes, icon_button
from components.palette import FONT, css_variables
from components.panels import (
    charts,
    compare,
    data_tables,
    header,
    imports,
    orders,
    prepare,
    toolbox,
)
from components.panels import help as help_dialog
from components.reports import report
from components.session import COMMAND, NOTICE, RUN, SCENARIO, TAB, THEME

ASSETS = Path(__file__).parent.parent / "assets"
# Inline, since a browser asks for an icon in its own time, which may be after signing out.
_ICON = "data:image/svg+xml," + quote((ASSETS / "icon.svg").read_bytes())
CHART_TABS = [tab for tab in charts.CHARTS if tab != charts.SEARCH]
MANTINE_THEME = {
    "fontFamily": FONT,
    "defaultRadius": 6,
    "cursorType": "pointer",
    "fontSizes": {"xs": "12px", "sm": "13px", "md": "14px"},
}
# The theme is set before the first paint, so that a dark room gets no white flash.
INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="ICON">
<script>document.documentElement.dataset.mantineColorScheme =
  localStorage.getItem("mantine-color-scheme-value")
  ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light")</script>
<style>VARIABLES</style>{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>""".replace("VARIABLES", css_variables()).replace("ICON", _ICON)


def layout() -> dmc.MantineProvider:
    stores = (SCENARIO, RUN, THEME, COMMAND, NOTICE, prepare.OVERLAY, "mounted")
    side = html.Aside([html.Section(id="figures"), html.Section(id="details")], className="side")
    screen = html.Div(
        [
            header.layout(),
            help_dialog.guide(),
            toolbox.layout(),
            html.Main(id="stage"),
            side,
            html.Div(id="timeline"),
            _tabs(),
        ],
        id="screen",
    )
    extras = [help_dialog.layout(), imports.layout(), html.Div(id="toasts", role="alert")]
    return dmc.MantineProvider(
        [screen, *extras, *(dcc.Store(name) for name in stores)],
        id="mantine",
        theme=MANTINE_THEME,
        defaultColorScheme="auto",
    )


def register(app: Dash) -> None:
    for panel in (header, charts, orders, compare, data_tables, imports, prepare, report):
        panel.register(app)
    # Scripts in assets/ run before the layout exists, so the screen is mounted from here.
    app.clientside_callback(
        "() => import('/assets/screen/main.js').then((main) => main.mount())",
        Output("mounted", "data"),
        Input("stage", "id"),
    )
    for store in (COMMAND, NOTICE, prepare.OVERLAY):
        _pass_on(app, Input(store, "data"), store)
    _pass_on(app, Input("auto-plan", "checked"), "autoPlan")
    _pass_on(app, Input(TAB, "value"), "tab")


def _pass_on(app: Dash, source: Input, handler: str) -> None:
    """Hand a prop's changes to its handler in assets/screen/bridge.js."""
    script = f"(value) => {{ window.relight?.fromDash.{handler}(value); }}"
    app.clientside_callback(script, source, prevent_initial_call=True)


def _tabs() -> dmc.Tabs:
    panels = {name: charts.layout(name) for name in CHART_TABS}
    panels |= {"orders": orders.layout(), "compare": compare.layout(), "data": data_tables.layout()}
    tabs = [dmc.TabsTab(name.capitalize(), value=name) for name in panels]
    # These two are hidden until they matter.
    tabs += [prepare.tab(), dmc.TabsTab("Search", id="search-tab", value=charts.SEARCH)]
    panels |= {prepare.NAME: prepare.layout(), charts.SEARCH: charts.layout(charts.SEARCH)}
    grip = html.Div(id="grip", title="Drag to resize", **attributes(aria_hidden="true"))
    bar = [
        dmc.TabsList(tabs),
        grip,
        icon_button("resize-tabs", "expand", "Make this panel taller or shorter"),
    ]
    return dmc.Tabs(
        [
            html.Div(bar, className="tab-bar"),
            *(
                dmc.TabsPanel(panel, value=name, className="tab-box")
                for name, panel in panels.items()
            ),
        ],
        id=TAB,
        value=CHART_TABS[0],
        className="tabs",
    )
