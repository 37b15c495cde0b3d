"""The upload dialog: feeders, scenarios and tables in, and templates for the tables out."""

import base64
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.exceptions import PreventUpdate
from flask import Response

from components.controls import icon
from components.panels.import_preview import (
    CHOICE,
    Remembered,
    memory_of,
    needs_a_look,
    preview,
    with_choice,
)
from components.session import SCENARIO, Store, notify, open_scenario, show_scenario, submit
from components.uploads import Files, Receipt, new_scenario, sort_out, table_receipt
from components.web.downloads import attachment
from components.web.server import current_workspace
from networks.ac import warm_up
from relight_common.doubts import gathering
from relight_common.errors import InputError, refusal
from relight_common.limits import MAX_FILE_BYTES, MEGABYTE
from scenarios.scenario import Scenario
from scenarios.tables.columns import KINDS
from scenarios.tables.importing import import_tables, readings_of
from scenarios.tables.templates import kinds_for, template, template_workbook
from schedules.reports.exports import csv_bytes
from workspace.errors import not_found

WORKBOOK = "tables.xlsx"
# Files that the server would turn away unread are only named to it. Emptying the drop zone lets
# the same file be chosen again once it is corrected.
HAND_OVER = f"""(contents, names) => {{
  if (!contents) throw dash_clientside.PreventUpdate;
  const bytes = contents.reduce((sum, content) => sum + content.length * 3 / 4, 0);
  return [{{names, contents: bytes > {MAX_FILE_BYTES} ? null : contents, at: Date.now()}}, null];
}}"""


def layout() -> html.Div:
    invitation = [
        icon("upload"),
        html.Strong("Drop files here, or click to choose them"),
        html.Span(
            "Feeder: OpenDSS or CYME files or a zip of them, pandapower, MATPOWER",
            className="muted",
        ),
        html.Span("Scenario: JSON · Outage lists and other tables: CSV or xlsx", className="muted"),
    ]
    choices = [
        html.Button(id="import-use-band", className="button primary", hidden=True),
        html.Button("Import", id="import-confirm", className="button primary", hidden=True),
        html.Button("Close", id="import-close", className="button"),
    ]
    dialog = dmc.Modal(
        [
            dcc.Upload(
                html.Div(invitation),
                id="import-drop",
                multiple=True,
                className="import-drop",
                className_active="import-drop active",
                style_active={},
            ),
            html.Div("Reading…", id="import-busy", hidden=True),
            html.Div(id="import-result", role="status"),
            html.Div(id="import-templates"),
            html.Div(choices, className="import-choices"),
            dcc.Store("import-files"),
            dcc.Store("import-offer"),
            # The names of the tables that wait for Import.
            dcc.Store("import-waiting"),
        ],
        id="import-dialog",
        title="Upload a feeder, scenario or table",
        size=700,
        closeButtonProps={"aria-label": "Close"},
    )
    return html.Div([dialog, dcc.Store("import-memory", storage_type="local")])


def register(app: Dash) -> None:
    # Not at the first upload: while one thread imports pandas, Plotly's encoder fails in others.
    warm_up()
    app.server.add_url_rule("/download/templates/<scenario_id>/<name>", view_func=_template_file)
    app.clientside_callback(
        HAND_OVER,
        Output("import-files", "data"),
        Output("import-drop", "contents"),
        Input("import-drop", "contents"),
        State("import-drop", "filename"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        """() => [
          dash_clientside.callback_context.triggered_id === "open-import", null, null, null]""",
        Output("import-dialog", "opened"),
        Output("import-result", "children"),
        Output("import-offer", "data"),
        Output("import-waiting", "data"),
        Input("open-import", "n_clicks"),
        Input("import-close", "n_clicks"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        """(offer) => offer ? [false, offer.label, "Keep the band"] : [true, "", "Close"]""",
        Output("import-use-band", "hidden"),
        Output("import-use-band", "children"),
        Output("import-close", "children"),
        Input("import-offer", "data"),
    )
    app.callback(
        Output("import-templates", "children"),
        Input("import-dialog", "opened"),
        Input(SCENARIO, "data"),
        prevent_initial_call=True,
    )(_template_links)
    app.callback(
        Output("import-result", "children", allow_duplicate=True),
        Output("import-offer", "data", allow_duplicate=True),
        Output("import-waiting", "data", allow_duplicate=True),
        Input("import-files", "data"),
        State(SCENARIO, "data"),
        State("import-memory", "data"),
        running=[(Output("import-busy", "hidden"), False, True)],
        prevent_initial_call=True,
    )(_take_in)
    app.clientside_callback(
        "(waiting) => [!waiting, !waiting?.is_ready]",
        Output("import-confirm", "hidden"),
        Output("import-confirm", "disabled"),
        Input("import-waiting", "data"),
    )
    app.callback(
        Output("import-result", "children", allow_duplicate=True),
        Output("import-waiting", "data", allow_duplicate=True),
        Output("import-memory", "data"),
        Input({"type": CHOICE, **dict.fromkeys(("table", "of", "heading", "place"), ALL)}, "value"),
        Input("import-confirm", "n_clicks"),
        *(
            State(store, "data")
            for store in ("import-files", "import-waiting", SCENARIO, "import-memory")
        ),
        prevent_initial_call=True,
    )(_go_on)
    app.callback(
        Output("import-dialog", "opened", allow_duplicate=True),
        Output("import-result", "children", allow_duplicate=True),
        Input("import-use-band", "n_clicks"),
        State("import-offer", "data"),
        State(SCENARIO, "data"),
        prevent_initial_call=True,
    )(_use_band)


def _take_in(
    upload: Store | None, store: Store | None, remembered: Remembered | None
) -> tuple[Any, Store | None, Store | None]:
    if not upload:
        raise PreventUpdate
    try:
        with gathering() as doubts:
            found = sort_out(_decoded(upload))
        if not (found.scenario or store):
            raise refusal(
                "", "No scenario is open.", "Open one, or upload a feeder with the tables."
            )
        scenario = found.scenario or open_scenario(store).scenario
        readings = list(readings_of(scenario, found.tables, memory_of(remembered)))
        waits = bool(found.tables) and (bool(scenario.done) or needs_a_look(readings))
        if found.scenario is None and store and not waits:
            return _receipt(_into_open_scenario(found.tables, store, remembered)), None, None
        shown, offer = [], None
        if found.scenario:
            scenario, receipt = new_scenario(scenario, {} if waits else found.tables, doubts)
            saved = current_workspace().scenarios.create(scenario)
            show_scenario(saved.id)
            shown, offer = [_receipt(receipt)], _offer(saved.id, receipt)
        rest, waiting = _preview(scenario, found.tables, remembered) if waits else ([], None)
    except InputError as error:
        return _refusal(str(error)), None, None
    return [*shown, *rest], offer, waiting


def _preview(
    scenario: Scenario, tables: Files, remembered: Remembered | None
) -> tuple[list[Any], Store]:
    memory, is_ready = memory_of(remembered), True
    columns = preview(list(readings_of(scenario, tables, memory)), remembered)
    try:
        receipt = table_receipt(scenario, import_tables(scenario, tables, memory))
        outcome = _receipt(replace(receipt, headline="Check the columns, then choose Import."))
    except InputError as error:
        outcome, is_ready = _refusal(str(error)), False
    return [*columns, outcome], {"names": list(tables), "is_ready": is_ready}


def _go_on(
    _values: list[str],
    _clicks: int,
    upload: Store | None,
    waiting: Store | None,
    store: Store | None,
    remembered: Remembered | None,
) -> tuple[Any, Store | None, Any]:
    """After a choice in the preview, or Import. Controls that have just appeared call it too."""
    if not (upload and waiting and store and len(ctx.triggered_prop_ids) == 1):
        raise PreventUpdate
    tables = {name: data for name, data in _decoded(upload).items() if name in waiting["names"]}
    if ctx.triggered_id == "import-confirm":
        try:
            return _receipt(_into_open_scenario(tables, store, remembered)), None, no_update
        except InputError as error:
            return _refusal(str(error)), None, no_update
    if (value := ctx.triggered[0]["value"]) is None:
        raise PreventUpdate
    remembered = with_choice(remembered, ctx.triggered_id, value)
    return *_preview(open_scenario(store).scenario, tables, remembered), remembered


def _decoded(upload: Store) -> Files:
    if upload["contents"] is None:
        message = f"This is more than the limit of {MAX_FILE_BYTES // MEGABYTE} MB."
        raise refusal(", ".join(upload["names"]), message, "Leave out results and time series.")
    contents = (base64.b64decode(content.partition(",")[2]) for content in upload["contents"])
    return dict(zip(upload["names"], contents, strict=True))


def _into_open_scenario(tables: Files, store: Store, remembered: Remembered | None) -> Receipt:
    receipts = []

    def change(scenario: Scenario) -> Scenario:
        imported = import_tables(scenario, tables, memory_of(remembered))
        receipts.append(table_receipt(scenario, imported))
        return imported.scenario

    if reason := submit(store, change):
        raise refusal("", reason)
    return receipts[-1]


def _offer(scenario_id: str, receipt: Receipt) -> Store | None:
    if receipt.fitting_band is None:
        return None
    low, high = receipt.fitting_band
    band = {"voltage_min_pu": low, "voltage_max_pu": high}
    return {"id": scenario_id, "band": band, "label": f"Use {low:g} to {high:g} pu"}


def _use_band(_clicks: int, offer: Store | None, store: Store | None) -> tuple[Any, Any]:
    if not offer or not store:
        raise PreventUpdate
    if store["id"] != offer["id"]:
        notify("The new scenario is still opening. Try again in a moment.")
        raise PreventUpdate
    low, high = offer["band"]["voltage_min_pu"], offer["band"]["voltage_max_pu"]
    reason = submit(store, lambda old: old.replace(voltage_min_pu=low, voltage_max_pu=high))
    return (no_update, _refusal(reason)) if reason else (False, None)


def _receipt(receipt: Receipt) -> html.Div:
    figures = [html.Div([html.Dt(label), html.Dd(value)]) for label, value in receipt.figures]
    warnings = [html.Li(warning) for warning in receipt.warnings]
    changes = [html.Li([html.B(kind), " ", text]) for kind, text in receipt.changes]
    return html.Div(
        [
            html.Strong(receipt.headline),
            html.Dl(figures),
            html.Ul(changes, className="import-changes") if changes else None,
            html.P(receipt.assumption) if receipt.assumption else None,
            html.Ul(warnings) if warnings else None,
        ],
        className="import-receipt",
    )


def _refusal(reasons: str) -> html.Div:
    return html.Div(
        [
            html.Strong("Nothing was imported, and the open scenario is as it was."),
            html.Ul([html.Li(reason) for reason in reasons.splitlines()]),
        ],
        className="import-refusal",
    )


def _template_links(opened: bool, store: Store | None) -> list[Any]:
    if not opened:
        raise PreventUpdate
    saved = open_scenario(store)
    folder = f"/download/templates/{saved.id}"
    files = {f"{name}.csv": KINDS[name].title for name in kinds_for(saved.scenario)}
    links = [
        html.A(label, href=f"{folder}/{name}", download=name)
        for name, label in (files | {WORKBOOK: "All in one workbook"}).items()
    ]
    hint = "Templates, filled in from the open scenario. A table replaces its part of it."
    return [html.Div(hint, className="muted"), html.Div(links, className="import-links")]


def _template_file(scenario_id: str, name: str) -> Response:
    scenario = current_workspace().scenarios.get(scenario_id).scenario
    if name == WORKBOOK:
        return attachment(template_workbook(scenario), name)
    kind = name.removesuffix(".csv")
    if kind not in KINDS:
        raise not_found("template")
    return attachment(csv_bytes(*template(scenario, kind)), f"{kind}.csv")
