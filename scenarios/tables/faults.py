"""The table of faults."""

import re
from functools import partial
from typing import Any

from networks.feeder import Feeder
from networks.wording import a_few_of
from scenarios.scenario import Scenario
from scenarios.tables.lookup import Ids, minutes_from_start, one_of, time_of_day
from scenarios.tables.table import Row, Table, name_in

FAULT_KINDS = {
    "line_down": "down, downed line, line downed, wire down",
    "line_stuck_closed": "stuck line",
    "load_stuck_open": "load switch stuck open",
    "load_stuck_closed": "load switch stuck closed",
    "substation_down": "substation lost, lost substation",
}
_BETWEEN_BUSES = re.compile(r"\s*[-–/,;]\s*|\s+to\s+|\s+")


def read_faults(table: Table, scenario: Scenario) -> dict[str, Any]:
    targets = _Targets(scenario.feeder)
    now = len(scenario.done) * scenario.span_minutes
    faults: list[dict[str, Any]] = []
    for row in table.rows:
        kind = row.read("kind", partial(one_of, FAULT_KINDS), required=True)
        on_line = kind and kind.startswith("line")
        starts = row.number("starts_at_minute")
        row.becomes(f"faults[{len(faults)}]")
        faults.append(
            {
                "kind": kind,
                "line": targets.line(row) if on_line else None,
                "bus": targets.bus(row, kind) if kind and not on_line else None,
                "starts_at_minute": now if starts is None else starts,
                "repaired_at_minute": _repair_minute(row, scenario),
            }
        )
    return {"faults": faults}


class _Targets:
    def __init__(self, feeder: Feeder) -> None:
        self._feeder = feeder
        self._buses = Ids(feeder.bus, "bus")
        self._lines = Ids(feeder.line, "line", "Give its two buses under from_bus and to_bus.")

    def line(self, row: Row) -> str | list[str] | None:
        named = row.read("line", self._named_line)
        if row.has("line") and not (row.has("from_bus") and row.has("to_bus")):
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

    def _named_line(self, cell: Any) -> str | list[str]:
        """A line's id, or its two buses in either order."""
        if found := self._lines.find(cell):
            return found
        text = name_in(cell).strip("()[]")[:400]
        for gap in _BETWEEN_BUSES.finditer(text):
            one, other = map(self._buses.find, (text[: gap.start()], text[gap.end() :]))
            if one and other:
                return [one, other]
        return self._lines(cell)


def _repair_minute(row: Row, scenario: Scenario) -> float | None:
    minute = row.number("repaired_at_minute")
    by_clock = row.read("repaired_at", partial(minutes_from_start, scenario))
    if by_clock is None:
        return minute
    if minute is not None and minute != by_clock:
        row.refuse("Its two repair times differ.", "Give only one.")
    clock, days = time_of_day(row.cells["repaired_at"])
    if not days and clock < time_of_day(scenario.start_time)[0]:
        row.table.warn(
            f"Row {row.line_number}: {clock // 60:02}:{clock % 60:02} is earlier in the day than "
            f"the start, {scenario.start_time}, so it is taken as the next day."
        )
    return by_clock
