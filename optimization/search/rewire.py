"""Search steps that free the switches, for where a plan's wiring is what holds it back."""

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.models import Models
from optimization.dispatch.solution import Solution, switched_plan
from optimization.problem.instance import AreaSpan
from optimization.solver.highs import solve_mip
from optimization.wiring.network import forest_like


def limited_area_spans(model: Model, plan: Candidate) -> list[AreaSpan]:
    """Where a wiring's limits may be why a load is still off."""
    served = model.program.column["served"]
    return [
        (area, span)
        for (area, span), forest in plan.wiring.items()
        if model.network.is_limited(forest)
        and any(plan.values[served[bus, span]] < 0.5 for bus in area.loads)
    ]


def free_switches(
    models: Models, model: Model, plan: Candidate, area_span: AreaSpan, clock: Clock, seconds: float
) -> Candidate | None:
    """Let HiGHS wire one area-span, as if later spans could follow; then wire its like so."""
    area, span = area_span
    if (
        len(area.buses) > model.problem.parameters.steps.rewired_buses
        or not model.problem.equivalent.is_plain
    ):
        return wire_for_more(model, plan, area_span, clock, seconds)
    alike = [other for other in plan.wiring if other[0] is area]
    rest = {other: forest for other, forest in plan.wiring.items() if other not in alike}
    program = model.network.constrained(model.program.fixed(model.moves, plan.values), rest)
    program = program.relaxed(program.columns("pumps", "runs_dry", "reaches_piece"))
    joined = program.joined(models.networks([area_span]))
    start = model.start_for(joined, plan, [area_span])
    found = solve_mip(joined, clock.at_most(seconds), gap=model.negligible, start=start, halt=clock)
    if found.values is None or joined.value(found.values) < plan.value + model.negligible:
        return None
    forest = model.wiring_in(joined, found.values, [area_span])[area_span]
    model.network.watch(plan.values, dict.fromkeys(alike, forest))
    earlier = [other for other in alike if other[1] <= span]
    plans = (
        model.with_moves(plan.values, {**plan.wiring, **change}, clock, seconds, plan.value)
        for change in (dict.fromkeys(alike, forest), dict.fromkeys(earlier[-1:], forest))
    )
    return next(filter(None, plans), None)


def wire_for_more(
    model: Model, plan: Candidate, area_span: AreaSpan, clock: Clock, seconds: float
) -> Candidate | None:
    """Drop an area's limits, and find by branch exchange a wiring that suits the bolder plan."""
    area = area_span[0]
    rest = {other: forest for other, forest in plan.wiring.items() if other[0] is not area}
    program = model.network.constrained(model.program.fixed(model.moves, plan.values), rest)
    bold = model.choose_loads(program, clock, seconds)
    if bold is None:
        return None
    loading = model.network.loading(area_span, bold)
    normal = forest_like(area, frozenset(), loading)
    forest = model.network.best_of([normal], area_span[1], loading, clock.time)
    wiring = {other: rest.get(other, forest) for other in plan.wiring}
    return model.repair(bold, wiring, clock, seconds, to_beat=plan.value)


def trade_switching(
    models: Models, plan: Candidate, clock: Clock, seconds: float
) -> Solution | None:
    """Where operations cost, give up the loads and trips that are not worth theirs."""
    model, joined = models.exact, models.switching
    values = np.append(plan.values, np.zeros(len(joined.cost) - len(plan.values)))
    program = joined.capped(model.moves, values)
    start = model.start_for(joined, plan, [])
    found = solve_mip(
        program, clock.at_most(seconds), gap=model.negligible, start=start, halt=clock
    )
    return None if found.values is None else switched_plan(models, joined, found.values)
