"""An export's files as rows, each read by its section's FORMAT_ line."""

import csv
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from relight_common.encodings import encoding_of
from relight_common.errors import InputError, refusal
from relight_common.limits import MAX_CELLS, MAX_COLUMNS, check_count
from relight_common.text import decode, shown

Choice = TypeVar("Choice")
_SIGN = re.compile(r"^\W*(CYM(E|DIST)_VERSION|FORMAT_[A-Z]+)\s*=", re.MULTILINE | re.IGNORECASE)
SNIFFED_BYTES = 20_000
_HEADING, _KEYED = re.compile(r"\[([^\]]{1,80})\][\s,]*"), re.compile(r"(\w+)\s*=(.*)")
_FREE_TEXT = {"comments", "description", "tagtext"}
_NUMBERED_PHASES = ("", "A", "B", "C", "AB", "AC", "BC", "ABC")
_LARGEST = 1e12
_MOST_ROWS = 500_000
EXPORT_AGAIN = "Export the network, its equipment and its loads from CYME again."


def is_export(data: bytes) -> bool:
    """Whether it is one of an export's files."""
    start = data[:SNIFFED_BYTES]
    text = start.decode(encoding_of(start), "replace").replace("\r", "\n")
    return not text.lstrip("\ufeff \n\t").startswith(("{", "<", "PK")) and bool(_SIGN.search(text))


@dataclass(frozen=True, eq=False)
class ExportRow:
    place: str
    # By the column's name in lower case.
    columns: Mapping[str, int]
    cells: list[str]
    is_imperial: bool

    def refusal(self, message: str, cure: str = "Correct it in CYME.") -> InputError:
        return refusal(self.place, message, cure)

    def text(self, column: str, default: str | None = None) -> str:
        at = self.columns.get(column.lower(), len(self.cells))
        if (found := self.cells[at].strip() if at < len(self.cells) else "") or default is not None:
            return found or default or ""
        raise self.refusal(f"{column} is missing.", EXPORT_AGAIN)

    def number(self, *columns: str, default: float | None = None) -> float:
        """Of the first of these that is filled, since versions name some differently."""
        column = next((each for each in columns if self.text(each, "")), columns[0])
        text = self.text(column, None if default is None else repr(default))
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not abs(number) < _LARGEST:
            raise self.refusal(f"{column} {shown(text)} is not a usable number.")
        return number

    def positive(self, *columns: str) -> float:
        if (number := self.number(*columns)) < 1e-9:
            raise self.refusal(f"{columns[0]} must be above 0.")
        return number

    def choice(
        self, column: str, choices: Mapping[str, Choice], default: str | None = None
    ) -> Choice:
        if (text := self.text(column, default)).upper() not in choices:
            cure = "Replace the device in CYME by a simpler one, or leave it out."
            raise self.refusal(f"{column} {shown(text)} is not one that Relight reads.", cure)
        return choices[text.upper()]

    def phases(self, column: str, default: str | None = None) -> str:
        """As letters in order."""
        text = self.text(column, default).upper()
        if re.fullmatch("[0-7]", text):
            return _NUMBERED_PHASES[int(text)]
        if not re.fullmatch("[ABC]{0,3}N?|NONE", text):
            raise self.refusal(f"{column} {shown(text)} is not some of the phases A, B and C.")
        return "".join(phase for phase in "ABC" if phase in text)

    @property
    def is_connected(self) -> bool:
        return self.text("ConnectionStatus", "0").upper() not in ("1", "DISCONNECTED")

    @property
    def metres(self) -> float:
        """In one unit of length or height."""
        return 0.3048 if self.is_imperial else 1.0

    @property
    def km(self) -> float:
        """In the length that an impedance is given for."""
        return 1.609344 if self.is_imperial else 1.0


@dataclass
class Export:
    """Sections go by their headings in capitals, without spaces."""

    sections: dict[str, list[ExportRow]] = field(default_factory=lambda: defaultdict(list))
    headings: dict[str, str] = field(default_factory=dict)
    # By section, the files that have rows of it.
    files: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    # Those that something has asked for.
    asked: set[str] = field(default_factory=set)
    _indexes: dict[tuple[str, ...], dict[str, ExportRow]] = field(default_factory=dict)

    def rows(self, *sections: str) -> Iterator[ExportRow]:
        self.asked.update(sections)
        return (row for section in sections for row in self.sections.get(section, ()))

    def by(self, column: str, *sections: str) -> Mapping[str, ExportRow]:
        """By an id in capitals. The first row counts."""
        if (key := (column, *sections)) not in self._indexes:
            rows = reversed(list(self.rows(*sections)))
            self._indexes[key] = {row.text(column, "").upper(): row for row in rows}
        return self._indexes[key]

    def equipment(self, device: ExportRow, column: str, *sections: str) -> ExportRow:
        if (found := self.by("ID", *sections).get((name := device.text(column)).upper())) is None:
            message = f"{column} {shown(name)} is not in the equipment file."
            raise device.refusal(message, "Give the equipment file of the same export.")
        return found


def export_in(files: Mapping[str, bytes]) -> Export:
    export, count = Export(), 0
    for name, data in files.items():
        text = decode(data, name)
        check_count(text.count(","), 10 * MAX_CELLS, "cells", name)
        check_count(count := count + text.count("\n"), _MOST_ROWS, "rows", name)
        _add_file(export, name, [line.strip() for line in text.split("\n")])
    return export


def _add_file(export: Export, name: str, lines: list[str]) -> None:
    units = {_key(x[1]) for x in map(_HEADING.fullmatch, lines) if x} & {"SI", "IMPERIAL"}
    if len(units) != 1:
        raise refusal(name, "It must state its units once, as [SI] or [IMPERIAL].", EXPORT_AGAIN)
    section, formats = "GENERAL", dict[str, dict[str, int]]()
    for number, line in enumerate(lines, 1):
        place, keyed = f"{name}, line {number}", _KEYED.match(line)
        key = keyed[1].upper() if keyed else ""
        if heading := _HEADING.fullmatch(line):
            section, formats = _key(heading[1]), {}
            export.headings.setdefault(section, heading[1].strip())
        elif keyed and key.startswith("FORMAT_"):
            check_count(line.count(","), 3 * MAX_COLUMNS, "columns", place)
            columns = {x.strip().lower(): at for at, x in enumerate(keyed[2].split(","))}
            formats[key.removeprefix("FORMAT_")] = columns
        # A row that names its format, such as FEEDER=, only says what the next rows belong to.
        elif line.strip(", \t") and section != "GENERAL" and key not in formats:
            if not formats:
                raise refusal(place, "No FORMAT_ line says what this row holds.", EXPORT_AGAIN)
            columns = formats.get(section) or next(iter(formats.values()))
            row = ExportRow(place, columns, _cells(line, columns, place), "IMPERIAL" in units)
            export.sections[section].append(row)
            export.files[section][name] = None


def _cells(line: str, columns: Mapping[str, int], place: str) -> list[str]:
    cells, count = line.split(","), max(columns.values()) + 1
    if re.search(r'(^|,)\s*"', line) and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], skipinitialspace=True))
    if len(cells) > count and "".join(cells[count:]).strip() and _FREE_TEXT.isdisjoint(columns):
        cure = "Take commas out of names and figures."
        raise refusal(place, f"It has {len(cells)} values, but its FORMAT_ line has {count}.", cure)
    return cells


def _key(heading: str) -> str:
    return "".join(heading.upper().split())
