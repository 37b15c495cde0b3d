"""The first bound: the pooled model's linear relaxation, within the feeder's bottlenecks."""

import numpy as np

from optimization.bounds.bounds import Bounds
from optimization.clock import Clock
from optimization.dispatch.model import Model
from optimization.dispatch.models import Models
from optimization.problem.dominating import is_mixed
from optimization.solver.highs import WarmLp
from optimization.solver.program import Program

_MOST_ROUNDS = 5
_MOST_PERTURBED_SIZE = 2


def needs_perturbing(pooled: Model) -> bool:
    """A mixed fleet's LP is slow without it. A large one may not end, and needs true duals."""
    return is_mixed(pooled.problem) and pooled.size_factor < _MOST_PERTURBED_SIZE


def within_reach(models: Models) -> Model:
    """The tightest relaxation whose LP can be expected to end."""
    pooled = models.pooled
    return (
        models.dominating_fleet
        if is_mixed(pooled.problem) and not needs_perturbing(pooled)
        else pooled
    )


def relax(pooled: Model, bounds: Bounds, clock: Clock) -> None:
    """An LP that runs out of time gives a bound too, only a weaker one."""
    program, network = pooled.program, pooled.network
    steered = (
        pooled.perturbed(program, np.random.default_rng(0)) if needs_perturbing(pooled) else program
    )
    lp = WarmLp(steered, clock)
    lp.add_rows(network.bottleneck_rows(bounds.bottlenecks))
    for _ in range(_MOST_ROUNDS):
        if (found := lp.solve()) is None:
            break
        known = bounds.bottlenecks
        if not (new := [each for each in network.bottlenecks(found) if each not in known]):
            break
        if steered is program:
            bounds.tighten(program.value(found), by_balance=not known)
        bounds.bottlenecks += tuple(new)
        lp.add_rows(network.bottleneck_rows(new))
    # Perturbing only led to a good basis sooner. The bound is taken without it.
    if found is not None:
        lp.set_cost(program.cost)
        found = lp.solve()
    if found is not None:
        bounds.is_relaxed = True
        bounds.tighten(program.value(found), by_balance=not bounds.bottlenecks)
    elif clock.is_set():
        bounds.tighten(lp.bound(program.cost), by_balance=not bounds.bottlenecks)


def with_bottlenecks(model: Model, program: Program, bounds: Bounds) -> Program:
    return program.with_rows(model.network.bottleneck_rows(bounds.bottlenecks))
