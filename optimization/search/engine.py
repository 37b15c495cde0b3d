"""The fast engine's threads: one makes a start and then proves, and the others improve plans."""

from collections.abc import Callable, Sequence

import numpy as np

from optimization.bounds.certify import certify
from optimization.bounds.prove import Prover
from optimization.bounds.relax import needs_perturbing, relax, within_reach
from optimization.clock import Clock
from optimization.dispatch.model import Candidate
from optimization.dispatch.models import Models, is_tiny
from optimization.options import usable_cores
from optimization.parameters import Parameters
from optimization.search.earlier import resume
from optimization.search.improve import Improver
from optimization.search.incumbents import Incumbents
from schedules.schedule import Schedule


def first_plan(models: Models, clock: Clock) -> Candidate | None:
    """Switching alone: its model is small, so there is a plan before the search has begun."""
    model = models.no_fleet
    found = model.solve(model.with_grid_loads_on(), clock, clock.left)
    return None if found is None else model.repair(found, {}, clock, model.size_factor / 4)


def untouched_plan(models: Models, clock: Clock) -> Candidate | None:
    """Only the loads that must be on. It holds in AC where a bolder first plan may not."""
    model = models.no_fleet
    program = model.program.capped(model.program.columns("served"), model.program.lower)
    found = model.solve(program, clock, clock.left)
    return None if found is None else model.repair(found, {}, clock, model.size_factor / 4)


def search(
    models: Models,
    starts: Sequence[Schedule],
    incumbents: Incumbents,
    clock: Clock,
    spawn: Callable[[Callable[[], None]], object],
) -> None:
    tuning = models.problem.parameters
    if not starts:
        needed = tuning.first_plan_seconds_per_column * len(models.no_fleet.program.cost)
        clock.within(max(tuning.first_plan_seconds, needed)).wait_for(incumbents.first_plan_sought)
    improver = Improver(models, incumbents, clock, number=0)
    if clock.is_set():
        return
    earlier = max(starts, key=lambda start: start.objective or 0.0, default=None)
    spawn(lambda: _improve(models, earlier, incumbents, clock))
    if not is_tiny(models.problem) and (plan := improver.begin(quickly=True)):
        for number in range(2, _threads(tuning, clock)):
            spawn(Improver(models, incumbents, clock, number).run)
        improver.climb_loose(_or_best(plan, incumbents), tuning.brief_patience)
        # On a long horizon the LP takes as long as many steps, which gain more at first.
        if not incumbents.is_relaxed:
            improver.climb_loose(incumbents.loose.plan or plan, tuning.loose_patience)
            relax(
                within_reach(models),
                incumbents,
                clock.within(tuning.bound_seconds * models.pooled.size_factor),
            )
    if tuning.proves or is_tiny(models.problem):
        _prove(models, incumbents, clock)
    if not incumbents.exhausted:
        improver.run()


def _threads(tuning: Parameters, clock: Clock) -> int:
    """On counted time, threads take turns on one core, so more of them would gain nothing."""
    return tuning.threads or (min(usable_cores(), tuning.most_threads) if clock.time.is_real else 2)


def _prove(models: Models, incumbents: Incumbents, clock: Clock) -> None:
    tuning, proves = models.problem.parameters, incumbents.proves
    prover = Prover(models, incumbents, clock)
    if proves == "never" or (proves == "by balance" and incumbents.bottlenecks):
        certify(models, incumbents, clock.within(tuning.certifying_share * clock.left), branch=True)
    incumbents.proof_tried = proves == "always" or not models.problem.equivalent.is_plain
    prover.run()
    if incumbents.proven > incumbents.bound and (prover.area_spans or proves == "by balance"):
        last = clock.within(tuning.last_proof_seconds)
        certify(models, incumbents, last, branch=True, networks=prover.area_spans)
    incumbents.proof_tried, incumbents.exhausted = True, prover.is_done


def _improve(
    models: Models, earlier: Schedule | None, incumbents: Incumbents, clock: Clock
) -> None:
    """The other thread dives as well, so this one sets out from somewhere else."""
    improver, tuning = Improver(models, incumbents, clock, number=1), models.problem.parameters
    own = resume(models, earlier.spans, incumbents, clock) if earlier else None
    if own and not incumbents.is_outclassed(own):
        improver.disaggregator.offer(own)
    # Built now, while the other thread is inside HiGHS and does not need the interpreter.
    models.prepare()
    clock.time.spend(10 * models.exact.handling_seconds)
    # On a large model it would hold up the first routes, and waits until after the dive.
    if not models.exact.is_large:
        incumbents.standing.offer(standing_plan(models, incumbents, clock))
    if not needs_perturbing(models.pooled):
        relax(models.pooled, incumbents, clock.within(tuning.first_bound_seconds))
    if incumbents.proves == "never":
        certify(models, incumbents, clock.within(tuning.first_bound_seconds), branch=False)
    own = own or improver.begin(shaken=True)
    if models.exact.is_large:
        incumbents.standing.offer(standing_plan(models, incumbents, clock))
    improver.run(own and _or_best(own, incumbents))


def standing_plan(models: Models, incumbents: Incumbents, clock: Clock) -> Candidate | None:
    """Nobody drives. No result may be worse than this."""
    model, first = models.exact, incumbents.first.plan
    still, wiring = np.zeros(len(model.program.cost)), first.wiring if first else {}
    # Rounding will do, since it is seldom the best.
    return model.with_moves(
        still, wiring, clock, model.size_factor / 4, enough=-np.inf if model.is_large else np.inf
    )


def _or_best(own: Candidate, incumbents: Incumbents) -> Candidate:
    best = incumbents.loose.plan
    return best if best and incumbents.is_outclassed(own) else own
