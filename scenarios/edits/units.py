"""Placing, moving, changing and removing modules, carriers, generators and tankers."""

from typing import Any

from relight_common.errors import refusal
from scenarios.edits.data import (
    clock_now,
    every_row,
    fleet_rows,
    free_name,
    missing,
    put,
    rows,
    with_data,
)
from scenarios.edits.observed import observed_without
from scenarios.edits.sites import add_site, site_label, site_named, sites_at
from scenarios.model.fleet import Site, Unit
from scenarios.model.kinds import Kind, kind_of
from scenarios.model.observed import FACTS
from scenarios.scenario import Scenario

NOT_COPIED = ("stationary", "out_of_service", "fastened_to")


def why_not_at(kind: Kind, site: Site) -> str:
    """Why a unit of this kind cannot start at the site; empty if it can."""
    if kind.can_park_at(site):
        return ""
    return (
        f"{site_label(site)} takes only {' and '.join(site.accepts)}. "
        f"Choose another place, or select the site and let it take {kind.parks_at[0]}."
    )


def add_unit(scenario: Scenario, kind: Kind, bus: str | None, site: str | None) -> Scenario:
    scenario, start = _with_start(scenario, kind, bus, site)
    units = rows(scenario, kind.key)
    model = units[-1] if units else kind.defaults
    name = free_name(kind.name_stem, [*scenario.unit, *scenario.site])
    row = {key: value for key, value in model.items() if key not in NOT_COPIED}
    return with_data(scenario, {kind.key: [*units, row | {"id": name, "start": start}]})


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
    observed = observed_without(scenario, name, *["back_at_minute"] * (field == "out_of_service"))
    for row in (row for row in observed if field == "id" and row.get("unit") == name):
        row["unit"] = value
    return with_data(scenario, {**fleet, "observed": observed})


def remove_unit(scenario: Scenario, name: str) -> Scenario:
    _unit_named(scenario, name)
    _check_not_out_yet(scenario, name, "removed")
    fleet = fleet_rows(scenario)
    for row in fleet["modules"]:
        if row.get("fastened_to") == name:
            del row["fastened_to"]
    kept = {key: [row for row in found if row["id"] != name] for key, found in fleet.items()}
    observed = observed_without(scenario, name, *FACTS["unit"])
    return with_data(scenario, {**kept, "observed": observed})


def _with_start(
    scenario: Scenario, kind: Kind, bus: str | None, site: str | None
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
