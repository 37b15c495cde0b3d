"""pandapower's JSON, read and written as plain data.

pandapower's own reader imports the modules and opens the paths that a file names. This one only
copies cells out of the tables that it knows.
"""

import json
from typing import Any

from networks.tables.schema import LOOKUP_FLAGS, NO, OPTIONAL, SCHEMA, TABLE_NAMES, Row, Tables
from relight_common.errors import refusal
from relight_common.limits import MAX_COLUMNS, MAX_ROWS, check_count
from relight_common.text import parse_json_text

NOTES_KEY = "relight_notes"
CIRCUIT_KEY = "relight_circuit"
VERSIONS = {"version": "3.5.6", "format_version": "3.3.0"}
DTYPES = {"index": "int64", "bus": "int64", "flag": "bool", "text": "object", "point": "object"}


def read_tables(data: Any, place: str) -> Tables:
    net = _unwrapped(_unwrapped(data, place), place)
    if not isinstance(net, dict) or "bus" not in net:
        scenario = isinstance(net, dict) and "spans" in net
        raise refusal(
            place,
            "This is a scenario or a plan, not a feeder." if scenario else "This is not a feeder.",
            "A feeder's JSON is what pandapower's to_json writes.",
        )
    tables: Tables = {
        name: _rows(net[name], f"{place}, table {name}")
        for name in TABLE_NAMES
        if net.get(name) is not None
    }
    parameters = net.get("parameters")
    settings = net | parameters if isinstance(parameters, dict) else net
    notes = net.get(NOTES_KEY)
    return tables | {
        "name": _scalar(settings.get("name")),
        "f_hz": _scalar(settings.get("f_hz")),
        "notes": notes if isinstance(notes, list) else [],
        "circuit": _unwrapped(net.get(CIRCUIT_KEY), place),
    }


def write_tables(tables: Tables) -> dict[str, Any]:
    frames = {name: _frame(name, tables[name]) for name in SCHEMA if tables[name]}
    settings = {"name": tables["name"], "f_hz": tables["f_hz"], "sn_mva": 1.0}
    net = frames | VERSIONS | settings | {NOTES_KEY: list(tables["notes"])}
    if tables["circuit"]:
        # As text, like the tables, so that it stays compact and pandapower passes it through.
        net[CIRCUIT_KEY] = json.dumps(tables["circuit"], separators=(",", ":"))
    return {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": net}


def _scalar(value: Any) -> Any:
    return value.get("_object") if isinstance(value, dict) and "_class" in value else value


def _unwrapped(value: Any, place: str) -> Any:
    """The content of a typed wrapper, which older versions hold as JSON inside a string."""
    value = _scalar(value)
    if isinstance(value, str) and value.lstrip().startswith(("{", "[")):
        return parse_json_text(value, place)
    return value


def _rows(frame: Any, place: str) -> list[Row]:
    content = _unwrapped(frame, place)
    if isinstance(content, dict):
        if isinstance(content.get("data"), list) and isinstance(content.get("columns"), list):
            return _split_rows(content, place)
        if isinstance(content.get("features"), list):
            return [_feature_row(feature, place) for feature in content["features"]]
        if all(isinstance(cells, dict) for cells in content.values()):
            return _column_rows(content, place)
    raise refusal(place, "The table's rows are not in the file.", "Save it again with to_json.")


def _split_rows(content: dict[str, Any], place: str) -> list[Row]:
    columns, data = [str(column) for column in content["columns"]], content["data"]
    check_count(len(data), MAX_ROWS, "rows", place)
    check_count(len(columns), MAX_COLUMNS, "columns", place)
    index = content.get("index", list(range(len(data))))
    whole = all(isinstance(cells, list) and len(cells) == len(columns) for cells in data)
    if not whole or not isinstance(index, list) or len(index) != len(data):
        raise refusal(place, "Its rows do not match its columns and index.", "Save it again.")
    return [
        dict(zip(columns, map(_scalar, cells), strict=True), index=_scalar(label))
        for label, cells in zip(index, data, strict=True)
    ]


def _column_rows(content: dict[str, dict[str, Any]], place: str) -> list[Row]:
    check_count(len(content), MAX_COLUMNS, "columns", place)
    rows: dict[str, Row] = {}
    for column, cells in content.items():
        for label, value in cells.items():
            rows.setdefault(label, {})[column] = _scalar(value)
    # These files sort their rows as text: 1, 10, 2.
    labels = sorted(rows, key=lambda label: (len(str(label)), str(label)))
    return [rows[label] | {"index": label} for label in labels]


def _feature_row(feature: Any, place: str) -> Row:
    """A row of a table that was saved from GeoPandas."""
    if not isinstance(feature, dict) or not isinstance(feature.get("properties"), dict):
        raise refusal(place, "A feature has no properties.", "Save it again with to_json.")
    geometry = feature.get("geometry")
    point = geometry.get("coordinates") if isinstance(geometry, dict) else None
    position = dict(zip("xy", point, strict=False)) if isinstance(point, list) else {}
    return position | feature["properties"] | {"index": feature.get("id")}


def _frame(table: str, rows: list[Row]) -> dict[str, Any]:
    columns = {
        name: column
        for name, column in SCHEMA[table].items()
        if not column.sparse or any(row[name] != column.default for row in rows)
    }
    if table in LOOKUP_FLAGS:
        columns |= {LOOKUP_FLAGS[table]: NO, "id_characteristic_table": OPTIONAL}
    content = {
        "columns": list(columns),
        "index": [row["index"] for row in rows],
        "data": [
            [_written(row.get(name, column.default)) for name, column in columns.items()]
            for row in rows
        ],
    }
    return {
        "_module": "pandas.core.frame",
        "_class": "DataFrame",
        "_object": json.dumps(content, separators=(",", ":")),
        "orient": "split",
        "dtype": {name: DTYPES.get(column.kind, "float64") for name, column in columns.items()},
    }


def _written(value: Any) -> Any:
    is_point = isinstance(value, tuple)
    return json.dumps({"coordinates": value, "type": "Point"}) if is_point else value
