"""Bounds that hold over all crew routes."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import permutations, product

import numpy as np

from optimization.bounds.bounds import PROVEN, Bounds, what_the_model_proves
from optimization.bounds.crews.joint import Joint, joint_program
from optimization.bounds.crews.reach import reach_program
from optimization.bounds.crews.ruling_out import can_rule_out, ruled_out
from optimization.bounds.prove import prove
from optimization.clock import Clock, Once
from optimization.dispatch.models import is_tiny
from optimization.feasibility import NoPlanError
from optimization.problem.repairs import RepairProblem, Timing
from optimization.search.improve import Improver
from optimization.solver.highs import WarmLp, solve_mip
from optimization.solver.program import Program
from scenarios.crews.workload import Routes
from scenarios.crews.zones import last_of
from schedules.objective import objective_of

MOST_ROUTES_LISTED = 20_000
_LP_SECONDS = 4.0


def earliest_bound(problem: RepairProblem) -> float:
    """Every job at its earliest, and the whole fleet at full power on the best of what is left."""
    joint, scenario = Joint(problem), problem.scenario
    ends = [span * scenario.span_minutes for span in joint.soonest]
    reached = problem.zones.reached_at(ends)
    groups = sorted(problem.groups, key=lambda group: -group.worth[0] / group.kw[0])
    bound = objective_of(scenario, scenario.history)
    for span in problem.spans:
        spare = joint.fleet_kw + sum(joint.free_supply(span).values(), 0j).real
        for group in (x for x in groups if problem.span_of(last_of(x.blockers, ends)) <= span):
            share = 1.0
            if problem.span_of(reached[group.zone]) > span:
                share = min(1.0, spare / group.kw[span])
                spare -= share * group.kw[span]
            bound += share * group.worth[span]
    return float(bound)


def prove_over_routes(improver: Improver, bounds: Bounds, gap: float) -> None:
    """By listing every route if they are few, and else from what any routes can have repaired."""
    search, clock = improver.search, improver.clock
    problem = search.subproblems.repairs
    assert problem
    joint = Joint(problem)
    program = joint_program(joint)
    if timings := every_timing(problem):
        ceilings = _ceilings(problem, program, timings, clock)
        return _prove_each(improver, timings, ceilings, bounds, gap)
    whole = program.joined([reach_program(joint)])
    lp = WarmLp(whole, clock)
    # An LP that is cut short gives a bound too, only a weaker one.
    while (found := lp.solve(clock=(part := clock.within(_LP_SECONDS)))) is None and part.is_set():
        bounds.prove(lp.bound(whole.cost))
        if clock.is_set():
            return None
    if found is not None:
        bounds.prove(whole.value(found))
    best = search.incumbents.searched.found
    if best and is_tiny(best.models.problem):
        prove(search, best.models, Bounds(what_the_model_proves(best.models.problem)), clock)
    if found is not None and clock.seconds >= search.parameters.proof.branching_from_limit:
        outcome = solve_mip(whole, clock.left, halt=clock, on_bound=bounds.prove)
        if not outcome.infeasible:
            bounds.prove(outcome.bound)
    return None


def _ceilings(
    problem: RepairProblem, program: Program, timings: Iterable[Timing], clock: Clock
) -> dict[Timing, float]:
    """By the joint model's LP, what no plan with each timing is above."""
    lp, columns = WarmLp(program, clock), program.columns("repaired", "on_grid")
    found = dict.fromkeys(timings, math.inf)
    for timing in found:
        reached = [*map(problem.span_of, problem.zones.reached_at(problem.fault_ends(timing)))]
        fixed = [timing[job] <= span for job, span in program.column["repaired"]]
        fixed += [reached[zone] <= span for zone, span in program.column["on_grid"]]
        lp.set_bounds(columns, *[np.array(fixed, dtype=float)] * 2)
        if (values := lp.solve()) is not None:
            found[timing] = program.value(values)
    return found


def _prove_each(
    improver: Improver,
    routes: dict[Timing, Routes],
    ceilings: dict[Timing, float],
    bounds: Bounds,
    gap: float,
) -> None:
    """The most promising timing first, until none can beat the best plan by more than the gap."""
    search, clock = improver.search, improver.clock
    problem = search.subproblems.repairs
    assert problem
    incumbents, tried = search.incumbents, set[Timing]()
    is_ruling_out = can_rule_out(problem, next(iter(routes)))

    def enough() -> float:
        worth = max(incumbents.audited, incumbents.strict.value)
        return worth + max(PROVEN, gap * abs(worth)) / 2 if worth > -math.inf else worth

    bounds.prove(max(ceilings.values()))
    # Ruling out is slow until the best plan is known.
    for timing in sorted(ceilings, key=ceilings.__getitem__, reverse=True) if is_ruling_out else ():
        if ceilings[timing] > enough():
            improver.dive_with(routes[timing])
    while not clock.is_set():
        floor = enough()
        left = [timing for timing, most in ceilings.items() if most > floor and timing not in tried]
        next_one = max(left, key=ceilings.__getitem__, default=None)
        if left and is_ruling_out and floor > -math.inf:
            part = clock.within(until=_once_risen(floor, enough))
            beaten, next_one = ruled_out(problem, left, floor, part)
            ceilings |= dict.fromkeys(beaten, floor)
            if part.is_set():
                continue
        if next_one is None:
            break
        tried.add(next_one)
        with suppress(NoPlanError):
            models = search.subproblems.of(routes[next_one])
            own = Bounds(what_the_model_proves(models.problem))
            prove(search, models, own, clock.within(until=_once_beaten(own, enough)))
            # In a re-plan it is a bound on the objective less the penalties for dropping loads.
            if not problem.scenario.done:
                ceilings[next_one] = min(ceilings[next_one], own.proven)
        bounds.prove(max(ceilings.values()))
    bounds.prove(max(ceilings.values()))
    bounds.exhausted = not clock.is_set()


def _once_beaten(bounds: Bounds, enough: Callable[[], float]) -> Once:
    return Once(lambda: bounds.proven < enough() - PROVEN)


def _once_risen(floor: float, enough: Callable[[], float]) -> Once:
    return Once(lambda: enough() > floor + 1e-3 * abs(floor))


def every_timing(problem: RepairProblem) -> dict[Timing, Routes] | None:
    """One of these is optimal. None where there are too many, or where that is not sure."""
    load = problem.workload
    count = math.factorial(len(load.jobs)) * math.prod(map(len, load.able))
    if count > MOST_ROUTES_LISTED or not _sooner_is_never_worse(problem):
        return None
    found = {problem.timing(routes): routes for routes in _every_route(problem)}
    best: dict[Timing, Routes] = {}
    for timing in sorted(found, key=sum):
        if not any(all(map(int.__le__, other, timing)) for other in best):
            best[timing] = found[timing]
    return best


def _every_route(problem: RepairProblem) -> Iterator[Routes]:
    load = problem.workload
    for crews in product(*load.able):
        for order in permutations(range(len(crews))):
            yield [(job, crews[job]) for job in order]


def _sooner_is_never_worse(problem: RepairProblem) -> bool:
    """A repair can force a line shut, a load on or a substation live, and so rule a plan out."""
    scenario, feeder = problem.scenario, problem.scenario.feeder
    if scenario.power_flow != "linear" or scenario.real_switches or scenario.manual_switch_minutes:
        return False
    held = {(x.kind[:4], x.target(feeder)) for x in scenario.faults if x.kind.endswith("closed")}
    held |= {("load", bus) for bus in scenario.unswitched_loads}
    return all(
        job.kind.endswith("closed")
        or (job.kind != "substation_down" and (job.kind[:4], job.target(feeder)) not in held)
        for job in problem.workload.jobs
    )
