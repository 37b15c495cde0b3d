"""Placing, moving, changing and removing repair crews."""

from typing import Any

from relight_common.errors import refusal
from scenarios.edits.data import Row, clock_now, free_name, missing, put, rows
from scenarios.edits.jobs import with_work, work_for_first_crews
from scenarios.edits.sites import add_yard, site_named
from scenarios.model.crews import LINE_SKILL, TREE_SKILL, Crew
from scenarios.scenario import Scenario

FIRST_CREW: Row = {"skills": [LINE_SKILL, TREE_SKILL]}


def add_crew(scenario: Scenario, bus: str | None, site: str | None) -> Scenario:
    """It copies the last one's shift and skills."""
    scenario, start = _with_base(scenario, bus, site)
    crews, name = rows(scenario, "crews"), free_name("Crew", [*scenario.crew, *scenario.unit])
    crew = (crews[-1] if crews else FIRST_CREW) | {"id": name, "start": start}
    faults = work_for_first_crews(scenario, rows(scenario, "faults"))
    return with_work(scenario, {"crews": [*crews, crew], "faults": faults})


def move_crew(scenario: Scenario, name: str, bus: str | None, site: str | None) -> Scenario:
    scenario, start = _with_base(scenario, bus, site)
    return set_crew(scenario, name, "start", start)


def set_crew(scenario: Scenario, name: str, field: str, value: Any) -> Scenario:
    crew = _crew_named(scenario, name)
    if field == "start":
        _check_not_out_yet(scenario, name, "moved")
    found = {key: rows(scenario, key) for key in ("crews", "faults", "repairs")}
    put(found["crews"][scenario.crews.index(crew)], field, value)
    for row in (*found["faults"], *found["repairs"]) if field == "id" else ():
        if row.get("crew") == name:
            row["crew"] = value
    return with_work(scenario, found)


def remove_crew(scenario: Scenario, name: str) -> Scenario:
    _crew_named(scenario, name)
    _check_not_out_yet(scenario, name, "removed")
    return with_work(scenario, {"crews": [x for x in rows(scenario, "crews") if x["id"] != name]})


def _with_base(scenario: Scenario, bus: str | None, site: str | None) -> tuple[Scenario, str]:
    """A bus that has no site gets a yard, so that units gain no place to plug in."""
    if site:
        return scenario, site_named(scenario, site).id
    here = [each.id for each in scenario.sites if bus and bus in (each.bus, each.near)]
    scenario = scenario if here else add_yard(scenario, bus or "")
    return scenario, here[0] if here else scenario.sites[-1].id


def _crew_named(scenario: Scenario, name: str) -> Crew:
    if name not in scenario.crew:
        raise missing("crew", name)
    return scenario.crew[name]


def _check_not_out_yet(scenario: Scenario, name: str, verb: str) -> None:
    if any(x.crew == name and x.start_minute < scenario.minute_now for x in scenario.repairs):
        message = f"{name} was at work before {clock_now(scenario)}, so it cannot be {verb}."
        raise refusal("", message, "Its shift can be ended.")
