"""CSV that a spreadsheet opens as it was written."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

Cell = str | float | None

DECIMALS = 5
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
# Names that Excel would turn into a date or another number: 8-9, MAR1, 007, 1E5, 2.10.
_REWRITTEN = re.compile(
    rf"\d+([-/]\d+){{1,2}}|{_MONTH}[-/ ]?\d+|\d+[-/ ]?{_MONTH}"
    r"|0\d+(\.\d*)?|\d*\.?\d+e[-+]?\d+|\d+\.(\d*0)?|\.\d+"
    # From twelve digits it shows a rounded number, and from sixteen it keeps only that.
    r"|\d{12,}|(?=.{13})\d+\.\d+",
    re.IGNORECASE,
)


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs to recognise it."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in (header, *rows))
    return text.getvalue().encode("utf-8-sig", errors="replace")


# A table repeats its names and most of its numbers in every span.
@lru_cache(maxsize=1 << 15)
def _cell(value: Cell) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) or _REWRITTEN.fullmatch(value) else value
    # Adding zero turns -0.0 into 0.0.
    return f"{round(value, DECIMALS) + 0.0:.{DECIMALS}f}".rstrip("0").rstrip(".")
