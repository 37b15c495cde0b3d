"""A bound for every plan that the audit accepts, where the model's own bounds do not give one."""

from collections.abc import Collection

from optimization.bounds.bounds import Bounds
from optimization.bounds.relax import relax, with_bottlenecks, within_reach
from optimization.clock import Clock
from optimization.dispatch.models import Models, is_tiny
from optimization.problem.instance import AreaSpan
from optimization.solver.highs import solve_mip


def certify(
    models: Models,
    bounds: Bounds,
    clock: Clock,
    *,
    branch: bool,
    networks: Collection[AreaSpan] = (),
) -> None:
    """Solves the optimistic problem: its LP, or with `branch` as far as the clock allows."""
    optimistic, own = models.optimistic, Bounds()
    relaxed = within_reach(optimistic)
    relax(relaxed, own, clock)
    bounds.prove(own.proven)
    if not branch:
        return
    model = optimistic.exact if is_tiny(models.problem) else relaxed
    program = with_bottlenecks(model, model.strict if model is not relaxed else model.program, own)
    named = {(area.buses[0], span) for area, span in networks}
    area_spans = [
        (area, t) for area, t in optimistic.problem.area_spans if (area.buses[0], t) in named
    ]
    joined = program.joined(optimistic.networks(area_spans))
    outcome = solve_mip(joined, clock.left, halt=clock, on_bound=bounds.prove)
    if not outcome.infeasible:
        bounds.prove(outcome.bound)
