"""The two usual ways of routing crews, to hold the joint search against."""

import math
from random import Random

from optimization.clock import Clock
from optimization.crews.annealing import Estimate, annealed
from optimization.crews.outlook import RepairProblem
from optimization.crews.priority import priority_list
from optimization.timekeeping import WorkTime
from scenarios.scenario import Scenario

_STEPS_PER_JOB, _MOST_STEPS, _TRIES = 250, 9000, 3


def by_priority_list(scenario: Scenario) -> Scenario:
    """With every repair settled, so that a solve plans only the fleet."""
    outlook = RepairProblem(scenario)
    return scenario.with_repairs(outlook.workload.repairs(priority_list(outlook)))


def crews_first(scenario: Scenario) -> Scenario:
    """With the repairs that would be best if there were no fleet."""
    outlook, random = RepairProblem(scenario), Random(0)
    load, estimate, first = outlook.workload, Estimate(outlook), priority_list(outlook)
    steps, clock = min(_STEPS_PER_JOB * len(first), _MOST_STEPS), Clock(math.inf, time=WorkTime())
    tries = _TRIES if steps < _MOST_STEPS else 1
    found = (
        annealed(load, first, estimate, estimate.scale, steps, random, clock) for _ in range(tries)
    )
    return scenario.with_repairs(load.repairs(max(found, key=estimate)))
