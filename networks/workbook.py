"""The cell values of an xlsx workbook, within limits. Formulas and links are never followed."""

import io
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

from networks import limits
from networks.cells import is_blank
from networks.errors import InputError, refusal

# Rows that hold something, by their number in the sheet.
Sheet = dict[int, list[Any]]
ZIP_MARK, OLD_OFFICE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
LAST_EXCEL_ROW = 1_048_576
MAX_PARTS = 2000
# Stands for a formula that was never calculated, so that it is refused and not read as blank.
NO_VALUE = "(a formula with no saved result)"


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MARK, OLD_OFFICE_MARK))


def read_sheets(
    data: bytes, place: str, wanted: Callable[[str], bool] = lambda title: True
) -> dict[str, Sheet]:
    limits.check_size(len(data), place)
    if data.startswith(OLD_OFFICE_MARK):
        raise refusal(
            place,
            "This is an old-style (.xls) or password-protected workbook.",
            "Save it as .xlsx, without a password.",
        )
    try:
        _check_archive(data, place)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            return _with_results(data, place, wanted)
    except InputError:
        raise
    # A damaged workbook fails anywhere in zipfile, zlib, the XML parser or openpyxl.
    except Exception:
        raise refusal(
            place, "This is not an xlsx workbook, or it is damaged.", "Save it again as .xlsx."
        ) from None


def _check_archive(data: bytes, place: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    limits.check_count(len(parts), MAX_PARTS, "parts", place)
    # zipfile never unpacks more than the size that an entry declares.
    megabytes = -(-sum(part.file_size for part in parts) // limits.MEGABYTE)
    most = limits.MAX_UNPACKED_BYTES // limits.MEGABYTE
    limits.check_count(megabytes, most, "MB when unpacked", place)


def _with_results(data: bytes, place: str, wanted: Callable[[str], bool]) -> dict[str, Sheet]:
    sheets = _cells(data, place, wanted, results=False)
    formulas = [
        (title, number, column)
        for title, sheet in sheets.items()
        for number, row in sheet.items()
        for column, value in enumerate(row)
        if value is NO_VALUE
    ]
    if formulas:
        results = _cells(data, place, wanted, results=True)
        for title, number, column in formulas:
            saved = results[title].get(number, [])
            if column < len(saved) and saved[column] is not None:
                sheets[title][number][column] = saved[column]
    return sheets


def _cells(
    data: bytes, place: str, wanted: Callable[[str], bool], results: bool
) -> dict[str, Sheet]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)
    sheets: dict[str, Sheet] = {}
    count = 0
    for sheet in (sheet for sheet in book.worksheets if wanted(sheet.title)):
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
    book.close()
    return sheets


def _value(cell: Any) -> Any:
    if cell.data_type == "f":
        return NO_VALUE
    # A formula whose result is empty text has a type but no value.
    return "" if cell.data_type == "str" and cell.value is None else cell.value
