"""Runs the paper's model on HiGHS.

On the paper's own problem, its solution goes to the audit as it is, so that it is a reference that
owes nothing to the fast model. Only what the paper lacks, such as AC, is left to the finishing.
"""

from collections.abc import Callable, Sequence

from optimization.bounds.bounds import Bounds, what_the_model_proves
from optimization.bounds.certify import certify
from optimization.clock import Clock
from optimization.dispatch.earlier import transcribe
from optimization.dispatch.models import Models, is_tiny
from optimization.dispatch.solution import Solution
from optimization.paper.crews import build_model_with_crews, routes_of
from optimization.paper.model import build_model
from optimization.paper.reading import read_spans
from optimization.search.priority_list import dispatched
from optimization.search.search import Search
from optimization.solver.compiler import compile_model, load_values
from optimization.solver.highs import solve_mip
from optimization.solver.program import Vector
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario

_CREWS_SHARE = 0.7


def search_as_printed(
    search: Search,
    bounds: Bounds,
    on_spans: Callable[[Scenario, Sequence[SpanPlan]], None],
    clock: Clock,
) -> None:
    models, own = search.models, bounds
    if search.subproblems.repairs:
        models = _with_crews_routed(search, bounds, clock.within(_CREWS_SHARE * clock.left))
        own = Bounds(what_the_model_proves(models.problem))
    problem = models.problem
    stated = build_model(problem.scenario)

    def found(values: Vector) -> None:
        load_values(stated, values)
        spans = read_spans(problem.scenario, stated)
        if own.proves == "always":
            on_spans(problem.scenario, spans)
        elif plan := transcribe(models.exact, spans, clock):
            search.incumbents.strict.offer(Solution(models, models.exact, plan))

    program = compile_model(stated)
    outcome = solve_mip(program, clock.left, halt=clock, on_bound=own.tighten, on_solution=found)
    if outcome.values is not None:
        found(outcome.values)
        own.tighten(outcome.bound)
    if own.proves != "always" and own is bounds:
        last = clock.within(problem.parameters.proof.last_seconds)
        networks = problem.area_spans if is_tiny(problem) else ()
        certify(models, bounds, last, branch=True, networks=networks)
    bounds.proof_tried, bounds.exhausted = True, outcome.finished


def _with_crews_routed(search: Search, bounds: Bounds, clock: Clock) -> Models:
    """Its one model chooses the routes. The plan on them then takes the usual way."""
    subproblems = search.subproblems
    stated, crews = build_model_with_crews(subproblems.workload), subproblems.listed
    outcome = solve_mip(compile_model(stated), clock.left, halt=clock)
    if outcome.values is not None:
        load_values(stated, outcome.values)
        crews = dispatched(subproblems.workload, [job for job, _ in crews], routes_of(stated))
        if what_the_model_proves(search.problem) == "always":
            bounds.prove(outcome.bound)
    return subproblems.of(crews)
