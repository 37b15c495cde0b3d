"""Bounds that hold over all crew routes."""

import math
from collections.abc import Callable, Iterator
from itertools import permutations, product

from optimization.clock import Clock
from optimization.crews.joint import Joint
from optimization.crews.outlook import RepairProblem, Timing
from optimization.crews.reach import reach_program
from optimization.solver.highs import WarmLp, solve_mip
from optimization.solver.program import Program
from scenarios.workload import Routes
from scenarios.zones import last_of
from schedules.objective import objective_of

MOST_ROUTES_LISTED = 20_000


def first_bound(joint: Joint) -> float:
    """Every job at its earliest, and the whole fleet at full power on the best of what is left."""
    outlook, scenario = joint.outlook, joint.outlook.scenario
    ends = [span * scenario.span_minutes for span in joint.soonest]
    reached = outlook.zones.reached_at(ends)
    groups = sorted(outlook.groups, key=lambda group: -group.worth[0] / group.kw[0])
    bound = objective_of(scenario, scenario.history)
    for span in outlook.spans:
        spare = joint.fleet_kw + sum(joint.free_supply(span).values(), 0j).real
        for group in (x for x in groups if outlook.span_of(last_of(x.blockers, ends)) <= span):
            share = 1.0
            if outlook.span_of(reached[group.zone]) > span:
                share = min(1.0, spare / group.kw[span])
                spare -= share * group.kw[span]
            bound += share * group.worth[span]
    return float(bound)


def prove(
    joint: Joint, program: Program, clock: Clock, branch: bool, on_bound: Callable[[float], None]
) -> None:
    """An LP that runs out of time gives a bound too, only a weaker one."""
    whole = program.joined([reach_program(joint)])
    lp = WarmLp(whole, clock)
    if (found := lp.solve()) is not None:
        on_bound(whole.value(found))
    elif clock.is_set():
        on_bound(lp.bound(whole.cost))
    if branch and found is not None:
        outcome = solve_mip(whole, clock.left, halt=clock, on_bound=on_bound)
        if not outcome.infeasible:
            on_bound(outcome.bound)


def every_timing(outlook: RepairProblem) -> dict[Timing, Routes] | None:
    """One of these is optimal. None where there are too many, or where that is not sure."""
    load = outlook.workload
    count = math.factorial(len(load.jobs)) * math.prod(map(len, load.able))
    if count > MOST_ROUTES_LISTED or not _sooner_is_never_worse(outlook):
        return None
    found = {outlook.timing(routes): routes for routes in _every_route(outlook)}
    best: dict[Timing, Routes] = {}
    for timing in sorted(found, key=sum):
        if not any(all(map(int.__le__, other, timing)) for other in best):
            best[timing] = found[timing]
    return best


def _every_route(outlook: RepairProblem) -> Iterator[Routes]:
    load = outlook.workload
    for crews in product(*load.able):
        for order in permutations(range(len(crews))):
            yield [(job, crews[job]) for job in order]


def _sooner_is_never_worse(outlook: RepairProblem) -> bool:
    """A repair can force a line shut, a load on or a substation live, and so rule a plan out."""
    scenario, feeder = outlook.scenario, outlook.scenario.feeder
    if scenario.power_flow != "linear" or scenario.real_switches or scenario.manual_switch_minutes:
        return False
    held = {(x.kind[:4], x.target(feeder)) for x in scenario.faults if x.kind.endswith("closed")}
    held |= {("load", bus) for bus in scenario.unswitched_loads}
    return all(
        job.kind.endswith("closed")
        or (job.kind != "substation_down" and (job.kind[:4], job.target(feeder)) not in held)
        for job in outlook.workload.jobs
    )
