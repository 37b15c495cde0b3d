"""Changing the scenario's own options, and what it says of single buses and lines."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from relight_common.cells import as_number
from relight_common.errors import refusal
from scenarios.edits.data import Row, clock_now, missing, put, rows, with_data
from scenarios.edits.forecast import set_exposure
from scenarios.edits.start import set_start
from scenarios.model.definition import MAX_SPANS
from scenarios.scenario import Scenario

OPTIONS = (
    *("name", "spans", "span_minutes", "start_time", "power_flow", "real_switches"),
    *("load_switches", "ratings", "shed_healthy_loads"),
    *("voltage_min_pu", "voltage_max_pu", "time_limit_seconds"),
    *("travel_cost", "fuel_exchange_cost", "switch_cost"),
    *("reserve_minutes", "manual_switch_minutes", "work_spread"),
)
# Changing these would change the meaning of the spans already carried out.
FIXED_ONCE_BEGUN = ("span_minutes", "power_flow")
COLD_LOAD = {f"cold_load_{key}": key for key in ("factor", "minutes", "after_minutes")}
FIRST_COLD_MINUTES = 30
BUS_TABLES = {"priority": "priorities", "customers": "customers", "name": "bus_names"}
# The first critical load is worth this many ordinary ones.
CRITICAL_FACTOR = 10


def set_option(scenario: Scenario, field: str, value: Any) -> Scenario:
    if field in COLD_LOAD:
        return _set_cold_load(scenario, COLD_LOAD[field], value)
    if field in ("start_time", "time_zone"):
        return set_start(scenario, field, value)
    if field not in OPTIONS:
        raise missing("option", field)
    if scenario.done and field in FIXED_ONCE_BEGUN:
        raise refusal("", f"This cannot change: the plan is carried out to {clock_now(scenario)}.")
    changes = {field: value}
    if field.startswith("voltage_"):
        changes["widen_band"] = value is None
    if field == "spans" and isinstance(value, int) and 0 < value <= MAX_SPANS:
        own = scenario.bus_load_profiles
        changes["bus_load_profiles"] = {bus: _resized(own[bus], value) for bus in own}
        changes["load_profile"] = scenario.load_profile and _resized(scenario.load_profile, value)
        changes["plant"] = {
            name: row | {"available": _resized(shares, value)} if len(shares) > 1 else row
            for name, row in _plant_rows(scenario).items()
            for shares in [row.get("available", ())]
        }
    return with_data(scenario, changes)


def set_plant(scenario: Scenario, name: str, field: str, value: Any) -> Scenario:
    """`available` may be typed as percentages: one for all spans, or one for each."""
    if scenario.done and field == "soc":
        raise refusal("", f"This cannot change: the plan is carried out to {clock_now(scenario)}.")
    if field == "available" and isinstance(value, str):
        value = [_share(word) for word in re.findall(r"[^\s;,%]+", value)] or None
    plant = _plant_rows(scenario)
    put(plant.setdefault(name, {}), field, value)
    return with_data(scenario, {"plant": plant})


def spread_available(scenario: Scenario, name: str) -> Scenario:
    """Give all plant of its kind the availability of this one: they are under the same sky."""
    kinds = {each.id: each.kind for each in scenario.feeder.plant}
    if name not in kinds:
        raise missing("plant", name)
    plant = _plant_rows(scenario)
    shares = plant.get(name, {}).get("available")
    for other, kind in kinds.items():
        if kind == kinds[name] and (shares or other in plant):
            put(plant.setdefault(other, {}), "available", shares)
    return with_data(scenario, {"plant": plant})


def set_bus(scenario: Scenario, bus: str, field: str, value: Any) -> Scenario:
    if field == "load_switch":
        loads = [load.id for load in scenario.feeder.loads]
        unswitched = (
            scenario.unswitched_loads - {bus} if value else scenario.unswitched_loads | {bus}
        )
        switched = [load for load in loads if load not in unswitched]
        return with_data(scenario, {"load_switches": not unswitched or switched or False})
    if field == "critical":
        return set_bus(scenario, bus, "priority", _priority_for(scenario, is_critical=bool(value)))
    if field == "name" and isinstance(value, str):
        value = value.strip() or None
    if field not in BUS_TABLES:
        raise missing("bus field", field)
    key = BUS_TABLES[field]
    table = getattr(scenario, key) | {bus: value}
    return with_data(scenario, {key: {at: n for at, n in table.items() if n is not None}})


def set_line(scenario: Scenario, name: str, field: str, value: Any) -> Scenario:
    if field == "exposure":
        return set_exposure(scenario, [name], value)
    if field != "remote":
        raise missing("line field", field)
    if name not in scenario.feeder.line:
        raise missing("line", name)
    remote = {*scenario.remote_switches, name} if value else {*scenario.remote_switches} - {name}
    lines = [line for line in scenario.feeder.line if line in remote]
    return with_data(scenario, {"remote_switches": lines})


def restart(scenario: Scenario) -> Scenario:
    """Forget what was carried out. Faults that came later now hold from the start."""
    latest = {
        (fault.kind, fault.target(scenario.feeder), fault.id): row | {"starts_at_minute": 0}
        for fault, row in zip(scenario.faults, rows(scenario, "faults"), strict=True)
    }
    forgotten = dict.fromkeys(("done", "steps_done", "observed", "repairs"))
    return with_data(scenario, forgotten | {"faults": list(latest.values())})


def _priority_for(scenario: Scenario, is_critical: bool) -> float:
    priorities = [scenario.priority(load.id) for load in scenario.feeder.loads] or [1]
    if not is_critical:
        return min(priorities)
    return max(priorities) if scenario.critical_loads else CRITICAL_FACTOR * (max(priorities) or 1)


def _set_cold_load(scenario: Scenario, key: str, value: Any) -> Scenario:
    """The factor switches it on and off."""
    if key == "factor" and value is None:
        return with_data(scenario, {"cold_load": None})
    if key != "factor" and not scenario.cold_load:
        raise refusal("", "This scenario has no cold load.", "Give its factor first.")
    row = scenario.cold_load.model_dump() if scenario.cold_load else {}
    put(row, key, value)
    return with_data(scenario, {"cold_load": {"minutes": FIRST_COLD_MINUTES} | row})


def _plant_rows(scenario: Scenario) -> dict[str, Row]:
    return {name: each.model_dump(exclude_none=True) for name, each in scenario.plant.items()}


def _share(percent: str) -> float:
    with suppress(ValueError):
        if 0 <= (number := as_number(percent, ".")) <= 100:
            return number / 100
    raise refusal("", f"{percent} is not a percentage.", "Write 0 to 100, like 40 or 0 20 60 20.")


def _resized(profile: Sequence[float], spans: int) -> list[float]:
    return [profile[min(span, len(profile) - 1)] for span in range(spans)]
