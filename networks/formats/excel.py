"""pandapower's Excel layout: a sheet per table, as to_excel writes it or as people fill it in."""

import re
from typing import Any

from networks.tables.schema import LEFT_OUT, SCHEMA, TABLE_NAMES, Row, Tables
from networks.tables.versions import upgraded
from relight_common.cells import Percent, as_text, folded, is_blank, is_nothing
from relight_common.errors import refusal
from relight_common.text import shown
from relight_common.workbook import NO_VALUE, Sheet, read_sheets

INDEX_HEADINGS = ("index", "idx", "", "id", "unnamed:_0")
_UNIT = re.compile(
    r"[\[(]?([kmn]?(v|w|wh|va|var|a|m|f|ohm|ω)(/k?m)?|%|percent|p\.?u\.?|degree|ft|mi)[\])]?"
)


def read_tables(data: bytes, place: str) -> Tables:
    found = read_sheets(data, place, lambda title: _key(title) in (*TABLE_NAMES, "parameters"))
    sheets = {_key(title): sheet for title, sheet in found.items()}
    if "bus" not in sheets:
        raise refusal(
            place,
            'The workbook has no sheet named "bus".',
            "A feeder has one sheet for each pandapower table: bus, line, load, ext_grid.",
        )
    settings = _parameters(sheets.pop("parameters", {}))
    tables = {name: _rows(name, sheet, f"{place}, sheet {name}") for name, sheet in sheets.items()}
    return tables | {"name": settings.get("name"), "f_hz": settings.get("f_hz")}


def holds_feeder(data: bytes, place: str) -> bool:
    """As opposed to tables for a scenario, which have no sheet of lines or substations."""
    return bool(read_sheets(data, place, lambda title: _key(title) in ("line", "ext_grid")))


def _key(heading: Any) -> str:
    return "" if is_blank(heading) else "_".join(as_text(heading).casefold().split())


def _rows(table: str, sheet: Sheet, place: str) -> list[Row]:
    if not sheet:
        return []
    first = _header_row(table, sheet)
    headings = [_key(cell) for cell in sheet[first]]
    for heading in set(headings) & set(SCHEMA.get(table, ())):
        if headings.count(heading) > 1:
            raise refusal(place, f"Two columns are headed {shown(heading)}.", "Keep one.")
    index_at = _index_column(headings)
    rows: list[Row] = []
    for number, cells in sheet.items():
        filled = {at: cell for at, cell in enumerate(cells[: len(headings)]) if not is_blank(cell)}
        row = {headings[at]: cell for at, cell in filled.items() if at != index_at and headings[at]}
        if number == first + 1 and _holds_units(table, row, f"{place}, row {number}"):
            continue
        row = {
            name: _cell(table, name, cell, f"{place}, row {number}") for name, cell in row.items()
        }
        # Templates are padded with rows that hold an index and nothing else.
        if number > first and row:
            index = len(rows) if index_at is None else filled.get(index_at)
            if index is None:
                raise refusal(f"{place}, row {number}", "It has no index.", "Give it one.")
            rows.append(dict.fromkeys(headings) | row | {"index": index})
    return rows


def _is_figure(table: str, name: str) -> bool:
    column = SCHEMA.get(table, {}).get(name)
    return column is not None and column.kind not in ("text", "point")


def _cell(table: str, name: str, cell: Any, place: str) -> Any:
    if cell is NO_VALUE and name in SCHEMA.get(table, ()):
        cure = "Open the file in a spreadsheet, and save it."
        raise refusal(place, f"{name} is a formula that was never calculated.", cure)
    if name.endswith("_percent") and isinstance(cell, Percent):
        return round(100 * cell, 12)
    if name.endswith("_percent") and isinstance(cell, str):
        cell = cell.strip().removesuffix("%")
    return None if _is_figure(table, name) and is_nothing(cell) else cell


def _holds_units(table: str, row: Row, place: str) -> bool:
    """Each must be the one that its heading ends with."""
    figures = {name: cell for name, cell in row.items() if _is_figure(table, name)}
    said = {
        name: cell for name, cell in figures.items() if not is_nothing(cell) and _key(cell) != name
    }
    if not figures or not all(
        isinstance(x, str) and _UNIT.fullmatch(folded(x)) for x in said.values()
    ):
        return False
    for name, cell in said.items():
        unit = (
            folded(cell).strip("[]()").replace("%", "percent").replace("ω", "ohm").replace(".", "")
        )
        if not name.endswith("_" + unit.replace("/", "_per_")):
            raise refusal(
                place, f"{name} cannot be given in {shown(cell)}.", "Convert its figures."
            )
    return bool(said)


def _header_row(table: str, sheet: Sheet) -> int:
    """The row near the top with the most known columns, as a title may stand above it."""
    if table in LEFT_OUT:
        return min(sheet)
    known = set(SCHEMA.get(table, "xy"))

    def recognised(number: int) -> int:
        row = upgraded(table, {_key(cell): 0 for cell in sheet[number]})
        return len(known & set(row))

    return max(list(sheet)[:20], key=recognised)


def _index_column(headings: list[str]) -> int | None:
    first_named = next((at for at, heading in enumerate(headings) if heading), 0)
    for heading in INDEX_HEADINGS:
        if not heading and first_named:
            return first_named - 1
        if heading and heading in headings:
            return headings.index(heading)
    return None


def _parameters(sheet: Sheet) -> dict[str, Any]:
    """Newer versions write the settings across, and older ones down."""
    rows = list(sheet.values())
    if len(rows) == 2:
        return dict(zip(map(_key, rows[0]), rows[1], strict=False))
    return {_key(row[0]): row[1] for row in rows if len(row) > 1}
