"""What crews can change: the open jobs, the zones between them, and the loads at stake."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimization.solver.program import Vector
from scenarios.crews.workload import Routes, Workload
from scenarios.crews.zones import Blockers, Zones
from scenarios.scenario import Scenario

# For each open job, the first span in which it is repaired; `spans` if there is none.
Timing = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class LoadGroup:
    """Loads of one zone that wait for the same repairs, and are worth the same for each kWh."""

    zone: int
    blockers: Blockers
    # By span.
    worth: Vector
    kw: Vector
    # The least of any of them.
    kvar_per_kw: float
    # What it is worth for each minute, on average.
    rate: float


class RepairProblem:
    def __init__(
        self, scenario: Scenario, workload: Workload | None = None, use_ties: bool = True
    ) -> None:
        self.scenario, self.workload = scenario, workload or Workload(scenario)
        self.zones = Zones(scenario, use_ties)
        self.spans = range(len(scenario.done), scenario.spans)
        number = self.workload.number
        # By fault, its job and all that this waits for, in order.
        self.jobs_for = {
            place: self._with_earlier(number[fault.id])
            for place, fault in enumerate(scenario.faults)
            if fault.id in number
        }
        ends = self.workload.fault_ends([0.0] * len(number))
        self.never = frozenset(place for place, end in enumerate(ends) if end == math.inf)
        self.groups = self._load_groups()
        self.groups_in: dict[int, list[LoadGroup]] = defaultdict(list)
        for group in self.groups:
            self.groups_in[group.zone].append(group)

    def span_of(self, minute: float) -> int:
        """The first that starts no earlier."""
        spans = minute / self.scenario.span_minutes
        return (
            self.spans.stop
            if spans >= self.spans.stop
            else max(math.ceil(spans - 1e-9), self.spans.start)
        )

    def timing(self, routes: Routes) -> Timing:
        return tuple(map(self.span_of, self.workload.timed(routes)))

    def fault_ends(self, timing: Sequence[float]) -> list[float]:
        return self.workload.fault_ends([span * self.scenario.span_minutes for span in timing])

    @cached_property
    def least_drive(self) -> list[float]:
        """To each job, from anywhere."""
        rows = list(enumerate(self.workload.drive))
        return [min(row[x] for at, row in rows if at != x) for x in range(len(self.workload.jobs))]

    @cached_property
    def earliest(self) -> list[float]:
        """No job can end sooner than this."""
        load, ends = self.workload, list[float]()
        for job, work in enumerate(load.work):
            ready = max([load.ready[job], *(ends[earlier] for earlier in load.after[job])])
            ends.append(work + max(ready, min(self._arrival(job, x) for x in load.able[job])))
        return ends

    def _arrival(self, job: int, crew: int) -> float:
        """Straight there, or else after the shortest of the other jobs."""
        load = self.workload
        leaves = max(load.now, load.free[crew], load.shifts[crew][0][0])
        origins = load.base(crew), load.whereabouts(crew)
        straight = min(load.drive[origin][job] for origin in origins)
        return leaves + min(
            straight, min(self.least_drive) + min(load.work) + self.least_drive[job]
        )

    def _with_earlier(self, job: int) -> tuple[int, ...]:
        """Jobs are numbered after all that they wait for."""
        needed = {job}
        for each in range(job, -1, -1):
            needed.update(self.workload.after[each] if each in needed else ())
        return tuple(sorted(needed))

    def _load_groups(self) -> list[LoadGroup]:
        scenario, zones, alike = self.scenario, self.zones, defaultdict(list)
        for load in scenario.feeder.loads:
            profile = scenario.bus_load_profiles.get(load.id)
            key = zones.of[load.id], zones.own[load.id], scenario.priority(load.id), profile
            alike[key].append(load)
        groups = []
        for (zone, blockers, priority, _), loads in alike.items():
            factors = np.array([state.factor[loads[0].id] for state in scenario.states])
            kw = factors * sum(load.kw for load in loads)
            ratio, worth = min(x.kvar / x.kw for x in loads), priority * scenario.span_hours * kw
            rate = float(worth.mean()) / scenario.span_minutes
            groups.append(LoadGroup(zone, blockers, worth, kw, ratio, rate))
        return groups
