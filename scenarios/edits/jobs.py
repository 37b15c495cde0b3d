"""Faults as work for crews."""

from collections.abc import Mapping
from typing import Any

from scenarios.edits.data import Row, rows, with_data
from scenarios.edits.roads import roads_without
from scenarios.model.crews import DAMAGE, damage_for
from scenarios.model.faults import Fault
from scenarios.model.fleet import Road
from scenarios.scenario import Scenario

JOB_FIELDS = ("work_minutes", "skill", "after", "crew", "damage")


def as_job(row: Row, damage: str | None = None) -> Row:
    """With the usual work time and skill for that damage."""
    name = damage or damage_for(row["kind"])[0]
    usual = DAMAGE.get(name, DAMAGE["wire"])
    work = {"damage": name, "work_minutes": usual.work_minutes, "skill": usual.skill}
    return {key: value for key, value in row.items() if key != "repaired_at_minute"} | work


def as_fixed(row: Row) -> Row:
    """It keeps its id, which roads and other jobs may name."""
    return {key: value for key, value in row.items() if key not in JOB_FIELDS}


def is_begun(scenario: Scenario, fault: Fault) -> bool:
    repair = scenario.repair.get(fault.id)
    return repair is not None and repair.start_minute < scenario.minute_now


def ended_now(scenario: Scenario, fault: Fault, row: Row) -> Row:
    """A crew that was at work on it is free from now, and is there."""
    now = scenario.minute_now
    if not scenario.holds(fault, now):
        return row
    if is_begun(scenario, fault):
        return row | {"work_minutes": now - scenario.repair[fault.id].start_minute}
    return as_fixed(row) | {"repaired_at_minute": now}


def work_for_first_crews(scenario: Scenario, faults: list[Row]) -> list[Row]:
    """Where there are no jobs yet, every fault that has no repair time becomes one."""
    if scenario.crews or any(row.get("work_minutes") for row in faults):
        return faults
    return [as_job(row) if row.get("repaired_at_minute") is None else row for row in faults]


def with_work(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """As `with_data`, and whatever named a job or a crew that is gone goes with it."""
    faults, crews, repairs = (
        changes.get(key, rows(scenario, key)) for key in ("faults", "crews", "repairs")
    )
    gone = scenario.fault.keys() - {row.get("id") for row in faults}
    left = scenario.crew.keys() - {row.get("id") for row in crews}
    jobs = {row.get("id") for row in faults if row.get("work_minutes")}

    def mended(row: Row) -> Row:
        row = row | {"crew": None} if row.get("crew") in left else row
        return (
            row | {"after": [x for x in row["after"] if x not in gone]} if "after" in row else row
        )

    found = {**changes, "faults": list(map(mended, faults))}
    found["repairs"] = [x for x in repairs if x["fault"] in jobs and x["crew"] not in left]
    roads = changes.get("roads", scenario.roads and rows(scenario, "roads"))
    for name in sorted(gone) if roads else ():
        known = tuple(map(Road.model_validate, roads))
        roads = found["roads"] = roads_without(scenario.replace(roads=known), name)
    return with_data(scenario, found)
