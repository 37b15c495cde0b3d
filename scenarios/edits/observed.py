"""Saying what is really so now, and taking it back."""

from collections.abc import Iterable
from typing import Any

from relight_common.errors import refusal
from scenarios.edits.data import Row, clock_now, missing, put, rows, with_data
from scenarios.model.observed import FACTS, ROLE
from scenarios.scenario import Scenario

# The kind of thing, its id, the fact and its value.
Finding = tuple[str, str, str, Any]


def observe(scenario: Scenario, findings: Iterable[Finding]) -> Scenario:
    """A value of None takes back what was said now."""
    now, observed = scenario.minute_now, rows(scenario, "observed")
    for kind, name, fact, value in findings:
        if fact not in FACTS[kind]:
            raise missing("such", "fact")
        if fact.endswith("_minute") and isinstance(value, int | float) and value < now:
            raise refusal("", "That time has passed.", f"Choose {clock_now(scenario)} or later.")
        own = [row for row in observed if row["minute"] == now and row.get(kind) == name]
        for row in own:
            row.pop(fact, None)
        if not own:
            observed.append({"minute": now, kind: name})
        put((own or observed)[-1], fact, value)
    return with_data(scenario, {"observed": _not_empty(observed)})


def say(scenario: Scenario, kind: str, name: str, fact: str, value: Any) -> Scenario:
    """To say that a unit runs takes back whatever was said of that."""
    if fact == "running" and value is not False:
        return observe(scenario, [(kind, name, each, None) for each in ROLE])
    return observe(scenario, [(kind, name, fact, value)])


def observed_without(scenario: Scenario, unit: str, *facts: str) -> list[Row]:
    observed = rows(scenario, "observed")
    for row in (row for row in observed if row.get("unit") == unit):
        for fact in facts:
            row.pop(fact, None)
    return _not_empty(observed)


def _not_empty(observed: list[Row]) -> list[Row]:
    return [row for row in observed if row.keys() - {"minute", *FACTS}]
