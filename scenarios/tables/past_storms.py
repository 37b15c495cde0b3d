"""Outage lists of storms that are over, as the storms of a forecast."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any

from relight_common.errors import refusal
from relight_common.wording import a_few_of, counted
from scenarios.edits.jobs import as_job
from scenarios.model.storm_clock import MINUTES_PER_DAY
from scenarios.scenario import Scenario
from scenarios.tables import dates
from scenarios.tables.crews import with_its_work
from scenarios.tables.faults import Targets, day_order, our_rows
from scenarios.tables.outages import key_of
from scenarios.tables.statuses import says_cancelled
from scenarios.tables.table import Row, Table

# Outages that begin further apart than this, with none between, are of two storms.
_CALM_MINUTES = 2 * MINUTES_PER_DAY


def past_storms_in(table: Table, scenario: Scenario) -> Iterator[dict[str, Any]]:
    """Each begins with its first outage, and all its lines are taken to be down from then."""
    if table.kind != "faults":
        raise refusal(table.place, "This is not a list of outages.", "Import it by itself.")
    targets = Targets(scenario.feeder)
    rows = list(our_rows(table, targets))
    if cancelled := {row.line_number: row for row in rows if _is_cancelled(row)}:
        table.warn(f"{counted(len(cancelled), 'row')} marked as cancelled: {a_few_of(cancelled)}.")
        rows = [row for row in rows if row.line_number not in cancelled]
    times = _Times(table, rows, scenario)
    for storm in times.storms():
        faults: dict[object, dict[str, Any]] = {}
        for row in storm:
            fault = targets.fault(row) | {"repaired_at_minute": None}
            if scenario.crews and fault["kind"]:
                fault = with_its_work(row, fault)
                fault = fault if "work_minutes" in fault else as_job(fault)
            else:
                fault["repaired_at_minute"] = times.repair_minute(row, storm[0])
            known = faults.setdefault(key_of(fault, scenario.feeder), fault)
            # Of two incidents on one line, the later repair counts.
            ends = known.get("repaired_at_minute"), fault.get("repaired_at_minute")
            known["repaired_at_minute"] = (
                None if None in ends else max(filter(None, ends), default=0)
            )
        yield {"name": times.name_of(storm[0])[-200:], "faults": list(faults.values())}


def _is_cancelled(row: Row) -> bool:
    status = [(row.table.headings["status"], row.cells["status"])] if row.has("status") else []
    return any(says_cancelled(heading.text, cell) for heading, cell in (*status, *row.unread))


class _Times:
    """In minutes from the midnight before the list's first outage."""

    def __init__(self, table: Table, rows: list[Row], scenario: Scenario) -> None:
        self._table, self._rows, self._off = table, rows, dict[int, float]()
        day_first, cells = day_order(table), [row.cells.get("off_at", "") for row in rows]
        if not all(dates.is_dated(cell) or dates.is_count(cell) for cell in cells):
            table.warn("Not every row has the date of its outage, so no time of day was read.")
            return
        day_in = partial(dates.day_in, near=date.today(), day_first=day_first)
        if days := [day for row in rows if (day := row.read("off_at", day_in))]:
            self._scenario = scenario.replace(start_time=f"{min(days)}T00:00")
            self._read = partial(dates.minute_in, self._scenario, day_first=day_first, is_past=True)
        if len(days) == len(rows):
            self._off = {row.line_number: row.read("off_at", self._read) or 0 for row in rows}

    def storms(self) -> Iterator[list[Row]]:
        """The rows of each, the earliest first."""
        rows = sorted(self._rows, key=self._began)
        gaps = (self._began(later) - self._began(row) for row, later in pairwise(rows))
        cuts = [at for at, gap in enumerate(gaps, 1) if gap > _CALM_MINUTES]
        return (rows[first:last] for first, last in pairwise([0, *cuts, len(rows)]) if rows)

    def name_of(self, first: Row) -> str:
        if not self._off:
            return self._table.place.replace("\\", "/").rpartition("/")[2]
        return str(self._scenario.storm_clock.moment(self._began(first)).date())

    def repair_minute(self, row: Row, first: Row) -> float | None:
        column = next(filter(row.has, ("restored_at", "repaired_at")), None)
        if not (column and self._off):
            return row.number("repaired_at_minute")
        cell = row.cells[column]
        if not (dates.is_dated(cell) or dates.is_count(cell)):
            row.refuse(f"{column} has no date.", "Give its date and time in one column.")
        elif (minute := row.read(column, self._read)) is not None:
            if minute >= self._began(row):
                return minute - self._began(first)
            row.refuse("It is restored before it went off.", "Correct one of its times.")
        return None

    def _began(self, row: Row) -> float:
        return self._off.get(row.line_number, 0)
