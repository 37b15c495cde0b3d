"""The Data tab: the whole scenario as tables, so that nothing needs the diagram or a mouse."""

import re
from collections.abc import Sequence
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from components.grids.crews import Crews
from components.grids.faults import Faults
from components.grids.grid import Grid, GridColumn, Row, flag
from components.grids.loads import Loads, Profile
from components.grids.places import Roads, Sites
from components.grids.units import Units
from components.panels.compare import HIDDEN
from components.session import RUN, SCENARIO, TAB, Change, Store, open_scenario, shown_plan, submit
from relight_common.errors import InputError, Problem
from scenarios.model.kinds import KINDS
from scenarios.scenario import Scenario

GRIDS: dict[str, Grid] = {
    "loads": Loads(),
    "faults": Faults(),
    "sites": Sites(),
    "roads": Roads(),
    **{kind.key: Units(kind) for kind in KINDS.values()},
    "crews": Crews(),
    "profile": Profile(),
}
PICKERS = ("data-pick-first", "data-pick-second")
READ_ONLY = "This is the input of the run on screen. Go back to its scenario to edit."
NARROW_COLUMN_PX = 78
# It carries the rows' lines on to the edge of the panel.
FILLER = {"colId": "filler", "flex": 1, "minWidth": 1, "sortable": False, "suppressNavigable": True}


def layout() -> Component:
    tables = [{"value": name, "label": grid.title} for name, grid in GRIDS.items()]
    pickers = [
        dmc.Select(id=name, size="xs", w=170, searchable=True, limit=200, allowDeselect=False)
        for name in PICKERS
    ]
    bar = [
        dmc.SegmentedControl(id="data-table", data=tables, value="loads", size="xs"),
        html.Span(className="bar-gap"),
        *pickers,
        dmc.Button("Add", id="data-add", size="xs", variant="light"),
        dmc.Button("Remove", id="data-remove", size="xs", variant="default", disabled=True),
    ]
    return html.Div(
        [
            html.Div(bar, className="panel-bar"),
            html.P(id="data-refusal", className="refusal panel-note", role="alert"),
            html.P(id="data-hint", className="muted panel-note"),
            html.Div(_grid(), className="data-grid"),
            *(dcc.Store(f"data-{name}") for name in ("wanted", "outcome", "columns")),
        ],
        className="panel-column",
    )


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("charts", "wantedTable"),
        Output("data-wanted", "data"),
        Input(TAB, "value"),
        Input(SCENARIO, "data"),
        Input(RUN, "data"),
        Input("data-table", "value"),
        State("data-wanted", "data"),
    )
    app.clientside_callback(
        "(rows) => !rows?.length",
        Output("data-remove", "disabled"),
        Input("data-grid", "selectedRows"),
    )
    app.callback(
        Output("data-grid", "columnDefs"),
        Output("data-columns", "data"),
        Output("data-grid", "rowData"),
        Output("data-refusal", "children"),
        Input("data-wanted", "data"),
        Input("data-outcome", "data"),
        State("data-columns", "data"),
        prevent_initial_call=True,
    )(_show_table)
    app.callback(
        output=[
            [{prop: Output(name, prop) for prop in _PICKER_PROPS} for name in PICKERS],
            Output("data-add", "style"),
            Output("data-remove", "style"),
            Output("data-remove", "children"),
            Output("data-hint", "children"),
        ],
        inputs={
            "wanted": Input("data-wanted", "data"),
            "picked": [Input(PICKERS[0], "value"), State(PICKERS[1], "value")],
        },
        prevent_initial_call=True,
    )(_show_bar)
    app.callback(
        output=Output("data-outcome", "data"),
        inputs={
            "cells": Input("data-grid", "cellValueChanged"),
            "_clicks": [Input(f"data-{button}", "n_clicks") for button in ("add", "remove")],
            "ticked": State("data-grid", "selectedRows"),
            "picked": [State(name, "value") for name in PICKERS],
            "wanted": State("data-wanted", "data"),
            "store": State(SCENARIO, "data"),
        },
        prevent_initial_call=True,
    )(_edit)


def column_definition(column: GridColumn, first: bool, editable: bool) -> dict[str, Any]:
    is_flag = column.read is flag
    definition = {
        "field": column.field,
        "headerName": column.header,
        "headerTooltip": column.tip,
        "editable": editable and column.read is not None,
        # As a number cell, one with a typing error would arrive empty and the error go unnoticed.
        "cellDataType": "boolean" if is_flag else False,
        "width": column.width_px or NARROW_COLUMN_PX,
        "pinned": "left" if first else None,
        "type": None if column.is_text or is_flag else "rightAligned",
        "cellClassRules": {
            "cell-refused": "params.data.refused == params.colDef.field",
            "cell-fixed": "!params.colDef.editable",
        },
    }
    if column.options:
        definition["cellEditor"] = "agSelectCellEditor"
        definition["cellEditorParams"] = {"values": list(column.options)}
    return definition | ({"filter": "agTextColumnFilter"} if first else {})


def cell_edit(grid: Grid, key: str, field: str, typed: Any) -> Change:
    """A refusal names the row and the column as the table does, not as a file would."""

    def change(scenario: Scenario) -> Scenario:
        columns = grid.columns(scenario)
        column = next((column for column in columns if column.field == field), None)
        if column is None or column.read is None:
            raise InputError([Problem("", "This cell cannot be edited.")])
        try:
            return grid.change(scenario, key, field, column.read(typed))
        except InputError as error:
            row = next((row for row in grid.rows(scenario) if row["key"] == key), None)
            place = f"{grid.name_of(row)}, {column.header}" if row else ""
            raise _placed(error, place, columns) from None

    return change


def _placed(error: InputError, place: str, columns: Sequence[GridColumn] = ()) -> InputError:
    headers = {column.field: f"“{column.header}”" for column in columns}

    def reworded(text: str) -> str:
        return re.sub(r"\b[a-z]+(_[a-z]+)+\b", lambda key: headers.get(key[0], key[0]), text)

    problems = (Problem(place, reworded(p.message), reworded(p.cure)) for p in error.problems)
    return InputError(dict.fromkeys(problems))


def _grid() -> Component:
    options = {
        "stopEditingWhenCellsLoseFocus": True,
        "enterNavigatesVerticallyAfterEdit": True,
        "singleClickEdit": True,
        "suppressMovableColumns": True,
        "animateRows": False,
        "rowHeight": 26,
        "headerHeight": 34,
        "tooltipShowDelay": 400,
        "rowSelection": {"mode": "multiRow", "selectAll": "filtered"},
        "selectionColumnDef": {"pinned": "left", "width": 38},
        "localeText": {"noRowsToShow": "None yet. Choose above, then press Add."},
    }
    return dag.AgGrid(
        id="data-grid",
        columnDefs=[],
        rowData=[],
        getRowId="params.data.table + ':' + params.data.key",
        defaultColDef={"wrapHeaderText": True},
        dashGridOptions=options,
        eventListeners={"selectionChanged": ["reportTicks(params, setGridProps)"]},
        style={"height": "100%"},
    )


def _shown(wanted: Store | None) -> tuple[Scenario, list[Any] | None]:
    """With its id and revision; None for the scenario of a run, which cannot be edited."""
    if wanted and "run" in wanted:
        if plan := shown_plan({"id": wanted["run"]}):
            return plan[0], None
        raise PreventUpdate
    saved = open_scenario(wanted)
    return saved.scenario, [saved.id, saved.revision]


def _show_table(wanted: Store, outcome: Store | None, shown: Any) -> tuple[Any, ...]:
    (scenario, version), table = _shown(wanted), wanted["table"]
    grid = GRIDS[table]
    columns = grid.columns(scenario)
    definitions = [column_definition(c, c is columns[0], bool(version)) for c in columns]
    definitions.append(FILLER)
    # A refusal stays up until the scenario or the table changes.
    refused = outcome if outcome and outcome["about"] == [version, table] else {}
    # The grid ignores rows equal to those last sent, though a cell may have been typed over since.
    stamp = {"table": table, "version": version}
    rows = [
        row | stamp | {"refused": refused.get("cells", {}).get(row["key"])}
        for row in grid.rows(scenario)
    ]
    # Sending the same columns again would close a cell that is being edited.
    changed = no_update if definitions == shown else definitions
    return changed, changed, rows, refused.get("refusal")


_PICKER_PROPS = ("data", "value", "placeholder", "aria-label", "style")


def _show_bar(wanted: Store, picked: Sequence[str | None]) -> tuple[Any, ...]:
    (scenario, version), grid = _shown(wanted), GRIDS[wanted["table"]]
    unused: dict[str, Any] = dict.fromkeys(_PICKER_PROPS, no_update)
    pickers = [unused | {"style": HIDDEN} for _ in PICKERS]
    if version is None:
        return pickers, HIDDEN, HIDDEN, no_update, READ_ONLY
    offered = grid.choices(scenario, None)
    first = picked[0] if offered and picked[0] in offered[0] else None
    for place, choices in enumerate(grid.choices(scenario, first)):
        pickers[place] = {
            "data": [{"value": value, "label": label} for value, label in choices.items()],
            "value": no_update if picked[place] in choices else None,
            "placeholder": grid.picks[place],
            "aria-label": grid.picks[place],
            "style": {},
        }
    hint = f"Click a cell to edit it. {grid.hint}"
    return pickers, {} if grid.picks else HIDDEN, {}, f"{grid.removal} ticked", hint


def _edit(
    cells: list[Store] | None,
    _clicks: Sequence[int | None],
    ticked: list[Row] | None,
    picked: Sequence[str | None],
    wanted: Store | None,
    store: Store | None,
) -> dict[str, Any]:
    if not wanted or not store:
        raise PreventUpdate
    table = wanted["table"]
    grid, refusals, refused_cells = GRIDS[table], [], {}
    if ctx.triggered_id == "data-add":
        refusals.append(_add(grid, store, picked[: len(grid.picks)]))
    elif ctx.triggered_id == "data-remove":
        keys = [row["key"] for row in ticked or () if row["table"] == table]
        refusals.append(submit(store, _unplaced(lambda scenario: grid.remove(scenario, keys))))
    else:
        for cell in cells or ():
            row, field = cell["data"], cell["colId"]
            edit = cell_edit(GRIDS[row["table"]], row["key"], field, cell.get("value"))
            if refusal := submit(store, edit):
                refusals.append(refusal)
                refused_cells[row["key"]] = field
    saved = open_scenario(store)
    about = [[saved.id, saved.revision], table]
    return {"about": about, "refusal": "\n".join(refusals), "cells": refused_cells}


def _add(grid: Grid, store: Store, picked: Sequence[str | None]) -> str:
    if open_picks := [name for name, value in zip(grid.picks, picked, strict=True) if not value]:
        return f"First choose: {' and '.join(open_picks).lower()}."
    return submit(store, _unplaced(lambda scenario: grid.add(scenario, list(map(str, picked)))))


def _unplaced(change: Change) -> Change:
    def without_paths(scenario: Scenario) -> Scenario:
        try:
            return change(scenario)
        except InputError as error:
            raise _placed(error, "") from None

    return without_paths
