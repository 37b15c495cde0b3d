"""What makes jobs, crews or their repairs unusable, and what deserves a warning."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from relight_common.errors import Problem
from relight_common.wording import a_few_of, listed
from scenarios.checks.schema_errors import nearest
from scenarios.crews.workload import doable_jobs
from scenarios.model.crews import MAX_JOBS
from scenarios.model.storm_clock import MINUTES_PER_DAY
from scenarios.scenario import Scenario

# A daily shift is worked out on the calendar.
_FARTHEST_MINUTE = 365 * MINUTES_PER_DAY


def crew_problems(scenario: Scenario) -> Iterator[Problem]:
    if len(scenario.jobs) > MAX_JOBS:
        message = f"{len(scenario.jobs):,} of them are jobs; the limit is {MAX_JOBS}."
        yield Problem("faults", message, "Join jobs that lie together, or give some a repair time.")
        return
    yield from _jobs(scenario)
    for index, crew in enumerate(scenario.crews):
        place, until = f"crews[{index}]", crew.until_minute
        if crew.start not in scenario.site:
            cure = nearest(crew.start, scenario.site, "Add it to the sites.")
            yield Problem(f"{place}.start", f'There is no site "{crew.start}".', cure)
        if until is not None and until <= crew.from_minute:
            yield Problem(
                f"{place}.until_minute", "The shift ends before it begins.", "End it later."
            )
        elif crew.daily and (until is None or until - crew.from_minute > MINUTES_PER_DAY):
            cure = "Give it an end, at most 24 hours after it begins."
            yield Problem(f"{place}.until_minute", "A daily shift must fit in a day.", cure)
        elif crew.daily and abs(crew.from_minute) > _FARTHEST_MINUTE:
            yield Problem(f"{place}.from_minute", "It is over a year away.", "Begin it sooner.")
    for index, repair in enumerate(scenario.repairs):
        place = f"repairs[{index}]"
        if repair.fault not in {job.id for job in scenario.jobs}:
            yield Problem(f"{place}.fault", f'There is no job "{repair.fault}".', "Remove this.")
        yield from _unknown_crew(scenario, f"{place}.crew", repair.crew)
        if repair.end_minute < repair.start_minute:
            yield Problem(f"{place}.end_minute", "It ends before it starts.", "End it later.")


def _jobs(scenario: Scenario) -> Iterator[Problem]:
    for index, fault in enumerate(scenario.faults):
        place = f"faults[{index}]"
        if fault.cut_clear_at_minute is not None and fault.kind != "line_down":
            message = "Only a line that is down can be cut clear."
            yield Problem(f"{place}.cut_clear_at_minute", message, "Remove this.")
        if fault.is_job and fault.repaired_at_minute is not None:
            message = "A job is repaired when a crew has done its work."
            yield Problem(f"{place}.repaired_at_minute", message, "Remove this, or work_minutes.")
        if not fault.is_job and (fault.after or fault.crew):
            yield Problem(place, "Only a job has a crew, or waits.", "Give it work_minutes.")
        yield from _unknown_crew(scenario, f"{place}.crew", fault.crew)
        for name in (name for name in fault.after if name not in scenario.fault):
            cure = nearest(name, scenario.fault, "Remove it.")
            yield Problem(f"{place}.after", f'There is no job "{name}".', cure)
    try:
        TopologicalSorter({job.id: job.after for job in scenario.jobs}).prepare()
    except CycleError as error:
        names = listed(dict.fromkeys(error.args[1]))
        yield Problem("faults", f"{names} would wait for each other.", "Let one go first.")


def _unknown_crew(scenario: Scenario, place: str, name: str | None) -> Iterator[Problem]:
    if name is not None and name not in scenario.crew:
        cure = nearest(name, scenario.crew, "Add it to the crews.")
        yield Problem(place, f'There is no crew "{name}".', cure)


def crew_warnings(scenario: Scenario) -> Iterator[str]:
    if not scenario.open_jobs:
        return
    skills = {skill for crew in scenario.crews for skill in crew.skills}
    doable = doable_jobs(scenario)
    for skill in sorted({job.skill for job in scenario.open_jobs} - skills):
        jobs = a_few_of(job.id for job in scenario.open_jobs if job.skill == skill)
        yield f'No crew has the skill "{skill}", so nobody will do {jobs}.'
    if left := [x.id for x in scenario.open_jobs if x.id not in doable and x.skill in skills]:
        yield (
            f"Nobody will do {a_few_of(left)}: no shift of a suitable crew is long enough, or what "
            "it waits for is never done."
        )
    if scenario.crews and any(job.id not in scenario.road_map.places for job in scenario.jobs):
        yield "Driving times to jobs that no road names are estimated from the feeder's lines."
