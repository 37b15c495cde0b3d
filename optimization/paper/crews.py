"""Repair crews beside the paper's model: routes as arcs between jobs, and times in minutes."""

import math
from collections import Counter
from itertools import product
from typing import Any

from pyomo.environ import Binary, ConstraintList, NonNegativeReals, Var

from optimization.paper.model import build_model
from optimization.paper.sets import Constraints, Model
from relight_common.errors import refusal
from scenarios.crews.workload import Routes, Workload


def build_model_with_crews(load: Workload) -> Model:
    """The paper's model without the open jobs, which these families then put back."""
    scenario = load.scenario
    _refuse_unsupported(load)
    faults = tuple(fault for fault in scenario.faults if fault.id not in load.number)
    m = build_model(scenario.replace(faults=faults))
    jobs = range(len(load.jobs))
    m.goes = Var(list(_arcs(load)), domain=Binary)
    m.end_minute = Var(jobs, domain=NonNegativeReals, bounds=(0, _latest(load)))
    m.repaired = Var(list(product(jobs, range(1, scenario.spans + 1))), domain=Binary)
    for family in CREW_FAMILIES:
        m.add_component(family.__name__, rows := ConstraintList())
        for constraint in family(m, load):
            if constraint is not True:
                rows.add(constraint)
    return m


def routes_of(m: Model) -> Routes:
    taken = [(job, crew) for (crew, _, job), goes in m.goes.items() if goes.value > 0.5]
    return sorted(taken, key=lambda pair: m.end_minute[pair[0]].value)


def one_route_each(m: Model, load: Workload) -> Constraints:
    """A job is done at most once, and a crew leaves only its base or a job that it did."""
    yield from (_done(m, job) <= 1 for job in range(len(load.jobs)))
    for crew, place in dict.fromkeys(arc[:2] for arc in m.goes):
        leaving = sum(goes for arc, goes in m.goes.items() if arc[:2] == (crew, place))
        yield leaving <= (_done(m, place, crew) if place < len(load.jobs) else 1)


def work_follows_the_drive(m: Model, load: Workload) -> Constraints:
    for (crew, place, job), goes in m.goes.items():
        begins = max(load.shifts[crew][0][0], load.free[crew], 0)
        free = m.end_minute[place] if place < len(load.jobs) else begins
        needed = load.drive[place][job] + load.work[job]
        slack = max(_latest(load), begins) + needed
        yield m.end_minute[job] >= free + needed - slack * (1 - goes)


def within_the_shift(m: Model, load: Workload) -> Constraints:
    for job, crews in enumerate(load.able):
        for crew in (crew for crew in crews if load.shifts[crew][0][1] < _latest(load)):
            slack = _latest(load) * (1 - _done(m, job, crew))
            yield m.end_minute[job] <= load.shifts[crew][0][1] + slack


def jobs_wait(m: Model, load: Workload) -> Constraints:
    for job, earlier in enumerate(load.after):
        yield m.end_minute[job] >= (load.ready[job] + load.work[job]) * _done(m, job)
        for other in earlier:
            yield _done(m, job) <= _done(m, other)
            slack = (_latest(load) + load.work[job]) * (1 - _done(m, job))
            yield m.end_minute[job] >= m.end_minute[other] + load.work[job] - slack


def repaired_once_ended(m: Model, load: Workload) -> Constraints:
    for (job, t), repaired in m.repaired.items():
        yield repaired <= _done(m, job)
        begins = (t - 1) * load.scenario.span_minutes
        yield m.end_minute[job] <= begins + _latest(load) * (1 - repaired)


def jobs_hold(m: Model, load: Workload) -> Constraints:
    """(9i), until the repair."""
    for (number, t), repaired in m.repaired.items():
        job = load.jobs[number]
        index = job.target(load.scenario.feeder), t
        if job.kind in ("line_down", "line_stuck_open"):
            yield m.closed[index] <= repaired
        elif job.kind == "line_stuck_closed":
            yield m.closed[index] >= 1 - repaired
        elif index in m.served and job.kind == "load_stuck_open":
            yield m.served[index] <= repaired
        elif index in m.served:
            yield m.served[index] >= m.live[index] - repaired


CREW_FAMILIES = (
    one_route_each,
    work_follows_the_drive,
    within_the_shift,
    jobs_wait,
    repaired_once_ended,
    jobs_hold,
)


def _arcs(load: Workload) -> Constraints:
    for job, crews in enumerate(load.able):
        for crew in crews:
            others = (x for x, able in enumerate(load.able) if x != job and crew in able)
            for place in (load.whereabouts(crew), *others):
                if load.drive[place][job] < math.inf:
                    yield crew, place, job


def _done(m: Model, job: int, crew: int | None = None) -> Any:
    return sum(x for (by, _, at), x in m.goes.items() if at == job and crew in (None, by))


def _latest(load: Workload) -> float:
    """A job that ends after the horizon changes nothing in it, so the model leaves that undone."""
    return load.scenario.spans * load.scenario.span_minutes


def _refuse_unsupported(load: Workload) -> None:
    scenario, feeder = load.scenario, load.scenario.feeder
    kinds = {(bool(x.line), x.target(feeder), x.kind.endswith("closed")) for x in scenario.faults}
    kinds |= {(False, bus, True) for bus in scenario.unswitched_loads}
    both = {place for place, count in Counter(each[:2] for each in kinds).items() if count > 1}
    lacking = {
        "daily shifts": any(crew.daily for crew in load.crews),
        "closed roads": scenario.road_map.reopenings,
        "real or manual switches": scenario.real_switches or scenario.manual_switch_minutes,
        "a substation as a job": any(job.kind == "substation_down" for job in load.jobs),
        "a job on something that is held both open and closed": any(
            (bool(job.line), job.target(feeder)) in both for job in load.jobs
        ),
    }
    for what in (what for what, is_there in lacking.items() if is_there):
        raise refusal(
            "crews", f"The paper's model has no crews with {what}.", "Use the fast engine."
        )
