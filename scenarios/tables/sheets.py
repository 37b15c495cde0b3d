"""The sheets of an uploaded table: each of a workbook's, or the one that a CSV file is."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from networks.files import refuse_unsafe
from relight_common.cells import is_blank
from relight_common.errors import refusal
from relight_common.limits import MAX_CELLS, MAX_ROWS, check_count
from relight_common.text import decode
from relight_common.workbook import Sheet, is_workbook, read_sheets
from scenarios.tables.headers import TITLE_ROWS, best_header

DELIMITERS = ",;\t|"
END = "\x1a"


@dataclass(frozen=True)
class Page:
    # The file, and the sheet if it has several.
    place: str
    title: str
    rows: Sheet
    delimiter: str = ""


def pages_of(data: bytes, filename: str) -> list[Page]:
    refuse_unsafe(data, filename)
    if not is_workbook(data):
        text = decode(data, filename)
        delimiter = max(DELIMITERS, key=lambda delimiter: _suitability(text, delimiter))
        return [Page(filename, "", _csv_rows(text, delimiter, filename), delimiter)]
    sheets = {title: rows for title, rows in read_sheets(data, filename).items() if rows}
    if not sheets:
        raise refusal(filename, "The workbook is empty.")
    return [
        Page(f"{filename}, sheet {title}" if len(sheets) > 1 else filename, title, rows)
        for title, rows in sheets.items()
    ]


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _suitability(text: str, delimiter: str) -> tuple[object, ...]:
    """The right delimiter is the one that brings out a header, or else the most cells."""
    start = islice(_reader(text[:100_000], delimiter), 10 * TITLE_ROWS)
    rows = {number: row for number, row in enumerate(start) if any(row)}
    header = best_header({number: row for number, row in rows.items() if len(row) > 1})
    return header.fit if header else (False, 0, 0), sum(map(len, rows.values()))


def _csv_rows(text: str, delimiter: str, place: str) -> Sheet:
    check_count(text.count(delimiter), MAX_CELLS, "cells", place)
    check_count(text.count("\n"), 20 * MAX_ROWS, "rows", place)
    rows: Sheet = {}
    number, row = 0, [""]
    # An unclosed quote swallows the rest of the file, and so this last line too.
    with suppress(csv.Error):
        for number, row in enumerate(_reader(f"{text}\n{END}", delimiter), 1):
            if row != [END] and not all(map(is_blank, row)):
                rows[number] = list(row)
                check_count(len(rows), MAX_ROWS, "rows", place)
    if row != [END]:
        where = f"{place}, row {number if row and row[-1].endswith(END) else number + 1}"
        raise refusal(where, "A cell has no end.", "Close its quote.")
    return rows
