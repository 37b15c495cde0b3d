"""The two usual ways of routing crews, to hold the joint search against.

They are plain Python, so that a server can set up a study without loading the compiled search.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from random import Random

import numpy as np

from optimization.problem.repairs import RepairProblem
from optimization.search.priority_list import priority_list
from scenarios.crews.workload import Routes, Workload
from scenarios.crews.zones import Blockers, last_of
from scenarios.scenario import Scenario

_STEPS_PER_JOB, _MOST_STEPS = 750, 9000
# What waiting counts for beside the horizon's worth. It orders the jobs that end after the horizon.
_WAITING = 0.02


def by_priority_list(scenario: Scenario) -> Scenario:
    """With every repair settled, so that a solve plans only the fleet."""
    problem = RepairProblem(scenario)
    return scenario.with_repairs(problem.workload.repairs(priority_list(problem)))


def crews_first(scenario: Scenario) -> Scenario:
    """With the repairs that would be best if there were no fleet, by simulated annealing."""
    problem, random = RepairProblem(scenario), Random(0)
    worth, routes = _grid_worth(problem), priority_list(problem)
    heat = sum(x.rate for x in problem.groups) * scenario.span_minutes / problem.zones.count
    steps, value = min(_STEPS_PER_JOB * len(routes), _MOST_STEPS), worth(routes)
    best = value, routes
    for step in range(steps):
        tried = _varied(problem.workload, routes, random)
        found = worth(tried)
        if found >= value + heat * 0.02 ** (step / steps) * math.log(1 - random.random()):
            routes, value = tried, found
            best = (value, routes) if value > best[0] else best
    return scenario.with_repairs(problem.workload.repairs(best[1]))


def _grid_worth(problem: RepairProblem) -> Callable[[Routes], float]:
    """The grid serves each load from when it reaches it."""
    scenario, load = problem.scenario, problem.workload
    never = 3 * (scenario.spans * scenario.span_minutes + sum(load.work))
    alike = defaultdict[tuple[int, Blockers], list[np.ndarray]](list)
    for group in problem.groups:
        alike[group.zone, group.blockers].append(group.worth)
    terms = [
        (*key, [*worth[::-1].cumsum()[::-1].tolist(), 0.0], worth.mean() / scenario.span_minutes)
        for key, each in alike.items()
        for worth in [np.sum(each, axis=0)]
    ]

    def worth(routes: Routes) -> float:
        ends = load.fault_ends(load.timed(routes))
        reached, total = problem.zones.reached_at(ends), 0.0
        for zone, blockers, from_span, rate in terms:
            minute = max(reached[zone], last_of(blockers, ends))
            total += from_span[problem.span_of(minute)] - _WAITING * rate * min(minute, never)
        return total

    return worth


def _varied(workload: Workload, routes: Routes, random: Random) -> Routes:
    """One job moves to another place and crew, or two jobs trade places."""
    found, able = list(routes), workload.able
    one, other = random.randrange(len(found)), random.randrange(len(found))
    (job, crew), (second, its_crew) = found[one], found[other]
    if random.random() < 0.5:
        del found[one]
        found.insert(other, (job, random.choice(able[job])))
    else:
        found[one] = second, crew if crew in able[second] else its_crew
        found[other] = job, its_crew if its_crew in able[job] else crew
    return found
