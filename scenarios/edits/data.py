"""Edits change a scenario in its file form, so that they meet the same checks as a file."""

from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

from relight_common.errors import InputError, refusal
from scenarios.edits.repairs import still_settled
from scenarios.files import scenario_from_data, scenario_to_data
from scenarios.model.kinds import UNIT_KEYS
from scenarios.scenario import Scenario

Row = dict[str, Any]


def with_data(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """The scenario with some of its file's keys replaced; None takes a key away."""
    data = scenario_to_data(scenario, network="omit") | dict(changes)
    given = {key: value for key, value in data.items() if value is not None}
    changed = scenario_from_data(given, feeder=scenario.feeder)
    return changed.replace(repairs=still_settled(scenario, changed)) if changed.repairs else changed


def rows(scenario: Scenario, key: str) -> list[Row]:
    """A fresh copy of one of the scenario's lists."""
    records = scenario.known_roads if key == "roads" else getattr(scenario, key)
    return [record.model_dump(mode="json", by_alias=True, exclude_none=True) for record in records]


def fleet_rows(scenario: Scenario) -> dict[str, list[Row]]:
    return {key: rows(scenario, key) for key in UNIT_KEYS}


def every_row(fleet: Mapping[str, list[Row]]) -> list[Row]:
    return [row for key in UNIT_KEYS for row in fleet[key]]


def put(row: Row, field: str, value: Any) -> None:
    if value is None:
        row.pop(field, None)
    else:
        row[field] = value


def free_name(stem: str, taken: Iterable[str], *, bare: bool = False) -> str:
    """`stem` with the lowest unused number, or alone if `bare` allows it."""
    used = set(taken)
    if bare and stem not in used:
        return stem
    return next(name for n in count(1 + bare) if (name := f"{stem} {n}") not in used)


def missing(what: str, name: object) -> InputError:
    return refusal("", f"There is no {what} {name}.", "It may have been removed.")


def clock_now(scenario: Scenario) -> str:
    return scenario.clock(len(scenario.done))
