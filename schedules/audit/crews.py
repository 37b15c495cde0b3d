"""Who may do which job, and when."""

import math
from collections import Counter
from collections.abc import Sequence

from scenarios.crews.travel import quickest_trip, shifts_of
from scenarios.model.crews import Crew, Repair
from scenarios.scenario import Scenario
from schedules.audit.violation import MINUTES_TOLERANCE, Violation, Violations


def repair_shape_violations(scenario: Scenario, repairs: Sequence[Repair]) -> Violations:
    jobs = {job.id for job in scenario.jobs}
    for name, times in Counter(repair.fault for repair in repairs).items():
        if name not in jobs:
            yield Violation("unknown_id", None, f'The scenario has no job "{name}".')
        elif times > 1:
            yield Violation("job", None, f"{name} is done {times} times.")
    for name in dict.fromkeys(x.crew for x in repairs if x.crew not in scenario.crew):
        yield Violation("unknown_id", None, f'The scenario has no crew "{name}".')


def crew_violations(scenario: Scenario, repairs: Sequence[Repair]) -> Violations:
    """What the scenario records as begun is fact. Every other repair is checked."""
    now = scenario.minute_now
    for repair in (repair for repair in scenario.repairs if repair not in repairs):
        yield Violation("history", None, f"The repair of {repair.fault} is not as it was settled.")
    ends = {repair.fault: repair.end_minute for repair in repairs}
    for crew in scenario.crews:
        own = sorted((x for x in repairs if x.crew == crew.id), key=lambda x: x.start_minute)
        for before, repair in zip([None, *own], own, strict=False):
            is_settled = repair in scenario.repairs
            if not (is_settled and repair.start_minute <= now and scenario.done):
                yield from _job(scenario, crew, repair, ends)
                yield from _timing(scenario, crew, before, repair, 0 if is_settled else now)


def _job(scenario: Scenario, crew: Crew, repair: Repair, ends: dict[str, float]) -> Violations:
    job, taken = scenario.fault[repair.fault], repair.end_minute - repair.start_minute
    if abs(taken - (job.work_minutes or 0)) > MINUTES_TOLERANCE:
        message = f"{job.id} is given {taken:g} minutes, but takes {job.work_minutes:g}."
        yield Violation("job", None, message)
    if job.skill not in crew.skills:
        yield Violation(
            "skill", None, f'{job.id} needs the skill "{job.skill}"; {crew.id} lacks it.'
        )
    if job.crew not in (None, crew.id):
        yield Violation("skill", None, f"{job.id} is pinned to {job.crew}, but given to {crew.id}.")
    for name in job.after:
        fixed = scenario.fault[name].repaired_at_minute
        end = ends.get(name, math.inf if fixed is None else fixed)
        if repair.start_minute < end - MINUTES_TOLERANCE:
            yield Violation("job_order", None, f"{job.id} starts before {name} is done.")


def _timing(
    scenario: Scenario, crew: Crew, before: Repair | None, repair: Repair, now: float
) -> Violations:
    start, end, slack = repair.start_minute, repair.end_minute, MINUTES_TOLERANCE
    shifts = shifts_of(scenario, crew)
    begins = next((x for x, until in shifts if x - slack <= start and end <= until + slack), None)
    if begins is None:
        yield Violation("shift", None, f"{crew.id} does {repair.fault} outside its shift.")
        return
    origin, free = crew.start, max(begins, now)
    if before and before.end_minute > begins:
        origin, free = before.fault, max(before.end_minute, now)
    _, arrives = quickest_trip(scenario, origin, repair.fault, free)
    if start < max(arrives, scenario.fault[repair.fault].starts_at_minute) - slack:
        there = "has no road" if arrives == math.inf else f"arrives at minute {arrives:g}"
        message = f"{crew.id} starts {repair.fault} at minute {start:g}, but {there} from {origin}."
        yield Violation("crew_travel", None, message)
