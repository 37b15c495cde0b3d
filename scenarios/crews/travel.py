"""When crews are on shift, and how long they drive. They keep time in minutes."""

import math
from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

from scenarios.model.crews import Crew, Repair
from scenarios.model.roads import estimated_minutes
from scenarios.model.storm_clock import MINUTES_PER_DAY
from scenarios.scenario import Scenario

# Work that is not done after this many daily shifts is not planned.
MOST_SHIFTS = 60

Shift = tuple[float, float]


class Visit(NamedTuple):
    """A repair, and the drive to it. The crew leaves just in time."""

    repair: Repair
    origin: str
    leaves: float


def visits_of(scenario: Scenario, repairs: Iterable[Repair]) -> list[Visit]:
    """In the order in which their work starts."""
    visits, last = [], dict[str, Repair]()
    shifts = {crew.id: shifts_of(scenario, crew) for crew in scenario.crews}
    for repair in sorted(repairs, key=lambda each: each.start_minute):
        start, before = repair.start_minute, last.get(repair.crew)
        begins = max((first for first, _ in shifts[repair.crew] if first <= start), default=start)
        origin, free = scenario.crew[repair.crew].start, max(begins, 0)
        if before and before.end_minute > begins:
            origin, free = before.fault, before.end_minute
        # A road that reopens can make a later trip the shorter one.
        departures = (free, *(x for x in scenario.road_map.reopenings if free < x <= start))
        drives = ((x, driving_minutes(scenario, origin, repair.fault, x)) for x in departures)
        latest = (start - minutes for x, minutes in drives if x + minutes <= start + 1e-6)
        visits.append(Visit(repair, origin, round(max(latest, default=min(free, start)), 6)))
        last[repair.crew] = repair
    return visits


def shifts_of(scenario: Scenario, crew: Crew) -> list[Shift]:
    until, clock = crew.until_minute, scenario.storm_clock
    if until is None or not crew.daily:
        return [(crew.from_minute, math.inf if until is None else until)]

    def days_later(minute: float, days: int) -> float:
        wall = clock.moment(minute).replace(tzinfo=None) + timedelta(days=days)
        return clock.minute_of(wall) + minute - round(minute)

    first = max(0, math.ceil(-until / MINUTES_PER_DAY))
    days = range(first, first + MOST_SHIFTS)
    return [(days_later(crew.from_minute, day), days_later(until, day)) for day in days]


def driving_minutes(scenario: Scenario, origin: str, destination: str, leaves: float) -> float:
    """Between sites and jobs; infinite where no open road leads there."""
    if origin == destination:
        return 0.0
    if any(
        x in scenario.fault and x not in scenario.road_map.places for x in (origin, destination)
    ):
        buses = (bus_of(scenario, place) for place in (origin, destination))
        is_one_spot = len({_spot(scenario, place) for place in (origin, destination)}) == 1
        return 0.0 if is_one_spot else estimated_minutes(scenario.feeder, *buses)
    minutes = scenario.road_map.minutes(origin, destination, leaves)
    return math.inf if minutes is None else minutes


def quickest_trip(scenario: Scenario, origin: str, destination: str, free: float) -> Shift:
    """When to leave, and when that arrives. It can pay to wait for a road to reopen."""
    departures = (free, *(minute for minute in scenario.road_map.reopenings if minute > free))
    trips = ((x, x + driving_minutes(scenario, origin, destination, x)) for x in departures)
    return min(trips, key=lambda trip: trip[1])


def bus_of(scenario: Scenario, place: str) -> str:
    """The bus at or near which a site or a job lies."""
    feeder = scenario.feeder
    if site := scenario.site.get(place):
        return site.bus or site.near or feeder.yard
    fault = scenario.fault[place]
    return feeder.line[fault.target(feeder)].from_bus if fault.line else fault.target(feeder)


def _spot(scenario: Scenario, place: str) -> tuple[bool, str] | str:
    fault = scenario.fault.get(place)
    return (bool(fault.line), fault.target(scenario.feeder)) if fault else place
