"""The tables of priorities and customers, and of the load profile."""

from collections.abc import Sequence
from typing import Any

from components.grids.grid import Choices, Grid, GridColumn, Row, label, share
from relight_common.errors import refusal
from scenarios.edits import with_data
from scenarios.edits.data import clock_now, missing
from scenarios.edits.options import set_bus
from scenarios.scenario import Scenario

# No bus has an id that starts with a space.
ALL_LOADS = " all"


class Loads(Grid):
    title = "Priorities"
    row_name = "Bus {bus}"
    hint = "A load's energy counts as many times as its priority. Customers are optional."
    removal = "Reset"

    def columns(self, scenario: Scenario) -> list[GridColumn]:
        return [
            label("bus", "Bus", read=None, width_px=140),
            GridColumn("kw", "Load, kW", None, width_px=110),
            GridColumn("kvar", "Load, kvar", None, width_px=110),
            GridColumn("priority", "Priority", width_px=110),
            GridColumn("customers", "Customers", width_px=110),
        ]

    def rows(self, scenario: Scenario) -> list[Row]:
        return [
            {
                "key": bus.id,
                "bus": bus.id,
                "kw": round(bus.kw, 1),
                "kvar": round(bus.kvar, 1),
                "priority": scenario.priority(bus.id),
                "customers": scenario.customers_at.get(bus.id),
            }
            for bus in scenario.feeder.buses
            if bus.kw > 0 or bus.id in scenario.customers_at
        ]

    def change(self, scenario: Scenario, key: str, field: str, value: Any) -> Scenario:
        return set_bus(scenario, key, field, value)

    def remove(self, scenario: Scenario, keys: Sequence[str]) -> Scenario:
        tables = ("priorities", "customers")
        return with_data(scenario, {t: _without(getattr(scenario, t), keys) for t in tables})


class Profile(Grid):
    title = "Load profile"
    row_name = "{load}"
    hint = "A factor on the load in each span. Add a bus to give it factors of its own."
    picks = ("Bus",)

    def columns(self, scenario: Scenario) -> list[GridColumn]:
        spans = (
            GridColumn(str(span), scenario.clock(span), share) for span in range(scenario.spans)
        )
        return [label("load", "Load", read=None, width_px=130), *spans]

    def rows(self, scenario: Scenario) -> list[Row]:
        return [
            {"key": key, "load": "All loads" if key == ALL_LOADS else f"Bus {key}"}
            | {str(span): factor for span, factor in enumerate(profile)}
            for key, profile in _profiles(scenario).items()
        ]

    def change(self, scenario: Scenario, key: str, field: str, value: Any) -> Scenario:
        profiles = _profiles(scenario)
        if key not in profiles:
            raise missing("profile for bus", key)
        profiles[key][int(field)] = 1.0 if value is None else value
        return _with_profiles(scenario, profiles)

    def remove(self, scenario: Scenario, keys: Sequence[str]) -> Scenario:
        flat = {ALL_LOADS: [1.0] * scenario.spans}
        return _with_profiles(scenario, flat | _without(_profiles(scenario), keys))

    def choices(self, scenario: Scenario, first: str | None) -> list[Choices]:
        loads = {bus.id: f"Bus {bus.id}" for bus in scenario.feeder.loads}
        return [_without(loads, list(scenario.bus_load_profiles))]

    def add(self, scenario: Scenario, picked: Sequence[str]) -> Scenario:
        profiles = _profiles(scenario)
        profiles.setdefault(picked[0], profiles[ALL_LOADS])
        return _with_profiles(scenario, profiles)


def _without(table: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    gone = set(keys)
    return {key: value for key, value in table.items() if key not in gone}


def _profiles(scenario: Scenario) -> dict[str, list[float]]:
    own = {bus: list(profile) for bus, profile in scenario.bus_load_profiles.items()}
    return {ALL_LOADS: list(scenario.load_profile or [1.0] * scenario.spans)} | own


def _with_profiles(scenario: Scenario, profiles: dict[str, list[float]]) -> Scenario:
    common = profiles[ALL_LOADS]
    changes = {
        "load_profile": None if set(common) == {1} else common,
        "bus_load_profiles": _without(profiles, [ALL_LOADS]),
    }
    changed = with_data(scenario, changes)
    past = range(len(scenario.done))
    if any(changed.states[span].factor != scenario.states[span].factor for span in past):
        raise refusal("", f"The loads before {clock_now(scenario)} are past and cannot be changed.")
    return changed
