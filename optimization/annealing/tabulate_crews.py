"""The crews, their jobs and the conditions that those bring about, as the kernel's tables."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

import numpy as np

from optimization.annealing import tables
from optimization.annealing.tables import CrewArrays, Table
from scenarios.crews.travel import driving_minutes
from scenarios.crews.workload import Workload
from scenarios.crews.zones import Blockers


def ranges(lists: Iterable[Sequence[object]]) -> list[tuple[int, int]]:
    """The `first` and `last` of each list, once all stand in one table."""
    return list(pairwise(accumulate(map(len, lists), initial=0)))


class ConditionNumbers:
    """Numbers them as they are asked for. The first holds from the start."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._numbers: dict[tuple[tuple[int, ...], float], int] = {}
        self.of(())

    def of(self, blockers: Blockers, minute: float = 0.0) -> int:
        """That these faults are over, and that this minute has come."""
        scenario, number = self._workload.scenario, self._workload.number
        faults = [scenario.faults[place] for place in blockers]
        jobs = tuple(sorted({number[x.id] for x in faults if x.id in number}))
        ends = (scenario.repair_minute(x) for x in faults if x.id not in number)
        minute = max(minute, scenario.minute_now, *ends)
        return self._numbers.setdefault((jobs, minute), len(self._numbers))

    def soonest(self) -> list[float]:
        """Roughly, by condition."""
        work, now = self._workload.work, self._workload.now
        return [max([minute, *(now + work[x] for x in jobs)]) for jobs, minute in self._numbers]

    def as_tables(self) -> tuple[Table, Table]:
        needed, minutes = zip(*self._numbers, strict=True)
        rows = [(*rows, minute) for rows, minute in zip(ranges(needed), minutes, strict=True)]
        return np.array(rows, tables.CONDITION), _joined(needed)


def crew_tables(workload: Workload, conditions: ConditionNumbers, links: Table) -> CrewArrays:
    scenario, numbers = workload.scenario, range(len(workload.crews))
    jobs = zip(ranges(workload.after), workload.work, workload.ready, strict=True)
    crews = (
        (workload.base(crew), workload.whereabouts(crew), *rows, workload.free[crew])
        for crew, rows in enumerate(ranges(workload.shifts))
    )
    reopenings = [-math.inf, *scenario.road_map.reopenings]
    closed = [
        [driving_minutes(scenario, origin, job.id or "", max(since, 0)) for job in workload.jobs]
        for since in reopenings[:-1]
        for origin in workload.places
    ]
    shape = len(reopenings), len(workload.places), len(workload.jobs)
    able = [[crew in each for crew in numbers] for each in workload.able]
    return CrewArrays(
        np.array([(*rows, work, ready) for rows, work, ready in jobs], tables.JOB),
        _joined(workload.after),
        *conditions.as_tables(),
        np.array(list(crews), tables.CREW),
        np.array([shift for shifts in workload.shifts for shift in shifts], tables.SHIFT),
        np.array(able, bool).reshape(len(workload.jobs), len(numbers)),
        np.array([*closed, *workload.drive], float).reshape(shape),
        np.array(reopenings, float),
        links,
    )


def _joined(lists: Iterable[Sequence[int]]) -> Table:
    return np.array([number for each in lists for number in each], np.int64)
