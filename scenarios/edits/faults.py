"""Adding, retiming and removing faults. What is already carried out cannot be rewritten."""

from collections.abc import Collection, Sequence
from typing import Any

from relight_common.errors import refusal
from scenarios.edits.data import Row, clock_now, free_name, missing, put, rows
from scenarios.edits.jobs import as_fixed, as_job, ended_now, is_begun, with_work
from scenarios.edits.observed import observe
from scenarios.model.faults import Fault
from scenarios.scenario import Scenario

OPPOSITE = {
    "line_down": ("line_stuck_closed",),
    "line_stuck_open": ("line_stuck_closed",),
    "line_stuck_closed": ("line_down", "line_stuck_open"),
    "load_stuck_open": ("load_stuck_closed",),
    "load_stuck_closed": ("load_stuck_open",),
}


def fault_key(scenario: Scenario, fault: Fault) -> str:
    """A name that, unlike its place in the list, outlasts the removal of other faults."""
    key = f"{fault.kind}:{fault.target(scenario.feeder)}:{fault.starts_at_minute:g}"
    return f"{key}:{fault.id}" if fault.id else key


def is_on_line(kind: str) -> bool:
    return kind.startswith("line_")


def add_faults(
    scenario: Scenario,
    kind: str,
    targets: Sequence[str],
    repaired_at_minute: float | None = None,
    damage: str | None = None,
) -> Scenario:
    """Targets that cannot take this fault are passed over, unless none can.

    Where there are crews, a fault with no repair time is a job.
    """
    reasons = {target: _why_not(scenario, kind, target) for target in targets}
    hit = [target for target, reason in reasons.items() if not reason]
    if not hit:
        raise refusal("", _nothing_hit(kind, list(reasons.values())))
    now = scenario.minute_now
    _check_repair(scenario, repaired_at_minute)
    faults = []
    for fault, row in zip(scenario.faults, rows(scenario, "faults"), strict=True):
        if fault.kind not in OPPOSITE.get(kind, ()) or fault.target(scenario.feeder) not in hit:
            faults.append(row)
        elif fault.starts_at_minute < now:
            faults.append(ended_now(scenario, fault, row))
    for target in hit:
        added: Row = {"kind": kind, "line" if is_on_line(kind) else "bus": target}
        put(added, "starts_at_minute", now or None)
        put(added, "repaired_at_minute", repaired_at_minute)
        is_job = scenario.crews and repaired_at_minute is None
        faults.append(as_job(added, damage) if is_job else added)
    changed = with_work(scenario, {"faults": faults})
    if not (scenario.done and kind.startswith("line_stuck")):
        return changed
    # A switch that would not move is still where it was before the plan had it move.
    is_open, opened = kind == "line_stuck_open", scenario.present.plan.open_lines
    unmoved = [line for line in hit if (line in opened) != is_open]
    return observe(changed, [("line", line, "open", is_open) for line in unmoved])


def clear_faults(scenario: Scenario, lines: Collection[str], buses: Collection[str]) -> Scenario:
    found = [
        place
        for place, fault in enumerate(scenario.faults)
        if fault.target(scenario.feeder) in (lines if is_on_line(fault.kind) else buses)
    ]
    if not found:
        raise refusal("", "There is no fault here to erase.")
    now = scenario.minute_now
    new = [place for place in found if scenario.faults[place].starts_at_minute >= now]
    return _without(scenario, new or found)


def remove_fault(scenario: Scenario, key: str | int) -> Scenario:
    return _without(scenario, [_place_of(scenario, key)])


def set_fault(scenario: Scenario, key: str | int, field: str, value: Any) -> Scenario:
    """Beside its fields there are `done`, `done_by` for a job that is begun, and `trees_first`."""
    place = _place_of(scenario, key)
    fault, faults = scenario.faults[place], rows(scenario, "faults")
    _check_changeable(scenario, fault, field)
    if field == "done_by" and is_begun(scenario, fault) and isinstance(value, int | float):
        field, value = "work_minutes", value - scenario.repair[fault.id].start_minute
    if field == "work_minutes" and is_begun(scenario, fault) and isinstance(value, int | float):
        _check_repair(scenario, scenario.repair[fault.id].start_minute + value)
    if field in ("repaired_at_minute", "cut_clear_at_minute"):
        _check_repair(scenario, value)
    row = faults[place]
    if field == "done":
        row = ended_now(scenario, fault, row)
    elif field in ("damage", "work_minutes") and value is None:
        row = as_fixed(row)
    elif field == "damage":
        row = as_job(row, str(value))
    elif field == "trees_first":
        name = free_name("Job", [*scenario.fault, *scenario.site])
        faults.append(as_job(as_fixed(row), "tree") | {"id": name})
        row["after"] = [*fault.after, name]
    else:
        row = as_fixed(row) if field == "repaired_at_minute" and value is not None else row
        put(row, field, [value] if field == "after" and isinstance(value, str) else value)
        if field == "work_minutes":
            row.pop("repaired_at_minute", None)
    faults[place] = row
    return with_work(scenario, {"faults": faults})


def _check_changeable(scenario: Scenario, fault: Fault, field: str) -> None:
    now = scenario.minute_now
    if field == "done" and not scenario.done:
        raise refusal("", "Nothing is carried out yet.", "Delete the fault instead.")
    if field == "cut_clear_at_minute" and scenario.done:
        if fault.is_cut_clear(now - scenario.span_minutes):
            raise refusal("", f"It was cut clear before {clock_now(scenario)}.")
    elif is_begun(scenario, fault) and field not in ("done", "done_by", "work_minutes"):
        crew = scenario.repair[fault.id].crew
        raise refusal("", f"{crew} has begun it.", "Only the time that it takes can change.")
    is_of_the_past = field in ("kind", "line", "bus", "starts_at_minute")
    is_over = not scenario.holds(fault, now - scenario.span_minutes)
    if fault.starts_at_minute < now and (is_of_the_past or is_over):
        raise refusal("", f"That happened before {clock_now(scenario)} and cannot be changed.")


def _why_not(scenario: Scenario, kind: str, target: str) -> str:
    feeder, what = scenario.feeder, "line" if is_on_line(kind) else "bus"
    if target not in (feeder.line if is_on_line(kind) else feeder.bus):
        return f"There is no {what} {target}."
    if kind == "substation_down" and all(found.bus != target for found in feeder.substations):
        return f"Bus {target} is not a substation."
    if kind.startswith("load_") and feeder.bus[target].kw <= 0:
        return f"Bus {target} has no load, so it has no load switch."
    now = scenario.minute_now
    same = (fault for fault in scenario.faults if fault.kind == kind and scenario.holds(fault, now))
    if any(fault.target(feeder) == target for fault in same):
        return f"{what.capitalize()} {target} already has this fault."
    return ""


def _nothing_hit(kind: str, reasons: Sequence[str]) -> str:
    if len(reasons) == 1:
        return reasons[0]
    what = "line" if is_on_line(kind) else "substation" if kind == "substation_down" else "load"
    return f"There is no {what} here that can take this fault."


def _check_repair(scenario: Scenario, minute: object) -> None:
    if scenario.done and isinstance(minute, int | float) and minute < scenario.minute_now:
        raise refusal("", "That time has passed.", f"Choose {clock_now(scenario)} or later.")


def _place_of(scenario: Scenario, key: str | int) -> int:
    for place, fault in enumerate(scenario.faults):
        if key in (place, fault_key(scenario, fault)):
            return place
    raise missing("such", "fault")


def _without(scenario: Scenario, places: Collection[int]) -> Scenario:
    if any(scenario.faults[place].starts_at_minute < scenario.minute_now for place in places):
        raise refusal(
            "",
            f"This fault began before {clock_now(scenario)}, so it cannot be erased.",
            "Set its repair time instead, or say that its job is done.",
        )
    kept = [row for place, row in enumerate(rows(scenario, "faults")) if place not in places]
    return with_work(scenario, {"faults": kept})
