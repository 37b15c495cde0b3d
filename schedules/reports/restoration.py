"""When each load is back: on a mobile source, and on the grid.

Within the horizon the times are the plan's. Beyond it, a load is back when the repairs have joined
it to the grid. The ranges come from replaying the crews' routes with other work times.
"""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from random import Random
from typing import NamedTuple

from cachetools import LRUCache, cached

from scenarios.crews.travel import Visit, quickest_trip, shifts_of, visits_of
from scenarios.crews.zones import Blockers, Zones, last_of
from scenarios.scenario import Scenario
from schedules.replay.islands import live_islands
from schedules.schedule import Schedule

REPLAYS = 100
# The range leaves out this many of the replays at each end.
_OUTLIERS = REPLAYS // 10


class Time(NamedTuple):
    minute: float
    earliest: float
    latest: float


class Restoration(NamedTuple):
    """Plant that holds an island counts as a mobile source. None where it does not happen."""

    mobile: Time | None
    grid: Time | None


def restoration_times(
    scenario: Scenario, schedule: Schedule, buses: Iterable[str] | None = None
) -> dict[str, Restoration]:
    """Of the loads, or else of these buses."""
    scenario = scenario.with_repairs(schedule.repairs)
    feeder, estimates = scenario.feeder, _estimates_for(scenario)
    # By span, the bus of the source of whatever is on; empty for the grid.
    sources = [
        {
            bus: "" if island.from_substation else island.source_bus
            for island in islands
            for bus in island.buses
            if bus in served or not feeder.bus[bus].kw
        }
        for served, islands in zip(
            (set(span.served) for span in schedule.spans),
            live_islands(scenario, schedule.spans),
            strict=True,
        )
    ]
    found = {}
    for bus in (load.id for load in feeder.loads) if buses is None else buses:
        own = [each.get(bus) for each in sources]
        on_from = _last_run(own, lambda source: source is not None)
        grid_from = _last_run(own, lambda source: source == "")
        first = next((span for span in range(on_from, grid_from) if own[span]), None)
        mobile = None if first is None else estimates.on_mobile(bus, own[first] or "", first)
        found[bus] = Restoration(mobile, estimates.on_grid(bus, grid_from))
    return found


def time_in_words(scenario: Scenario, time: Time | None) -> str:
    if time is None:
        return "no time yet"
    likely, earliest, latest = map(scenario.clock_at, time)
    return likely if earliest == latest else f"{likely} ({earliest} to {latest})"


def _last_run(sources: Sequence[str | None], holds: Callable[[str | None], bool]) -> int:
    """The span from which it holds to the end."""
    return next((t + 1 for t in reversed(range(len(sources))) if not holds(sources[t])), 0)


class _Estimates:
    """Each list has the plan's own figure first, and then one for each replay."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.horizon = scenario, scenario.spans * scenario.span_minutes
        self.normal, self.tied = Zones(scenario, use_ties=False), Zones(scenario)
        visits, random = visits_of(scenario, scenario.repairs), Random(0)
        self.ends = [[scenario.repair_minute(fault) for fault in scenario.faults]]
        if visits:
            self.ends += _replays(scenario, visits, random)
        self._reached, self._grid = cache(self._reached_at), cache(self._grid_time)

    def on_mobile(self, bus: str, source: str, span: int) -> Time:
        """The unit keeps to its plan, so repairs can only make it later."""
        zones, minute = self.tied, span * self.scenario.span_minutes
        times = self._joined(zones, zones.of[bus], zones.own.get(bus, ()), zones.of[source])
        is_held_up = self._rounded(times[0]) <= minute
        return self._time(minute, [max(minute, x) for x in times] if is_held_up else [minute])

    def on_grid(self, bus: str, span: int) -> Time | None:
        own = self.normal.own.get(bus, ())
        return self._grid(self.normal.of[bus], self.tied.of[bus], own, span)

    def _grid_time(self, usual: int, tied: int, own: Blockers, span: int) -> Time | None:
        minute, step = span * self.scenario.span_minutes, self.scenario.span_minutes
        by_usual, by_tie = self._joined(self.normal, usual, own), self._joined(self.tied, tied, own)
        if minute >= self.horizon:
            # A tie may not carry it, so one counts only where nothing else leads and it is new.
            times = by_tie if by_usual[0] == math.inf and by_tie[0] > minute - step else by_usual
            times = [max(x, minute) for x in times] if times[0] <= minute - step else times
            return self._time(max(times[0], minute), times) if times[0] < math.inf else None
        for times in (by_usual, by_tie):
            if self._rounded(times[0]) == minute:
                return self._time(minute, times)
        # It waited for room, which the repairs that ended just before have made.
        causes = tuple(x for x, end in enumerate(self.ends[0]) if minute - step < end <= minute)
        room = [last_of(causes, ends) if causes else minute for ends in self.ends]
        return self._time(minute, list(map(max, room, by_tie)))

    def _joined(
        self, zones: Zones, zone: int, own: Blockers, source: int | None = None
    ) -> list[float]:
        reached = zip(self._reached(zones, source), self.ends, strict=True)
        return [max(each[zone], last_of(own, ends)) for each, ends in reached]

    def _reached_at(self, zones: Zones, source: int | None) -> list[list[float]]:
        return [zones.reached_at(ends, source) for ends in self.ends]

    def _time(self, minute: float, times: Sequence[float]) -> Time:
        kept = sorted(times[1:])[_OUTLIERS:-_OUTLIERS] or [minute]
        now = self.scenario.minute_now
        if minute < now or kept[-1] == math.inf:
            return Time(minute, minute, minute)
        earliest, latest = max(self._rounded(kept[0]), now), self._rounded(kept[-1])
        return Time(minute, min(minute, earliest), max(minute, latest))

    def _rounded(self, minute: float) -> float:
        """Within the horizon, switching happens as a span starts."""
        step = self.scenario.span_minutes
        return minute if minute >= self.horizon else self.scenario.first_span_from(minute) * step


@cached(LRUCache(4), key=id, lock=threading.Lock())
def _estimates_for(scenario: Scenario) -> _Estimates:
    """Playback asks again at every span. The result holds the scenario, so its id is not reused."""
    return _Estimates(scenario)


def _replays(scenario: Scenario, visits: Sequence[Visit], random: Random) -> list[list[float]]:
    """When each fault ends. A job that no longer fits its shift waits for the next, if any."""
    now, spread = scenario.minute_now, scenario.work_spread
    shifts = {crew.id: shifts_of(scenario, crew) for crew in scenario.crews}
    fixed = {name: scenario.repair_minute(fault) for name, fault in scenario.fault.items()}

    def start_of(visit: Visit, place: str, free: float, ready: float) -> float:
        repair, start = visit.repair, math.inf
        work, own = repair.end_minute - repair.start_minute, shifts[repair.crew]
        for first, last in [x for x in own if x[1] >= free + work] or own[-1:]:
            origin = place if free > first else scenario.crew[repair.crew].start
            arrives = quickest_trip(scenario, origin, repair.fault, max(free, first, now))[1]
            if (start := max(arrives, ready)) + work <= last + 1e-6:
                break
        return start if start < math.inf else max(repair.start_minute, free, ready)

    def replayed() -> list[float]:
        ends, crews = dict(fixed), dict[str, tuple[str, float]]()
        for visit in visits:
            repair, job = visit.repair, scenario.fault[visit.repair.fault]
            ready = max([job.starts_at_minute, *(ends[name] for name in job.after)])
            began = min(max(repair.start_minute, now), repair.end_minute)
            start = max(began, ready)
            if visit.leaves >= now:
                start = start_of(visit, *crews.get(repair.crew, ("", -math.inf)), ready)
            factor = random.uniform(1 - spread, 1 + spread)
            ends[repair.fault] = start + (repair.end_minute - began) * factor
            crews[repair.crew] = repair.fault, ends[repair.fault]
        return [ends[x.id] if x.id else scenario.repair_minute(x) for x in scenario.faults]

    return [replayed() for _ in range(REPLAYS)]
