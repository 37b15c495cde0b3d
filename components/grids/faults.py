"""The table of faults."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from components.grids.grid import Choices, Grid, GridColumn, Row, label, names, text
from relight_common.errors import refusal
from scenarios.edits import with_data
from scenarios.edits.data import missing, rows
from scenarios.edits.faults import add_faults, fault_key, is_on_line, remove_fault, set_fault
from scenarios.edits.jobs import JOB_FIELDS
from scenarios.model.crews import DAMAGE
from scenarios.model.faults import FAULT_NAMES
from scenarios.scenario import Scenario
from scenarios.tables.dates import minute_in
from scenarios.tables.table import CellError


class Faults(Grid):
    title = "Faults"
    row_name = "{kind} at {target}"
    hint = "Give a repair as a time of day or in minutes; leave it empty for none."
    picks = ("Kind of fault", "Line or bus")

    def columns(self, scenario: Scenario) -> list[GridColumn]:
        work = [
            label("id", "Job", read=None, width_px=90),
            label("damage", "Damage", read=text, options=["", *DAMAGE], width_px=100),
            GridColumn("work_minutes", "Work, minutes", width_px=110),
            label("skill", "Skill", read=text, width_px=70),
            label("crew", "Done by", read=text, options=["", *scenario.crew], width_px=100),
            label("after", "Waits for", read=names, width_px=120, tip="Like Job 1; Job 2"),
        ]
        return [
            label("kind", "Fault", options=list(FAULT_NAMES.values()), width_px=190),
            label("target", "Line or bus", width_px=150),
            *(work if scenario.crews or scenario.jobs else ()),
            GridColumn("since", "Since", None, width_px=110),
            GridColumn("repair", "Repaired at", text, width_px=120, tip="Like 15:30, or 02:00 +1d"),
            GridColumn("repaired_at_minute", "Minutes from the start", width_px=170),
        ]

    def rows(self, scenario: Scenario) -> list[Row]:
        return [
            {
                "key": key,
                "kind": FAULT_NAMES[fault.kind],
                "target": fault.target(scenario.feeder),
                "since": _clock(scenario, fault.starts_at_minute),
                "repair": _clock(scenario, fault.repaired_at_minute),
                "repaired_at_minute": fault.repaired_at_minute,
            }
            | (fault.model_dump(include={"id", *JOB_FIELDS}) if fault.is_job else {})
            | ({"skill": fault.skill, "after": "; ".join(fault.after)} if fault.is_job else {})
            for key, fault in zip(_keys(scenario), scenario.faults, strict=True)
        ]

    def change(self, scenario: Scenario, key: str, field: str, value: Any) -> Scenario:
        place = _place(scenario, key)
        if field in ("kind", "target"):
            return _redrawn(scenario, place, field, value)
        if field in JOB_FIELDS:
            return set_fault(scenario, place, field, value)
        minute = _minute(scenario, value) if field == "repair" and value else value
        return set_fault(scenario, place, "repaired_at_minute", minute)

    def remove(self, scenario: Scenario, keys: Sequence[str]) -> Scenario:
        for place in sorted((_place(scenario, key) for key in keys), reverse=True):
            scenario = remove_fault(scenario, place)
        return scenario

    def choices(self, scenario: Scenario, first: str | None) -> list[Choices]:
        feeder, kind, now = (
            scenario.feeder,
            first or "line_down",
            scenario.states[len(scenario.done)],
        )
        if is_on_line(kind):
            places = {line: f"Line {line}" for line in feeder.line}
        elif kind == "substation_down":
            places = {found.bus: f"Bus {found.bus}" for found in feeder.substations}
        else:
            places = {bus.id: f"Bus {bus.id}" for bus in feeder.loads}
        hit = {f.target(feeder) for f in now.faults if f.kind == kind}
        return [FAULT_NAMES, {name: place for name, place in places.items() if name not in hit}]

    def add(self, scenario: Scenario, picked: Sequence[str]) -> Scenario:
        return add_faults(scenario, picked[0], picked[1:])


def _keys(scenario: Scenario) -> list[str]:
    """A file may list the same fault twice."""
    seen: Counter[str] = Counter()
    keys = []
    for key in (fault_key(scenario, fault) for fault in scenario.faults):
        keys.append(f"{key}#{seen[key]}")
        seen[key] += 1
    return keys


def _place(scenario: Scenario, key: str) -> int:
    if key not in (keys := _keys(scenario)):
        raise missing("such", "fault")
    return keys.index(key)


def _redrawn(scenario: Scenario, place: int, field: str, value: str) -> Scenario:
    """Erased and drawn again, so that it meets the diagram's rules; but it keeps its row."""
    old = scenario.faults[place]
    kind, target = str(old.kind), old.target(scenario.feeder)
    if field == "target":
        target = value
    else:
        kind = next((known for known, name in FAULT_NAMES.items() if name == value), kind)
        if is_on_line(kind) != is_on_line(old.kind):
            message = "A fault on a line cannot become one on a bus, nor the other way round."
            raise refusal("", message, "Remove it, and add the other.")
    drawn = add_faults(remove_fault(scenario, place), kind, [target], old.repaired_at_minute)
    if old.id:
        # Roads and other jobs may name it, so it is changed where it stands.
        moved = set_fault(scenario, place, "line" if is_on_line(kind) else "bus", target)
        return set_fault(moved, place, "kind", kind)
    faults = rows(drawn, "faults")
    faults.insert(place, faults.pop())
    return with_data(drawn, {"faults": faults})


def _clock(scenario: Scenario, minute: float | None) -> str | None:
    return None if minute is None else scenario.clock_at(minute)


def _minute(scenario: Scenario, clock: str) -> float:
    try:
        return minute_in(scenario, clock)
    except CellError as error:
        cure = "Write it like 15:30, or 2026-12-20 15:30."
        raise refusal("", f'"{clock}" {error}.', cure) from None
