"""From an earlier schedule to a plan of the search."""

from collections.abc import Sequence

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.itineraries import as_flows, itineraries_in
from optimization.dispatch.model import Candidate, Model
from optimization.problem.instance import Instance
from optimization.wiring.forest import radial_part
from optimization.wiring.network import Wiring
from scenarios.model.decisions import SpanPlan
from schedules.objective import objective_of


def transcribe(model: Model, spans: Sequence[SpanPlan], clock: Clock) -> Candidate | None:
    """A valid plan of this very scenario, as a solution of the model's program."""
    values, wiring = as_flows(model, itineraries_in(spans)), wiring_of(model.problem, spans)
    served = model.program.column["served"]
    for span in model.problem.spans:
        values[[served[bus, span] for bus in spans[span].served if (bus, span) in served]] = 1
    program = model.strict.fixed(np.append(model.moves, model.program.columns("served")), values)
    plan = model.dispatch(program, wiring, clock)
    if plan is None or not model.problem.scenario.switch_cost:
        return plan
    worth = objective_of(model.problem.scenario, spans)
    return Candidate(plan.values, wiring, worth, closed_in(model, spans))


def closed_in(model: Model, spans: Sequence[SpanPlan]) -> dict[int, frozenset[str]]:
    """By span. A horizon that has grown goes on as the last one ended."""
    lines = frozenset(model.problem.feeder.line)
    return {t: lines - set(spans[min(t, len(spans) - 1)].open_lines) for t in model.problem.spans}


def keeps_routes(model: Model, spans: Sequence[SpanPlan]) -> bool:
    """Whether every trip that is still to come can be made."""
    itineraries, now = itineraries_in(spans), model.problem.initial_state.now
    to_come = sum(leg.departs >= now for legs in itineraries.values() for leg in legs)
    return bool(as_flows(model, itineraries).sum() == to_come)


def wiring_of(problem: Instance, spans: Sequence[SpanPlan]) -> Wiring:
    opened = [set(span.open_lines) for span in spans]
    return {
        (area, span): radial_part(area, {x.id for x in area.lines} - opened[span])
        for area, span in problem.area_spans
        if span < len(spans)
    }
