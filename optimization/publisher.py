"""Finishes and audits what an engine finds, and holds the best plan that passed."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from optimization.clock import Clock
from optimization.fast.level import Level, Plan
from optimization.fast.model.objective import dropping_penalties, settled_worth
from optimization.fast.problem import Problem
from optimization.finishing.fewest import fewest_operations, unavoidable_operations
from optimization.finishing.finish import clean, lossless_spans, spans_in_ac
from scenarios.decisions import Island, SpanPlan
from scenarios.scenario import Scenario
from schedules.audit import audit
from schedules.objective import objective_of, switch_operations
from schedules.replay import lossless_flows
from schedules.schedule import Schedule

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Entry:
    schedule: Schedule
    # The objective less the penalties for dropped loads: what the engines maximise.
    score: float
    operations: int

    @property
    def rank(self) -> tuple[float, int]:
        return round(self.score, 4), -self.operations


class Publisher:
    """Used by one thread, and read by any."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.scenario = problem, problem.scenario
        self.in_ac = self.scenario.power_flow == "ac"
        self._penalties = dropping_penalties(problem)
        self._ceiling = settled_worth(problem) + problem.total_worth
        self.lossless: Entry | None = None
        self.checked: Entry | None = None
        self.ac_failed = False
        # The clean plan behind `lossless`.
        self._source: tuple[Level, Plan] | None = None

    @property
    def best(self) -> Entry | None:
        return self.checked or self.lossless

    def bound_for(self, entry: Entry, bound: float) -> float | None:
        """An engine's bound on the score, as one on the objective of plans that drop no more."""
        objective = entry.schedule.objective or 0.0
        bound = min(bound + objective - entry.score, self._ceiling) if bound < math.inf else bound
        return max(bound, objective) if objective - 0.01 <= bound < math.inf else None

    def offer(self, level: Level, plan: Plan, clock: Clock) -> None:
        plan = clean(level, plan, clock)
        if clock.is_set():
            return
        entry = self._entry(lossless_spans(level, plan), "pending" if self.in_ac else None)
        if entry is None or not _beats(entry, self.lossless):
            return
        self.lossless, self._source = entry, (level, plan)
        if self.in_ac and _beats(entry, self.checked):
            spans = spans_in_ac(level, plan, clock)
            passed = spans and self._entry(spans, "passed")
            self.ac_failed = not passed and not clock.is_set()
            if passed and _beats(passed, self.checked):
                self.checked = passed

    def offer_start(self, start: Schedule) -> None:
        """An earlier schedule stands as it is, if it is valid for this scenario."""
        entry = self._entry(start.spans, "passed" if self.in_ac else None, ours=False)
        if entry and any(span.islands is None for span in start.spans):
            entry = replace(entry, schedule=_with_islands(self.scenario, entry.schedule))
        if entry and self.in_ac and _beats(entry, self.checked):
            self.checked = entry
        elif entry and not self.in_ac and _beats(entry, self.lossless):
            self.lossless = entry

    def minimise_switching(self, searching: Clock, finishing: Clock) -> None:
        if not (self._source and self.lossless):
            return
        level, plan = self._source
        if self.lossless.operations > unavoidable_operations(self.problem) and (
            fewer := fewest_operations(level, plan, searching)
        ):
            self.offer(level, fewer, finishing)

    def _entry(self, spans: Sequence[SpanPlan], ac: str | None, ours: bool = True) -> Entry | None:
        scenario, outset = self.scenario, self.problem.outset
        if len(spans) != scenario.spans:
            return None
        lost = outset.served.difference(spans[outset.now].served)
        dropped = tuple(bus.id for bus in scenario.feeder.loads if bus.id in lost)
        schedule = Schedule.model_validate({"spans": spans, "dropped": dropped, "ac_check": ac})
        if violations := audit(scenario, schedule, "ac" if ac == "passed" else "linear"):
            if ours:
                log.warning("A plan failed the audit and was set aside: %s", violations[0])
            return None
        objective = objective_of(scenario, spans)
        return Entry(
            schedule.model_copy(update={"objective": round(objective, 6)}),
            objective - sum(self._penalties.get(bus, 0.0) for bus in dropped),
            switch_operations(scenario, spans),
        )


def _with_islands(scenario: Scenario, schedule: Schedule) -> Schedule:
    """Another program's schedule may leave its islands to be worked out."""
    now, spans = len(scenario.done), list(schedule.spans)
    for span, flow in list(enumerate(lossless_flows(scenario, schedule)))[now:]:
        islands = tuple(
            Island(buses=live.buses, source=live.source, voltage_pu=live.voltage_pu)
            for live in flow.islands
        )
        spans[span] = spans[span].model_copy(update={"islands": islands})
    return schedule.model_copy(update={"spans": tuple(spans)})


def _beats(entry: Entry, other: Entry | None) -> bool:
    return other is None or entry.rank > other.rank
