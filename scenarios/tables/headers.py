"""Finding a table in a sheet: which row is its header, of what kind, and which column is which."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import Any

from relight_common.cells import as_text, is_blank
from relight_common.errors import Problem
from relight_common.limits import MAX_COLUMNS
from relight_common.text import shown
from relight_common.workbook import Sheet
from scenarios.tables.columns import BUS_PREFIX, KINDS, SHARE, TableKind, Units, words

TITLE_ROWS = 30
_ENDS = {"from_bus", "to_bus"}
# Beside two ends, any of these tells a fault from a road.
_OF_A_FAULT = {
    *("repaired_at", "repaired_at_minute", "restored_at", "off_at", "status"),
    *("job", "damage", "work_minutes", "skill"),
}
# A heading that ends so is that of an id, and no slip of the keys.
_AN_ID = re.compile(r".* (id|no|nr|number|ref|code|key)")
_REMARK = re.compile(r"([^(\[]*)[(\[]([^()\[\]]*)[)\]]\s*")
# In brackets after a heading, these say that its numbers are not in a unit that is converted.
_FOREIGN_UNIT = re.compile(r"[kmg]?(w|wh|va|var)|s|sec|seconds|d|days|km|mi|miles|%|gal.*|kg|m3")


@dataclass(frozen=True)
class Heading:
    position: int
    text: str
    # The column that it stands for, or None for one that is not read.
    name: str | None
    units: Units | None = None
    unit: str = ""
    # Or "content", or "choice".
    known_by: str = "heading"
    has_times: bool = False


@dataclass(frozen=True)
class Header:
    row: int
    kind: str
    headings: tuple[Heading, ...]

    @property
    def names(self) -> list[str]:
        return [heading.name for heading in self.headings if heading.name]

    @property
    def lacking(self) -> list[tuple[str, ...]]:
        present = {BUS_PREFIX if name.startswith(BUS_PREFIX) else name for name in self.names}
        # An outage system lists downed lines, and has no need to say so.
        is_outage_list = "line" in present or (present > _ENDS and bool(present & _OF_A_FAULT))
        present |= {"kind"} if self.kind == "faults" and is_outage_list else set()
        return [group for group in KINDS[self.kind].needs if not present.intersection(group)]

    @property
    def fit(self) -> tuple[bool, int, int]:
        return not self.lacking, len(set(self.names)), -len(self.lacking)


def best_header(sheet: Sheet) -> Header | None:
    """The first row that is a whole header, or else the row near the top most like one."""
    best = None
    for row in islice(sheet, TITLE_ROWS):
        if best and _has_figures(sheet[row]):
            continue
        for name in KINDS:
            header = header_in(sheet, row, name)
            if header.names and (best is None or header.fit > best.fit):
                best = header
        if best and not best.lacking:
            break
    return best


def _has_figures(cells: list[Any]) -> bool:
    """Then it is a row of the table, though a cell may read like a heading: a skill of "line"."""
    return any(re.fullmatch(r"[\d.,:-]+", as_text(cell)) for cell in cells[:MAX_COLUMNS])


def header_in(sheet: Sheet, row: int, kind: str) -> Header:
    return Header(row, kind, tuple(_headings(sheet[row][:MAX_COLUMNS], kind)))


def unit_in(heading: str) -> str:
    """Its last word, which may be a unit."""
    return words(heading).rpartition(" ")[2]


def header_problems(header: Header, place: str) -> Iterator[Problem]:
    kind, where = KINDS[header.kind], f"{place}, row {header.row}"
    for group in header.lacking:
        wanted = " or ".join(f'"{name}"' for name in group if name != BUS_PREFIX)
        message = f"This looks like a table of {kind.title.lower()}, but it has no {wanted} column."
        yield Problem(where, message, "Add it, or start from the template.")
    absent = [
        alias
        for alias, name in kind.by_heading.items()
        if name not in header.names and kind.columns[name].in_template
    ]
    first: dict[str, Heading] = {}
    for heading in header.headings:
        text = shown(heading.text)
        if heading.name is None:
            close = get_close_matches(words(heading.text), absent, n=1, cutoff=0.85)
            if (
                close
                and heading.known_by == "heading"
                and not _AN_ID.fullmatch(words(heading.text))
            ):
                cure = f'Head it "{kind.by_heading[close[0]]}" if you mean that, or else remove it.'
                yield Problem(where, f"The column {text} is not known.", cure)
        elif first.setdefault(heading.name, heading) is not heading:
            message = f"{shown(first[heading.name].text)} and {text} both give {heading.name}."
            yield Problem(where, message, "Keep one of these columns.")
        elif heading.unit and heading.unit not in (heading.units or ()):
            yield Problem(where, f"The unit of {text} cannot be used.", f"Give {heading.name}.")


def _headings(cells: list[Any], name: str) -> Iterator[Heading]:
    for position, cell in enumerate(cells):
        if not is_blank(cell):
            yield _heading(position, as_text(cell)[:300], name)


@lru_cache(maxsize=10_000)
def _heading(position: int, text: str, kind: str) -> Heading:
    return _known(position, text, KINDS[kind]) or _other(position, text, kind)


def _known(position: int, text: str, kind: TableKind) -> Heading | None:
    """By the whole heading, else without a remark in brackets or a last word that is a unit."""
    whole, bracketed = words(text), _REMARK.fullmatch(text)
    stem, _, last = whole.rpartition(" ")
    readings = [(whole, ""), *([tuple(map(words, bracketed.groups()))] if bracketed else [])]
    for label, remark in (*readings, (stem, last)):
        if (name := kind.by_heading.get(label)) is None:
            continue
        units = kind.columns[name].units
        unit = remark.removeprefix("in ")
        if units is not None and (unit in units or _FOREIGN_UNIT.fullmatch(unit)):
            return Heading(position, text, name, units, unit)
        if (label, remark) in readings:
            return Heading(position, text, name, units)
    return None


def _other(position: int, text: str, kind: str) -> Heading:
    """A load profile has a column for each bus with a profile of its own."""
    own = re.fullmatch(r"bus[\s_]+(.+)", text, re.IGNORECASE) if kind == "load_profile" else None
    return Heading(position, text, BUS_PREFIX + own[1] if own else None, SHARE)
