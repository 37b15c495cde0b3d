"""The form of a crew, and what the forms of faults and buses say of the crews' work."""

from collections.abc import Iterator
from typing import Any

from components.forms.parts import (
    Fields,
    Moment,
    Part,
    buttons,
    editing,
    fact,
    form,
    heading,
    removing,
    selecting,
)
from relight_common.wording import listed
from scenarios.edits.faults import fault_key
from scenarios.edits.jobs import is_begun
from scenarios.edits.sites import site_label
from scenarios.model.crews import DAMAGE, LINE_SKILL, TREE_SKILL, Crew, damage_for
from scenarios.model.faults import Fault
from scenarios.model.storm_clock import MINUTES_PER_DAY
from scenarios.scenario import Scenario
from schedules.reports.restoration import restoration_times, time_in_words
from schedules.wording import site_named

_QUARTER, _HALF_HOUR = 15, 30


def crew_form(moment: Moment, crew: Crew) -> Part:
    scenario, fields = moment.scenario, Fields("crew", crew.id, crew)
    parts = []
    if own := [x for x in moment.planned.repairs if x.crew == crew.id]:
        parts.append(heading("Its jobs"))
    for repair in sorted(own, key=lambda each: each.start_minute):
        job = scenario.fault[repair.fault]
        label = f"{scenario.clock_at(repair.start_minute)} {site_named(scenario, repair.fault)}"
        link = selecting(label, "line" if job.line else "bus", job.target(scenario.feeder))
        parts.append(buttons(repair.fault, [link]))
    last = max(scenario.spans * scenario.span_minutes, MINUTES_PER_DAY)
    starts = _times(scenario, -MINUTES_PER_DAY / 2, last, crew.from_minute)
    ends = _times(scenario, max(crew.from_minute, 0) + 1, last + MINUTES_PER_DAY, crew.until_minute)
    parts += [
        fields.text("id", "Name"),
        fields.choice("start", "Based at", [(x.id, site_label(x)) for x in scenario.sites]),
        fields.field("skills", "Skills", "flags", options=skills_of(scenario)),
        heading("Shift"),
        fields.choice("from_minute", "From", starts),
        fields.choice("until_minute", "Until", [(None, "No end"), *ends]),
        *[fields.flag("daily", "Again each day")] * (crew.until_minute is not None),
        removing("Remove crew", "crew", crew.id),
    ]
    return form(crew.id, "Repair crew", parts)


def job_parts(moment: Moment, job: Fault) -> Iterator[Part]:
    scenario, key = moment.scenario, fault_key(moment.scenario, job)
    fields, now = Fields("fault", key, job), scenario.minute_now
    if repair := moment.planned.repair.get(job.id):
        times = map(scenario.clock_at, (repair.start_minute, repair.end_minute))
        yield fact(repair.crew, " to ".join(times))
    if not scenario.holds(job, max(now - scenario.span_minutes, job.starts_at_minute)):
        return
    if is_begun(scenario, job):
        end = scenario.repair_minute(job)
        later = _times(scenario, now + 1, max(end, now) + MINUTES_PER_DAY / 2, end, _QUARTER)
        yield fields.choice("done_by", "Will be done at", later, value=end)
    else:
        yield from _work(scenario, job, fields)
    if scenario.done and scenario.holds(job, now):
        edit = {"action": "set", "kind": "fault", "id": key, "field": "done", "value": True}
        yield buttons(f"done {key}", [editing("It is done", "tick", **edit)])


def damage_choice(scenario: Scenario, fault: Fault) -> Part:
    """Choosing one makes a job of the fault, with the usual work time."""
    options: list[tuple[str | None, str]] = [(x, DAMAGE[x].name) for x in damage_for(fault.kind)]
    value = fault.damage or ("other" if fault.is_job else None)
    if value and value not in dict(options):
        options.append((value, DAMAGE[value].name if value in DAMAGE else "Not stated"))
    options.append((None, "Not for our crews"))
    return Fields("fault", fault_key(scenario, fault)).choice(
        "damage", "Damage", options, value=value
    )


def restoration_facts(moment: Moment, bus: str) -> Iterator[Part]:
    scenario = moment.scenario
    if not (moment.plan and scenario.jobs and scenario.feeder.bus[bus].kw > 0):
        return
    mobile, grid = restoration_times(scenario, moment.plan, [bus])[bus]
    if mobile:
        yield fact("On a mobile source from", time_in_words(scenario, mobile))
    if not grid or grid.latest > 0:
        yield fact("Back on the grid at", time_in_words(scenario, grid))


def skills_of(scenario: Scenario) -> list[str]:
    own = (*(x.skill for x in scenario.jobs), *(x for y in scenario.crews for x in y.skills))
    return list(dict.fromkeys((LINE_SKILL, TREE_SKILL, *own)))


def _work(scenario: Scenario, job: Fault, fields: Fields) -> Iterator[Part]:
    yield damage_choice(scenario, job)
    yield fields.number("work_minutes", "Work time", "min")
    yield fields.choice("skill", "Skill", [(x, x.capitalize()) for x in skills_of(scenario)])
    yield fields.choice("crew", "Done by", [(None, "Any crew"), *((x, x) for x in scenario.crew)])
    others = [(x, site_named(scenario, x)) for x in scenario.fault if x != job.id]
    if len(job.after) > 1:
        yield fact("Waits for", listed(job.after))
    elif others:
        value = job.after[0] if job.after else None
        yield fields.choice("after", "Waits for", [(None, "Nothing"), *others], value=value)
    if job.kind == "line_down" and job.skill != TREE_SKILL and not job.after:
        edit = {"action": "set", "kind": "fault", "id": fields.id, "field": "trees_first"}
        yield buttons(f"trees {fields.id}", [editing("Clear a tree first", "plus", **edit)])


def _times(
    scenario: Scenario, first: float, last: float, also: float | None, step: int = _HALF_HOUR
) -> list[tuple[Any, str]]:
    """Round times on the clock, and the storm's start."""
    past = scenario.storm_clock.start.minute % step
    round_ones = range(-MINUTES_PER_DAY - past, min(int(last), 7 * MINUTES_PER_DAY) + 1, step)
    minutes = {x for x in (0.0, *round_ones) if x >= first} | (
        {also} if also is not None else set()
    )
    return [(minute, scenario.clock_at(minute)) for minute in sorted(minutes)]
