"""Keeping the roads right as sites come and go: no other trip gets longer or shorter."""

import math
from itertools import combinations
from typing import Any

from scenarios.edits.data import Row, missing, put, rows, with_data
from scenarios.model.fleet import Road, Site
from scenarios.model.roads import estimated_roads, shortest_minutes
from scenarios.scenario import Scenario


def set_road(scenario: Scenario, origin: str, destination: str, minutes: Any) -> Scenario:
    """None takes the road away. The first change turns estimated roads into given ones."""
    for name in (origin, destination):
        if name not in scenario.site and name not in scenario.fault:
            raise missing("site", name)
    ends = {origin, destination}
    known = rows(scenario, "roads")
    roads = [row for row in known if {row["from"], row["to"]} != ends]
    if minutes is not None:
        before = next((row for row in known if {row["from"], row["to"]} == ends), {})
        roads.append(before | _road(origin, destination, minutes))
    return with_data(scenario, {"roads": roads})


def set_closure(scenario: Scenario, origin: str, destination: str, until: Any) -> Scenario:
    """None opens the road."""
    roads = rows(scenario, "roads")
    direct = [row for row in roads if {row["from"], row["to"]} == {origin, destination}]
    if not direct:
        raise missing("road from", f"{origin} to {destination}")
    for row in direct:
        put(row, "closed_until_minute", until)
    return with_data(scenario, {"roads": roads})


def roads_without(scenario: Scenario, name: str) -> list[Row] | None:
    """Trips that led through the site get a road of their own."""
    if scenario.roads is None:
        return None
    kept = [row for row in rows(scenario, "roads") if name not in (row["from"], row["to"])]
    before, after = shortest_minutes(scenario.roads), _minutes(kept)
    for one, other in combinations((site for site in before if site != name), 2):
        minutes = before[one].get(other, math.inf)
        if minutes < after.get(one, {}).get(other, math.inf):
            kept.append(_road(one, other, minutes))
    return kept


def roads_with(scenario: Scenario, site: Site, roads: list[Row] | None) -> list[Row] | None:
    """`roads`, and estimates from `site`, raised where they would make a short cut."""
    if roads is None:
        return None
    others = [other for other in scenario.sites if other.id != site.id]
    estimates = sorted(
        (road.minutes, road.destination)
        for road in estimated_roads(scenario.feeder, [site, *others])
        if road.origin == site.id
    )
    known = _minutes(roads)
    added: dict[str, float] = {}
    for estimate, name in estimates:
        between = known.get(name, {})
        floors = (between[other] - minutes for other, minutes in added.items() if other in between)
        added[name] = max([estimate, *floors])
    return [*roads, *(_road(site.id, name, minutes) for name, minutes in added.items())]


def given_roads(scenario: Scenario) -> list[Row] | None:
    return None if scenario.roads is None else rows(scenario, "roads")


def _road(origin: str, destination: str, minutes: Any) -> Row:
    return {"from": origin, "to": destination, "minutes": minutes}


def _minutes(roads: list[Row]) -> dict[str, dict[str, float]]:
    return shortest_minutes(map(Road.model_validate, roads))
