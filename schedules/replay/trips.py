"""Each vehicle's trips, read from where a plan has it in each span."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from scenarios.model.decisions import SpanPlan
from scenarios.model.fleet import Vehicle
from scenarios.scenario import Scenario


@dataclass(frozen=True)
class Trip:
    vehicle: str
    origin: str
    destination: str
    # The first span on the road, and the first one after it: `spans` if the horizon ends first.
    leaves: int
    arrives: int
    cargo: tuple[str, ...]
    # The vehicle was found on this road, where the record has it elsewhere.
    is_resumed: bool = False


def trips_of(scenario: Scenario, spans: Sequence[SpanPlan]) -> dict[str, tuple[Trip, ...]]:
    return {vehicle.id: tuple(_trips(scenario, vehicle, spans)) for vehicle in scenario.vehicles}


def _trips(scenario: Scenario, vehicle: Vehicle, spans: Sequence[SpanPlan]) -> Iterator[Trip]:
    name, site = vehicle.id, vehicle.start
    trip: Trip | None = None
    for span, plan in enumerate(spans):
        state, opening = plan.units[name], scenario.openings.get(span)
        found = opening.plan.units[name] if opening else None
        if trip and (state.to != trip.destination or (found and found.to != trip.destination)):
            yield replace(trip, arrives=span)
            site, trip = trip.destination, None
        site = (found and found.at) or state.at or site
        if state.to and not trip:
            cargo = tuple(sorted(x for x, unit in plan.units.items() if unit.on == name))
            is_resumed = bool(found and found.to == state.to)
            trip = Trip(name, site, state.to, span, len(spans), cargo, is_resumed)
    if trip:
        yield trip
