"""A study from its first risk map to its last answer."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from optimization.clock import Clock
from optimization.preparation.finalists import judged
from optimization.preparation.findings import Check, Findings, Gain, Risk, StormLoss
from optimization.preparation.fleet_size import FleetSizes
from optimization.preparation.intervals import Figures, between_bounds
from optimization.preparation.sites import best_sites
from optimization.preparation.staging_search import StagingSearch
from optimization.preparation.stagings import Stagings
from optimization.preparation.tasks import Option, Runner, Starts, StormOutcome
from optimization.preparation.trials import Halted, Trials
from scenarios.storms import Storms
from schedules.objective import total_worth


class Watcher(Protocol):
    def show_progress(self, part: str, done: float) -> None:
        """`done` is a share of the whole study."""

    def show_findings(self, findings: Findings) -> None: ...


class Study:
    """Unless the clock cuts it short, its findings depend on neither the runner nor the machine."""

    def __init__(self, storms: Storms, weights: Figures, run: Runner, watcher: Watcher) -> None:
        self.trials, self._watcher = Trials(storms, weights, run, Clock(math.inf)), watcher
        self.scenario, self.tuning = storms.scenario, self.trials.tuning
        self.stagings, self.total = Stagings(self.scenario), total_worth(self.scenario)
        self.given = Option.of(self.stagings.given)
        self._found: dict[str, Any] = {"total_worth": self.total}
        self._shortlist: list[Starts] = [self.stagings.nearest_allowed()]
        self._may_stay = self._shortlist == [self.stagings.given]
        self._done = self._share = 0.0
        self._part = ""

    @property
    def findings(self) -> Findings:
        return Findings(**self._found)

    def run(self, clock: Clock) -> Findings | None:
        """None if it was stopped before any answer."""
        self._clock = clock
        self._found["unfinished"] = tuple(part for part, _, _ in self._parts())
        for part, share, work in self._parts():
            self._part, self._share = part, share
            share_of_rest = min(self._share / (1 - self._done), 1)
            self.trials.stop = self._own_time = clock.within(share_of_rest * clock.left)
            self._show(0)
            try:
                work()
            except Halted:
                if "risk" not in self._found:
                    return None
            else:
                self._found["unfinished"] = tuple(x for x in self._found["unfinished"] if x != part)
            self._done += self._share
        return self.findings

    def _parts(self) -> list[tuple[str, float, Callable[[], None]]]:
        """Each with its share of the time."""
        if self.trials.storms.are_drawn or len(self.trials.every) > self.tuning.most_planned:
            return [
                ("risk", 0.1, self._risk),
                ("staging", 0.42, self._search),
                ("the staging's gain", 0.08, self._score_staging),
                ("full plans", 0.15, self._plan_a_sample),
                ("fleet size", 0.17, self._size_fleet),
                ("sites", 0.08, self._try_sites),
            ]
        return [
            ("risk", 0.03, self._risk),
            ("staging", 0.3, self._search),
            ("the staging's gain", 0.02, self._score_staging),
            ("the best stagings", 0.35, self._judge),
            ("full plans", 0.2, self._plan_all),
            ("fleet size", 0.07, self._size_fleet),
            ("sites", 0.03, self._try_sites),
        ]

    def _show(self, done: float, until: float | None = None) -> None:
        """Within the part. The tasks that come next lead from `done` to `until`."""

        def show(share: float) -> None:
            part = done + share * ((1 if until is None else until) - done)
            self._watcher.show_progress(self._part, self._done + self._share * part)

        self.trials.on_progress = show
        show(0)

    def _sharpen(self, storms: Sequence[int], answer: Callable[[Sequence[int]], None]) -> None:
        """The first answer may take time from later parts."""
        self.trials.stop, done = self._clock, 0.0
        for some in self.trials.growing(storms):
            self._show(done, done := len(some) / len(storms))
            answer(some)
            self.trials.stop = self._own_time

    def _update(self, **found: Any) -> None:
        self._found |= found
        self._watcher.show_findings(self.findings)

    def _risk(self) -> None:
        trials, allowed = self.trials, Option.of(self._shortlist[0])

        def answer(storms: Sequence[int]) -> None:
            options = [trials.no_fleet, self.given, allowed]
            bare, own, waiting = trials.outcomes(options, storms, "risk")

            def mean(outcomes: list[StormOutcome], figure: str) -> Any:
                values = np.array([getattr(each, figure) for each in outcomes], float)
                return trials.mean(values.T, storms).round(4).tolist()

            figures = mean(bare, "goes_dark"), mean(bare, "hours_off"), mean(own, "hours_off")
            self._update(
                risk=[
                    Risk(
                        bus=load.id,
                        chance_dark=dark,
                        hours_off_without_fleet=without,
                        hours_off_with_fleet=hours,
                    )
                    for load, dark, without, hours in zip(
                        self.scenario.feeder.loads, *figures, strict=True
                    )
                ],
                storms=[
                    StormLoss(without_fleet=one.loss or 0, as_given=other.loss or 0)
                    for one, other in zip(bare, own, strict=True)
                ],
                staging=dict(allowed.starts),
                objective=self.total - mean(waiting, "loss"),
            )

        self._sharpen(trials.every, answer)

    def _darkening(self, storms: Sequence[int]) -> list[int]:
        known = self.findings.storms
        return [x for x in storms if x < len(known) and known[x].without_fleet > 1e-6 * self.total]

    def _search(self) -> None:
        search = StagingSearch(self.trials, self.stagings, self._darkening(self.trials.choosing))
        self._show(0, 0)
        try:
            for done in search.rounds():
                self._show(done, done)
        finally:
            self._shortlist = search.shortlist(self.total)

    def _score_staging(self) -> None:
        trials, best = self.trials, self._shortlist[0]

        def answer(storms: Sequence[int]) -> None:
            before, after = trials.losses([self.given, Option.of(best)], storms, "careful")
            gain = trials.gain(before, after, storms)
            stays = best == self.stagings.given or (self._may_stay and gain.mean.mean <= 0)
            self._update(
                staging=self.stagings.given if stays else best,
                objective=self.total - float(trials.mean(before if stays else after, storms)),
                staging_gain=None if stays else gain,
                scored_on=len(storms),
            )

        self._sharpen(trials.scoring, answer)

    def _judge(self) -> None:
        self._show(0.5, 0.5)
        for best in judged(self.trials, self.stagings, self._shortlist):
            self._shortlist = [best]

    def _plan_a_sample(self) -> None:
        storms = self._darkening(self.trials.scoring)[: self.tuning.sample]
        options = [Option.of(self.findings.staging), self.given]
        for count in range(1, len(storms) + 1):
            self._show((count - 1) / len(storms), count / len(storms))
            self._check(options, storms[:count])

    def _plan_all(self) -> None:
        """The main answer, so it may take time from later parts."""
        trials, best = self.trials, Option.of(self._shortlist[0])
        trials.stop = self._clock
        given, own = map(self._worth, trials.outcomes([self.given, best], trials.every, "plan"))
        if given and own:
            if self._may_stay and given[0] >= own[0]:
                best, own = self.given, given
            gain = None if best == self.given else Gain(mean=between_bounds(given, own))
            self._found |= {"staging": dict(best.starts), "objective": own[0], "is_planned": True}
            self._found |= {"staging_gain": gain, "scored_on": len(trials.every)}
        self._check([best, self.given], trials.every)

    def _worth(self, plans: list[StormOutcome]) -> tuple[float, float] | None:
        """The mean objective and the mean bound, if every storm has a plan."""
        if any(plan.loss is None for plan in plans):
            return None
        losses = np.array([(plan.loss, plan.least_loss or 0) for plan in plans], float)
        worth, bound = (self.total - self.trials.mean(losses.T, self.trials.every)).tolist()
        return worth, max(bound, worth)

    def _check(self, options: list[Option], storms: Sequence[int]) -> None:
        trials, options = self.trials, list(dict.fromkeys(options))
        plans = trials.outcomes(options, storms, "plan")
        # A plan that has been made is not given up for want of a moment.
        trials.stop = self._clock
        checks = [
            Check(
                storm=storm, is_staged=x != self.given, estimated_loss=loss, planned_loss=plan.loss
            )
            for x, row, losses in zip(
                options, plans, trials.losses(options, storms, "careful"), strict=True
            )
            for storm, plan, loss in zip(storms, row, losses, strict=True)
        ]
        trials.stop = self._own_time
        self._update(checks=checks)
        trials.error = self.findings.typical_error

    def _size_fleet(self) -> None:
        sizes = FleetSizes(self.trials, self.findings.staging)
        self._sharpen(self.trials.scoring, lambda x: self._update(fleet_size=list(sizes.curve(x))))
        if costs := self.trials.storms.forecast.costs:
            self._show(1, 1)
            self._update(best_fleet=sizes.best_paying(costs))

    def _try_sites(self) -> None:
        self._show(0.5, 0.5)
        self._update(sites=best_sites(self.trials, self.findings.staging, self.findings.risk))
