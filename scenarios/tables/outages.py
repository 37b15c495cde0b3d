"""A newer list of faults, laid over those that a storm already has."""

from collections.abc import Collection, Iterator

from networks.feeder import Feeder
from scenarios.edits.data import Row, minute_now, rows
from scenarios.faults import FAULT_NAMES, Fault
from scenarios.scenario import Scenario

Key = tuple[str, str]


def merged(scenario: Scenario, listed: list[Row], kinds: Collection[str]) -> list[Row]:
    """The list stands for all faults of these `kinds` from now on. The past stays as it was.

    The listed rows keep their places, at the front.
    """
    now, feeder, kept = minute_now(scenario), scenario.feeder, []
    for fault, old in zip(scenario.faults, rows(scenario, "faults"), strict=True):
        began = fault.starts_at_minute
        again = [row for row in listed if key_of(row, feeder) == key_of(old, feeder)]
        if fault.kind not in kinds:
            kept.append(old)
        elif began >= now or any(row["starts_at_minute"] == began for row in again):
            continue
        elif not fault.holds_at(now - scenario.span_minutes):
            kept.append(old)
        elif going_on := [row for row in again if row["starts_at_minute"] is None]:
            going_on[0]["starts_at_minute"] = began
        else:
            kept.append(old | {"repaired_at_minute": now} if fault.holds_at(now) else old)
    for row in (row for row in listed if row["starts_at_minute"] is None):
        row["starts_at_minute"] = now
    return [*listed, *kept]


def key_of(row: Row, feeder: Feeder) -> Key:
    line = row.get("line")
    if isinstance(line, list | tuple):
        line = next((each.id for each in feeder.lines_between(*line)), str(line))
    return row["kind"], line or row.get("bus") or feeder.substations[0].bus


def fault_changes(before: Scenario, after: Scenario) -> Iterator[tuple[str, str]]:
    """Each is new, repaired or moved."""

    def holding(scenario: Scenario) -> dict[Key, Fault]:
        now = minute_now(scenario)
        return {(x.kind, x.target(scenario.feeder)): x for x in scenario.faults if x.holds_at(now)}

    def due(fault: Fault) -> str:
        minute = fault.repaired_at_minute
        return "no repair time" if minute is None else after.clock_at(minute)

    old, new = holding(before), holding(after)
    for key, fault in new.items():
        if key not in old:
            yield "New", f"{FAULT_NAMES[key[0]]} at {key[1]}: {due(fault)}"
    yield from (("Repaired", f"{FAULT_NAMES[x[0]]} at {x[1]}") for x in old if x not in new)
    for key, fault in new.items():
        if key in old and old[key].repaired_at_minute != fault.repaired_at_minute:
            yield "Moved", f"{FAULT_NAMES[key[0]]} at {key[1]}: {due(old[key])} → {due(fault)}"
