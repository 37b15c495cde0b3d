"""One thread's search for better plans."""

from collections.abc import Iterator
from functools import cached_property
from itertools import cycle

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.model import Candidate
from optimization.dispatch.models import Models, fits_every_switch, loosened
from optimization.search import neighbourhoods, rewire
from optimization.search.disaggregate import Disaggregator, pool
from optimization.search.dive import dive, rolling_dive
from optimization.search.incumbents import Incumbents
from optimization.search.stepper import Stepper
from optimization.search.surrogate import near_routes, thinned


class Improver:
    """Dives, climbs with loads that may be served in part, and then climbs with whole ones."""

    def __init__(self, models: Models, incumbents: Incumbents, clock: Clock, number: int) -> None:
        self.models, self.incumbents, self.clock = models, incumbents, clock
        self.disaggregator = Disaggregator(models, incumbents, clock)
        self.tuning, self.statistics = models.problem.parameters, incumbents.statistics
        self.random = np.random.default_rng([self.tuning.seed, number])
        # Two threads on the same plan must not both take the same first step.
        choices = neighbourhoods.CHOICES[number:] + neighbourhoods.CHOICES[:number]
        self.loose = Stepper(models, models.loose, choices, self.statistics)
        self.pooled = Stepper(models, models.pooled, choices, self.statistics)
        self._traded: Candidate | None = None
        self._exact_seconds = 0.0

    @cached_property
    def exact(self) -> Iterator[Stepper]:
        """By turns with divisible loads as a guide, and with whole ones."""
        model, choices = self.models.exact, neighbourhoods.CHOICES
        return cycle(
            [
                Stepper(self.models, model, choices, self.statistics, g)
                for g in (loosened(model), None)
            ]
        )

    def run(self, start: Candidate | None = None) -> None:
        """By turns, a fresh start and more work on the best plan, whichever thread found it."""
        while not self.clock.is_set():
            plan, start = start or self.begin(shaken=True), None
            if plan:
                self.climb_loose(plan, self.tuning.loose_patience)
            if (best := self.incumbents.pooled.plan) and (plan := self._loosened(best)):
                self.climb_loose(plan, self.tuning.patience)
            if best := self.incumbents.pooled.plan:
                self._climb(self.pooled, best, self.tuning.patience)

    def begin(self, *, quickly: bool = False, shaken: bool = False) -> Candidate | None:
        started, known = (
            self.clock.elapsed,
            max(self.incumbents.loose.value, self.incumbents.first.value, 0),
        )
        if plan := self._dive(quickly, shaken and "shaking" not in self.tuning.without):
            now, name = self.clock.elapsed, "shaken dive" if shaken else "dive"
            self.statistics.note(
                name, now, now - started, plan.value - known, f"to {plan.value:,.1f}"
            )
        if plan and not self.incumbents.is_outclassed(plan):
            self.disaggregator.offer(plan)
        return plan

    def climb_loose(self, plan: Candidate, patience: int) -> None:
        plan = self._climb(self.loose, plan, patience)
        model, best = self.models.pooled, self.incumbents.pooled
        if plan.value > best.value:
            best.offer(model.with_moves(plan.values, plan.wiring, self.clock, self.pooled.seconds))

    def _loosened(self, plan: Candidate) -> Candidate | None:
        """The plan with divisible loads, if it is worth about the same, and so a good guide."""
        loose = self.models.loose.with_moves(
            plan.values, plan.wiring, self.clock, self.loose.seconds
        )
        most = plan.value + self.tuning.smooth * self.models.problem.total_worth
        return loose if loose and loose.value < most else None

    def _dive(self, quickly: bool, shaken: bool) -> Candidate | None:
        model, best = self.models.loose, self.incumbents.exact.plan or self.incumbents.first.plan
        wiring = best.wiring if best else {}
        surrogate = self.models.surrogate
        if quickly or len(surrogate.moves) <= self.tuning.opening_only_moves:
            program = thinned(surrogate, surrogate.on_wiring(wiring), self.random, quickly)
            found = dive(surrogate, program, wiring, self.clock, self.random, shaken)
        else:
            found = rolling_dive(surrogate, wiring, self.clock, self.random)
        if found and surrogate is not model:
            program = near_routes(model, model.on_wiring(found.wiring), surrogate, found.values)
            found = dive(model, program, found.wiring, self.clock, self.random)
        found = found or Candidate(np.zeros(len(model.program.cost)), wiring, 0.0)
        return model.with_moves(found.values, found.wiring, self.clock, self.loose.seconds)

    def _climb(self, stepper: Stepper, plan: Candidate, patience: int) -> Candidate:
        """Step until so many steps in a row have gained nothing."""
        failures, small, known = 0, stepper.model.negligible, self.incumbents.pooled.plan
        while failures < patience and not self.clock.is_set():
            best = self.incumbents.pooled.plan
            if best and best.value > plan.value + small and stepper is self.pooled:
                plan, failures = best, 0
            elif best and best is not known and best.value > plan.value:
                break
            if stepper is self.pooled and failures and self._exact_is_due():
                self._refine()
                continue
            found = stepper.step(plan, self.random, self.clock) or plan
            failures = 0 if found.value > plan.value + small else failures + 1
            if failures == self.tuning.failures_before_disaggregating:
                self.disaggregator.offer(found)
            else:
                self.disaggregator.offer_if_due(found)
            plan = found
            if stepper is self.pooled:
                self.incumbents.pooled.offer(plan)
        return plan

    def _exact_is_due(self) -> bool:
        """The exact model gets more time while it lags behind the pooled one."""
        if self.incumbents.exact.plan is None or "exact steps" in self.tuning.without:
            return False
        lag = (
            self.incumbents.pooled.value - self.incumbents.exact.value
        ) / self.models.problem.total_worth
        return self._exact_seconds < (0.1 if lag < 1e-3 else 0.3) * self.clock.elapsed

    def _refine(self) -> None:
        started, models, plan = self.clock.elapsed, self.models, self.incumbents.exact.plan
        assert plan is not None
        costly = models.problem.scenario.switch_cost and fits_every_switch(models.problem)
        if costly and plan is not self._traded:
            self._traded, seconds = plan, 4 * models.exact.size_factor
            self.incumbents.strict.offer(rewire.trade_switching(models, plan, self.clock, seconds))
        elif self.incumbents.exact.offer(
            found := next(self.exact).step(plan, self.random, self.clock)
        ):
            assert found is not None
            self.incumbents.pooled.offer(pool(models.exact, found, models.pooled, self.clock))
        self._exact_seconds += self.clock.elapsed - started
