"""The fast engine's threads: one makes a start and then proves, and the others improve plans."""

from collections.abc import Callable, Sequence

import numpy as np

from optimization.clock import Clock
from optimization.fast.level import Candidate
from optimization.fast.search.certify import certify
from optimization.fast.search.earlier import resume
from optimization.fast.search.improve import Improver
from optimization.fast.search.incumbents import Incumbents
from optimization.fast.search.levels import Levels, is_tiny
from optimization.fast.search.prove import Prover
from optimization.fast.search.relax import needs_perturbing, relax, within_reach
from optimization.options import usable_cores
from optimization.parameters import Parameters
from schedules.schedule import Schedule


def first_plan(levels: Levels, clock: Clock) -> Candidate | None:
    """Switching alone: its model is small, so there is a plan before the search has begun."""
    level = levels.no_fleet
    found = level.solve(level.unhindered(), clock, clock.left)
    return None if found is None else level.repair(found, {}, clock, level.effort / 4)


def untouched_plan(levels: Levels, clock: Clock) -> Candidate | None:
    """Only the loads that must be on. It holds in AC where a bolder first plan may not."""
    level = levels.no_fleet
    program = level.program.capped(level.program.columns("served"), level.program.lower)
    found = level.solve(program, clock, clock.left)
    return None if found is None else level.repair(found, {}, clock, level.effort / 4)


def search(
    levels: Levels,
    starts: Sequence[Schedule],
    incumbents: Incumbents,
    clock: Clock,
    spawn: Callable[[Callable[[], None]], object],
) -> None:
    tuning = levels.problem.parameters
    if not starts:
        needed = tuning.first_plan_seconds_per_column * len(levels.no_fleet.program.cost)
        clock.within(max(tuning.first_plan_seconds, needed)).wait_for(incumbents.first_plan_sought)
    improver = Improver(levels, incumbents, clock, number=0)
    if clock.is_set():
        return
    earlier = max(starts, key=lambda start: start.objective or 0.0, default=None)
    spawn(lambda: _improve(levels, earlier, incumbents, clock))
    if not is_tiny(levels.problem) and (plan := improver.begin(quickly=True)):
        for number in range(2, _threads(tuning, clock)):
            spawn(Improver(levels, incumbents, clock, number).run)
        improver.climb_loose(_or_best(plan, incumbents), tuning.brief_patience)
        # On a long horizon the LP takes as long as many steps, which gain more at first.
        if not incumbents.is_relaxed:
            improver.climb_loose(incumbents.loose.plan or plan, tuning.loose_patience)
            relax(
                within_reach(levels),
                incumbents,
                clock.within(tuning.bound_seconds * levels.pooled.effort),
            )
    if tuning.proves or is_tiny(levels.problem):
        _prove(levels, incumbents, clock)
    if not incumbents.exhausted:
        improver.run()


def _threads(tuning: Parameters, clock: Clock) -> int:
    """On counted time, threads take turns on one core, so more of them would gain nothing."""
    return tuning.threads or (min(usable_cores(), tuning.most_threads) if clock.time.is_real else 2)


def _prove(levels: Levels, incumbents: Incumbents, clock: Clock) -> None:
    tuning, proves = levels.problem.parameters, incumbents.proves
    prover = Prover(levels, incumbents, clock)
    if proves == "never" or (proves == "by balance" and incumbents.bottlenecks):
        certify(levels, incumbents, clock.within(tuning.certifying_share * clock.left), branch=True)
    incumbents.proof_tried = proves == "always" or not levels.problem.equivalent.is_plain
    prover.run()
    if incumbents.proven > incumbents.bound and (prover.scenes or proves == "by balance"):
        last = clock.within(tuning.last_proof_seconds)
        certify(levels, incumbents, last, branch=True, networks=prover.scenes)
    incumbents.proof_tried, incumbents.exhausted = True, prover.is_done


def _improve(
    levels: Levels, earlier: Schedule | None, incumbents: Incumbents, clock: Clock
) -> None:
    """The other thread dives as well, so this one sets out from somewhere else."""
    improver, tuning = Improver(levels, incumbents, clock, number=1), levels.problem.parameters
    own = resume(levels, earlier.spans, incumbents, clock) if earlier else None
    if own and not incumbents.is_outclassed(own):
        improver.disaggregator.offer(own)
    # Built now, while the other thread is inside HiGHS and does not need the interpreter.
    levels.prepare()
    clock.time.spend(10 * levels.exact.handling_seconds)
    # On a large model it would hold up the first routes, and waits until after the dive.
    if not levels.exact.is_large:
        incumbents.standing.offer(standing_plan(levels, incumbents, clock))
    if not needs_perturbing(levels.pooled):
        relax(levels.pooled, incumbents, clock.within(tuning.first_bound_seconds))
    if incumbents.proves == "never":
        certify(levels, incumbents, clock.within(tuning.first_bound_seconds), branch=False)
    own = own or improver.begin(shaken=True)
    if levels.exact.is_large:
        incumbents.standing.offer(standing_plan(levels, incumbents, clock))
    improver.run(own and _or_best(own, incumbents))


def standing_plan(levels: Levels, incumbents: Incumbents, clock: Clock) -> Candidate | None:
    """Nobody drives. No result may be worse than this."""
    level, first = levels.exact, incumbents.first.plan
    still, wiring = np.zeros(len(level.program.cost)), first.wiring if first else {}
    # Rounding will do, since it is seldom the best.
    return level.with_moves(
        still, wiring, clock, level.effort / 4, enough=-np.inf if level.is_large else np.inf
    )


def _or_best(own: Candidate, incumbents: Incumbents) -> Candidate:
    best = incumbents.loose.plan
    return best if best and incumbents.is_outclassed(own) else own
