"""From a pooled plan to one for single units, and from an earlier schedule to either."""

from collections.abc import Sequence

import numpy as np

from optimization.clock import Clock
from optimization.fast.grid.forest import radial_part
from optimization.fast.grid.grid import Wiring
from optimization.fast.itineraries import as_flows, itineraries_in, split_flows
from optimization.fast.level import Level, Plan
from optimization.fast.search.assign import best_assignment
from optimization.fast.search.dive import dive
from scenarios.decisions import SpanPlan
from schedules.objective import objective_of

# A unit whose old route no longer fits has this many spans to join it.
_SPANS_TO_REJOIN = 2


def lift(
    pooled: Level, plan: Plan, exact: Level, clock: Clock, seconds: float, to_beat: float
) -> Plan | None:
    """Give each pooled trip to the unit that suits it best, and choose the loads anew."""
    itineraries, program = split_flows(pooled, plan.values), exact.on_wiring(plan.wiring)
    ceiling = pooled.relaxed_value(plan, clock) - 2 * pooled.negligible
    # Early on, a plan now is worth more than a slightly better one later.
    allowed = min(seconds / 2, clock.elapsed / 10) if to_beat > -np.inf else 0.0
    found = best_assignment(exact, program, itineraries, ceiling, clock, allowed)
    if found is None or program.value(found) <= to_beat:
        return None
    return exact.with_moves(found, plan.wiring, clock, seconds)


def pool(exact: Level, plan: Plan, pooled: Level, clock: Clock) -> Plan | None:
    """The way back: the pooled plan with an exact one's moves."""
    moves = as_flows(pooled, split_flows(exact, plan.values))
    return pooled.with_moves(moves, plan.wiring, clock, pooled.effort)


def retrace(level: Level, spans: Sequence[SpanPlan], clock: Clock, seconds: float) -> Plan | None:
    """The best plan on an earlier one's routes; None if an edit has broken them."""
    moves = as_flows(level, itineraries_in(spans))
    return level.with_moves(moves, _wiring_of(level, spans), clock, seconds)


def rejoin(level: Level, spans: Sequence[SpanPlan], clock: Clock, seconds: float) -> Plan | None:
    """The best plan that takes any trips at first, and later only those of an earlier one."""
    since = level.problem.outset.now + _SPANS_TO_REJOIN
    late = np.array([at for _, leg, at in level.each_move() if leg.departs >= since], dtype=np.intp)
    wiring = _wiring_of(level, spans)
    program = level.on_wiring(wiring).capped(late, as_flows(level, itineraries_in(spans)))
    found = dive(level, program, wiring, clock, np.random.default_rng(0))
    return found and level.with_moves(found.values, found.wiring, clock, seconds)


def transcribe(level: Level, spans: Sequence[SpanPlan], clock: Clock) -> Plan | None:
    """A valid plan of this very scenario, as a solution of the level's program."""
    values, wiring = as_flows(level, itineraries_in(spans)), _wiring_of(level, spans)
    served = level.program.column["served"]
    for span in level.problem.spans:
        values[[served[bus, span] for bus in spans[span].served if (bus, span) in served]] = 1
    program = level.strict.fixed(np.append(level.moves, level.program.columns("served")), values)
    plan = level.dispatch(program, wiring, clock)
    if plan is None or not level.problem.scenario.switch_cost:
        return plan
    scenario = level.problem.scenario
    closed = {
        t: frozenset(scenario.feeder.line) - set(each.open_lines) for t, each in enumerate(spans)
    }
    return Plan(plan.values, wiring, objective_of(scenario, spans), closed)


def _wiring_of(level: Level, spans: Sequence[SpanPlan]) -> Wiring:
    opened = [set(span.open_lines) for span in spans]
    return {
        (area, span): radial_part(area, {x.id for x in area.lines} - opened[span])
        for area, span in level.problem.scenes
        if span < len(spans)
    }
