"""A table's rows, whose cells are read by column. Problems are gathered, so all show at once."""

import datetime
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from relight_common.cells import (
    Percent,
    as_flag,
    as_number,
    as_text,
    is_blank,
    is_nothing,
    number_readings,
)
from relight_common.errors import InputError, Problem
from relight_common.limits import MAX_PROBLEMS
from relight_common.text import shown
from relight_common.wording import listed
from relight_common.workbook import NO_VALUE
from scenarios.tables.columns import ALL_UNITS, MINUTES, words
from scenarios.tables.headers import Header, Heading
from scenarios.tables.sheets import Page

Value = TypeVar("Value")
# With commas between cells and no other clue, a point is decimal but a comma is unclear.
POINT_ONLY = "point only"
_WITH_UNIT = re.compile(r"(.*\d)\s*+([^\W\d][^\d]*+|%)")
_DURATION = re.compile(r"(\d{1,3}):([0-5]\d)(?::00)?")
_NO_UNIT = re.compile(r"|id|name|text|count|no|number|[dhmsy ]{4,}")
_OTHER_UNITS = re.compile(rf"{_NO_UNIT.pattern}|s|sec|seconds|d|days|gal|gallons|w|wh|va")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


class CellError(ValueError):
    """`reason` follows the cell's value in the message."""

    def __init__(self, reason: str, cure: str = "") -> None:
        super().__init__(reason)
        self.cure = cure


@dataclass
class Remarks:
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The row that each path of the scenario came from, such as "modules[0]".
    origins: dict[str, str] = field(default_factory=dict)

    def add(self, problem: Problem) -> None:
        self.problems.append(problem)
        if len(self.problems) >= MAX_PROBLEMS:
            raise InputError([*self.problems, Problem("", "There may be more after these.")])


class Table:
    def __init__(
        self, page: Page, header: Header, findings: Remarks, day_first: bool | None = None
    ) -> None:
        self.day_first = day_first
        self.place, self.kind, self.findings = page.place, header.kind, findings
        self.headings = {heading.name: heading for heading in header.headings if heading.name}
        self.rows = list(self._rows(page, header))
        self.decimal_mark = self._decimal_mark(page.delimiter)
        for each in header.headings:
            if each.name and each.known_by == "content":
                self.warn(f"{shown(each.text)} was read as {each.name}.")
            elif each.has_times:
                self.warn(f"{shown(each.text)} holds times, but was not read.")
        if unread := [shown(x.text) for x in header.headings if not (x.name or x.has_times)]:
            self.warn(f"Columns that were not read: {listed(unread, 12)}.")

    def warn(self, text: str) -> None:
        if (warning := f"{self.place}: {text}") not in self.findings.warnings[-5:]:
            self.findings.warnings.append(warning)

    def _rows(self, page: Page, header: Header) -> Iterator["Row"]:
        last = header.headings[-1].position
        others = [x for x in header.headings if not x.name and x.known_by != "choice"]
        for number, cells in page.rows.items():
            if number <= header.row or cells == page.rows[header.row] or _is_comment(cells):
                continue
            found = {
                name: cells[heading.position]
                for name, heading in self.headings.items()
                if heading.position < len(cells) and not is_blank(cells[heading.position])
            }
            unread = [(x, cells[x.position]) for x in others if x.position < len(cells)]
            row = Row(self, number, found, unread)
            if page.delimiter and not all(map(is_blank, cells[last + 1 :])):
                cure = f'Put quotes around a value that contains "{page.delimiter}".'
                row.refuse("It has more cells than the header.", cure)
            elif number == header.row + 1 and (units := self._units_in(found)) is not None:
                self._take_units(units, row)
            elif number == next(reversed(page.rows)) and _is_total(cells):
                self.warn(f"Row {number} is a total, and was not read.")
            elif found:
                yield row

    def _units_in(self, cells: dict[str, Any]) -> dict[str, str] | None:
        """None unless it is a row of units. A heading that is merged over it repeats there."""
        said = {
            name: words(cell)
            for name, cell in cells.items()
            if not is_nothing(cell) and cell != self.headings[name].text
        }
        is_units = all(x in ALL_UNITS or _OTHER_UNITS.fullmatch(x) for x in said.values())
        is_units &= any(
            self.headings[name].units is not None or " " in x for name, x in said.items()
        )
        return said if cells and (is_units or not said) else None

    def _take_units(self, units: dict[str, str], row: "Row") -> None:
        for name, unit in units.items():
            heading = self.headings[name]
            if unit in (heading.units or ()) and heading.unit in ("", unit):
                self.headings[name] = replace(heading, unit=unit)
            elif heading.units and not _NO_UNIT.fullmatch(unit):
                row.refuse(f"{name} cannot be given in {shown(row.cells[name])}.", "Convert it.")

    def _decimal_mark(self, delimiter: str) -> str | None:
        """The mark that the table's clear numbers use, which then settles the unclear ones."""
        marks = set()
        for row in self.rows:
            for name, cell in row.cells.items():
                if isinstance(cell, str) and self.headings[name].units is not None:
                    readings = number_readings(_split_unit(cell)[0])
                    marks |= set(readings) if len(readings) == 1 else set()
        if len(marks) == 1:
            return marks.pop()
        return POINT_ONLY if delimiter == "," and not marks else None


@dataclass(frozen=True)
class Row:
    table: Table
    line_number: int
    cells: dict[str, Any]
    # Those of the columns that have no name of ours, unless the operator has ruled them out.
    unread: list[tuple[Heading, Any]]

    @property
    def place(self) -> str:
        return f"{self.table.place}, row {self.line_number}"

    def refuse(self, message: str, cure: str = "") -> None:
        self.table.findings.add(Problem(self.place, message, cure))

    def becomes(self, path: str) -> None:
        self.table.findings.origins[path] = self.place

    def has(self, name: str) -> bool:
        return name in self.cells and not is_nothing(self.cells[name])

    def read(
        self, name: str, parse: Callable[[Any], Value], required: bool = False
    ) -> Value | None:
        """None for a cell that is empty or wrong."""
        if not (name in self.cells if required else self.has(name)):
            if required:
                self.refuse(f"{name} is empty.", "Fill it in, or remove the row.")
            return None
        cell = self.cells[name]
        try:
            if cell is NO_VALUE:
                raise CellError("cannot be used", "Open the file in a spreadsheet, and save it.")
            if _SPREADSHEET_ERROR.fullmatch(as_text(cell)):
                raise CellError("is no value", "Correct the formula, and save the file again.")
            return parse(cell)
        except ValueError as error:
            self.refuse(f"{name} {shown(cell)} {error}.", getattr(error, "cure", ""))
            return None

    def text(self, name: str, required: bool = False) -> str | None:
        return self.read(name, name_in, required)

    def flag(self, name: str) -> bool | None:
        return self.read(name, as_flag)

    def number(self, name: str, required: bool = False, whole: bool = False) -> float | None:
        heading, mark = self.table.headings.get(name), self.table.decimal_mark
        if heading is None:
            return None
        return self.read(name, lambda cell: _quantity(cell, heading, mark, whole), required)


def name_in(cell: Any) -> str:
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise CellError("was turned into a date by the spreadsheet", "Format the column as text.")
    # Exports put an apostrophe before text that a spreadsheet would take for a formula or date.
    text = re.sub(r"^'(?=[\W\d]|[A-Za-z]{3}[-/ ]?\d)", "", as_text(cell))
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text


def _quantity(cell: Any, heading: Heading, mark: str | None, whole: bool) -> float:
    units = heading.units or {}
    if units is MINUTES and (minutes := _duration(cell)) is not None:
        if heading.name == "repaired_at_minute":
            cure = 'Give minutes, or head the column "repaired_at" for times of day.'
            raise CellError("could be a duration or a time of day", cure)
        return minutes
    figure, unit = _split_unit(cell) if isinstance(cell, str) else (cell, "")
    if unit and unit not in units:
        raise CellError("is not a number in a unit that fits", "Give the number alone.")
    number = _figure(figure, mark, whole)
    size = units.get(unit or heading.unit, 1)
    if isinstance(cell, Percent):
        return number
    # Its format may have been lost, so under a % heading a small number has two meanings.
    if size < 1 and not isinstance(cell, str) and 0 < number <= 1.5:
        raise CellError(f"could mean {number:g}% or {100 * number:g}%", "Take % off the heading.")
    return round(number * size, 12) if size != 1 else number


def _figure(figure: Any, mark: str | None, whole: bool) -> float:
    readings = number_readings(figure) if isinstance(figure, str) else {}
    if whole and len(counts := {n for n in readings.values() if n.is_integer()}) == 1:
        return counts.pop()
    if mark == POINT_ONLY and "," not in str(figure):
        mark = "."
    try:
        return as_number(figure, mark)
    except ValueError as error:
        cure = "Write it with no thousands separator, or another number of decimals."
        raise CellError(str(error), cure if readings else "Write it in digits.") from None


def _split_unit(cell: str) -> tuple[str, str]:
    text = as_text(cell).removeprefix("'")
    match = _WITH_UNIT.fullmatch(text) if len(text) < 60 else None
    return (match[1], words(match[2]) or match[2]) if match else (text, "")


def _duration(cell: Any) -> float | None:
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 60
    match = _DURATION.fullmatch(as_text(cell))
    return 60 * int(match[1]) + int(match[2]) if match else None


def _is_comment(cells: list[Any]) -> bool:
    return isinstance(cells[0], str) and cells[0].startswith(("# ", "```"))


def _is_total(cells: list[Any]) -> bool:
    first = next((cell for cell in cells if not is_blank(cell)), "")
    return words(first) in ("total", "totals", "grand total", "sum")
