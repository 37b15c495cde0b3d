"""The table of faults, which may be an outage system's list."""

import math
import re
from collections.abc import Iterator
from datetime import date, datetime
from functools import partial
from typing import Any

from networks.feeder import Feeder
from relight_common.cells import as_text
from relight_common.text import shown
from relight_common.wording import a_few_of, counted
from scenarios.model.faults import FAULT_NAMES
from scenarios.scenario import Scenario
from scenarios.tables import dates
from scenarios.tables.crews import with_its_work
from scenarios.tables.lookup import Ids, one_of
from scenarios.tables.outages import for_the_crews, key_of, merged
from scenarios.tables.statuses import says_over
from scenarios.tables.table import CellError, Row, Table, name_in

FAULT_KINDS = {
    "line_down": "down, downed line, line downed, wire down",
    "line_stuck_closed": "stuck line",
    "line_stuck_open": "would not close",
    "load_stuck_open": "load switch stuck open",
    "load_stuck_closed": "load switch stuck closed",
    "substation_down": "substation lost, lost substation",
}
_TIMES = ("repaired_at", "repaired_on", "restored_at", "off_at")
_BETWEEN_BUSES = re.compile(r"\s*[-–/,;]\s*|\s+to\s+|\s+")


def read_faults(table: Table, scenario: Scenario) -> dict[str, Any]:
    """A table with no kinds lists downed lines, and says nothing of other faults."""
    targets, has_kinds = Targets(scenario.feeder), "kind" in table.headings
    day_first = day_order(table)
    changes = _date_from(table, scenario, day_first)
    scenario = scenario.replace(**changes)
    faults: dict[object, dict[str, Any]] = {}
    for row in _still_down(table, list(our_rows(table, targets)), scenario, day_first):
        fault = targets.fault(row) | {
            "starts_at_minute": row.number("starts_at_minute"),
            "repaired_at_minute": _repair_minute(row, scenario, day_first),
        }
        fault = with_its_work(row, fault) if fault["kind"] else fault
        # Of two incidents on one line, the later repair counts.
        is_its_own = has_kinds or "id" in fault or "work_minutes" in fault
        key = row.line_number if is_its_own else key_of(fault, scenario.feeder)
        if key not in faults:
            row.becomes(f"faults[{len(faults)}]")
        faults[key] = max(faults.get(key, fault), fault, key=_lasting)
    if not has_kinds:
        table.warn("It names no kind of fault, so each row is a line down. Other faults stay.")
    kinds = FAULT_NAMES if has_kinds else ["line_down"]
    listed = list(faults.values())
    if scenario.crews and "work_minutes" not in table.headings and not table.findings.problems:
        if not has_kinds and any(row.get("repaired_at_minute") for row in listed):
            table.warn("Its lines are jobs for the crews, so their repair times are planned.")
        listed = for_the_crews(scenario, listed, keep_times=has_kinds)
    _warn_of_skills(table, scenario, listed)
    return changes | {"faults": merged(scenario, listed, kinds)}


def day_order(table: Table) -> bool | None:
    """Whether the day comes first: as the table's dates show, or else as the operator has said."""
    evident = dates.day_comes_first(row.cells.get(x) for row in table.rows for x in _TIMES)
    return table.day_first if evident is None else evident


def _lasting(fault: dict[str, Any]) -> float:
    return math.inf if fault.get("repaired_at_minute") is None else fault["repaired_at_minute"]


def our_rows(table: Table, targets: "Targets") -> Iterator[Row]:
    """Without those of feeders in which no line is known."""

    def feeder(row: Row) -> str:
        return as_text(row.cells.get("feeder", ""))

    every = dict.fromkeys(map(feeder, table.rows))
    ours = {feeder(x) for x in table.rows if x.has("line") and targets.find_line(x.cells["line"])}
    ours = ours | {""} if ours else set(every)
    if others := [name for name in every if name not in ours]:
        table.warn(f"Rows of other feeders were not read: {a_few_of(others)}.")
    if len(named := sorted(ours - {""})) > 1:
        table.warn(f"Rows of {a_few_of(named)} were all read as this feeder's.")
    return (row for row in table.rows if feeder(row) in ours)


def _still_down(
    table: Table, rows: list[Row], scenario: Scenario, day_first: bool | None
) -> list[Row]:
    def is_over(row: Row) -> bool:
        status = table.headings.get("status")
        if status and row.has("status") and says_over(status.text, row.cells["status"], True):
            return True
        if any(says_over(heading.text, cell) for heading, cell in row.unread):
            return True
        read = partial(dates.minute_in, scenario, day_first=day_first, is_past=True)
        restored = row.read("restored_at", read)
        return restored is not None and restored <= scenario.minute_now

    if over := dict.fromkeys(row.line_number for row in rows if is_over(row)):
        marked = f"{counted(len(over), 'row')} marked as restored or cancelled"
        table.warn(f"{marked}, and so not read as a fault: {a_few_of(over)}.")
    return [row for row in rows if row.line_number not in over]


def _warn_of_skills(table: Table, scenario: Scenario, faults: list[dict[str, Any]]) -> None:
    skills = {skill for crew in scenario.crews for skill in crew.skills}
    needed = {str(fault["skill"]).casefold() for fault in faults if "skill" in fault}
    if scenario.crews and (lacking := sorted(needed - skills)):
        table.warn(f"No crew has the skill {a_few_of(map(shown, lacking))}, so those jobs wait.")


def _date_from(table: Table, scenario: Scenario, day_first: bool | None) -> dict[str, str]:
    """A storm with no date takes that of the latest outage."""
    clock = scenario.storm_clock
    if clock.is_dated:
        return {}
    read = partial(dates.day_in, near=date.today(), day_first=day_first)
    cells = ((row, row.cells.get("off_at", "")) for row in table.rows)
    dated = (row for row, cell in cells if dates.is_dated(cell) or dates.is_count(cell))
    days = [day for row in dated if (day := row.read("off_at", read))]
    if not days:
        return {}
    table.warn(f"The storm had no date, so it now has that of the latest outage, {max(days)}.")
    return {"start_time": f"{max(days)}T{clock.start:%H:%M}"}


class Targets:
    def __init__(self, feeder: Feeder) -> None:
        self._feeder = feeder
        self._buses = Ids(feeder.bus, "bus")
        self._lines = Ids(feeder.line, "line", "Give its two buses under from_bus and to_bus.")

    def fault(self, row: Row) -> dict[str, Any]:
        """Its kind, and what it is on."""
        has_kinds = "kind" in row.table.headings
        kind = row.read("kind", partial(one_of, FAULT_KINDS), True) if has_kinds else "line_down"
        on_line = kind and kind.startswith("line")
        return {
            "kind": kind,
            "line": self.line(row) if on_line else None,
            "bus": self.bus(row, kind) if kind and not on_line else None,
        }

    def line(self, row: Row) -> str | list[str] | None:
        has_ends = "from_bus" in row.table.headings or "to_bus" in row.table.headings
        named = row.read("line", self._named_line, required=not has_ends)
        if not has_ends or (row.has("line") and not (row.has("from_bus") and row.has("to_bus"))):
            return named
        ends = [row.read(name, self._buses, required=True) for name in ("from_bus", "to_bus")]
        if ends[0] is None or ends[1] is None:
            return None
        if isinstance(named, str):
            line = self._feeder.line[named]
            if {line.from_bus, line.to_bus} != set(ends):
                row.refuse(
                    f"Line {named} does not join {a_few_of(ends)}.", "Give only one of them."
                )
        return named or [ends[0], ends[1]]

    def bus(self, row: Row, kind: str) -> str | None:
        if row.has("line") or row.has("from_bus") or row.has("to_bus"):
            row.refuse(f"A {kind} fault is on a bus, not on a line.", "Fill in only its bus.")
            return None
        return row.read("bus", self._buses, required=kind != "substation_down")

    def find_line(self, cell: Any) -> bool:
        try:
            found = self._lines.find(cell) or self._ends(cell)
        except CellError:
            return False
        return bool(self._feeder.lines_between(*found) if isinstance(found, list) else found)

    def _named_line(self, cell: Any) -> str | list[str]:
        """A line's id, or its two buses in either order."""
        return self._lines.find(cell) or self._ends(cell) or self._lines(cell)

    def _ends(self, cell: Any) -> list[str] | None:
        text = name_in(cell).strip("()[]")[:400]
        for gap in _BETWEEN_BUSES.finditer(text):
            one, other = map(self._buses.find, (text[: gap.start()], text[gap.end() :]))
            if one and other:
                return [one, other]
        return None


def _repair_minute(row: Row, scenario: Scenario, day_first: bool | None) -> float | None:
    """In a list of a past storm, the time at which it was restored outranks the estimate."""
    column = "restored_at" if row.has("restored_at") else "repaired_at"

    def read(cell: Any) -> dates.TimeReading:
        day = (
            row.cells["repaired_on"] if row.has("repaired_on") and column == "repaired_at" else None
        )
        whole = f"{day.date() if isinstance(day, datetime) else day} {cell}" if day else cell
        return dates.reading_of(scenario, whole, day_first)

    minute, reading = row.number("repaired_at_minute"), row.read(column, read)
    if reading is None:
        return minute
    if minute is not None and minute != reading.minute and column == "repaired_at":
        row.refuse("Its two repair times differ.", "Give only one.")
    where, when = f"Row {row.line_number}", scenario.clock_at(reading.minute)
    for remark in reading.remarks:
        row.table.warn(f"{where}: {shown(row.cells[column])} {remark}: {when}.")
    if reading.lacks_zone:
        row.table.warn("Its times have a zone and the storm has none, so they count as written.")
    if reading.minute < (0 if row.has("starts_at_minute") else scenario.minute_now):
        passed = f"{when} has passed, but the fault is still listed"
        row.table.warn(f"{where}: {passed}. It has no repair time.")
        return None
    return reading.minute
