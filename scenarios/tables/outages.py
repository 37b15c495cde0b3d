"""A newer list of faults, laid over those that a storm already has."""

from collections.abc import Collection, Iterator

from networks.feeder import Feeder
from scenarios.edits.data import Row, rows
from scenarios.edits.jobs import as_job, ended_now
from scenarios.model.faults import FAULT_NAMES, Fault
from scenarios.scenario import Scenario

Key = tuple[str, str]


def merged(scenario: Scenario, listed: list[Row], kinds: Collection[str]) -> list[Row]:
    """The list stands for all faults of these `kinds` from now on. The past stays as it was.

    The listed rows keep their places, at the front.
    """
    now, feeder, kept = scenario.minute_now, scenario.feeder, []
    for fault, old in zip(scenario.faults, rows(scenario, "faults"), strict=True):
        began = fault.starts_at_minute
        again = [row for row in listed if key_of(row, feeder) == key_of(old, feeder)]
        if fault.kind not in kinds:
            kept.append(old)
        elif began >= now or any(_is_the_same(row, fault) for row in again):
            continue
        elif not scenario.holds(fault, now if fault.is_job else now - scenario.span_minutes):
            kept.append(old)
        elif going_on := [row for row in again if row["starts_at_minute"] is None]:
            going_on[0]["starts_at_minute"] = began
        else:
            kept.append(ended_now(scenario, fault, old))
    for row in (row for row in listed if row["starts_at_minute"] is None):
        row["starts_at_minute"] = now
    return [*listed, *kept]


def _is_the_same(row: Row, fault: Fault) -> bool:
    is_another_job = row.get("id") and fault.id and row["id"] != fault.id
    return row["starts_at_minute"] == fault.starts_at_minute and not is_another_job


def for_the_crews(scenario: Scenario, listed: list[Row], keep_times: bool) -> list[Row]:
    """A list with no work times. Jobs stay as they are, and what is new becomes one."""
    now, known = scenario.minute_now, dict[Key, list[Row]]()
    for fault, row in zip(scenario.faults, rows(scenario, "faults"), strict=True):
        if scenario.holds(fault, now):
            known.setdefault(key_of(row, scenario.feeder), []).append(row)
    found, more = [], []
    for row in listed:
        old = known.pop(key_of(row, scenario.feeder), [])
        is_timed = row.get("repaired_at_minute") is not None
        if jobs := [x for x in old if "work_minutes" in x and not (keep_times and is_timed)]:
            found.append(jobs[0])
            more += jobs[1:]
        else:
            stays = old or "work_minutes" in row or (keep_times and is_timed)
            found.append(row if stays else as_job(row))
    return found + more


def key_of(row: Row, feeder: Feeder) -> Key:
    line = row.get("line")
    if isinstance(line, list | tuple):
        line = next((each.id for each in feeder.lines_between(*line)), str(line))
    return row["kind"], line or row.get("bus") or feeder.substations[0].bus


def fault_changes(before: Scenario, after: Scenario) -> Iterator[tuple[str, str]]:
    """Each is new, repaired or moved."""

    def holding(scenario: Scenario) -> dict[Key, Fault]:
        now = scenario.minute_now
        faults = (x for x in scenario.faults if scenario.holds(x, now))
        return {(x.kind, x.target(scenario.feeder)): x for x in faults}

    def due(fault: Fault) -> str:
        minute = fault.repaired_at_minute
        if fault.is_job:
            return f"{fault.work_minutes:g} minutes of work"
        return "no repair time" if minute is None else after.clock_at(minute)

    old, new = holding(before), holding(after)
    for key, fault in new.items():
        if key not in old:
            yield "New", f"{FAULT_NAMES[key[0]]} at {key[1]}: {due(fault)}"
    yield from (("Repaired", f"{FAULT_NAMES[x[0]]} at {x[1]}") for x in old if x not in new)
    for key, fault in new.items():
        if key in old and due(old[key]) != due(fault):
            yield "Moved", f"{FAULT_NAMES[key[0]]} at {key[1]}: {due(old[key])} → {due(fault)}"
