"""Uniform fleets that stand in for a mixed one, whose LP is many times slower."""

from collections import Counter
from dataclasses import replace
from statistics import fmean
from typing import Any

from optimization.fast.groups import usable_kwh
from optimization.fast.problem import Problem
from scenarios.fleet import Module

_RATINGS = ("charge_kw", "discharge_kw", "kva")


def is_mixed(pooled: Problem) -> bool:
    mobile = [group for group in pooled.modules if group.legs and not group.unit.fastened_to]
    return len(mobile) * len(pooled.carriers) > 1 and sum(len(g.legs) for g in mobile) > 200


def blended(problem: Problem) -> Problem:
    """Average modules on average carriers. It only suggests routes."""
    scenario, outset, free = problem.scenario, problem.outset, _free_modules(problem)
    module = {name: fmean(getattr(m, name) for m in free) for name in ("kwh", *_RATINGS)}
    module |= {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    module["soc_max"] = fmean(map(usable_kwh, free)) / module["kwh"]
    stock = fmean(outset.position[m.id].stock for m in free)
    slots = fmean(c.slots // fmean(m.slots for m in free) for c in scenario.carriers)
    paces = Counter((c.travel_factor, c.handling_minutes) for c in scenario.carriers)
    (factor, handling), _ = paces.most_common(1)[0]
    carrier = {"slots": max(1, round(slots)), "travel_factor": factor, "handling_minutes": handling}
    even = {m.id: replace(outset.position[m.id], stock=stock) for m in free}
    outset = replace(outset, position=outset.position | even)
    return _uniform(replace(problem, outset=outset), module, carrier)


def flattered(problem: Problem) -> Problem:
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


def _uniform(problem: Problem, module: dict[str, Any], carrier: dict[str, Any]) -> Problem:
    scenario, free = problem.scenario, _free_modules(problem)
    module = module | {"soc_min": 0, "slots": 1}
    # The outset holds what each unit has in store, so these copies need not agree with it.
    alike = scenario.replace(
        modules=tuple(m.model_copy(update=module if m in free else {}) for m in scenario.modules),
        carriers=tuple(c.model_copy(update=carrier) for c in scenario.carriers),
    )
    return replace(problem, scenario=alike).pooled()


def _free_modules(problem: Problem) -> list[Module]:
    modules = problem.scenario.modules
    return [m for m in modules if not (m.fastened_to or m.stationary or m.out_of_service)]
