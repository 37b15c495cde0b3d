"""The cell values of an xlsx workbook, within limits. Formulas and links are never followed."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import Any

from relight_common import limits
from relight_common.archives import ZIP_MARK, repacked, unpacked
from relight_common.cells import Percent, is_blank
from relight_common.doubts import doubt
from relight_common.errors import InputError, refusal
from relight_common.wording import a_few_of

# Rows that hold something, by their number in the sheet.
Sheet = dict[int, list[Any]]
OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
LAST_EXCEL_ROW = 1_048_576
# Stands for a formula that was never calculated, so that it is refused and not read as blank.
NO_VALUE = "(a formula with no saved result)"

_COUNTED = {
    what: re.compile(rb"<(?:\w{1,20}:)?%b[\s/>]" % tag)
    for what, tag in (("cells", b"c"), ("rows", b"row"), ("texts", b"si"))
}
_MOST = {"cells": limits.MAX_CELLS, "rows": 2 * LAST_EXCEL_ROW, "texts": limits.MAX_CELLS // 3}
_MOST_SETTINGS = 500_000
_HOLDS_CELLS = re.compile(rb"<(?:\w+:)?(?:worksheet|sst|calcChain|pivotCacheRecords)[\s>]")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s[^>]*?ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\s(?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d{1,7})"')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LITERAL = re.compile(r'"[^"]*"|\\.|_.')


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MARK, OLD_OFFICE_MARK))


def read_sheets(
    data: bytes, place: str, wanted: Callable[[str], bool] | None = None
) -> dict[str, Sheet]:
    """Those that are `wanted` by their titles, or else all that are not hidden."""
    limits.check_size(len(data), place)
    if data.startswith(OLD_OFFICE_MARK):
        raise refusal(
            place,
            "This is an old-style (.xls) or password-protected workbook.",
            "Save it as .xlsx, without a password.",
        )
    damaged = refusal(
        place, "This is not an xlsx workbook, or it is damaged.", "Save it again as .xlsx."
    )
    data = _within_limits(data, place, damaged)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            return _with_results(data, place, wanted)
    except InputError:
        raise
    # A damaged workbook fails anywhere in the XML parser or openpyxl.
    except Exception:
        raise damaged from None


def _within_limits(data: bytes, place: str, damaged: InputError) -> bytes:
    """The same workbook, checked before openpyxl makes an object of each of its elements."""
    files = unpacked(data, place, damaged)
    counts = Counter[str]()
    for name, content in files.items():
        for what, tag in _COUNTED.items():
            counts[what] += sum(1 for _ in islice(tag.finditer(content), _MOST[what] + 1))
            limits.check_count(counts[what], _MOST[what], what, place)
        if name.endswith((".xml", ".rels")) and not _HOLDS_CELLS.search(content[:2000]):
            counts["styles and settings"] += content.count(b"<")
    limits.check_count(counts["styles and settings"], _MOST_SETTINGS, "styles and settings", place)
    return repacked(files)


def _with_results(
    data: bytes, place: str, wanted: Callable[[str], bool] | None
) -> dict[str, Sheet]:
    sheets, merged = _cells(data, place, wanted, results=False)
    formulas = [
        (title, number, column)
        for title, sheet in sheets.items()
        for number, row in sheet.items()
        for column, value in enumerate(row)
        if value is NO_VALUE
    ]
    if formulas:
        results, _ = _cells(data, place, wanted, results=True)
        # A program that writes formulas without working them out saves 0 for each.
        untrusted = (None, 0) if _awaits_calculation(data) else (None,)
        for title, number, column in formulas:
            saved = results[title].get(number, [])
            if column < len(saved) and saved[column] not in untrusted:
                sheets[title][number][column] = saved[column]
    for title, ranges in merged.items():
        _spread(sheets[title], ranges, place)
    return sheets


def _awaits_calculation(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(_TO_BE_CALCULATED.search(archive.read(name)) for name in books)


def _cells(
    data: bytes, place: str, wanted: Callable[[str], bool] | None, results: bool
) -> tuple[dict[str, Sheet], dict[str, list[bytes]]]:
    """By sheet, its rows and its merged ranges."""
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)
    sheets: dict[str, Sheet] = {}
    merged, count = {}, 0
    for sheet in (sheet for sheet in book.worksheets if _is_read(sheet, wanted, place)):
        rows = sheets[sheet.title] = {}
        # The size that a sheet declares is often wrong.
        sheet.reset_dimensions()
        for number, cells in enumerate(sheet.iter_rows(), 1):
            count += len(cells)
            limits.check_count(count, limits.MAX_CELLS, "cells", place)
            limits.check_count(number, LAST_EXCEL_ROW, "rows", place)
            row = [_value(cell) for cell in cells]
            if any(value == "" or not is_blank(value) for value in row):
                rows[number] = row
                limits.check_count(len(rows), limits.MAX_ROWS, "rows", place)
        # Read-only mode, which spares memory, offers neither merged cells nor hidden rows.
        with sheet._get_source() as source:
            markup = source.read()
        merged[sheet.title] = _MERGED.findall(markup)
        if hidden := [n for n in map(int, _HIDDEN_ROW.findall(markup)) if n in rows]:
            doubt(place, f"Hidden rows of sheet {sheet.title} were read too: {a_few_of(hidden)}.")
    book.close()
    return sheets, merged


def _is_read(sheet: Any, wanted: Callable[[str], bool] | None, place: str) -> bool:
    is_hidden = sheet.sheet_state != "visible"
    is_read = wanted(sheet.title) if wanted else not is_hidden
    if is_hidden and (is_read or not wanted):
        fate = "read, as the feeder needs it" if is_read else "skipped"
        doubt(place, f"The hidden sheet {sheet.title} was {fate}.")
    return is_read


def _spread(rows: Sheet, ranges: list[bytes], place: str) -> None:
    """A merged cell holds for all its rows. Text across columns is a title, and is not repeated."""
    from openpyxl.utils.cell import range_boundaries

    numbers, count = list(rows), 0
    for left, top, right, bottom in (range_boundaries(text.decode()) for text in ranges):
        value = rows[top][left - 1] if left <= len(rows.get(top, ())) else None
        right = left if isinstance(value, str) else min(right, limits.MAX_COLUMNS)
        within = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        for number in within if value is not None else ():
            count += right
            limits.check_count(count, limits.MAX_CELLS, "cells", place)
            row = rows[number]
            row += [None] * (right - len(row))
            row[left - 1 : right] = [value] * (right - left + 1)


def _value(cell: Any) -> Any:
    if cell.data_type == "f":
        return NO_VALUE
    is_number = cell.data_type == "n" and cell.value is not None
    if is_number and "%" in _LITERAL.sub("", cell.number_format or ""):
        return Percent(cell.value)
    # A formula whose result is empty text has a type but no value.
    return "" if cell.data_type == "str" and cell.value is None else cell.value
