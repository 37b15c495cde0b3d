"""Each vehicle's trips, read from where a plan has it in each span."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from scenarios.decisions import SpanPlan
from scenarios.fleet import Vehicle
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


def trips_of(scenario: Scenario, spans: Sequence[SpanPlan]) -> dict[str, tuple[Trip, ...]]:
    return {vehicle.id: tuple(_trips(vehicle, spans)) for vehicle in scenario.vehicles}


def _trips(vehicle: Vehicle, spans: Sequence[SpanPlan]) -> Iterator[Trip]:
    origin, span = vehicle.start, 0
    states = (plan.units[vehicle.id] for plan in spans)
    for (at, to), run in groupby(states, lambda state: (state.at, state.to)):
        end = span + len(list(run))
        if to:
            cargo = (name for name, state in spans[span].units.items() if state.on == vehicle.id)
            yield Trip(vehicle.id, origin, to, span, end, tuple(sorted(cargo)))
        origin, span = at or to or origin, end
