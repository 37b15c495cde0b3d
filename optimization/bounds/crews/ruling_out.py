"""On a tiny feeder, proving that whole families of routes cannot beat the best plan."""

import threading
from collections.abc import Sequence

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.models import Models, is_tiny
from optimization.problem.instance import Instance
from optimization.problem.repairs import RepairProblem, Timing
from optimization.solver.highs import solve_mip
from optimization.solver.program import Row
from scenarios.scenario import Scenario

# Any solution settles the question, and mostly there is none to be found.
_FIRST_SOLUTION = {"mip_max_improving_sols": 1, "mip_heuristic_effort": 0.01}


def can_rule_out(problem: RepairProblem, timing: Timing) -> bool:
    timed = Instance.of(_with_timing(problem, timing))
    return is_tiny(timed) and timed.equivalent.is_plain and not problem.scenario.done


def ruled_out(
    problem: RepairProblem, timings: Sequence[Timing], worth: float, limit: Clock
) -> tuple[set[Timing], Timing | None]:
    """Those with no plan worth as much. A family is tried with each job at its earliest in it.

    It ends at the first that has such a plan, and gives that too: a better plan rules out sooner.
    """
    found: set[Timing] = set()
    better: list[Timing] = []
    clock = limit.within()

    def rule_out(family: Sequence[Timing]) -> None:
        if not family or clock.is_set():
            return
        if _has_none(_with_timing(problem, _earliest(family)), worth, clock):
            found.update(family)
        elif len(family) > 1:
            for part in _halves(family):
                rule_out(part)
        elif not clock.is_set():
            better.extend(family)
            clock.halt()

    if clock.time.is_real and len(timings) > 1:
        one, other = _halves(timings)
        beside = threading.Thread(target=rule_out, args=[other])
        beside.start()
        rule_out(one)
        beside.join()
    else:
        rule_out(timings)
    return found, next(iter(better), None)


def _earliest(family: Sequence[Timing]) -> Timing:
    return tuple(map(min, zip(*family, strict=True)))


def _halves(family: Sequence[Timing]) -> tuple[list[Timing], list[Timing]]:
    """By the job and span that leave both halves least optimistic."""
    splits = (
        ([x for x in family if x[job] <= span], [x for x in family if x[job] > span])
        for job in range(len(family[0]))
        for span in sorted({timing[job] for timing in family})[:-1]
    )
    return max(splits, key=lambda halves: sum(sum(_earliest(x)) * len(x) for x in halves))


def _with_timing(problem: RepairProblem, timing: Timing) -> Scenario:
    scenario = problem.scenario
    never = scenario.spans * scenario.span_minutes
    faults = (
        fault.model_copy(update={"work_minutes": None, "repaired_at_minute": min(end, never)})
        for fault, end in zip(scenario.faults, problem.fault_ends(timing), strict=True)
    )
    return scenario.replace(faults=tuple(faults), repairs=())


def _has_none(scenario: Scenario, worth: float, clock: Clock) -> bool:
    models = Models(Instance.of(scenario))
    if scenario.switch_cost:
        program = models.switching
    else:
        program = models.exact.strict.joined(models.networks(models.problem.area_spans))
    columns = np.flatnonzero(program.cost)
    enough = Row(columns, program.cost[columns], lower=worth - program.offset)
    return solve_mip(
        program.with_rows([enough]), clock.left, halt=clock, options=_FIRST_SOLUTION
    ).infeasible
