"""The first bound: the pooled model's linear relaxation, within the feeder's bottlenecks."""

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.model import Model
from optimization.dispatch.models import Models
from optimization.search.dive import perturbed
from optimization.search.incumbents import Incumbents
from optimization.search.surrogate import is_mixed
from optimization.solver.highs import WarmLp
from optimization.solver.program import Program

_MOST_ROUNDS = 5
_MOST_PERTURBED_EFFORT = 2


def needs_perturbing(pooled: Model) -> bool:
    """A mixed fleet's LP is slow without it. A large one may not end, and needs true duals."""
    return is_mixed(pooled.problem) and pooled.size_factor < _MOST_PERTURBED_EFFORT


def within_reach(models: Models) -> Model:
    """The tightest relaxation whose LP can be expected to end."""
    pooled = models.pooled
    return (
        models.dominating_fleet
        if is_mixed(pooled.problem) and not needs_perturbing(pooled)
        else pooled
    )


def relax(pooled: Model, incumbents: Incumbents, clock: Clock) -> None:
    """An LP that runs out of time gives a bound too, only a weaker one."""
    program, network = pooled.program, pooled.network
    steered = (
        perturbed(pooled, program, np.random.default_rng(0))
        if needs_perturbing(pooled)
        else program
    )
    lp = WarmLp(steered, clock)
    lp.add_rows(network.bottleneck_rows(incumbents.bottlenecks))
    for _ in range(_MOST_ROUNDS):
        if (found := lp.solve()) is None:
            break
        known = incumbents.bottlenecks
        if not (new := [each for each in network.bottlenecks(found) if each not in known]):
            break
        if steered is program:
            incumbents.tighten(program.value(found), by_balance=not known)
        incumbents.add_bottlenecks(new)
        lp.add_rows(network.bottleneck_rows(new))
    # Perturbing only led to a good basis sooner. The bound is taken without it.
    if found is not None:
        lp.set_cost(program.cost)
        found = lp.solve()
    if found is not None:
        incumbents.is_relaxed = True
        incumbents.tighten(program.value(found), by_balance=not incumbents.bottlenecks)
    elif clock.is_set():
        incumbents.tighten(lp.bound(program.cost), by_balance=not incumbents.bottlenecks)


def with_bottlenecks(model: Model, program: Program, incumbents: Incumbents) -> Program:
    return program.with_rows(model.network.bottleneck_rows(incumbents.bottlenecks))
