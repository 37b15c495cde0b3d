"""Finishes and audits what an engine finds, and holds the best plan that passed."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from optimization.clock import Clock
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.models import Models
from optimization.dispatch.solution import Solution, without_losses
from optimization.finishing.finish import (
    clean,
    clean_quickly,
    lossless_spans,
    spans_in_ac,
    without_sites,
)
from optimization.finishing.islands import live_islands
from optimization.finishing.scoring import PlanScorer, ScoredPlan
from optimization.keeping.choice import Choice
from optimization.wiring.margins import Margins
from scenarios.model.decisions import Island, SpanPlan
from scenarios.scenario import Scenario
from schedules.audit import audit
from schedules.audit.rules import plainly_fails
from schedules.audit.violation import Violation
from schedules.objective import switch_operations
from schedules.replay.facts import lossless_flows
from schedules.schedule import Schedule

log = logging.getLogger(__name__)

_MOST_AUDITS = 3


class Publisher:
    """Used by one thread, and read by any. `models` are those of the first crew routes."""

    def __init__(self, scenario: Scenario, models: Models, choice: Choice | None) -> None:
        self.scenario, self.choice, self._score = scenario, choice, PlanScorer(models.problem)
        self.in_ac = scenario.power_flow == "ac"
        # The best that has passed the scenario's own audit, and before that the lossless one.
        self.passed: ScoredPlan | None = None
        self.pending: ScoredPlan | None = None
        # The most that a solution was worth before its AC check, and without any losses.
        self.unchecked_score = self.lossless_score = -float("inf")
        self.ac_failed = False

    @property
    def best(self) -> ScoredPlan | None:
        return self.passed or self.pending

    @property
    def chosen(self) -> ScoredPlan | None:
        """The best, unless one that keeps to the issued orders is good enough."""
        best = self.best
        return self.choice.among(best) if best and self.choice else best

    def offer(self, found: Solution, clock: Clock, quickly: bool = False) -> None:
        model, problem = found.model, found.model.problem
        scenario = found.models.problem.scenario
        plan = (clean_quickly if quickly else clean)(model, found.plan, clock)
        # About what Python takes to read the plan, replay it and audit it.
        size = len(scenario.feeder.buses) * len(problem.spans)
        clock.time.spend((0.03 + 2e-5 * size) * (2 if self.in_ac else 1))
        if clock.is_set():
            return
        planned = self._score(scenario, lossless_spans(model, plan), not quickly)
        if not planned.beats(self.passed):
            return
        self.unchecked_score = max(self.unchecked_score, planned.score)
        if not self.in_ac and problem.equivalent.is_plain:
            self._take(scenario, planned, must=True)
            return
        is_lossless = problem.equivalent.is_plain and not model.network.margins.loss_share
        if is_lossless and not self.passed and not audit(scenario, planned.schedule, "linear"):
            self.pending = _labelled(planned, "pending")
        self.ac_failed = not (self._check(scenario, model, plan, clock, quickly) or clock.is_set())

    def _check(
        self, scenario: Scenario, model: Model, plan: Candidate, clock: Clock, quickly: bool
    ) -> ScoredPlan | None:
        """In AC and then by the audit. If that finds fault, the islands concerned are given up."""
        for _ in range(_MOST_AUDITS):
            if (spans := spans_in_ac(model, plan, clock, quickly)) is None:
                return None
            scored = self._score(scenario, spans, not quickly)
            if not (violations := audit(scenario, scored.schedule)):
                return self._keep(scenario, scored)
            log.warning("A plan failed the audit and was set aside: %s", violations[0])
            if not (rest := without_sites(model, plan, _suspects(model, plan, violations), clock)):
                break
            model, plan = rest
        return None

    def offer_spans(self, scenario: Scenario, spans: Sequence[SpanPlan]) -> None:
        """A plan that needs no finishing."""
        self._take(scenario, self._score(scenario, spans), must=True)

    def offer_start(self, start: Schedule) -> ScoredPlan | None:
        """An earlier schedule stands as it is, if it is valid for this scenario."""
        scenario = self.scenario
        if plainly_fails(scenario, start):
            return None
        plan = self._score(scenario.with_repairs(start.repairs), start.spans)
        return self._take(scenario, plan, must=False)

    def offer_in_full(self, found: Solution, clock: Clock) -> ScoredPlan | None:
        """Gives it back if it passes, even if it is not the best."""
        plan, scenario = clean(found.model, found.plan, clock), found.models.problem.scenario
        return self._check(scenario, found.model, plan, clock, quickly=False)

    def weigh_losses(self, found: Solution, clock: Clock) -> None:
        """Finds what these routes would be worth without them."""
        if self.in_ac:
            plan = without_losses(found, found.model.with_margins(Margins()), clock)
            worth = max(found.value, plan.value) if plan else found.value
            self.lossless_score = max(self.lossless_score, worth - _left_out(found, self.passed))

    def _take(self, scenario: Scenario, plan: ScoredPlan, must: bool) -> ScoredPlan | None:
        """Gives it back if it passes the scenario's own audit, and keeps it if it is the best."""
        if violations := audit(scenario, plan.schedule):
            if must:
                log.warning("A plan failed the audit and was set aside: %s", violations[0])
            return None
        return self._keep(scenario, plan)

    def _keep(self, scenario: Scenario, plan: ScoredPlan) -> ScoredPlan:
        if any(span.islands is None for span in plan.schedule.spans):
            settled = scenario.with_repairs(plan.schedule.repairs)
            plan = replace(plan, schedule=_with_islands(settled, plan.schedule))
        plan = _labelled(plan, "passed" if self.in_ac else None)
        if plan.beats(self.passed):
            self.passed = plan
        return plan


def _suspects(model: Model, plan: Candidate, violations: list[Violation]) -> set[tuple[str, int]]:
    """The sites of the islands whose source a violation names, or else of all in its span."""
    islands, found = [x for x in live_islands(model, plan) if x.leader], set[tuple[str, int]]()
    for violation in violations:
        live = [each for each in islands if each.area_span[1] == violation.span]
        named = [each for each in live if each.leader and each.leader.name in violation.message]
        found.update(stay for each in named or live for stay in each.stays)
    return found


def _left_out(found: Solution, plan: ScoredPlan | None) -> float:
    """The cost of switching, which most solutions leave out of their value."""
    scenario = found.models.problem.scenario
    is_left_out = plan and found.plan.closed is None and scenario.switch_cost
    return (
        scenario.switch_cost * switch_operations(scenario, plan.schedule.spans)
        if plan and is_left_out
        else 0.0
    )


def _labelled(plan: ScoredPlan, ac_check: str | None) -> ScoredPlan:
    return replace(plan, schedule=plan.schedule.model_copy(update={"ac_check": ac_check}))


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
