"""When the crews' routes end each job, and when the grid then reaches each zone."""

import math

from optimization.annealing.jit import below, chance, inlined, jit
from optimization.annealing.tables import NONE, CrewArrays, Repairs, Row, Storm, Table

# For a job that brings back no load, waiting counts as this share of the mean job's.
_ANY_JOB = 0.02
# A tie may not carry all that it reaches, so waiting for the normal wiring counts as well.
_NORMAL_WIRING = 0.3
_NEARBY_JOBS = 8


@jit
def span_of(rules: Table, minute: float) -> int:
    """The first that starts no earlier."""
    spans = (minute - rules[0].now) / rules[0].span_minutes
    return rules[0].spans if spans >= rules[0].spans else max(0, math.ceil(spans - 1e-9))


@jit
def time_jobs(storm: Storm, routes: Table, found: Repairs) -> None:
    """As `Workload.timed` does."""
    given = storm.crews
    for job in range(len(given.jobs)):
        found.ends[job] = math.inf
    for number in range(len(given.crews)):
        found.crews[number] = given.crews[number]
    for at in range(len(routes)):
        job, crew = routes[at].job, found.crews[routes[at].crew]
        ready = given.jobs[job].ready
        for row in range(given.jobs[job].first, given.jobs[job].last):
            ready = max(ready, found.ends[given.earlier[row]])
        start = _start_of(given, job, crew, ready, storm.rules[0].now)
        if start < math.inf:
            found.ends[job] = crew.free = start + given.jobs[job].work
            crew.place = job
    for number in range(len(given.conditions)):
        condition = given.conditions[number]
        minute = condition.minute
        for row in range(condition.first, condition.last):
            minute = max(minute, found.ends[given.needed[row]])
        found.holds[number] = minute


@inlined
def _start_of(given: CrewArrays, job: int, crew: Row, ready: float, now: float) -> float:
    work, eras = given.jobs[job].work, len(given.reopenings)
    for row in range(crew.first, crew.last):
        shift = given.shifts[row]
        if shift.ends >= crew.free + work:
            origin = crew.place if crew.free > shift.begins else crew.base
            leaves, arrives = max(crew.free, shift.begins, now), math.inf
            for era in range(eras):
                if era + 1 == eras or leaves < given.reopenings[era + 1]:
                    way = max(leaves, given.reopenings[era]) + given.drive[era, origin, job]
                    arrives = min(arrives, way)
            if max(arrives, ready) + work <= shift.ends:
                return max(arrives, ready)
    return math.inf


@jit
def _reach_zones(links: Table, found: Repairs, use_ties: bool) -> None:
    reached = found.reached
    for zone in range(len(reached)):
        reached[zone] = math.inf
    is_changed = True
    while is_changed:
        is_changed = False
        for number in range(len(links)):
            link = links[number]
            if use_ties or not link.is_tie:
                near = -math.inf if link.one == NONE else reached[link.one]
                minute = max(near, found.holds[link.condition])
                if minute < reached[link.other]:
                    reached[link.other], is_changed = minute, True


@jit
def reached_worth(storm: Storm, found: Repairs) -> float:
    """If the grid could carry all that it reaches."""
    _reach_zones(storm.crews.links, found, True)
    worth, loads = 0.0, storm.feeder.loads
    for number in range(len(loads)):
        minute = max(found.reached[loads[number].zone], found.holds[loads[number].condition])
        worth += storm.feeder.ahead[number, span_of(storm.rules, minute)]
    return worth


@jit
def waiting(storm: Storm, found: Repairs) -> float:
    """The loads' worth for each minute until the grid is back, beyond the horizon too."""
    jobs, loads = storm.crews.jobs, storm.feeder.loads
    never = storm.rules[0].now + 3 * storm.rules[0].spans * storm.rules[0].span_minutes
    for job in range(len(jobs)):
        never += 10 * jobs[job].work + 1440
    waited = rates = 0.0
    for wiring in range(2):
        _reach_zones(storm.crews.links, found, wiring == 0)
        for number in range(len(loads)):
            load = loads[number]
            minute = max(found.reached[load.zone], found.holds[load.condition])
            waited += load.rate * min(minute, never) * (_NORMAL_WIRING if wiring else 1.0)
            rates += load.rate / 2
    for job in range(len(jobs)):
        waited += (_ANY_JOB * rates / len(jobs) + 1e-9) * min(found.ends[job], never)
    return waited


@jit
def vary_routes(able: Table, routes: Table) -> None:
    """One job moves to another place or crew, or two jobs, or the rest of two routes, trade."""
    count = len(routes)
    one, other = below(count), below(count)
    if chance(0.5):
        other = min(max(one + below(2 * _NEARBY_JOBS + 1) - _NEARBY_JOBS, 0), count - 1)
    job, crew = routes[one].job, routes[one].crew
    second, its_crew = routes[other].job, routes[other].crew
    if chance(0.5):
        step = 1 if other > one else -1
        for at in range(one, other, step):
            routes[at] = routes[at + step]
        drawn = below(able.shape[1])
        routes[other].job, routes[other].crew = job, drawn if able[job, drawn] else crew
    elif chance(0.8):
        routes[one].job, routes[one].crew = second, crew if able[second, crew] else its_crew
        routes[other].job, routes[other].crew = job, its_crew if able[job, its_crew] else crew
    else:
        for at in range(one, count):
            each = routes[at]
            if each.crew in (crew, its_crew) and able[each.job, crew + its_crew - each.crew]:
                each.crew = crew + its_crew - each.crew
