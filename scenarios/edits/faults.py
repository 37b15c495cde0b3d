"""Adding, retiming and removing faults. What is already carried out cannot be rewritten."""

from collections.abc import Collection, Sequence
from typing import Any

from networks.errors import refusal
from scenarios.edits.data import Row, clock_now, minute_now, missing, put, rows, with_data
from scenarios.edits.observed import observe
from scenarios.faults import Fault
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
    return f"{fault.kind}:{fault.target(scenario.feeder)}:{fault.starts_at_minute:g}"


def is_on_line(kind: str) -> bool:
    return kind.startswith("line_")


def add_faults(
    scenario: Scenario, kind: str, targets: Sequence[str], repaired_at_minute: float | None = None
) -> Scenario:
    """Targets that cannot take this fault are passed over, unless none can."""
    reasons = {target: _why_not(scenario, kind, target) for target in targets}
    hit = [target for target, reason in reasons.items() if not reason]
    if not hit:
        raise refusal("", _nothing_hit(kind, list(reasons.values())))
    now = minute_now(scenario)
    _check_repair(scenario, repaired_at_minute)
    faults = []
    for fault, row in zip(scenario.faults, rows(scenario, "faults"), strict=True):
        if fault.kind not in OPPOSITE.get(kind, ()) or fault.target(scenario.feeder) not in hit:
            faults.append(row)
        elif fault.starts_at_minute < now:
            faults.append(row | {"repaired_at_minute": now} if fault.holds_at(now) else row)
    for target in hit:
        added: Row = {"kind": kind, "line" if is_on_line(kind) else "bus": target}
        put(added, "starts_at_minute", now or None)
        put(added, "repaired_at_minute", repaired_at_minute)
        faults.append(added)
    changed = with_data(scenario, {"faults": faults})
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
    now = minute_now(scenario)
    new = [place for place in found if scenario.faults[place].starts_at_minute >= now]
    return _without(scenario, new or found)


def remove_fault(scenario: Scenario, key: str | int) -> Scenario:
    return _without(scenario, [_place_of(scenario, key)])


def set_fault(scenario: Scenario, key: str | int, field: str, value: Any) -> Scenario:
    place = _place_of(scenario, key)
    fault, now = scenario.faults[place], minute_now(scenario)
    if fault.starts_at_minute < now:
        last_span_done = now - scenario.span_minutes
        if field != "repaired_at_minute" or not fault.holds_at(last_span_done):
            raise refusal("", f"That happened before {clock_now(scenario)} and cannot be changed.")
    if field == "repaired_at_minute":
        _check_repair(scenario, value)
    faults = rows(scenario, "faults")
    put(faults[place], field, value)
    return with_data(scenario, {"faults": faults})


def _why_not(scenario: Scenario, kind: str, target: str) -> str:
    feeder, what = scenario.feeder, "line" if is_on_line(kind) else "bus"
    if target not in (feeder.line if is_on_line(kind) else feeder.bus):
        return f"There is no {what} {target}."
    if kind == "substation_down" and all(found.bus != target for found in feeder.substations):
        return f"Bus {target} is not a substation."
    if kind.startswith("load_") and feeder.bus[target].kw <= 0:
        return f"Bus {target} has no load, so it has no load switch."
    now = minute_now(scenario)
    same = (fault for fault in scenario.faults if fault.kind == kind and fault.holds_at(now))
    if any(fault.target(feeder) == target for fault in same):
        return f"{what.capitalize()} {target} already has this fault."
    return ""


def _nothing_hit(kind: str, reasons: Sequence[str]) -> str:
    if len(reasons) == 1:
        return reasons[0]
    what = "line" if is_on_line(kind) else "substation" if kind == "substation_down" else "load"
    return f"There is no {what} here that can take this fault."


def _check_repair(scenario: Scenario, minute: object) -> None:
    if scenario.done and isinstance(minute, int | float) and minute < minute_now(scenario):
        raise refusal("", "That time has passed.", f"Choose {clock_now(scenario)} or later.")


def _place_of(scenario: Scenario, key: str | int) -> int:
    for place, fault in enumerate(scenario.faults):
        if key in (place, fault_key(scenario, fault)):
            return place
    raise missing("such", "fault")


def _without(scenario: Scenario, places: Collection[int]) -> Scenario:
    if any(scenario.faults[place].starts_at_minute < minute_now(scenario) for place in places):
        raise refusal(
            "",
            f"This fault began before {clock_now(scenario)}, so it cannot be erased.",
            "Set its repair time instead.",
        )
    kept = [row for place, row in enumerate(rows(scenario, "faults")) if place not in places]
    return with_data(scenario, {"faults": kept})
