"""The best loads, power and wiring for given routes."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.itineraries import as_flows, split_flows
from optimization.dispatch.losses import expected_margins, spread_to_unused_sites
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.models import Models
from optimization.problem.groups import Itineraries
from optimization.solver.program import Program, Vector
from optimization.wiring.network import Wiring

_MOST_REWIRINGS = 4
# Building the model for some routes takes as long as handling it so many times.
_HANDLINGS = 4


@dataclass(frozen=True, eq=False)
class Solution:
    """A candidate for single units, with the model whose columns and margins it has."""

    models: Models
    model: Model
    plan: Candidate

    @property
    def value(self) -> float:
        return self.plan.value

    @cached_property
    def trips(self) -> Itineraries:
        return split_flows(self.model, self.plan.values)

    @property
    def loads_off(self) -> list[tuple[str, int]]:
        served = self.model.program.column["served"]
        return [index for index, at in served.items() if self.plan.values[at] < 0.5]


def dispatch(
    models: Models,
    trips: Itineraries,
    wiring: Wiring,
    clock: Clock,
    *,
    loads_off: Collection[tuple[str, int]] = (),
    to_beat: float = -np.inf,
    quickly: bool = False,
) -> Solution | None:
    """In AC, the loads are chosen with the losses allowed for.

    `loads_off` suggests which to leave off in which span. None if nothing is above `to_beat`.
    """
    model, problem = models.for_trips(trips), models.problem
    moves, tuning = as_flows(model, trips), problem.parameters.dispatch
    clock.time.spend(model.handling_seconds * _HANDLINGS)
    seconds = min(tuning.seconds * model.size_factor, clock.left / 2)
    if quickly and model.is_large and problem.scenario.power_flow == "linear" and not wiring:
        # With no losses to work out, a large storm's first plan is out sooner in one pass.
        plan = model.with_moves(moves, wiring, clock, seconds, to_beat, enough=-np.inf)
        return Solution(models, model, plan) if plan else None
    divisible = replace(model, program=model.program.linear())
    if (relaxed := divisible.with_moves(moves, wiring, clock, seconds, to_beat)) is None:
        return None
    relaxed = _rewired(divisible, relaxed, clock)
    if problem.scenario.power_flow == "ac":
        margins = expected_margins(model, relaxed)
        models.loss_share |= margins.loss_share
        model = model.with_margins(spread_to_unused_sites(problem, margins))
        if not quickly:
            divisible = replace(model, program=divisible.program)
            lossy = divisible.with_moves(moves, relaxed.wiring, clock, seconds)
            relaxed = _rewired(divisible, lossy, clock) if lossy else relaxed
    found, served = [], model.program.column["served"]
    if off := [served[index] for index in loads_off if index in served]:
        program = model.program.capped(np.array(off), model.program.lower)
        suggested = replace(model, program=program)
        found.append(suggested.with_moves(moves, relaxed.wiring, clock, seconds, enough=-np.inf))
    lost = (tuning.rounding if quickly else 2 * tuning.negligible) * problem.total_worth
    if not (found and found[0] and found[0].value >= relaxed.value - lost):
        enough = -np.inf if quickly else relaxed.value - lost
        found.append(model.with_moves(moves, relaxed.wiring, clock, seconds, to_beat, enough))
    best = max(filter(None, found), key=lambda plan: plan.value, default=None)
    return Solution(models, model, best) if best and best.value > to_beat else None


def _rewired(model: Model, plan: Candidate, clock: Clock) -> Candidate:
    """Where the grid sheds loads, wires for them all, with the support that the units can give."""
    for _ in range(_MOST_REWIRINGS):
        shed = model.program.cost[model.grid_loads] * (1 - plan.values[model.grid_loads])
        if shed.sum() < model.negligible:
            break
        wanted = model.with_most_support(plan, clock).copy()
        wanted[model.grid_loads] = 1
        wiring, _ = model.network.wire(wanted, plan.wiring, {}, clock.time)
        if all(wiring[each].closed == forest.closed for each, forest in plan.wiring.items()):
            break
        better = model.rewired(plan, wiring, clock)
        if better is None or better.value < plan.value + model.negligible:
            break
        plan = better
    return plan


def without_losses(found: Solution, model: Model, clock: Clock) -> Candidate | None:
    """The same routes in another model of the same problem, such as the pooled one."""
    moves, seconds = as_flows(model, found.trips), model.problem.parameters.dispatch.seconds
    return model.with_moves(moves, found.plan.wiring, clock, seconds * model.size_factor)


def no_fleet(models: Models, clock: Clock, untouched: bool = False) -> Solution | None:
    """Switching alone, or with `untouched` only the loads that must be on."""
    model = models.no_fleet
    program = model.with_grid_loads_on()
    if untouched:
        program = model.program.capped(model.program.columns("served"), model.program.lower)
    found = model.solve(program, clock, clock.left)
    plan = None if found is None else model.repair(found, {}, clock, model.size_factor / 4)
    return Solution(models, model, plan) if plan else None


def switched_plan(models: Models, joined: Program, values: Vector) -> Solution:
    """From a solution of the program with every switch."""
    model = models.exact
    closed: dict[int, set[str]] = {span: set() for span in model.problem.spans}
    for (line, span), at in joined.column["closed"].items():
        if values[at] > 0.5:
            closed[span].add(line)
    plan = Candidate(
        values[: len(model.program.cost)],
        model.wiring_in(joined, values, model.problem.area_spans),
        joined.value(values),
        {span: frozenset(lines) for span, lines in closed.items()},
    )
    return Solution(models, model, plan)
