"""Raw tables from any reader to complete, typed and consistent ones."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from networks.opendss.circuit import fault_in, seal
from networks.tables.controllers import with_tap_controls
from networks.tables.schema import (
    LEFT_OUT,
    LOOKUP_FLAGS,
    SCHEMA,
    SWITCHED_TABLE,
    ColumnRule,
    Row,
    Tables,
)
from networks.tables.versions import upgraded
from relight_common.cells import as_flag, as_number, as_text, is_blank
from relight_common.errors import InputError, Problem, refusal
from relight_common.limits import MAX_BUSES, MAX_PROBLEMS, MAX_ROWS, check_count
from relight_common.text import parse_json_text, shown
from relight_common.wording import amount, counted

# Beyond these, products and quotients of a file's figures would overflow.
LARGEST, SMALLEST = 1e12, 1e-9
RATINGS = ("max_i_ka", "in_ka", "min_q_mvar", "max_q_mvar", "max_p_mw", "max_e_mwh")
MAX_NOTES = 50
EDITED = (
    "The tables were edited after conversion from OpenDSS, so its phases no longer fit and the "
    "AC check is balanced. To keep them, edit the OpenDSS model and convert it again."
)


def cleaned(raw: Tables, place: str) -> Tables:
    """Cleaning what is already clean changes nothing, so a saved feeder reads back the same."""
    if not raw.get("bus"):
        raise refusal(place, "It has no buses.", 'A feeder needs a "bus" table with rows.')
    raw = with_tap_controls(raw)
    problems: list[Problem] = []
    tables: Tables = {}
    for table in SCHEMA:
        rows = raw.get(table, [])
        check_count(len(rows), MAX_BUSES if table == "bus" else MAX_ROWS, f"{table} rows", place)
        if table == "bus":
            rows = _with_geodata(rows, raw.get("bus_geodata", []))
        tables[table] = [_clean_row(table, row, place, problems) for row in rows]
    problems = problems or list(islice(_broken_references(tables, place), MAX_PROBLEMS))
    if problems:
        raise InputError(problems[:MAX_PROBLEMS])
    notes = [str(note)[:1000] for note in raw.get("notes", [])[:MAX_NOTES]]
    circuit = _circuit(raw.get("circuit"), tables, place)
    notes += [EDITED] if raw.get("circuit") is not None and circuit is None else []
    return tables | {
        "circuit": circuit,
        "name": raw["name"].strip()[:200] if isinstance(raw.get("name"), str) else "",
        "f_hz": _frequency(raw.get("f_hz"), place),
        "notes": [*notes, *_left_out(raw)],
    }


def _circuit(data: Any, tables: Tables, place: str) -> Row | None:
    if data is None:
        return None
    sealed = seal(tables)
    if isinstance(data, dict) and data.get("seal", sealed) != sealed:
        return None
    if fault := fault_in(data, tables):
        raise refusal(f"{place}, its phases", fault, "Convert the OpenDSS model again.")
    return {"seal": sealed, "angles": data["angles"], "elements": data["elements"]}


def _clean_row(table: str, row: Row, place: str, problems: list[Problem]) -> Row:
    if len(problems) >= MAX_PROBLEMS:
        return row
    row = upgraded(table, row)
    if isinstance(row.get("std_type"), str):
        row = _with_standard_type(table, row)
    clean = {}
    for name, column in {"index": ColumnRule("index", required=True), **SCHEMA[table]}.items():
        value = row.get(name)
        try:
            clean[name] = _clean_cell(value, name, column)
        except ValueError as error:
            subject = name if is_blank(value) else f"{name} {shown(value)}"
            where = f"{place}, {table} {str(row.get('index'))[:20]}"
            problems.append(Problem(where, f"{subject} {error}.", "Correct it in the file."))
    return clean


def _clean_cell(value: Any, name: str, column: ColumnRule) -> Any:
    is_no_text = column.kind == "text" and not isinstance(value, str | int | float)
    if is_blank(value) or is_no_text:
        if column.required:
            raise ValueError("is missing")
        return column.default
    if column.kind == "point":
        return _point(value)
    if column.kind == "text":
        return as_text(value)
    if column.kind == "flag":
        return as_flag(value)
    number = as_number(value, None if "," in str(value) else ".")
    if abs(number) > LARGEST:
        if name in RATINGS:
            return None
        raise ValueError("is too large")
    return _within(number, column)


def _within(number: float, column: ColumnRule) -> float:
    if column.kind in ("index", "bus"):
        if not number.is_integer():
            raise ValueError("is not a whole number")
        return int(number)
    if column.kind == "positive" and number < SMALLEST:
        raise ValueError("must be above 0")
    if column.kind == "amount" and number < 0:
        raise ValueError("must not be negative")
    return number


def _point(value: Any) -> tuple[float, float] | None:
    """A GeoJSON point or a pair. Coordinates only help the drawing, so bad ones are skipped."""
    try:
        if isinstance(value, str):
            value = parse_json_text(value.replace("'", '"'), "geo")
        x, y = (value["coordinates"] if isinstance(value, dict) else value)[:2]
        point = as_number(x, "."), as_number(y, ".")
    except (ValueError, TypeError, KeyError):
        return None
    return point if all(abs(part) < LARGEST for part in point) else None


def _with_geodata(buses: list[Row], geodata: list[Row]) -> list[Row]:
    points = {as_text(row.get("index")): (row.get("x"), row.get("y")) for row in geodata}
    return [
        bus | {"geo": points.get(as_text(bus.get("index")))} if is_blank(bus.get("geo")) else bus
        for bus in buses
    ]


def _with_standard_type(table: str, row: Row) -> Row:
    """A sheet filled in by hand may give a catalogue type in place of its figures."""
    columns = SCHEMA[table].items()
    if not any(column.required and is_blank(row.get(name)) for name, column in columns):
        return row
    from pandapower.std_types import basic_std_types

    figures = basic_std_types().get(table, {}).get(row["std_type"].strip(), {})
    return row | {name: value for name, value in figures.items() if is_blank(row.get(name))}


def _broken_references(tables: Tables, place: str) -> Iterator[Problem]:
    known: dict[str, dict[int, Row]] = {table: {} for table in SCHEMA}
    for table, columns in SCHEMA.items():
        for row in tables[table]:
            where = f"{place}, {table} {row['index']}"
            if known[table].setdefault(row["index"], row) is not row:
                yield Problem(where, "Two rows have this index.", "Give each its own.")
            for name, column in columns.items():
                if column.kind == "bus" and row[name] not in known["bus"]:
                    message = f"{name} is {row[name]}, but no bus has that index."
                    yield Problem(where, message, "Use the bus's index, not its name.")
            if table == "switch" and (message := _misplaced(row, known)):
                yield Problem(where, message, "Correct it in the file.")


def _misplaced(switch: Row, known: dict[str, dict[int, Row]]) -> str:
    switch["et"] = switch["et"].lower()
    table = SWITCHED_TABLE.get(switch["et"])
    if table is None:
        return f"et {shown(switch['et'])} is none of {', '.join(SWITCHED_TABLE)}."
    element = known[table].get(switch["element"])
    if element is None:
        return f"element is {switch['element']}, but no {table} has that index."
    ends = [bus for column, bus in element.items() if column.endswith("_bus")]
    if ends and switch["bus"] not in ends:
        return f"bus {switch['bus']} is not an end of {table} {switch['element']}."
    return ""


def _frequency(value: Any, place: str) -> float:
    try:
        return _clean_cell(value, "f_hz", ColumnRule("positive", 50.0))
    except ValueError as error:
        raise refusal(place, f"f_hz {shown(value)} {error}.", "Use 50 or 60.") from None


def _left_out(raw: Tables) -> Iterator[str]:
    for table, flag in LOOKUP_FLAGS.items():
        if count := sum(row.get(flag) in (True, "True") for row in raw.get(table, [])):
            yield f"{counted(count, table)} with a table of steps: even steps are used instead."
    for table, (noun, size_column) in LEFT_OUT.items():
        rows = [upgraded(table, row) for row in raw.get(table, [])]
        if not rows:
            continue
        sizes = [row.get(size_column or "") for row in rows]
        mw = sum(abs(size) for size in sizes if isinstance(size, int | float))
        size = f" ({amount(1000 * mw, 'kW')})" if mw and math.isfinite(mw) else ""
        fate = "taps and set points stay as saved" if table == "controller" else "switched off"
        yield f"{counted(len(rows), noun)}{size}: not modelled; {fate}."
