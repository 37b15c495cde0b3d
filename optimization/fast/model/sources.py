"""What modules and generators give and take: the paper's (5), (6), (9a) and (9b)."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pyomo.core import ConcreteModel, quicksum

from optimization.fast.model.polygon import APOTHEM, FIRST_QUADRANT
from optimization.fast.outset import fuel_pieces
from optimization.fast.problem import Problem
from optimization.program import declare
from scenarios.fleet import Generator, Module

FLOWS = ("kw_out", "kw_in", "kvar_out", "kvar_in")


def ratings(unit: Module | Generator) -> tuple[float, float, float, float]:
    """The most of each of FLOWS."""
    if isinstance(unit, Module):
        return min(unit.discharge_kw, unit.kva), min(unit.charge_kw, unit.kva), unit.kva, unit.kva
    kw = sum(width for width, _ in fuel_pieces(unit))
    return min(kw, unit.kva), 0.0, min(unit.kvar, unit.kva), 0.0


def declare_sources(model: ConcreteModel, problem: Problem) -> None:
    for group in problem.sources:
        for stay in problem.plugged(group):
            for flow, most in zip(FLOWS, ratings(group.unit), strict=True):
                declare(model.component(flow), (group.id, *stay), most * group.size)
    for area, span in problem.scenes:
        for site in area.sites:
            declare(model.site_kw, (site, span), problem.fleet_kva, -problem.fleet_kva)
            declare(model.site_kvar, (site, span), problem.fleet_kva, -problem.fleet_kva)
            declare(model.supplied_kw, (site, span), problem.fleet_kva)
            # The share of an island's losses that falls on the site; the AC stage opens these.
            declare(model.lost_kw, (site, span), 0)
            declare(model.lost_kvar, (site, span), 0)


def output_limits(model: ConcreteModel, problem: Problem) -> Iterator[Any]:
    """Working with magnitudes leaves four of the polygon's sixteen sides to state."""
    for group in problem.sources:
        most_out, most_in, most_kvar, _ = ratings(group.unit)
        kva = group.unit.kva
        for stay in problem.plugged(group):
            parked = model.parked[group.id, *stay]
            out, into, kvar_out, kvar_in = (model.component(f)[group.id, *stay] for f in FLOWS)
            if not most_in:
                yield out <= most_out * parked
            elif not most_out:
                yield into <= most_in * parked
            elif min(most_out, most_in) < kva:
                yield out + most_out / most_in * into <= most_out * parked
            if most_kvar < kva:
                yield kvar_out <= most_kvar * parked
            for side in FIRST_QUADRANT:
                reach = side.real * (out + into) + side.imag * (kvar_out + kvar_in)
                yield reach <= APOTHEM * kva * parked


def module_energy(model: ConcreteModel, problem: Problem) -> Iterator[Any]:
    hours = problem.scenario.span_hours
    for group in problem.modules:
        plugged, unit = set(problem.plugged(group)), group.unit
        for stay in group.stays:
            index, stock = (group.id, *stay), model.traffic[group.id].opening_stock(*stay)
            if stay in plugged:
                stock += hours * unit.charge_efficiency * model.kw_in[index]
                stock -= hours / unit.discharge_efficiency * model.kw_out[index]
            yield model.stock[index] == stock


def site_injection(model: ConcreteModel, problem: Problem) -> Iterator[Any]:
    there = defaultdict(list)
    for index in model.kw_out:
        there[index[1:]].append(index)
    for stay in model.site_kw:
        out, into, kvar_out, kvar_in = (
            quicksum(model.component(flow)[index] for index in there[stay]) for flow in FLOWS
        )
        yield model.supplied_kw[stay] == out
        yield model.site_kw[stay] == model.supplied_kw[stay] - into - model.lost_kw[stay]
        yield model.site_kvar[stay] == kvar_out - kvar_in - model.lost_kvar[stay]
