"""What each crew is told to do, tied to the steps of the switching sheet."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from relight_common.wording import listed
from scenarios.crews.travel import Visit, visits_of
from scenarios.crews.zones import Zones
from scenarios.model.crews import DAMAGE
from scenarios.model.faults import FAULT_NAMES, Fault
from scenarios.scenario import Scenario
from schedules.orders.sheet import Sheet, sheet_of
from schedules.schedule import Schedule
from schedules.wording import place_named, site_named, way_named

NAMED_JOBS = 3


class CrewOrder(NamedTuple):
    minute: float
    action: Literal["stand_by", "leave", "start_job", "end_job"]
    place: str
    text: str
    via: tuple[str, ...] = ()


def crew_runs(scenario: Scenario, schedule: Schedule) -> dict[str, list[CrewOrder]]:
    """The scenario has the schedule's repairs in it."""
    runs: dict[str, list[CrewOrder]] = {crew.id: [] for crew in scenario.crews}
    if schedule.repairs:
        sheet = sheet_of(scenario, schedule)
        for visit in visits_of(scenario, schedule.repairs):
            runs[visit.repair.crew] += _orders(scenario, sheet, visit)
    for crew in (crew for crew in scenario.crews if not runs[crew.id]):
        text = f"stand by at {site_named(scenario, crew.start)}"
        runs[crew.id].append(CrewOrder(max(crew.from_minute, 0), "stand_by", crew.start, text))
    return runs


def waiting_for(scenario: Scenario, bus: str, minute: float) -> Iterator[str]:
    """The jobs on the grid's quickest way to a bus, each with its crew and what that does first."""
    ends = [scenario.repair_minute(fault) for fault in scenario.faults]
    # Where a tie reaches it already, it waits for the room that its usual path has.
    ways = (Zones(scenario, use_ties).blocking(bus, ends) for use_ties in (True, False))
    holding = ([x for x in way if scenario.holds(scenario.faults[x], minute)] for way in ways)
    places = sorted(next(filter(None, holding), []), key=lambda place: -ends[place])
    for job in [scenario.faults[x] for x in places if scenario.faults[x].is_job][:NAMED_JOBS]:
        name = site_named(scenario, job.id or "")
        if not (repair := scenario.repair.get(job.id)):
            yield f"It waits for {name}, which no crew can do."
            continue
        first = [
            site_named(scenario, each.fault)
            for each in sorted(scenario.repairs, key=lambda each: each.start_minute)
            if each.crew == repair.crew and minute < each.end_minute <= repair.start_minute
        ]
        when = " to ".join(map(scenario.clock_at, (repair.start_minute, repair.end_minute)))
        before = f" First it does {listed(first, NAMED_JOBS)}." if first else ""
        yield f"It waits for {name}, which {repair.crew} does from {when}.{before}"


def _orders(scenario: Scenario, sheet: Sheet, visit: Visit) -> Iterator[CrewOrder]:
    (repair, origin, leaves), job = visit, scenario.fault[visit.repair.fault]
    name, trip = repair.fault, (origin, repair.fault, leaves)
    if leaves < repair.start_minute:
        places = f"{site_named(scenario, origin)} for {site_named(scenario, name)}"
        text = f"leave {places}{way_named(scenario, *trip)}"
        yield CrewOrder(leaves, "leave", name, text, scenario.road_map.via(*trip))
    damage = DAMAGE[job.damage].name if job.damage else FAULT_NAMES[job.kind]
    work = f"start {name} at {place_named(scenario, job)}: {damage.lower()}"
    work += f", {repair.end_minute - repair.start_minute:.0f} min"
    waits = f"after {listed(job.after)}, " if job.after else ""
    text = waits + _made_safe(sheet, job, work)
    yield CrewOrder(repair.start_minute, "start_job", name, text)
    yield CrewOrder(
        repair.end_minute, "end_job", name, f"finish {name}, {_handed_back(sheet, job)}"
    )


def _made_safe(sheet: Sheet, job: Fault, work: str) -> str:
    action = {"line_down": "tag", "substation_down": "open_substation"}.get(job.kind)
    appears = sheet.scenario.first_span_from(job.starts_at_minute)
    steps = _steps(sheet, job, action)
    # A line that was down already keeps its tag.
    step = max((number for number, span in steps if span <= appears), default=None)
    if step is None:
        return f"{work}. The switching sheet does not isolate it: treat it as live"
    if action == "tag":
        return f"once switching step {step} has tagged the line, test it dead, earth it and {work}"
    return f"once switching step {step} has opened its breaker, {work}. The feeder side may be live"


def _handed_back(sheet: Sheet, job: Fault) -> str:
    if job.kind != "line_down":
        return "and report to the control room"
    end = sheet.scenario.repair_minute(job) - 1e-6
    steps = _steps(sheet, job, "release")
    step = next((x for x, span in steps if span * sheet.scenario.span_minutes >= end), None)
    then = f"switching step {step} waits for that" if step else "a later plan releases the line"
    return f"remove your earths and report clear; {then}"


def _steps(sheet: Sheet, job: Fault, action: str | None) -> list[tuple[int, int]]:
    """The numbers and spans of those that do this to the job's own line or bus."""
    target = job.target(sheet.scenario.feeder)
    moves = ((span, move) for span, moves in enumerate(sheet.moves) for move in moves)
    return [
        (number, span)
        for number, (span, move) in enumerate(moves, 1)
        if (move.action, move.target) == (action, target) and move.work in ((), (target,))
    ]
