"""What modules and generators give and take: the paper's (5), (6), (9a) and (9b)."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, quicksum

from optimization.formulation.polygon import APOTHEM, FIRST_QUADRANT
from optimization.problem.initial_state import fuel_pieces
from optimization.problem.instance import Instance
from optimization.solver.compiler import declare
from scenarios.model.fleet import Generator, Module

FLOWS = ("kw_out", "kw_in", "kvar_out", "kvar_in")


def ratings(unit: Module | Generator) -> tuple[float, float, float, float]:
    """The most of each of FLOWS."""
    if isinstance(unit, Module):
        return min(unit.discharge_kw, unit.kva), min(unit.charge_kw, unit.kva), unit.kva, unit.kva
    kw = sum(width for width, _ in fuel_pieces(unit))
    return min(kw, unit.kva), 0.0, min(unit.kvar, unit.kva), 0.0


def declare_sources(model: ConcreteModel, problem: Instance) -> None:
    for store in problem.sources:
        totals = sum(np.array(ratings(group.unit)) * group.size for group in store.groups)
        for stay in problem.plugged(store):
            for flow, most in zip(FLOWS, np.array(totals), strict=True):
                declare(model.component(flow), (store.id, *stay), most)
    for area, span in problem.area_spans:
        for site in area.sites:
            declare(model.site_kw, (site, span), problem.fleet_kva, -problem.fleet_kva)
            declare(model.site_kvar, (site, span), problem.fleet_kva, -problem.fleet_kva)
            declare(model.supplied_kw, (site, span), problem.fleet_kva)
            declare(model.sources_there, (site, span), len(problem.scenario.unit) + 1)
            # The share of an island's losses that falls on the site; the AC stage opens these.
            declare(model.lost_kw, (site, span), 0)
            declare(model.lost_kvar, (site, span), 0)
            if problem.directions_in(area) and not area.substations:
                declare(model.phase_kva, (site, span), problem.fleet_kva)


def output_limits(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """Working with magnitudes leaves four of the polygon's sixteen sides to state."""
    for store in problem.sources:
        rated = {group: ratings(group.unit) for group in store.groups}
        for stay in problem.plugged(store):
            there = {group: model.parked[group.id, *stay] for group in store.stays[stay]}
            flows = [model.component(flow)[store.id, *stay] for flow in FLOWS]
            for at, flow in enumerate(flows):
                if flow.ub and any(rated[group][at] < group.unit.kva for group in there):
                    yield flow <= quicksum(rated[g][at] * parked for g, parked in there.items())
            reach = quicksum(APOTHEM * group.unit.kva * parked for group, parked in there.items())
            out, into, kvar_out, kvar_in = flows
            for side in FIRST_QUADRANT:
                yield side.real * (out + into) + side.imag * (kvar_out + kvar_in) <= reach


def module_energy(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """A pool of unequal modules is as efficient as its best, to remain a relaxation."""
    hours = problem.scenario.span_hours
    for store in problem.batteries:
        plugged = set(problem.plugged(store))
        charging = max(group.unit.charge_efficiency for group in store.groups)
        discharging = max(group.unit.discharge_efficiency for group in store.groups)
        for stay in store.stays:
            index, stock = (store.id, *stay), model.stock_of[store.id].opening(*stay)
            if stay in plugged:
                stock += hours * (charging * model.kw_in[index] - model.kw_out[index] / discharging)
            yield model.stock[index] == stock


def reserves(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """A unit ends a span with enough to go on as it did. A pool has the sum of its members'."""
    hours = problem.scenario.reserve_minutes / 60
    for store in problem.batteries if hours else ():
        efficiency = max(group.unit.discharge_efficiency for group in store.groups)
        for index in ((store.id, *stay) for stay in problem.plugged(store)):
            yield model.stock[index] >= hours / efficiency * model.kw_out[index]
    for index, burnt in model.burnt.items() if hours else ():
        yield model.stock[index] >= hours / problem.scenario.span_hours * burnt


def site_injection(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    there = defaultdict(list)
    parked: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for store in problem.sources:
        for stay in problem.plugged(store):
            there[stay].append((store.id, *stay))
            parked[stay] += [model.parked[group.id, *stay] for group in store.stays[stay]]
    for _, span, site, plant in problem.plant_spans:
        there[site, span].append((site, site, span))
        parked[site, span].append(int(plant.forms_grid))
    for stay in model.site_kw:
        out, into, kvar_out, kvar_in = (
            quicksum(model.component(flow)[index] for index in there[stay]) for flow in FLOWS
        )
        yield model.sources_there[stay] == quicksum(parked[stay])
        yield model.supplied_kw[stay] == out
        yield model.site_kw[stay] == model.supplied_kw[stay] - into - model.lost_kw[stay]
        yield model.site_kvar[stay] == kvar_out - kvar_in - model.lost_kvar[stay]


def site_phase_ratings(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """The most that all at a site can give on one phase."""
    there: dict[tuple[str, int], list[Any]] = defaultdict(list)
    groups = (group for store in problem.sources for group in store.groups)
    for group in groups if len(model.phase_kva) else ():
        for site, span in problem.plugged(group):
            is_by_phase = problem.directions_at(problem.scenario.site[site].bus or "")
            kva = min(group.unit.phase_kva, group.unit.kva) if is_by_phase else group.unit.kva
            there[site, span].append(kva * model.parked[group.id, site, span])
    for _, span, site, plant in problem.plant_spans:
        there[site, span].append(plant.kva * (problem.states[span].plant[plant.id].island_kw > 0))
    yield from (model.phase_kva[stay] <= quicksum(there[stay]) for stay in model.phase_kva)
