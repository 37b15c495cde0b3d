"""The fewest switch operations over the whole horizon, by HiGHS, with all else held."""

from dataclasses import replace

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.model import Candidate, Model
from optimization.formulation.builder import FUEL_CHOICES
from optimization.formulation.switching import switching_program
from optimization.problem.instance import Instance
from optimization.search.rewire import switched_plan
from optimization.solver.highs import solve_mip

# Operations are whole, so a bound less than one away is a proof.
_GAP = 0.9
# Beyond this many (bus, span) pairs, building the model takes all the time that there is for it.
_MOST_BUSES = 1600


def is_worth_minimising(problem: Instance) -> bool:
    """Where operations have a cost, the search has already weighed them."""
    size = len(problem.feeder.buses) * len(problem.spans)
    return size <= _MOST_BUSES and problem.equivalent.is_plain and not problem.scenario.switch_cost


def unavoidable_operations(problem: Instance) -> int:
    """Those that isolate the downed lines."""
    return len(
        problem.initial_state.closed
        & problem.states[problem.initial_state.now].conditions.lines_down
    )


def fewest_operations(model: Model, plan: Candidate, clock: Clock) -> Candidate | None:
    """Starts from a plan with settled switches."""
    assert plan.closed is not None
    decided = model.program.columns("served", "trip", "ride", *FUEL_CHOICES)
    joined = model.program.fixed(decided, plan.values).joined([switching_program(model.problem)])
    cost = np.zeros(len(joined.cost))
    cost[joined.columns("switched")] = -1
    start = model.start_for(joined, plan, [])
    for (line, span), at in joined.column["closed"].items():
        start[at] = line in plan.closed[span]
    counting = replace(joined, cost=cost, offset=0.0)
    found = solve_mip(counting, clock.left, gap=_GAP, start=start, halt=clock).values
    return None if found is None else switched_plan(model, joined, found)
