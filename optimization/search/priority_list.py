"""The priority list: first the chain of repairs that brings back most load for its hours of work.

This is the dispatch rule of Tan, Kirschen and others (arXiv 1702.08382), with ties in use.
"""

import math
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush

from optimization.problem.repairs import RepairProblem
from scenarios.crews.workload import Routes, Workload
from scenarios.crews.zones import Blockers


def priority_list(problem: RepairProblem) -> Routes:
    return dispatched(problem.workload, list(_by_priority(problem)))


def dispatched(workload: Workload, order: Sequence[int], begun: Routes = ()) -> Routes:
    """Each job, after those that it waits for, goes to the crew that can start it soonest."""
    routes, ends, free = [], [math.inf] * len(workload.jobs), list(workload.free)
    place = [workload.whereabouts(crew) for crew in range(len(free))]
    given, seen = dict(begun), set[int]()

    def give(job: int) -> None:
        if job in seen:
            return
        seen.add(job)
        for earlier in workload.after[job]:
            give(earlier)
        ready = max([workload.ready[job], *(ends[earlier] for earlier in workload.after[job])])
        crews = [given[job]] if job in given else workload.able[job]
        start, crew = min((workload.start_of(job, x, place[x], free[x], ready), x) for x in crews)
        routes.append((job, crew))
        if start < math.inf:
            ends[job] = free[crew] = start + workload.work[job]
            place[crew] = job

    for job in (*given, *order):
        give(job)
    return routes


def _by_priority(problem: RepairProblem) -> Iterator[int]:
    workload, done = problem.workload, set[int]()
    while chain := max(_chains(problem, done), key=lambda each: each[0], default=(0, ()))[1]:
        yield from chain
        done.update(chain)
    yield from sorted(set(range(len(workload.jobs))) - done, key=lambda x: (workload.work[x], x))


def _chains(problem: RepairProblem, done: set[int]) -> Iterator[tuple[float, tuple[int, ...]]]:
    """The least work that reaches each zone and each load, with what it gains for each minute."""
    workload, zones = problem.workload, problem.zones

    def longer(chain: tuple[int, ...], blockers: Blockers) -> tuple[float, tuple[int, ...]]:
        if not problem.never.isdisjoint(blockers):
            return math.inf, chain
        for job in (x for fault in blockers for x in problem.jobs_for.get(fault, ())):
            chain += (job,) * (job not in done and job not in chain)
        return sum(workload.work[job] for job in chain), chain

    waiting = sorted((*longer((), blockers), zone, 0.0) for zone, blockers in zones.supplies)
    seen: set[int] = set()
    while waiting:
        work, chain, zone, gained = heappop(waiting)
        if zone in seen or work == math.inf:
            continue
        seen.add(zone)
        loads = [(*longer(chain, x.blockers), x.rate) for x in problem.groups_in[zone]]
        gained += sum(rate for more, _, rate in loads if more == work > 0)
        options = [(work, chain, 0.0), *(each for each in loads if work < each[0] < math.inf)]
        yield from (((gained + rate) / x, jobs) for x, jobs, rate in options if x and gained + rate)
        for other, blockers in zones.neighbours[zone]:
            heappush(waiting, (*longer(chain, blockers), other, gained))
