"""Adding, moving, changing and removing connection sites and depots."""

from typing import Any

from relight_common.errors import refusal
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
from scenarios.edits.roads import given_roads, roads_with, roads_without
from scenarios.model.fleet import Site
from scenarios.scenario import Scenario

NEW_SITE: Row = {"accepts": ["modules", "generators"]}
NEW_YARD: Row = {"accepts": ["fuel"]}
NEW_DEPOT: Row = {"accepts": ["fuel"], "fuel_capacity_litres": 10000, "fuel_litres": 8000}


def site_label(site: Site) -> str:
    return f"Site at bus {site.id}" if site.id == site.bus else site.id[0].upper() + site.id[1:]


def sites_at(scenario: Scenario, bus: str) -> list[Site]:
    return [site for site in scenario.sites if site.bus == bus]


def site_named(scenario: Scenario, name: str) -> Site:
    if name not in scenario.site:
        raise missing("site", name)
    return scenario.site[name]


def add_site(scenario: Scenario, bus: str) -> Scenario:
    """The new site is the last of the scenario's sites."""
    _check_free(scenario, bus)
    return _with_site(scenario, NEW_SITE | {"id": _name_for(scenario, bus), "bus": bus})


def add_depot(scenario: Scenario, near: str) -> Scenario:
    _check_bus(scenario, near)
    name = free_name("Depot", [*scenario.site, *scenario.unit])
    return _with_site(scenario, NEW_DEPOT | {"id": name, "near": near})


def add_yard(scenario: Scenario, near: str) -> Scenario:
    """A base for crews. It has no connection, and no tank."""
    _check_bus(scenario, near)
    name = free_name("Yard", [*scenario.site, *scenario.unit, *scenario.fault])
    return _with_site(scenario, NEW_YARD | {"id": name, "near": near})


def move_site(scenario: Scenario, name: str, bus: str) -> Scenario:
    """Its units move with it, and its roads are estimated afresh."""
    site = site_named(scenario, name)
    _check_unused_so_far(scenario, site, "moved")
    if bus == (site.bus or site.near):
        return scenario
    (_check_free if site.bus else _check_bus)(scenario, bus)
    place = {"bus" if site.bus else "near": bus}
    roads = roads_with(scenario, site.model_copy(update=place), roads_without(scenario, name))
    sites = [row | place if row["id"] == name else row for row in rows(scenario, "sites")]
    moved = with_data(scenario, {"sites": sites, "roads": roads})
    return _renamed(moved, name, _name_for(moved, bus)) if name == site.bus else moved


def set_site(scenario: Scenario, name: str, field: str, value: Any) -> Scenario:
    site = site_named(scenario, name)
    if field in ("bus", "near") and value is not None:
        return move_site(scenario, name, str(value).strip())
    _check_unused_so_far(scenario, site, "changed")
    if field == "id":
        return _renamed(scenario, name, value)
    sites = rows(scenario, "sites")
    row = sites[scenario.sites.index(site)]
    put(row, field, value)
    return with_data(scenario, {"sites": sites})


def remove_site(scenario: Scenario, name: str) -> Scenario:
    site = site_named(scenario, name)
    _check_unused_so_far(scenario, site, "removed")
    here = [unit.id for unit in scenario.unit.values() if unit.start == name]
    if here := here + [crew.id for crew in scenario.crews if crew.start == name]:
        raise refusal(
            "", f"This site is the start of {', '.join(here)}.", "Move or remove its units first."
        )
    sites = [row for row in rows(scenario, "sites") if row["id"] != name]
    changes = {"sites": sites, "roads": roads_without(scenario, name)}
    return with_data(scenario, changes | _staging_sites_with(scenario, name, None))


def _with_site(scenario: Scenario, row: Row) -> Scenario:
    roads = roads_with(scenario, Site.model_validate(row), given_roads(scenario))
    return with_data(scenario, {"sites": [*rows(scenario, "sites"), row], "roads": roads})


def _renamed(scenario: Scenario, old: str, new: Any) -> Scenario:
    if new != old and isinstance(new, str) and new.strip() in scenario.site:
        raise refusal("", f"Another site is called {new}.", "Choose another name.")
    sites, fleet, roads = rows(scenario, "sites"), fleet_rows(scenario), given_roads(scenario)
    crews = rows(scenario, "crews")
    mentions = (("id", sites), ("start", every_row(fleet) + crews), ("from", roads), ("to", roads))
    for field, found in mentions:
        for row in found or ():
            if row[field] == old:
                row[field] = new
    changes = {"sites": sites, "roads": roads, "crews": crews, **fleet}
    return with_data(scenario, changes | _staging_sites_with(scenario, old, new))


def _staging_sites_with(scenario: Scenario, old: str, new: Any) -> Row:
    if not (scenario.forecast and (names := scenario.forecast.staging_sites)):
        return {}
    kept = [new if name == old else name for name in names if name != old or new is not None]
    return {"forecast": scenario.forecast.model_dump(mode="json") | {"staging_sites": kept}}


def _name_for(scenario: Scenario, bus: str) -> str:
    return free_name(bus, [*scenario.site, *scenario.unit, *scenario.fault], bare=True)


def _check_bus(scenario: Scenario, bus: str) -> None:
    if bus not in scenario.feeder.bus:
        raise refusal("", f"The feeder has no bus {bus}.")


def _check_free(scenario: Scenario, bus: str) -> None:
    _check_bus(scenario, bus)
    if sites_at(scenario, bus):
        raise refusal("", f"Bus {bus} already has a connection site.")


def _check_unused_so_far(scenario: Scenario, site: Site, verb: str) -> None:
    states = (state for span in scenario.done for state in span.units.values())
    was_seen = any(each.at == site.id for each in scenario.observed)
    if was_seen or any(site.id in (state.at, state.to) for state in states):
        raise refusal(
            "", f"This site was in use before {clock_now(scenario)}, so it cannot be {verb}."
        )
