"""Changing the scenario's own options, and what it says of single buses."""

from collections.abc import Sequence
from typing import Any

from networks.errors import refusal
from scenarios.edits.data import clock_now, missing, rows, with_data
from scenarios.scenario import MAX_SPANS, Scenario

OPTIONS = (
    *("name", "spans", "span_minutes", "start_time", "power_flow", "real_switches"),
    *("voltage_min_pu", "voltage_max_pu", "time_limit_seconds"),
    *("travel_cost", "fuel_exchange_cost", "switch_cost"),
)
# Changing these would change the meaning of the spans already carried out.
FIXED_ONCE_BEGUN = ("span_minutes", "power_flow")
BUS_TABLES = {"priority": "priorities", "customers": "customers"}


def set_option(scenario: Scenario, field: str, value: Any) -> Scenario:
    if field not in OPTIONS:
        raise missing("option", field)
    if scenario.done and field in FIXED_ONCE_BEGUN:
        raise refusal("", f"This cannot change: the plan is carried out to {clock_now(scenario)}.")
    changes = {field: value}
    if field == "spans" and isinstance(value, int) and 0 < value <= MAX_SPANS:
        own = scenario.bus_load_profiles
        changes["bus_load_profiles"] = {bus: _resized(own[bus], value) for bus in own}
        changes["load_profile"] = scenario.load_profile and _resized(scenario.load_profile, value)
    return with_data(scenario, changes)


def set_bus(scenario: Scenario, bus: str, field: str, value: Any) -> Scenario:
    if field not in BUS_TABLES:
        raise missing("bus field", field)
    key = BUS_TABLES[field]
    table = getattr(scenario, key) | {bus: value}
    return with_data(scenario, {key: {at: n for at, n in table.items() if n is not None}})


def restart(scenario: Scenario) -> Scenario:
    """Forget what was carried out. Faults that came later now hold from the start."""
    latest = {
        (fault.kind, fault.target(scenario.feeder)): row | {"starts_at_minute": 0}
        for fault, row in zip(scenario.faults, rows(scenario, "faults"), strict=True)
    }
    return with_data(scenario, {"done": None, "faults": list(latest.values())})


def _resized(profile: Sequence[float], spans: int) -> list[float]:
    return [profile[min(span, len(profile) - 1)] for span in range(spans)]
