"""A bound for every plan that the audit accepts, where the model's own bounds do not give one."""

from collections.abc import Collection
from typing import Literal

from optimization.bounds.relax import relax, with_bottlenecks, within_reach
from optimization.clock import Clock
from optimization.dispatch.models import Models, is_tiny
from optimization.problem.instance import AreaSpan, Instance
from optimization.search.incumbents import Incumbents
from optimization.solver.highs import solve_mip


def what_the_model_proves(problem: Instance) -> Literal["always", "by balance", "never"]:
    """AC allows what the lossless network forbids. A balance it allows only if nothing is free."""
    equivalent = problem.equivalent
    if equivalent.is_plain and problem.scenario.power_flow == "linear":
        return "always"
    return "by balance" if equivalent.is_plain and equivalent.is_passive else "never"


def certify(
    models: Models,
    incumbents: Incumbents,
    clock: Clock,
    *,
    branch: bool,
    networks: Collection[AreaSpan] = (),
) -> None:
    """Solves the optimistic problem: its LP, or with `branch` as far as the clock allows."""
    optimistic, own = models.optimistic, Incumbents()
    relaxed = within_reach(optimistic)
    relax(relaxed, own, clock)
    incumbents.prove(own.proven)
    if not branch:
        return
    model = optimistic.exact if is_tiny(models.problem) else relaxed
    program = with_bottlenecks(model, model.strict if model is not relaxed else model.program, own)
    named = {(area.buses[0], span) for area, span in networks}
    area_spans = [
        (area, t) for area, t in optimistic.problem.area_spans if (area.buses[0], t) in named
    ]
    joined = program.joined(optimistic.networks(area_spans))
    outcome = solve_mip(joined, clock.left, halt=clock, on_bound=incumbents.prove)
    if not outcome.infeasible:
        incumbents.prove(outcome.bound)
