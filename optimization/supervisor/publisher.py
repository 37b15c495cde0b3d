"""Finishes and audits what an engine finds, and holds the best plan that passed."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal

from optimization.clock import Clock
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.models import Models
from optimization.finishing.fewest import fewest_operations, unavoidable_operations
from optimization.finishing.finish import clean, clean_quickly, lossless_spans, spans_in_ac
from optimization.formulation.objective import dropping_penalties, settled_worth, shedding_penalties
from optimization.problem.instance import Instance
from optimization.search.earlier import closed_in, keeps_routes, retrace
from optimization.supervisor.issued import AS_ISSUED, SAME_ROUTES, IssuedPlans
from scenarios.decisions import Island, SpanPlan
from scenarios.scenario import Scenario
from schedules.audit import audit
from schedules.audit.shape import shape_violations
from schedules.objective import load_switch_operations, objective_of, switch_operations
from schedules.replay import lossless_flows
from schedules.schedule import Schedule

log = logging.getLogger(__name__)
# The share by which a plan may seem to beat its bound, through the solver's tolerances alone.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class ScoredPlan:
    schedule: Schedule
    # The objective less the penalties for dropped and shed loads: what the engines maximise.
    score: float
    operations: int
    # The part of those penalties that is for loads dropped in a re-plan.
    dropping: float = 0.0
    # Not tidied in full: any plan that is as good takes its place.
    is_untidy: bool = False

    @property
    def rank(self) -> tuple[float, int]:
        return round(self.score, 4), -self.operations


class Publisher:
    """Used by one thread, and read by any."""

    def __init__(self, problem: Instance) -> None:
        self.problem, self.scenario = problem, problem.scenario
        self.in_ac = self.scenario.power_flow == "ac"
        self._penalties = dropping_penalties(problem), shedding_penalties(problem)
        self._ceiling = settled_worth(problem) + problem.total_worth
        # The best in the engine's own model, and the best of those that pass the lossless audit.
        self.planned: ScoredPlan | None = None
        self.lossless: ScoredPlan | None = None
        self.checked: ScoredPlan | None = None
        self.ac_failed = False
        self.issued_plans = IssuedPlans()
        self._bound_is_broken = False
        # The clean plan behind `planned`.
        self._source: tuple[Model, Candidate] | None = None

    @property
    def best(self) -> ScoredPlan | None:
        return self.checked or self.lossless

    @property
    def chosen(self) -> ScoredPlan | None:
        """The best, unless one that keeps to the issued orders is nearly as good."""
        return (best := self.best) and self.issued_plans.choice(best)

    def bound_for(self, entry: ScoredPlan, bound: float) -> float | None:
        """A proven bound, as one on the objective of plans that drop no more."""
        objective = entry.schedule.objective or 0.0
        bound = min(bound + entry.dropping, self._ceiling) if bound < math.inf else bound
        if bound < objective - _ROUNDING * max(abs(objective), 1e4):
            if not self._bound_is_broken:
                message = "A fault in Relight: a plan worth %.2f beats its bound of %.2f."
                log.error(message, objective, bound)
            self._bound_is_broken = True
        return None if self._bound_is_broken or bound == math.inf else max(bound, objective)

    def offer(
        self,
        model: Model,
        plan: Candidate,
        clock: Clock,
        in_any_case: bool = False,
        quickly: bool = False,
    ) -> None:
        """Unless `in_any_case`, only what beats the last plan in the model is replayed."""
        plan = (clean_quickly if quickly else clean)(model, plan, clock)
        # About what Python takes to read the plan, replay it and audit it.
        size = len(self.scenario.feeder.buses) * len(self.problem.spans)
        clock.time.spend((0.05 + 2e-5 * size) * (2 if self.in_ac else 1))
        if clock.is_set():
            return
        entry, equivalent = (
            self._entry(lossless_spans(model, plan), quickly),
            self.problem.equivalent,
        )
        if not (in_any_case or _beats(entry, self.planned)):
            return
        # Where the model is not the lossless audit's, only the replay can make a plan pass.
        is_exact = not self.in_ac and equivalent.is_plain
        if is_exact and not self._take(entry, must=True):
            return
        is_wanted = self.in_ac and equivalent.is_plain and self.checked is None
        if is_wanted and self._passes(entry, "linear", must=False):
            self.lossless = _labelled(entry, "pending")
        if _beats(entry, self.planned) and not quickly:
            self.planned, self._source = entry, (model, plan)
        if not is_exact and _beats(entry, self.checked if self.in_ac else self.lossless):
            spans = spans_in_ac(model, plan, clock, quickly)
            self.ac_failed = not (spans and self._take(self._entry(spans, quickly), must=True))
            self.ac_failed &= not clock.is_set()

    def offer_start(self, start: Schedule) -> None:
        """An earlier schedule stands as it is, if it is valid for this scenario."""
        if not any(shape_violations(self.scenario, start)):
            self._take(self._entry(start.spans), must=False)

    def offer_spans(self, spans: Sequence[SpanPlan]) -> None:
        """A plan that needs no finishing."""
        self._take(self._entry(spans), must=True)

    def offer_issued(self, issued: Schedule, models: Models, clock: Clock) -> None:
        """As it is, if it still holds, and with the loads chosen anew for its routes."""
        entry = None if any(shape_violations(self.scenario, issued)) else self._entry(issued.spans)
        if entry and (taken := self._take(entry, must=False)):
            self.issued_plans.keeping[AS_ISSUED] = taken
        model = models.exact
        if keeps_routes(model, issued.spans) and (plan := retrace(model, issued.spans, clock)):
            plan = clean(model, replace(plan, closed=closed_in(model, issued.spans)), clock)
            spans = spans_in_ac(model, plan, clock)
            if spans and (taken := self._take(self._entry(spans), must=True)):
                self.issued_plans.keeping[SAME_ROUTES] = taken

    def minimise_switching(self, searching: Clock, finishing: Clock) -> None:
        if not (self._source and self.planned):
            return
        model, plan = self._source
        if self.planned.operations > unavoidable_operations(self.problem) and (
            fewer := fewest_operations(model, plan, searching)
        ):
            self.offer(model, fewer, finishing)

    def _take(self, entry: ScoredPlan, must: bool) -> ScoredPlan | None:
        """Gives it back if it passes the scenario's own audit, and keeps it if it is the best."""
        if not self._passes(entry, self.scenario.power_flow, must):
            return None
        if any(span.islands is None for span in entry.schedule.spans):
            entry = replace(entry, schedule=_with_islands(self.scenario, entry.schedule))
        entry = _labelled(entry, "passed") if self.in_ac else entry
        if self.in_ac and _beats(entry, self.checked):
            self.checked = entry
        elif not self.in_ac and _beats(entry, self.lossless):
            self.lossless = entry
        return entry

    def _passes(self, entry: ScoredPlan, power_flow: Literal["ac", "linear"], must: bool) -> bool:
        violations = audit(self.scenario, entry.schedule, power_flow)
        if violations and must:
            log.warning("A plan failed the audit and was set aside: %s", violations[0])
        return not violations

    def _entry(self, spans: Sequence[SpanPlan], is_untidy: bool = False) -> ScoredPlan:
        scenario, groups = self.scenario, self.problem.equivalent.loads_of
        on = set(spans[self.problem.initial_state.now].served)
        dropping, shedding = (
            sum(
                penalty * fmean(load not in on for load in groups[bus])
                for bus, penalty in penalties.items()
            )
            for penalties in self._penalties
        )
        objective = objective_of(scenario, spans)
        return ScoredPlan(
            Schedule(
                spans=tuple(spans),
                dropped=_dropped(scenario, spans),
                repairs=scenario.repairs,
                objective=round(objective, 6),
            ),
            objective - dropping - shedding,
            switch_operations(scenario, spans) + load_switch_operations(scenario, spans),
            dropping,
            is_untidy,
        )


def as_it_stands(scenario: Scenario, start: Schedule) -> Schedule | None:
    """An earlier schedule with this scenario's figures, if it passes this scenario's audit."""
    if any(shape_violations(scenario, start)):
        return None
    plan = Schedule(
        spans=start.spans,
        repairs=start.repairs,
        dropped=_dropped(scenario, start.spans),
        objective=round(objective_of(scenario, start.spans), 6),
        ac_check="passed" if scenario.power_flow == "ac" else None,
    )
    return (
        None if audit(scenario, plan) else _with_islands(scenario.with_repairs(plan.repairs), plan)
    )


def _dropped(scenario: Scenario, spans: Sequence[SpanPlan]) -> tuple[str, ...]:
    now = len(scenario.done)
    lost = set(scenario.present.plan.served if now else ()).difference(spans[now].served)
    return tuple(bus.id for bus in scenario.feeder.loads if bus.id in lost)


def _labelled(entry: ScoredPlan, ac_check: str | None) -> ScoredPlan:
    return replace(entry, schedule=entry.schedule.model_copy(update={"ac_check": ac_check}))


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


def _beats(entry: ScoredPlan, other: ScoredPlan | None) -> bool:
    if other and other.is_untidy and not entry.is_untidy:
        return entry.rank[0] >= other.rank[0]
    return other is None or entry.rank > other.rank
