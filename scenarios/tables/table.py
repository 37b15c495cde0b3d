"""A table's rows, whose cells are read by column. Problems are gathered, so all show at once."""

import datetime
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from networks.cells import as_flag, as_number, as_text, is_blank, number_readings
from networks.errors import InputError, Problem, refusal
from networks.limits import MAX_PROBLEMS
from networks.text import shown
from networks.wording import a_few_of
from networks.workbook import NO_VALUE
from scenarios.tables.columns import ALL_UNITS, MINUTES, words
from scenarios.tables.headers import Header, Heading
from scenarios.tables.sheets import Page

Value = TypeVar("Value")
NOTHING = {"-", "–", "—", "n/a", "na", "null", "none", "nan"}
# With commas between cells and no other clue, a point is decimal but a comma is unclear.
POINT_ONLY = "point only"
_WITH_UNIT = re.compile(r"(.*\d)\s*+([^\W\d][^\d]*+|%)")
_DURATION = re.compile(r"(\d{1,3}):([0-5]\d)(?::00)?")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


class CellError(ValueError):
    """`reason` follows the cell's value in the message."""

    def __init__(self, reason: str, cure: str = "") -> None:
        super().__init__(reason)
        self.cure = cure


@dataclass
class Findings:
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The row that each path of the scenario came from, such as "modules[0]".
    origins: dict[str, str] = field(default_factory=dict)

    def add(self, problem: Problem) -> None:
        self.problems.append(problem)
        if len(self.problems) >= MAX_PROBLEMS:
            raise InputError([*self.problems, Problem("", "There may be more after these.")])


class Table:
    def __init__(self, page: Page, header: Header, findings: Findings) -> None:
        self.place, self.kind, self.findings = page.place, header.kind, findings
        self.headings = {heading.name: heading for heading in header.headings if heading.name}
        self.rows = list(self._rows(page, header))
        self.decimal_mark = self._decimal_mark(page.delimiter)
        if unread := [shown(heading.text) for heading in header.headings if not heading.name]:
            self.warn(f"Columns that were not read: {a_few_of(unread)}.")

    def warn(self, text: str) -> None:
        self.findings.warnings.append(f"{self.place}: {text}")

    def _rows(self, page: Page, header: Header) -> Iterator["Row"]:
        last = header.headings[-1].position
        for number, cells in page.rows.items():
            if number <= header.row or cells == page.rows[header.row] or _is_comment(cells):
                continue
            found = {
                name: cells[heading.position]
                for name, heading in self.headings.items()
                if heading.position < len(cells) and not is_blank(cells[heading.position])
            }
            row = Row(self, number, found)
            if page.delimiter and not all(map(is_blank, cells[last + 1 :])):
                cure = f'Put quotes around a value that contains "{page.delimiter}".'
                row.refuse("It has more cells than the header.", cure)
            elif number == header.row + 1 and _holds_units(found):
                cure = 'Remove it. A unit may follow its heading, as in "repair time (h)".'
                raise refusal(row.place, "This is a row of units.", cure)
            elif number == next(reversed(page.rows)) and _is_total(cells):
                self.warn(f"Row {number} is a total, and was not read.")
            elif found:
                yield row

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

    @property
    def place(self) -> str:
        return f"{self.table.place}, row {self.line_number}"

    def refuse(self, message: str, cure: str = "") -> None:
        self.table.findings.add(Problem(self.place, message, cure))

    def becomes(self, path: str) -> None:
        self.table.findings.origins[path] = self.place

    def has(self, name: str) -> bool:
        return name in self.cells and as_text(self.cells[name]).casefold() not in NOTHING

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
            if cell is NO_VALUE or _SPREADSHEET_ERROR.fullmatch(as_text(cell)):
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
    # A workbook holds 90% as 0.9, so under a % heading a small number has two meanings.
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


def _holds_units(cells: dict[str, Any]) -> bool:
    return bool(cells) and all(words(cell) in ("", *ALL_UNITS) for cell in cells.values())


def _is_total(cells: list[Any]) -> bool:
    first = next((cell for cell in cells if not is_blank(cell)), "")
    return words(first) in ("total", "totals", "grand total", "sum")
