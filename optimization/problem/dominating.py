"""A uniform fleet that can do all that a mixed one can. Its model is far smaller."""

from dataclasses import replace

from optimization.problem.groups import usable_kwh
from optimization.problem.instance import Instance
from scenarios.model.fleet import Module

_RATINGS = ("charge_kw", "discharge_kw", "kva")


def is_mixed(pooled: Instance) -> bool:
    mobile = [group for group in pooled.modules if group.legs and not group.unit.fastened_to]
    return len(mobile) * len(pooled.carriers) > 1 and sum(len(g.legs) for g in mobile) > 200


def dominating_fleet(problem: Instance) -> Instance:
    """Every module and carrier as good as the best in each respect, so this is a relaxation."""
    carriers, free = problem.scenario.carriers, _free_modules(problem)
    figures = (*_RATINGS, "charge_efficiency", "discharge_efficiency")
    module = {name: max(getattr(m, name) for m in free) for name in figures}
    module |= {"kwh": max(map(usable_kwh, free)), "soc_min": 0, "soc_max": 1, "slots": 1}
    carrier = {
        "slots": max(c.slots for c in carriers),
        "travel_factor": min(c.travel_factor for c in carriers),
        "handling_minutes": min(c.handling_minutes for c in carriers),
    }
    scenario = problem.scenario
    # The initial state holds what each unit has in store, so these copies need not agree with it.
    alike = scenario.replace(
        modules=tuple(m.model_copy(update=module if m in free else {}) for m in scenario.modules),
        carriers=tuple(c.model_copy(update=carrier) for c in scenario.carriers),
    )
    return replace(problem, scenario=alike).pooled()


def _free_modules(problem: Instance) -> list[Module]:
    modules = problem.scenario.modules
    return [m for m in modules if not (m.fastened_to or m.stationary or m.out_of_service)]
