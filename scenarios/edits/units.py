"""Placing, moving, changing and removing modules, carriers, generators and tankers."""

from typing import Any

from networks.errors import refusal
from scenarios.edits.data import (
    Row,
    clock_now,
    every_row,
    fleet_rows,
    free_name,
    missing,
    put,
    rows,
    with_data,
)
from scenarios.edits.sites import add_site, site_label, site_named, sites_at
from scenarios.fleet import Site, Unit
from scenarios.scenario import Scenario

# The first unit of a kind is the paper's; later ones copy the last.
FIRST: dict[str, Row] = {
    "module": {"kwh": 1000, "charge_kw": 500, "discharge_kw": 500, "kva": 500, "soc": 0.9},
    "carrier": {"slots": 2},
    "generator": {
        "kw": 800,
        "kvar": 600,
        "kva": 1000,
        "fuel_curve": [
            {"kw": 200, "litres_per_hour": 64.4},
            {"kw": 800, "litres_per_hour": 200.6},
        ],
        "fuel_capacity_litres": 500,
        "fuel_litres": 500,
    },
    "tanker": {
        "fuel_capacity_litres": 2000,
        "fuel_litres": 2000,
        "load_litres_per_hour": 4000,
        "unload_litres_per_hour": 4000,
    },
}
NAME_STEMS = {"module": "Mod", "carrier": "Carrier", "generator": "Generator", "tanker": "Tanker"}
NOT_COPIED = ("stationary", "out_of_service", "fastened_to")


def kind_of(unit: Unit) -> str:
    return type(unit).__name__.lower()


def why_not_at(kind: str, site: Site) -> str:
    """Why a unit of this kind cannot start at the site; empty if it can."""
    needs = ("modules",) if kind in ("module", "carrier") else ("generators", "fuel")
    if any(need in site.accepts for need in needs):
        return ""
    return (
        f"{site_label(site)} takes only {' and '.join(site.accepts)}. "
        f"Choose another place, or select the site and let it take {needs[0]}."
    )


def add_unit(scenario: Scenario, kind: str, bus: str | None, site: str | None) -> Scenario:
    scenario, start = _with_start(scenario, kind, bus, site)
    units = rows(scenario, f"{kind}s")
    model = units[-1] if units else FIRST[kind]
    name = free_name(NAME_STEMS[kind], [*scenario.unit, *scenario.site])
    row = {key: value for key, value in model.items() if key not in NOT_COPIED}
    return with_data(scenario, {f"{kind}s": [*units, row | {"id": name, "start": start}]})


def move_unit(scenario: Scenario, name: str, bus: str | None, site: str | None) -> Scenario:
    """A carrier and the modules fastened to it move together."""
    unit = _unit_named(scenario, name)
    _check_not_out_yet(scenario, name, "moved")
    scenario, start = _with_start(scenario, kind_of(unit), bus, site)
    leader = getattr(unit, "fastened_to", None) or name
    fleet = fleet_rows(scenario)
    for row in every_row(fleet):
        if leader in (row["id"], row.get("fastened_to")):
            row["start"] = start
    return with_data(scenario, fleet)


def set_unit(scenario: Scenario, name: str, field: str, value: Any) -> Scenario:
    _unit_named(scenario, name)
    if field == "start":
        return move_unit(scenario, name, None, str(value).strip())
    if field != "out_of_service":
        _check_not_out_yet(scenario, name, "changed")
    fleet = fleet_rows(scenario)
    for row in every_row(fleet):
        if field == "id" and row.get("fastened_to") == name:
            row["fastened_to"] = value
        elif row["id"] == name:
            put(row, field, value)
            if field == "fastened_to" and isinstance(value, str) and value in scenario.unit:
                row["start"] = scenario.unit[value].start
    return with_data(scenario, fleet)


def remove_unit(scenario: Scenario, name: str) -> Scenario:
    _unit_named(scenario, name)
    _check_not_out_yet(scenario, name, "removed")
    fleet = fleet_rows(scenario)
    for row in fleet["modules"]:
        if row.get("fastened_to") == name:
            del row["fastened_to"]
    kept = {key: [row for row in found if row["id"] != name] for key, found in fleet.items()}
    return with_data(scenario, kept)


def _with_start(
    scenario: Scenario, kind: str, bus: str | None, site: str | None
) -> tuple[Scenario, str]:
    """The site that a drop means. A bus that has none gets one."""
    found = [site_named(scenario, site)] if site else sites_at(scenario, bus or "")
    if not found:
        scenario = add_site(scenario, bus or "")
        return scenario, scenario.sites[-1].id
    for candidate in found:
        if not why_not_at(kind, candidate):
            return scenario, candidate.id
    raise refusal("", why_not_at(kind, found[0]))


def _unit_named(scenario: Scenario, name: str) -> Unit:
    if name not in scenario.unit:
        raise missing("unit", name)
    return scenario.unit[name]


def _check_not_out_yet(scenario: Scenario, name: str, verb: str) -> None:
    if any(name in span.units for span in scenario.done):
        raise refusal(
            "",
            f"{name} is part of what was done before {clock_now(scenario)}, "
            f"so it cannot be {verb}.",
            "It can be taken out of service.",
        )
