"""Where vehicles and modules may be."""

from collections.abc import Sequence
from itertools import pairwise

from relight_common.wording import counted
from scenarios.model.decisions import SpanPlan, UnitState
from scenarios.model.fleet import Carrier, Module, Vehicle
from scenarios.model.kinds import kind_of
from scenarios.scenario import Scenario
from schedules.audit.violation import Violation, Violations
from schedules.replay.trips import Trip, trips_of


def movement_violations(scenario: Scenario, spans: Sequence[SpanPlan]) -> Violations:
    now, trips = len(scenario.done), trips_of(scenario, spans)
    for vehicle in scenario.vehicles:
        yield from _trip_under_way(scenario, vehicle.id, spans)
        for trip in trips[vehicle.id]:
            if trip.leaves >= now and not trip.is_resumed:
                yield from _trip(scenario, vehicle, trip)
    states = [plan.units for plan in (scenario.present.plan, *spans[now:])]
    for span, (before, during) in enumerate(pairwise(states), now):
        for vehicle in scenario.vehicles:
            yield from _continuity(vehicle.id, before[vehicle.id], during[vehicle.id], span)
        for module in scenario.modules:
            yield from _ride(module, before, during, span)
            yield from _restraints(module, before, during, span)
        for carrier in scenario.carriers:
            yield from _slots(scenario, carrier, during, span)


def _trip_under_way(scenario: Scenario, name: str, spans: Sequence[SpanPlan]) -> Violations:
    now, due = len(scenario.done), scenario.present.arrives.get(name)
    parked = next((t for t in range(now, len(spans)) if spans[t].units[name].at), len(spans))
    if due is not None and parked != min(due, len(spans)):
        message = (
            f"{name} is on the road until {scenario.clock(due)}, not {scenario.clock(parked)}."
        )
        yield Violation("trip_time", now, message)


def _trip(scenario: Scenario, vehicle: Vehicle, trip: Trip) -> Violations:
    name, route = vehicle.id, f"from {trip.origin} to {trip.destination}"
    needed = scenario.trip_spans(vehicle, trip.origin, trip.destination, trip.leaves)
    yield from _departure(scenario, vehicle, trip)
    if needed is None:
        yield Violation("road", trip.leaves, f"{name} has no open road {route}.")
    elif trip.arrives != min(trip.leaves + needed, scenario.spans):
        taken = counted(trip.arrives - trip.leaves, "span")
        message = f"{name} drives {route} in {taken}, but the trip takes {needed}."
        yield Violation("trip_time", trip.leaves, message)


def _departure(scenario: Scenario, vehicle: Vehicle, trip: Trip) -> Violations:
    span, name = trip.leaves, vehicle.id
    if not kind_of(vehicle).can_park_at(scenario.site[trip.destination]):
        yield Violation("parking", span, f"{name} cannot park at {trip.destination}.")
    if vehicle.stationary:
        yield Violation("stationary", span, f"{name} is stationary, but leaves {trip.origin}.")
    if span < scenario.in_service_from(vehicle):
        message = f"{name} is out of service, but leaves {trip.origin}."
        yield Violation("out_of_service", span, message)


def _continuity(name: str, before: UnitState, during: UnitState, span: int) -> Violations:
    expected = before.at or before.to
    if during.at and during.at != expected:
        message = f"{name} is at {during.at} without driving there from {expected}."
        yield Violation("vehicle_place", span, message)
    if before.to and during.to and before.to != during.to:
        message = f"{name} heads for {during.to} without first parking at {before.to}."
        yield Violation("stop", span, message)


def _ride(
    module: Module, before: dict[str, UnitState], during: dict[str, UnitState], span: int
) -> Violations:
    name, was, state = module.id, before[module.id], during[module.id]
    if was.on and during[was.on].to:
        if state.on != was.on:
            yield Violation("module_place", span, f"{name} leaves {was.on} on the road.")
    elif state.on:
        if during[state.on].at:
            yield Violation("module_place", span, f"{name} is on {state.on}, which is parked.")
        elif was.at is None or was.at != before[state.on].at:
            message = f"{name} is on {state.on}, which did not set out from where it was."
            yield Violation("module_place", span, message)
    elif state.at != (expected := during[was.on].at if was.on else was.at):
        message = f"{name} is at {state.at} without being carried there from {expected}."
        yield Violation("module_place", span, message)


def _restraints(
    module: Module, before: dict[str, UnitState], during: dict[str, UnitState], span: int
) -> Violations:
    name, carrier, own = module.id, during[module.id].on, module.fastened_to
    boards = carrier and before[name].at
    if boards and module.stationary:
        yield Violation("stationary", span, f"{name} is stationary, but is on {carrier}.")
    if own and boards and carrier != own:
        yield Violation("fastened", span, f"{name} is fastened to {own}, but is on {carrier}.")
    elif own and before[own].at and during[own].to and carrier != own:
        yield Violation("fastened", span, f"{name} is fastened to {own}, which leaves without it.")


def _slots(
    scenario: Scenario, carrier: Carrier, during: dict[str, UnitState], span: int
) -> Violations:
    taken = sum(module.slots for module in scenario.modules if during[module.id].on == carrier.id)
    if taken > carrier.slots:
        message = (
            f"{carrier.id} has {counted(carrier.slots, 'slot')}, but its modules take {taken}."
        )
        yield Violation("slots", span, message)
