"""Fuel in generators, tankers and sites: the paper's (7)."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from pyomo.core import ConcreteModel, quicksum

from optimization.problem.groups import Group
from optimization.problem.initial_state import fuel_pieces
from optimization.problem.instance import Instance
from optimization.solver.compiler import declare
from scenarios.model.fleet import FuelVehicle, Generator, Tanker


def declare_fuel(model: ConcreteModel, problem: Instance) -> None:
    for group in problem.fuelled:
        most_in, most_out = _pump_limits(problem, group.unit)
        for site, span in group.stays:
            working = group.size * (span >= problem.scenario.in_service_from(group.unit))
            declare(model.litres_in, (group.id, site, span), most_in * working)
            declare(model.litres_out, (group.id, site, span), most_out * working)
            declare(model.pumps, (group.id, span), group.size)
    for generators in problem.generators:
        name, size = generators.id, generators.size
        most = size * _most_burnt(problem, generators.unit)
        for site, span in problem.plugged(generators):
            declare(model.runs_dry, (name, span), 1)
            declare(model.burnt, (name, site, span), most)
            declare(model.burnt_from_site, (name, site, span), most)
            for piece, (width, _) in enumerate(_pieces(problem, generators.unit, site, span)):
                declare(model.piece_kw, (name, site, piece, span), width * size)
                if piece:
                    declare(model.reaches_piece, (name, site, piece, span), size)
    for _, site, span in model.litres_in:
        declare(model.site_litres, (site, span), problem.scenario.site[site].fuel_capacity_litres)


def fuel_curve(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """The pieces fill in order, whatever their slopes."""
    for group in problem.generators:
        for site, span in problem.plugged(group):
            index, pieces = (group.id, site, span), _pieces(problem, group.unit, site, span)
            kw = [model.piece_kw[group.id, site, piece, span] for piece in range(len(pieces))]
            reach = [model.reaches_piece[group.id, site, n, span] for n in range(1, len(pieces))]
            per_hour = quicksum(slope * part for (_, slope), part in zip(pieces, kw, strict=True))
            yield model.kw_out[index] == quicksum(kw)
            yield model.burnt[index] == problem.scenario.span_hours * per_hour
            for piece, (width, _) in enumerate(pieces):
                yield kw[piece] <= width * (reach[piece - 1] if piece else model.parked[index])
                if piece < len(reach):
                    yield kw[piece] >= width * reach[piece]


def own_fuel_first(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    for group in problem.generators:
        tank, most = model.stock_of[group.id], _most_burnt(problem, group.unit)
        for span, indices in _running(problem, group).items():
            dry = model.runs_dry[group.id, span]
            left = [tank.opening(*index[1:]) - _own(model, index) for index in indices]
            yield from (litres >= 0 for litres in left)
            yield from (_own(model, index) >= 0 for index in indices)
            if group.size == 1:
                yield quicksum(left) <= group.stock_each * (1 - dry)
                yield quicksum(model.burnt_from_site[index] for index in indices) <= most * dry


def tank_fuel(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    for group in problem.fuelled:
        for stay in group.stays:
            index, stock = (group.id, *stay), model.stock_of[group.id].opening(*stay)
            if index in model.burnt:
                stock -= _own(model, index)
            yield model.stock[index] == stock + model.litres_in[index] - model.litres_out[index]


def pumping(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    for group in problem.fuelled:
        most_in, most_out = _pump_limits(problem, group.unit)
        most, by_span = max(most_in, most_out), defaultdict(list)
        for site, span in group.stays if most else ():
            index = (group.id, site, span)
            flows = ((model.litres_in[index], most_in), (model.litres_out[index], most_out))
            pumped = quicksum(most / limit * litres for litres, limit in flows if limit)
            by_span[span].append(pumped)
            yield pumped <= most * model.parked[index]
        for span, parts in by_span.items():
            yield quicksum(parts) <= most * model.pumps[group.id, span]


def site_fuel(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    drawn = defaultdict(list)
    for index in model.litres_in:
        drawn[index[1:]].append(model.litres_in[index] - model.litres_out[index])
    for index in model.burnt_from_site:
        drawn[index[1:]].append(model.burnt_from_site[index])
    for (site, span), amounts in drawn.items():
        before = problem.initial_state.site_litres[site]
        if (site, span - 1) in drawn:
            before = model.site_litres[site, span - 1]
        yield model.site_litres[site, span] == before - quicksum(amounts)


def _own(model: ConcreteModel, index: tuple[str, str, int]) -> Any:
    return model.burnt[index] - model.burnt_from_site[index]


def _running(problem: Instance, group: Group[Generator]) -> dict[int, list[tuple[str, str, int]]]:
    """By span, the index of each stay during which the generator can run."""
    found = defaultdict(list)
    for site, span in problem.plugged(group):
        found[span].append((group.id, site, span))
    return found


def _pieces(problem: Instance, unit: Generator, site: str, span: int) -> list[tuple[float, float]]:
    """Cut off at what the area can take, so that the relaxation cannot use the thrifty end."""
    return fuel_pieces(unit, up_to_kw=problem.absorbable_kw[site, span])


def _most_burnt(problem: Instance, generator: Generator) -> float:
    per_hour = max(accumulate(width * slope for width, slope in fuel_pieces(generator)))
    return per_hour * problem.scenario.span_hours


def _pump_limits(problem: Instance, unit: FuelVehicle) -> tuple[float, float]:
    """The most litres that it takes in, and gives out, in one span."""
    tank, hours = unit.fuel_capacity_litres, problem.scenario.span_hours
    if unit.out_of_service:
        return 0.0, 0.0
    if isinstance(unit, Tanker):
        rates = (unit.load_litres_per_hour, unit.unload_litres_per_hour)
        return min(tank, rates[0] * hours), min(tank, rates[1] * hours)
    return tank, tank
