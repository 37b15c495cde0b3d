"""Knowing a table's columns by what they hold, and by what the operator has said of them."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any

from relight_common.cells import as_text, is_blank, is_nothing
from relight_common.errors import refusal
from scenarios.checks.schema_errors import nearest
from scenarios.scenario import Scenario
from scenarios.tables import dates
from scenarios.tables.columns import KINDS, words
from scenarios.tables.faults import FAULT_KINDS, Targets
from scenarios.tables.fleet import UNIT_KINDS
from scenarios.tables.headers import TITLE_ROWS, Header, Heading, best_header, header_in, unit_in
from scenarios.tables.lookup import Ids, one_of
from scenarios.tables.roads import square_header
from scenarios.tables.sheets import Page

SAMPLED_ROWS = 300
_FIGURES = re.compile(r"\d{4,}[.,]?\d*|\d[.,]\d+E\+\d+")
_DEVICE = re.compile(r"device|line|equip|section|segment|branch|asset|element|span|conductor")
_ESTIMATE = re.compile(r"\b(est|expect|e[tr]r\b|ert\b|etor|eta\b|forecast|target|planned)")
_REPAIR = re.compile(r"restor|repair|\bdue|back|fix|complet|\betr\b|\bert\b|etor")
_OUTAGE = re.compile(
    r"\boff\b|\bout\b|outage|start|beg[ai]n|report|call|creat|occur|open|trip|since"
)
_OTHER_TIME = re.compile(r"updat|modif|dispatch|assign|arriv|export|as of")
_HAPPENED = re.compile(r"actual|restored|repaired\b|resolved|completed|closed|cancel|\b(atr|art)\b")
_DUE = re.compile(r"\b(by|due|to be|will)\b")
_ANY_TIME = re.compile(r"time|date|\b(at|when|by|utc|ts)\b")
_PLACE = re.compile(r"loca|site|bus|place|yard|base|depot|park|position|node")
_NAME = re.compile(r"\b(id|name|no|number|tag|code|asset|unit|vehicle)\b")


@dataclass(frozen=True)
class Choices:
    """What the operator has said of a table."""

    kind: str | None = None
    # By heading, the column that it stands for; empty for one that is not to be read.
    columns: Mapping[str, str] = field(default_factory=dict)
    day_first: bool | None = None


def choices_from(pairs: Iterable[str], day_first: bool | None) -> Choices:
    """Each pair is written HEADING=NAME."""
    names = {name for kind in KINDS.values() for name in kind.columns}
    columns = {}
    for heading, sign, name in (pair.rpartition("=") for pair in pairs):
        if not sign or (name and name not in names):
            cure = nearest(name, sorted(names), 'Write it like "Device=line".')
            raise refusal("--column", f'There is no column "{name}" to read it as.', cure)
        columns[heading] = name
    return Choices(None, columns, day_first)


def header_of(page: Page, scenario: Scenario, choices: Choices) -> Header | None:
    known = best_header(page.rows)
    if (not known or known.lacking) and not choices.kind and (square := square_header(page)):
        return square
    row = known.row if known and (len(known.names) > 1 or not known.lacking) else _widest_row(page)
    if row is None:
        return known
    is_settled = known and not known.lacking and known.kind not in ("faults", "fleet", "crews")
    kinds = [choices.kind] if choices.kind in KINDS else [] if is_settled else ["fleet", "faults"]
    for kind in filter(None, kinds):
        columns = _Columns(page, header_in(page.rows, row, kind), scenario)
        fits = {"fleet": columns.as_fleet, "faults": columns.as_faults}.get(kind, bool)()
        header = columns.chosen(choices)
        if fits or choices.kind or (choices.columns and not header.lacking):
            return header
    return known and _Columns(page, known, scenario).chosen(choices)


def signature_of(page: Page) -> str:
    """The same for every export with these headings."""
    known = best_header(page.rows)
    row = known.row if known and len(known.names) > 1 else _widest_row(page)
    return "|".join(
        sorted(words(cell) for cell in page.rows.get(row or 0, ()) if not is_blank(cell))
    )


def cells_under(page: Page, header: Header, heading: Heading) -> list[Any]:
    rows = (cells for number, cells in page.rows.items() if number > header.row)
    found = (
        row[heading.position] for row in islice(rows, SAMPLED_ROWS) if heading.position < len(row)
    )
    return [
        x
        for x in found
        if not is_nothing(x) and not as_text(x).startswith("# ") and x != heading.text
    ]


def _widest_row(page: Page) -> int | None:
    """Of those near the top that are all text."""
    filled = {
        number: [cell for cell in cells if not is_blank(cell)]
        for number, cells in islice(page.rows.items(), TITLE_ROWS)
    }
    texts = [n for n, cells in filled.items() if all(re.search(r"[^\W\d]", str(x)) for x in cells)]
    texts = [n for n in texts if not any(map(dates.is_time, filled[n]))]
    widest = max((len(filled[n]) for n in texts), default=0)
    return next((n for n in texts if len(filled[n]) >= min(widest, 3)), None)


def _passes(test: Callable[[Any], object], cell: Any) -> bool:
    try:
        return bool(test(cell))
    except ValueError:
        return False


class _Columns:
    def __init__(self, page: Page, header: Header, scenario: Scenario) -> None:
        self.header, self.scenario = header, scenario
        self.headings = {heading.position: heading for heading in header.headings}
        self.cells = {x.position: cells_under(page, header, x) for x in header.headings}

    def chosen(self, choices: Choices) -> Header:
        said = {words(text): name for text, name in choices.columns.items()}
        for at, heading in list(self.headings.items()):
            name = said.get(words(heading.text))
            if name == "" or name in KINDS[self.header.kind].columns:
                if name and (other := self._position(name)) not in (None, at):
                    self._read_as(other, None, "content")
                self._read_as(at, name or None, "choice")
        times = filter(self._could_hold_times, self._unread())
        headings = self.headings | {at: replace(self.headings[at], has_times=True) for at in times}
        return replace(self.header, headings=tuple(headings.values()))

    def as_fleet(self) -> bool:
        is_kind = partial(one_of, UNIT_KINDS)
        if not self._best("kind", is_kind, replacing=True):
            return False
        sites, buses = Ids(self.scenario.site, "site"), Ids(self.scenario.feeder.bus, "bus")
        for at in self._unread():
            unit = unit_in(self.headings[at].text)
            name = {"kwh": "kwh", "mwh": "kwh", "kw": "kw", "mw": "kw", "kva": "kva"}.get(unit)
            if name and self._position(name) is None:
                self._read_as(at, name, "content")
        self._best("start", lambda cell: sites.find(cell) or buses.find(cell), _PLACE)
        distinct = [
            at for at in self._unread() if len(set(self.cells[at])) == len(self.cells[at]) > 0
        ]
        if self._position("id") is None and distinct:
            self._read_as(max(distinct, key=lambda at: self._says(at, _NAME)), "id", "content")
        return True

    def as_faults(self) -> bool:
        targets = Targets(self.scenario.feeder)
        for at, heading in list(self.headings.items()):
            if heading.name in ("from_bus", "to_bus") and self._holds_times(at):
                self._read_as(at, None, "content")
            elif heading.name == "repaired_at_minute" and self._share(at, dates.is_dated) >= 0.5:
                self._read_as(at, "repaired_at", "content")
        kind, is_kind = self._position("kind"), partial(one_of, FAULT_KINDS)
        is_ours = kind is not None and "kind" in words(self.headings[kind].text)
        if kind is not None and not is_ours and self.cells[kind] and not self._share(kind, is_kind):
            self._read_as(kind, None, "content")
        for at in self._unread() if self._position("kind") is None else ():
            # A column of causes may say "wire down" throughout, and tells of no other kinds.
            if self._share(at, is_kind) == 1 and set(map(is_kind, self.cells[at])) != {"line_down"}:
                self._read_as(at, "kind", "content")
                break
        if self._position("from_bus") is None:
            self._best("line", targets.find_line, _DEVICE)
        self._times()
        found = replace(self.header, headings=tuple(self.headings.values()))
        return not found.lacking and not {"line", "from_bus"}.isdisjoint(found.names)

    def _times(self) -> None:
        def is_estimate(at: int) -> bool:
            return self._says(at, _REPAIR) and not self._says(at, _OTHER_TIME)

        def has_happened(at: int) -> bool:
            is_other = self._says(at, _ESTIMATE) or self._says(at, _OTHER_TIME)
            return self._says(at, _HAPPENED) and not (is_other or self._says(at, _DUE))

        # An estimate that cannot be read is then refused with its row, and not left out.
        times = [
            at
            for at in self._unread()
            if self._holds_times(at)
            or (
                is_estimate(at)
                and self._says(at, _ESTIMATE)
                and self._share(at, dates.could_be_time)
            )
        ]
        began = [
            at
            for at in times
            if self._says(at, _OUTAGE) and not (is_estimate(at) or has_happened(at))
        ]
        over = [at for at in times if has_happened(at) and self._share(at, dates.is_day) < 1]
        for name, found in (("off_at", began), ("restored_at", over)):
            if found and self._position(name) is None:
                self._read_as(found[0], name, "content")
        ends = [at for at in times if at not in (*began, *over) and not self._says(at, _OTHER_TIME)]
        days = [
            at for at in self._unread() if self._share(at, dates.is_day) == 1 and is_estimate(at)
        ]
        ends = [at for at in ends if at not in days]
        if ends and {self._position("repaired_at"), self._position("repaired_at_minute")} == {None}:
            best = max(ends, key=lambda at: (is_estimate(at), self._says(at, _ESTIMATE), at))
            self._read_as(best, "repaired_at", "content")
        repair = self._position("repaired_at")
        if days and repair is not None and not self._share(repair, dates.is_dated):
            self._read_as(days[0], "repaired_on", "content")

    def _best(
        self,
        name: str,
        test: Callable[[Any], object],
        hint: re.Pattern[str] | None = None,
        replacing: bool = False,
    ) -> bool:
        """Gives the name to the column that passes best. Mere numbers need the heading's hint."""
        if (at := self._position(name)) is not None:
            if not replacing or self._share(at, test):
                return True
            self._read_as(at, None, "content")

        def fit(at: int) -> tuple[bool, bool, float]:
            share, is_hinted = self._share(at, test), bool(hint and self._says(at, hint))
            is_figures = all(as_text(cell).isdigit() for cell in self.cells[at])
            return bool(share) if is_hinted else share >= 0.5 and not is_figures, is_hinted, share

        best = max(self._unread(), key=fit, default=None)
        if best is None or not fit(best)[0]:
            return False
        self._read_as(best, name, "content")
        return True

    def _holds_times(self, at: int) -> bool:
        """Bare counts of days or seconds could be ids, so they need the heading's hint."""
        counts = self._share(at, dates.is_count) * self._speaks_of_time(at)
        return self._share(at, dates.is_time) + counts >= 0.5

    def _could_hold_times(self, at: int) -> bool:
        """In any row, and even in a form that cannot be read."""

        def is_near(cell: Any) -> bool:
            today = self.scenario.storm_clock.start.date()
            return dates.is_count(cell) and abs(dates.day_in(cell, today, None) - today).days < 60

        if self._speaks_of_time(at) and any(_FIGURES.fullmatch(as_text(x)) for x in self.cells[at]):
            return True
        return bool(self._share(at, dates.could_be_time) or self._share(at, is_near))

    def _speaks_of_time(self, at: int) -> bool:
        return any(self._says(at, x) for x in (_REPAIR, _ANY_TIME)) and not self._says(at, _NAME)

    def _share(self, at: int, test: Callable[[Any], object]) -> float:
        return sum(_passes(test, cell) for cell in self.cells[at]) / max(len(self.cells[at]), 1)

    def _says(self, at: int, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.search(words(self.headings[at].text)))

    def _position(self, name: str) -> int | None:
        return next((at for at, heading in self.headings.items() if heading.name == name), None)

    def _unread(self) -> list[int]:
        return [at for at, heading in self.headings.items() if heading.name is None]

    def _read_as(self, at: Any, name: str | None, known_by: str) -> None:
        text = self.headings[at].text
        units = KINDS[self.header.kind].columns[name].units if name else None
        unit = unit_in(text) if unit_in(text) in (units or ()) else ""
        self.headings[at] = Heading(at, text, name, units, unit, known_by)
