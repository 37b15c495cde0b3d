"""Smaller problems that stand in for one whose LP is too slow: a uniform fleet, or fewer trips."""

import math
from collections import Counter
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from optimization.dispatch.model import Model
from optimization.problem.groups import usable_kwh
from optimization.problem.instance import Instance
from optimization.solver.program import Program, Vector
from scenarios.fleet import Module

_RATINGS = ("charge_kw", "discharge_kw", "kva")


def is_mixed(pooled: Instance) -> bool:
    mobile = [group for group in pooled.modules if group.legs and not group.unit.fastened_to]
    return len(mobile) * len(pooled.carriers) > 1 and sum(len(g.legs) for g in mobile) > 200


def blended(problem: Instance) -> Instance:
    """Average modules on average carriers. It only suggests routes."""
    scenario, initial_state, free = problem.scenario, problem.initial_state, _free_modules(problem)
    module = {name: fmean(getattr(m, name) for m in free) for name in ("kwh", *_RATINGS)}
    module |= {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    module["soc_max"] = fmean(map(usable_kwh, free)) / module["kwh"]
    stock = fmean(initial_state.position[m.id].stock for m in free)
    slots = fmean(c.slots // fmean(m.slots for m in free) for c in scenario.carriers)
    paces = Counter((c.travel_factor, c.handling_minutes) for c in scenario.carriers)
    (factor, handling), _ = paces.most_common(1)[0]
    carrier = {"slots": max(1, round(slots)), "travel_factor": factor, "handling_minutes": handling}
    even = {m.id: replace(initial_state.position[m.id], stock=stock) for m in free}
    initial_state = replace(initial_state, position=initial_state.position | even)
    return _uniform(replace(problem, initial_state=initial_state), module, carrier)


def dominating_fleet(problem: Instance) -> Instance:
    """Every module and carrier as good as the best in each respect, so this is a relaxation."""
    carriers, free = problem.scenario.carriers, _free_modules(problem)
    figures = (*_RATINGS, "charge_efficiency", "discharge_efficiency")
    module = {name: max(getattr(m, name) for m in free) for name in figures}
    module |= {"kwh": max(map(usable_kwh, free)), "soc_max": 1}
    carrier = {
        "slots": max(c.slots for c in carriers),
        "travel_factor": min(c.travel_factor for c in carriers),
        "handling_minutes": min(c.handling_minutes for c in carriers),
    }
    return _uniform(problem, module, carrier)


def _uniform(problem: Instance, module: dict[str, Any], carrier: dict[str, Any]) -> Instance:
    scenario, free = problem.scenario, _free_modules(problem)
    module = module | {"soc_min": 0, "slots": 1}
    # The initial state holds what each unit has in store, so these copies need not agree with it.
    alike = scenario.replace(
        modules=tuple(m.model_copy(update=module if m in free else {}) for m in scenario.modules),
        carriers=tuple(c.model_copy(update=carrier) for c in scenario.carriers),
    )
    return replace(problem, scenario=alike).pooled()


def _free_modules(problem: Instance) -> list[Module]:
    modules = problem.scenario.modules
    return [m for m in modules if not (m.fastened_to or m.stationary or m.out_of_service)]


def thinned(model: Model, program: Program, random: np.random.Generator, quickly: bool) -> Program:
    """After the opening, trips leave only every so many spans."""
    tuning = model.problem.parameters
    every = min(
        3, math.ceil(len(model.moves) / (tuning.quick_dive_moves if quickly else tuning.dive_moves))
    )
    if every < 2:
        return program
    since, phase = model.problem.initial_state.now + tuning.opening_spans, random.integers(every)
    opening_only = quickly and len(model.moves) > tuning.opening_only_moves
    barred = [
        at
        for _, leg, at in model.each_move()
        if leg.departs >= since and (opening_only or leg.departs % every != phase)
    ]
    return program.bounded(np.array(barred, dtype=np.intp), 0, 0)


def near_routes(model: Model, program: Program, surrogate: Model, routes: Vector) -> Program:
    """Only the roads that the surrogate drives, at most a span earlier or later."""
    driven = {
        (leg.origin, leg.destination, leg.departs + shift)
        for _, leg, at in surrogate.each_move()
        if routes[at] > 0.5
        for shift in (-1, 0, 1)
    }
    barred = [
        at
        for _, leg, at in model.each_move()
        if (leg.origin, leg.destination, leg.departs) not in driven
    ]
    return program.bounded(np.array(barred, dtype=np.intp), 0, 0)
