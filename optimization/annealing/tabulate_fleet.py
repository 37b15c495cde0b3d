"""The fleet, as the kernel's tables."""

from collections.abc import Iterator, Sequence

import numpy as np

from networks.feeder import Plant
from optimization.annealing import tables
from optimization.annealing.tables import (
    CARRIER,
    GENERATOR,
    MOST_PIECES,
    NONE,
    TANKER,
    Fleet,
    Table,
)
from optimization.problem.groups import usable_kwh
from optimization.problem.initial_state import fuel_pieces
from optimization.problem.instance import Instance
from scenarios.model.fleet import Carrier, Generator, Tanker, Unit, Vehicle
from scenarios.model.kinds import kind_of

_UNLIMITED = 1e9
# Each module has a bit in a 64-bit number.
_MOST_MODULES = 62


def fleet_tables(problem: Instance, plant: Sequence[Sequence[Plant]]) -> Fleet:
    """The feeder's own storage counts as modules that stay at the sites after the scenario's."""
    scenario, sites = problem.scenario, problem.scenario.sites
    stores = [(at, each[0]) for at, each in enumerate(plant, len(sites)) if each[0].kwh]
    stores = stores[: _MOST_MODULES - len(scenario.modules)]
    units = (*scenario.vehicles, *scenario.modules)
    plugs = np.zeros((len(units) + len(stores), len(sites) + len(plant)), bool)
    for row, unit in zip(plugs, units, strict=False):
        row[: len(sites)] = [kind_of(unit).can_plug_in_at(site) for site in sites]
    plugs[np.arange(len(units), len(plugs)), np.array([at for at, _ in stores], int)] = True
    destinations = np.zeros((len(scenario.vehicles), len(sites)), np.int64)
    pieces = np.zeros((len(scenario.vehicles), MOST_PIECES), tables.PIECE)
    vehicles = []
    for number, vehicle in enumerate(scenario.vehicles):
        is_fixed = vehicle.stationary or scenario.in_service_from(vehicle) >= scenario.spans
        choices = [
            at for at, x in enumerate(sites) if kind_of(vehicle).can_park_at(x) and not is_fixed
        ]
        curve = _pieces(vehicle) if isinstance(vehicle, Generator) else []
        destinations[number, : len(choices)], pieces[number, : len(curve)] = choices, curve
        vehicles.append(_vehicle(problem, vehicle, len(choices) * (len(choices) > 1), len(curve)))
    modules = [*_modules(problem), *(_storage(problem, *each) for each in stores)]
    return Fleet(
        np.array(vehicles, tables.VEHICLE),
        destinations,
        *_trip_spans(problem),
        pieces,
        np.array(modules, tables.MODULE),
        plugs,
    )


def _whereabouts(problem: Instance, unit: Unit) -> tuple[int, int, int]:
    scenario, now = problem.scenario, problem.spans.start
    position = problem.initial_state.position[unit.id]
    site = list(scenario.site).index(position.site)
    return site, position.parked_from - now, scenario.in_service_from(unit) - now


def _vehicle(problem: Instance, unit: Vehicle, choices: int, pieces: int) -> tuple[object, ...]:
    place, litres = _whereabouts(problem, unit), problem.initial_state.position[unit.id].stock
    if isinstance(unit, Generator):
        fuel = unit.fuel_capacity_litres, litres, _UNLIMITED, _UNLIMITED
        ratings = min(unit.kvar, unit.kva), unit.kva, unit.phase_kva
        return GENERATOR, *place, choices, 0, pieces, *fuel, *ratings
    if isinstance(unit, Tanker):
        rates = unit.load_litres_per_hour, unit.unload_litres_per_hour
        pumps = (rate * problem.scenario.span_hours for rate in rates)
        return TANKER, *place, choices, 0, 0, unit.fuel_capacity_litres, litres, *pumps, 0, 0, 0
    assert isinstance(unit, Carrier)
    return CARRIER, *place, choices, unit.slots, 0, 0, 0, 0, 0, 0, 0, 0


def _pieces(generator: Generator) -> list[tuple[float, float]]:
    """The last of them stands for all that are left."""
    pieces = fuel_pieces(generator, generator.kva)
    first, rest = pieces[: MOST_PIECES - 1], pieces[MOST_PIECES - 1 :]
    if kw := sum(width for width, _ in rest):
        first.append((kw, sum(width * slope for width, slope in rest) / kw))
    return [(width, max(slope, 1e-6)) for width, slope in first]


def _modules(problem: Instance) -> Iterator[tuple[object, ...]]:
    carriers = [carrier.id for carrier in problem.scenario.carriers]
    for x in problem.scenario.modules:
        yield (
            *_whereabouts(problem, x),
            x.slots,
            carriers.index(x.fastened_to) if x.fastened_to else NONE,
            not (x.fastened_to or x.stationary or x.out_of_service),
            usable_kwh(x),
            max(problem.initial_state.position[x.id].stock, 0.0),
            min(x.charge_kw, x.kva),
            min(x.discharge_kw, x.kva),
            x.kva,
            x.charge_efficiency,
            x.discharge_efficiency,
            x.phase_kva,
        )


def _storage(problem: Instance, site: int, x: Plant) -> tuple[object, ...]:
    room, soc = (1 - x.soc_min) * x.kwh, problem.initial_state.plant_soc[x.id]
    stock, kw = min(max((soc - x.soc_min) * x.kwh, 0), room), min(x.kw, x.kva)
    return (
        site,
        -1,
        0,
        1,
        NONE,
        False,
        room,
        stock,
        kw,
        kw,
        x.kva,
        x.efficiency,
        x.efficiency,
        x.kva,
    )


def _trip_spans(problem: Instance) -> tuple[Table, Table]:
    """0 stands for no road."""
    scenario, names = problem.scenario, list(problem.scenario.site)
    eras = [scenario.road_map.era(span * scenario.span_minutes) for span in problem.spans]
    _, firsts, reopened = np.unique(eras, return_index=True, return_inverse=True)
    by_pace: dict[tuple[float, float], list[int]] = {}
    for vehicle in scenario.vehicles:
        if (pace := (vehicle.travel_factor, vehicle.handling_minutes)) not in by_pace:
            by_pace[pace] = [
                scenario.trip_spans(vehicle, origin, to, problem.spans[first]) or 0
                for first in firsts
                for origin in names
                for to in names
            ]
    spans = [by_pace[x.travel_factor, x.handling_minutes] for x in scenario.vehicles]
    shape = len(spans), len(firsts), len(names), len(names)
    return np.array(spans, np.int64).reshape(shape), reopened.astype(np.int64)
