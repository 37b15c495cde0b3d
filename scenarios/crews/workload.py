"""The jobs that are still to be given out, and when each is done for given routes."""

import math
from collections.abc import Iterable, Sequence
from graphlib import TopologicalSorter

from scenarios.crews.travel import driving_minutes, quickest_trip, shifts_of
from scenarios.model.crews import Repair
from scenarios.model.faults import Fault
from scenarios.scenario import Scenario

# Pairs of a job and its crew, by number, in the order in which they are given out.
Routes = Sequence[tuple[int, int]]


class Workload:
    """Jobs and crews go by number. Places are the jobs, then the bases, then where crews are."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.crews = scenario, scenario.crews
        self.now = scenario.minute_now
        self.shifts = [shifts_of(scenario, crew) for crew in self.crews]
        last = {x.crew: x for x in sorted(scenario.repairs, key=lambda x: x.end_minute)}
        self.free = [last[x.id].end_minute if x.id in last else -math.inf for x in self.crews]
        doable = doable_jobs(scenario)
        self.jobs = [scenario.fault[name] for name in doable]
        self.number = {job.id: number for number, job in enumerate(self.jobs)}
        self.work = [job.work_minutes or 0.0 for job in self.jobs]
        self.able = list(doable.values())
        self.after = [[self.number[x] for x in job.after if x in self.number] for job in self.jobs]
        self.ready = [self._ready(job) for job in self.jobs]
        whereabouts = [
            last[crew.id].fault if crew.id in last else crew.start for crew in self.crews
        ]
        self.places = [
            *(job.id or "" for job in self.jobs),
            *(x.start for x in self.crews),
            *whereabouts,
        ]
        # With every road open.
        self.drive = [
            [driving_minutes(scenario, origin, job.id or "", math.inf) for job in self.jobs]
            for origin in self.places
        ]
        self._all_open = max(scenario.road_map.reopenings, default=0)

    def base(self, crew: int) -> int:
        return len(self.jobs) + crew

    def whereabouts(self, crew: int) -> int:
        return len(self.jobs) + len(self.crews) + crew

    def start_of(self, job: int, crew: int, place: int, free: float, ready: float) -> float:
        """The soonest, for a crew that ended its last job at `place`; infinite if it never fits."""
        work = self.work[job]
        for first, last in self.shifts[crew]:
            if last >= free + work:
                origin = place if free > first else self.base(crew)
                leaves = max(free, first, self.now)
                arrives = leaves + self.drive[origin][job]
                if leaves < self._all_open:
                    ends = self.places[origin], self.places[job]
                    arrives = quickest_trip(self.scenario, *ends, leaves)[1]
                if (start := max(arrives, ready)) + work <= last:
                    return start
        return math.inf

    def timed(self, routes: Routes) -> list[float]:
        """Each job's end. One that waits for a later one, or does not fit, has none."""
        ends, free, work = [math.inf] * len(self.jobs), list(self.free), self.work
        place = [self.whereabouts(crew) for crew in range(len(free))]
        for job, crew in routes:
            ready = self.ready[job]
            for earlier in self.after[job]:
                ready = max(ready, ends[earlier])
            start = self.start_of(job, crew, place[crew], free[crew], ready)
            if start < math.inf:
                ends[job] = free[crew] = start + work[job]
                place[crew] = job
        return ends

    def repairs(self, routes: Routes) -> tuple[Repair, ...]:
        """With those that the scenario has already."""
        ends = self.timed(routes)
        new = (
            Repair(
                fault=self.places[job],
                crew=self.crews[crew].id,
                start_minute=round(ends[job] - self.work[job], 6),
                end_minute=round(ends[job], 6),
            )
            for job, crew in routes
            if ends[job] < math.inf
        )
        return (*self.scenario.repairs, *sorted(new, key=lambda x: (x.start_minute, x.crew)))

    def routes_in(self, repairs: Iterable[Repair]) -> list[tuple[int, int]]:
        """As far as their jobs are still open, and their crews can do them."""
        crews = {crew.id: number for number, crew in enumerate(self.crews)}
        pairs = (
            (self.number[each.fault], crews[each.crew])
            for each in sorted(repairs, key=lambda each: each.start_minute)
            if each.fault in self.number and each.crew in crews
        )
        return [(job, crew) for job, crew in dict(pairs).items() if crew in self.able[job]]

    def fault_ends(self, ends: Sequence[float]) -> list[float]:
        """For each of the scenario's faults, from those of the open jobs."""
        scenario = self.scenario
        return [
            ends[self.number[fault.id]]
            if fault.id in self.number
            else scenario.repair_minute(fault)
            for fault in scenario.faults
        ]

    def _ready(self, job: Fault) -> float:
        others = (self.scenario.fault[x] for x in job.after if x not in self.number)
        return max([job.starts_at_minute, *map(self.scenario.repair_minute, others)])


def _able_crews(scenario: Scenario, job: Fault, longest: Sequence[float]) -> list[int]:
    """`longest` is each crew's longest shift from now on."""
    return [
        number
        for number, crew in enumerate(scenario.crews)
        if job.skill in crew.skills and job.crew in (None, crew.id)
        if longest[number] >= (job.work_minutes or 0)
    ]


def doable_jobs(scenario: Scenario) -> dict[str, list[int]]:
    """The open jobs that some crew can do, with those crews. Each comes after all it waits for."""
    now, found = scenario.minute_now, dict[str, list[int]]()
    shifts = (shifts_of(scenario, crew) for crew in scenario.crews)
    longest = [max(last - max(first, now) for first, last in each) for each in shifts]
    waiting = {job.id or "": job for job in scenario.open_jobs}
    graph = {name: [x for x in job.after if x in waiting] for name, job in waiting.items()}
    for name in TopologicalSorter(graph).static_order():
        earlier = (scenario.fault[x] for x in waiting[name].after if x not in found)
        able = _able_crews(scenario, waiting[name], longest)
        if able and all(scenario.repair_minute(each) < math.inf for each in earlier):
            found[name] = able
    return found
