"""What any routes can have repaired by each span, and where the grid then reaches."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core import ConcreteModel, quicksum

from optimization.bounds.crews.joint import Joint
from optimization.problem.repairs import RepairProblem
from optimization.solver.compiler import (
    collector_paused,
    compile_relations,
    declare,
    new_model,
    stated,
)
from optimization.solver.program import Program, Vector

# Every set of jobs is listed up to this many jobs, and a span has a column for up to so many sets.
MOST_JOBS_IN_SETS, MOST_SETS = 16, 1500


def reach_program(joint: Joint) -> Program:
    with collector_paused():
        model = new_model(
            continuous=["feeds", "state"], integer=[], borrowed=["repaired", "on_grid"]
        )
        families = (repairs_last, work_fits_the_shifts, grid_comes_by_links, sets_of_jobs)
        return compile_relations(model, stated(model, families, joint))


def repairs_last(model: ConcreteModel, joint: Joint) -> Iterator[Any]:
    problem = joint.problem
    for span in problem.spans:
        for job, earlier in enumerate(problem.workload.after):
            yield from (model.repaired[job, span] <= model.repaired[x, span] for x in earlier)
        for family, count in (
            (model.repaired, len(problem.earliest)),
            (model.on_grid, problem.zones.count),
        ):
            if span + 1 in problem.spans:
                yield from (family[x, span] <= family[x, span + 1] for x in range(count))


def work_fits_the_shifts(model: ConcreteModel, joint: Joint) -> Iterator[Any]:
    """For all crews, and for each team that is alone in being able to do some job."""
    problem, load = joint.problem, joint.problem.workload
    teams = {frozenset(range(len(load.crews))), *map(frozenset, load.able)}
    needs = [
        work + min(drive, 1e6) for work, drive in zip(load.work, problem.least_drive, strict=True)
    ]
    for team in sorted(teams, key=sorted):
        jobs = [job for job, able in enumerate(load.able) if team.issuperset(able)]
        for span in problem.spans:
            minutes = sum(
                max(
                    0,
                    min(last, span * problem.scenario.span_minutes)
                    - max(first, load.now, load.free[x]),
                )
                for x in team
                for first, last in load.shifts[x]
            )
            yield quicksum(needs[job] * model.repaired[job, span] for job in jobs) <= minutes


def grid_comes_by_links(model: ConcreteModel, joint: Joint) -> Iterator[Any]:
    """Each zone on the grid is fed by one link, from a zone that is itself fed from elsewhere."""
    problem, zones = joint.problem, joint.problem.zones
    soonest = zones.reached_at([span * problem.scenario.span_minutes for span in joint.soonest])
    for span in problem.spans:
        into = defaultdict(list)
        for number, (zone, blockers) in enumerate(zones.supplies):
            if (needed := joint.open_for(model, blockers, span)) is not None:
                declare(model.feeds, (-1 - number, zone, span), 1)
                into[zone].append(model.feeds[-1 - number, zone, span])
                yield from (into[zone][-1] <= x for x in needed)
        for link, (one, other, blockers) in enumerate(zones.links):
            if (needed := joint.open_for(model, blockers, span)) is not None:
                for zone in (one, other):
                    declare(model.feeds, (link, zone, span), 1)
                    into[zone].append(model.feeds[link, zone, span])
                used = into[one][-1] + into[other][-1]
                ends = model.on_grid[one, span], model.on_grid[other, span]
                yield from (used <= x for x in (*needed, *ends))
        for zone, minute in enumerate(soonest):
            yield model.on_grid[zone, span] <= quicksum(
                into[zone] * (problem.span_of(minute) <= span)
            )


def sets_of_jobs(model: ConcreteModel, joint: Joint) -> Iterator[Any]:
    """Each span is a blend of the sets of jobs that the crews could have done by then."""
    problem, count = joint.problem, len(joint.problem.earliest)
    for span, sets in _largest_sets(problem) if count <= MOST_JOBS_IN_SETS else ():
        has, reaches = defaultdict(list), defaultdict(list)
        for jobs in sets:
            declare(model.state, (jobs, span), 1)
            timing = [span if jobs >> job & 1 else math.inf for job in range(count)]
            reached = problem.zones.reached_at(problem.fault_ends(timing))
            for job in (job for job in range(count) if jobs >> job & 1):
                has[job].append(model.state[jobs, span])
            for zone in (x for x, minute in enumerate(reached) if problem.span_of(minute) <= span):
                reaches[zone].append(model.state[jobs, span])
        yield quicksum(model.state[jobs, span] for jobs in sets) == 1
        yield from (model.repaired[job, span] <= quicksum(has[job]) for job in range(count))
        yield from (
            model.on_grid[x, span] <= quicksum(reaches[x]) for x in range(problem.zones.count)
        )


def _largest_sets(problem: RepairProblem) -> Iterator[tuple[int, list[int]]]:
    """A set is a number whose bits are its jobs."""
    count = len(problem.earliest)
    by_crew = [_soonest_done(problem, crew) for crew in range(len(problem.workload.crews))]
    every = np.arange(1 << count)
    for span in problem.spans:
        possible = every == 0
        for minutes in by_crew:
            own = minutes <= span * problem.scenario.span_minutes + 1e-6
            possible = _over_subsets(_over_subsets(possible, 1) * _over_subsets(own, 1), -1) > 0
        is_largest = possible.copy()
        for bit in (1 << job for job in range(count)):
            is_largest &= (every & bit > 0) | ~possible[every | bit]
        if is_largest.sum() <= MOST_SETS:
            yield span, np.flatnonzero(is_largest).tolist()


def _over_subsets(values: NDArray[Any], sign: int) -> NDArray[np.int64]:
    """Sums over each set's subsets, or with -1 undoes that. In between, a product is a union."""
    found, size = values.astype(np.int64), 1
    while size < len(found):
        pairs = found.reshape(-1, 2, size)
        pairs[:, 1] += sign * pairs[:, 0]
        size *= 2
    return found


def _soonest_done(problem: RepairProblem, crew: int) -> Vector:
    """By set, for one crew alone (Held and Karp). Closed roads and nights off are left out."""
    load, count = problem.workload, len(problem.earliest)
    drive, shifts = np.array(load.drive), load.shifts[crew]
    between = (
        drive[:count] if len(shifts) == 1 else np.minimum(drive[:count], drive[load.base(crew)])
    )
    first = np.minimum(drive[load.base(crew)], drive[load.whereabouts(crew)])
    first = first + max(load.now, load.free[crew], shifts[0][0])
    every = np.arange(1 << count)
    ends = np.full((len(every), count), np.inf)
    for size in range(1, count + 1):
        layer = every[np.bitwise_count(every) == size]
        for job in (job for job in range(count) if crew in load.able[job]):
            sets = layer[layer >> job & 1 == 1]
            arrives = (
                (ends[sets ^ 1 << job] + between[:, job]).min(axis=1) if size > 1 else first[job]
            )
            done = np.maximum(arrives + load.work[job], problem.earliest[job])
            ends[sets, job] = np.where(done <= shifts[-1][1] + 1e-6, done, np.inf)
    return np.where(every == 0, 0.0, ends.min(axis=1))
