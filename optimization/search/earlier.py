"""From an earlier schedule to a plan of the search."""

from collections.abc import Sequence

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.itineraries import as_flows, itineraries_in
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.models import Models
from optimization.search.dive import dive
from optimization.search.incumbents import Incumbents
from optimization.wiring.forest import radial_part
from optimization.wiring.network import Wiring
from scenarios.decisions import SpanPlan
from schedules.objective import objective_of


def resume(
    models: Models, spans: Sequence[SpanPlan], incumbents: Incumbents, clock: Clock
) -> Candidate | None:
    """A loose plan on or near an earlier one's routes. Units keep their trips where they can."""
    loose = models.loose
    retraced, rejoined = retrace(loose, spans, clock), rejoin(loose, spans, clock)
    margin = models.problem.parameters.worth_new_routes * models.problem.total_worth
    if retraced is None or (rejoined and rejoined.value > retraced.value + margin):
        return rejoined
    if not incumbents.is_outclassed(retraced) and (exact := retrace(models.exact, spans, clock)):
        incumbents.exact.offer(exact)
        # So that they are not disaggregated over again.
        incumbents.is_new(retraced.values[loose.moves])
    return retraced


def retrace(model: Model, spans: Sequence[SpanPlan], clock: Clock) -> Candidate | None:
    """The best plan on an earlier one's routes; None if an edit has broken them."""
    moves = as_flows(model, itineraries_in(spans))
    return model.with_moves(moves, _wiring_of(model, spans), clock, model.size_factor)


def rejoin(model: Model, spans: Sequence[SpanPlan], clock: Clock) -> Candidate | None:
    """The best plan that takes any trips at first, and later only those of an earlier one."""
    since = model.problem.initial_state.now + model.problem.parameters.spans_to_rejoin
    late = np.array([at for _, leg, at in model.each_move() if leg.departs >= since], dtype=np.intp)
    wiring = _wiring_of(model, spans)
    program = model.on_wiring(wiring).capped(late, as_flows(model, itineraries_in(spans)))
    found = dive(model, program, wiring, clock, np.random.default_rng(0))
    return found and model.with_moves(found.values, found.wiring, clock, model.size_factor)


def transcribe(model: Model, spans: Sequence[SpanPlan], clock: Clock) -> Candidate | None:
    """A valid plan of this very scenario, as a solution of the model's program."""
    values, wiring = as_flows(model, itineraries_in(spans)), _wiring_of(model, spans)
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


def _wiring_of(model: Model, spans: Sequence[SpanPlan]) -> Wiring:
    opened = [set(span.open_lines) for span in spans]
    return {
        (area, span): radial_part(area, {x.id for x in area.lines} - opened[span])
        for area, span in model.problem.area_spans
        if span < len(spans)
    }
