"""What was observed, in the operator's words."""

from collections.abc import Iterator
from typing import Any

from scenarios.model.fleet import Module
from scenarios.model.observed import ROLE, Observation
from scenarios.scenario import Scenario
from schedules.wording import output_named, site_named

_STATES = {
    "running": ("is not running", "is running"),
    "open": ("is closed", "is open"),
    "tagged": ("has no tag", "still has its tag"),
    "served": ("has its load off", "has its load on"),
    "locked": ("is not locked", "is still locked"),
    "confirmed": ("is not confirmed as repaired", "is confirmed as repaired"),
    "breaker_open": ("has its breaker closed", "has its breaker open"),
    "ordered": ("is not switched off or blocked", "is still switched off or blocked"),
}


def sentences(scenario: Scenario, observation: Observation) -> Iterator[tuple[str, str]]:
    """Each of its facts, with a sentence that has no full stop."""
    kind, name = observation.subject
    subject = {"line": f"Line {name}", "bus": f"Bus {scenario.bus_label(name)}"}.get(kind, name)
    for fact, value in observation.facts.items():
        if fact not in ROLE[1:]:
            yield fact, f"{subject} {_predicate(scenario, observation, fact, value)}"


def _predicate(scenario: Scenario, observation: Observation, fact: str, value: Any) -> str:
    span = round(observation.minute / scenario.span_minutes)
    unit = scenario.unit.get(observation.unit or "")
    planned = (
        getattr(scenario.history[span - 1].units[unit.id], fact, None) if unit and span else None
    )
    match fact:
        case "soc" if isinstance(unit, Module):
            counted = min(max(value, unit.soc_min), unit.soc_max)
            words = f"is at {value:.0%}" + ("" if planned is None else f", not {planned:.0%}")
            return words + f" (planned on as {counted:.0%}, the end of its range)" * (
                counted != value
            )
        case "fuel_litres":
            return f"has {value:,.0f} L" + ("" if planned is None else f", not {planned:,.0f} L")
        case "at":
            verb = "is at" if observation.arrives_at_minute is None else "is heading for"
            return f"{verb} {site_named(scenario, value)}"
        case "on":
            return f"is on {value}"
        case "running" if value and observation.voltage_pu:
            return f"is running as the source, at {observation.voltage_pu:.3f} pu"
        case "running" if value and observation.kw is not None:
            return f"is set to {output_named(complex(observation.kw, observation.kvar or 0))}"
        case "arrives_at_minute":
            return f"arrives at {scenario.clock_at(value)}"
        case "back_at_minute":
            return f"is back in service at {scenario.clock_at(value)}"
    return _STATES[fact][value]
