"""Equations (1): the routes of carriers, generators and tankers."""

from itertools import product
from typing import Any

from optimization.paper.sets import Constraints, Model, Sets
from scenarios.model.fleet import Vehicle

EPSILON = 0.5


def driving(m: Model, s: Sets, vehicle: Vehicle, t: int) -> Any:
    return sum(m.heading[vehicle.id, site, t] for site in s.stops[vehicle.id])


def standing(m: Model, s: Sets, vehicle: Vehicle, t: int) -> Any:
    return sum(m.parked[vehicle.id, site, t] for site in s.stops[vehicle.id])


def parked_or_driving(m: Model, s: Sets) -> Constraints:
    """(1a)"""
    for vehicle, t in product(s.vehicles, s.spans_from_0):
        yield standing(m, s, vehicle, t) + driving(m, s, vehicle, t) == 1


def parking_transitions(m: Model, s: Sets) -> Constraints:
    """(1b)"""
    for vehicle, t in product(s.vehicles, s.spans):
        stops = driving(m, s, vehicle, t - 1) - driving(m, s, vehicle, t)
        for site in s.stops[vehicle.id]:
            before, now = m.parked[vehicle.id, site, t - 1], m.parked[vehicle.id, site, t]
            arrives = m.heading[vehicle.id, site, t - 1] - m.heading[vehicle.id, site, t]
            yield now >= before + 1.2 * arrives + 0.4 * stops - 0.8
            yield now <= before + arrives - 0.5 * stops + 0.7


def trip_length(m: Model, s: Sets) -> Constraints:
    """(1c), with the upper bounds that make a trip take exactly its time."""
    for vehicle in s.vehicles:
        name, longest = vehicle.id, _longest_trip(s)
        for origin in s.stops[name]:
            for t in s.spans:
                spans = {site: _spans(s, vehicle, origin, site, t) for site in s.stops[name]}
                chosen = sum(m.heading[name, site, t] * spans[site] for site in spans)
                elsewhere = 1 - m.parked[name, origin, t - 1]
                yield m.trip_spans[name, t] >= chosen - elsewhere * sum(spans.values())
                yield m.trip_spans[name, t] <= chosen + elsewhere * longest
        for t in s.spans:
            yield m.trip_spans[name, t] <= longest * standing(m, s, vehicle, t - 1)


def time_left(m: Model, s: Sets) -> Constraints:
    """(1d)"""
    for vehicle, t in product(s.vehicles, s.spans):
        before = m.spans_left[vehicle.id, t - 1] - driving(m, s, vehicle, t - 1)
        yield m.spans_left[vehicle.id, t] == before + m.trip_spans[vehicle.id, t]


def driving_while_time_left(m: Model, s: Sets) -> Constraints:
    """(1e)"""
    for vehicle, t in product(s.vehicles, s.spans_from_0):
        yield m.spans_left[vehicle.id, t] / _longest_trip(s) <= driving(m, s, vehicle, t)
        yield driving(m, s, vehicle, t) <= m.spans_left[vehicle.id, t]


def keep_direction(m: Model, s: Sets) -> Constraints:
    """(1f)"""
    for vehicle, t in product(s.vehicles, s.spans):
        still = m.still_driving[vehicle.id, t]
        yield still >= driving(m, s, vehicle, t - 1) + driving(m, s, vehicle, t) - 2 + EPSILON
        for site in s.stops[vehicle.id]:
            change = m.heading[vehicle.id, site, t] - m.heading[vehicle.id, site, t - 1]
            yield -(1 - still) <= change
            yield change <= 1 - still


def vehicle_start(m: Model, s: Sets) -> Constraints:
    """(1g)"""
    for vehicle in s.vehicles:
        yield m.parked[vehicle.id, vehicle.start, 0] == 1
        yield m.trip_spans[vehicle.id, 0] == 0
        yield m.spans_left[vehicle.id, 0] == 0
        yield m.still_driving[vehicle.id, 0] == 0


def vehicles_that_stay(m: Model, s: Sets) -> Constraints:
    """Stationary, or out of service."""
    for vehicle, t in product(s.vehicles, s.spans):
        if vehicle.stationary or vehicle.out_of_service:
            yield m.parked[vehicle.id, vehicle.start, t] == 1


def _longest_trip(s: Sets) -> int:
    """Any trip that outlasts the horizon is as good as this one."""
    return s.scenario.spans + 1


def _spans(s: Sets, vehicle: Vehicle, origin: str, destination: str, t: int) -> int:
    """Zero where there is no such trip, which (1e) then rules out."""
    spans = origin != destination and s.scenario.trip_spans(vehicle, origin, destination, t - 1)
    return min(spans or 0, _longest_trip(s))
