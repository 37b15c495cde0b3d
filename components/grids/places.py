"""The tables of sites and roads."""

from collections.abc import Sequence
from typing import Any

from components.grids.grid import (
    Choices,
    Grid,
    GridColumn,
    Row,
    buses,
    flag,
    label,
    number,
    required,
)
from relight_common.errors import refusal
from scenarios.edits import with_data
from scenarios.edits.data import missing, rows
from scenarios.edits.roads import set_road
from scenarios.edits.sites import add_depot, add_site, remove_site, set_site, site_named
from scenarios.model.fleet import Road
from scenarios.model.roads import estimated_roads, shortest_minutes
from scenarios.scenario import Scenario

ACCEPTS = {"modules": "Takes modules", "generators": "Takes generators", "fuel": "Fuel depot"}


class Sites(Grid):
    title = "Sites"
    row_name = "Site {id}"
    hint = "A new site gets estimated road times, which you can change under Roads."
    picks = ("Kind of site", "Bus")

    def columns(self, scenario: Scenario) -> list[GridColumn]:
        return [
            label("id", "Site", width_px=150),
            label("bus", "Connected at bus", width_px=150),
            label("near", "Or near bus", width_px=130, tip="Where a depot lies"),
            *(GridColumn(kind, header, flag, width_px=130) for kind, header in ACCEPTS.items()),
            GridColumn("fuel_capacity_litres", "Fuel store, L", width_px=120),
            GridColumn("fuel_litres", "Fuel, L", width_px=100),
        ]

    def rows(self, scenario: Scenario) -> list[Row]:
        return [
            {"key": site.id, **site.model_dump(exclude={"accepts"})}
            | {kind: kind in site.accepts for kind in ACCEPTS}
            for site in scenario.sites
        ]

    def change(self, scenario: Scenario, key: str, field: str, value: Any) -> Scenario:
        site = site_named(scenario, key)
        if field == "bus" and not site.bus:
            message = "This site has no connection to the feeder."
            raise refusal("", message, "Give the bus that it is near, or add a connection site.")
        if field == "near" and site.bus:
            raise refusal("", "This site is at a bus.", "Change that bus to move it.")
        if field not in ACCEPTS:
            return set_site(scenario, key, field, value)
        accepts = [kind for kind in ACCEPTS if (value if kind == field else kind in site.accepts)]
        if not accepts:
            raise refusal("", "A site must take something.", "Tick another box first.")
        return set_site(scenario, key, "accepts", accepts)

    def remove(self, scenario: Scenario, keys: Sequence[str]) -> Scenario:
        for key in keys:
            scenario = remove_site(scenario, key)
        return scenario

    def choices(self, scenario: Scenario, first: str | None) -> list[Choices]:
        return [{"site": "Connection site", "depot": "Fuel depot"}, buses(scenario)]

    def add(self, scenario: Scenario, picked: Sequence[str]) -> Scenario:
        return (add_site if picked[0] == "site" else add_depot)(scenario, picked[1])


class Roads(Grid):
    title = "Roads"
    row_name = "Road from {from} to {to}"
    hint = "Roads run both ways. A trip takes the shortest way, rounded up to whole spans."
    picks = ("From site", "To site")

    def columns(self, scenario: Scenario) -> list[GridColumn]:
        minutes = "Minutes (estimated)" if scenario.roads is None else "Minutes"
        return [
            label("from", "From site", read=None, width_px=160),
            label("to", "To site", read=None, width_px=160),
            GridColumn("minutes", minutes, required(number), width_px=150),
            GridColumn("shortest", "Shortest way, minutes", None, width_px=170),
        ]

    def rows(self, scenario: Scenario) -> list[Row]:
        shortest = shortest_minutes(scenario.known_roads)
        return [
            {"key": key, "shortest": shortest[road.origin][road.destination]}
            | road.model_dump(by_alias=True)
            for key, road in _quickest(scenario).items()
        ]

    def change(self, scenario: Scenario, key: str, field: str, value: Any) -> Scenario:
        if key not in _quickest(scenario):
            raise missing("such", "road")
        roads = [
            row | {"minutes": value} if _key(row["from"], row["to"]) == key else row
            for row in rows(scenario, "roads")
        ]
        return with_data(scenario, {"roads": roads})

    def remove(self, scenario: Scenario, keys: Sequence[str]) -> Scenario:
        kept = [row for row in rows(scenario, "roads") if _key(row["from"], row["to"]) not in keys]
        return with_data(scenario, {"roads": kept})

    def choices(self, scenario: Scenario, first: str | None) -> list[Choices]:
        sites = {site: site for site in scenario.site}
        return [sites, {site: site for site in sites if site != first}]

    def add(self, scenario: Scenario, picked: Sequence[str]) -> Scenario:
        ends = [site_named(scenario, name) for name in picked]
        if picked[0] == picked[1] or _key(*picked) in _quickest(scenario):
            raise refusal("", "These sites are joined already.", "Change that road's minutes.")
        (estimate,) = estimated_roads(scenario.feeder, ends)
        return set_road(scenario, picked[0], picked[1], estimate.minutes)


def _key(*ends: str) -> str:
    return repr(sorted(ends))


def _quickest(scenario: Scenario) -> dict[str, Road]:
    """One road for each pair of sites, of the several that a file may list."""
    found: dict[str, Road] = {}
    for road in scenario.known_roads:
        key = _key(road.origin, road.destination)
        found[key] = min(found.get(key, road), road, key=lambda each: each.minutes)
    return found
