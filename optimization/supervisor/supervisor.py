"""One solve: an engine's threads, the publisher's thread, and the caller's, which only watches."""

import logging
import math
import threading
from collections.abc import Callable, Sequence

from optimization.bounds.certify import what_the_model_proves
from optimization.clock import Clock
from optimization.dispatch.model import Candidate
from optimization.dispatch.models import Models
from optimization.feasibility import NoPlanError, band_broken_on_a_normal_day, infeasible
from optimization.finishing.fewest import is_worth_minimising
from optimization.options import Engine, Signal
from optimization.parameters import Parameters
from optimization.problem.instance import Instance
from optimization.search import engine as fast_engine
from optimization.search.incumbents import Best, Incumbents
from optimization.supervisor.notes import leaves_fleet_idle, noted, with_notes
from optimization.supervisor.publisher import Publisher, ScoredPlan
from scenarios.scenario import Scenario
from schedules.schedule import Progress, Schedule, Status, relative_gap

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.02
# A better bound alone is reported no more often than this.
_BOUND_REPORT_SECONDS = 1.0
# Unless less is left than this many times what it has had: its successor might then not end.
_ROOM_TO_START_OVER = 3
# A hasty plan is tidied once the search is so many times as old as when it was found.
_HASTE_LASTS = 3
_PROVEN = 0.01


class Supervisor:
    def __init__(
        self,
        scenario: Scenario,
        limit: Clock,
        gap: float,
        issued: Schedule | None,
        parameters: Parameters,
    ) -> None:
        self.limit, self.time, self.gap = limit.seconds, limit.time, gap
        self.issued, self.tuning = issued, parameters
        # What is reported is always the wall's time.
        self._wall = limit if self.time.is_real else Clock(math.inf)
        self.search_clock, self.clock, self._polishing = (
            Clock(seconds, limit.started, self.time)
            for seconds in (
                self.limit + parameters.first_routes_grace_seconds,
                self.limit + parameters.grace_seconds,
                0,
            )
        )
        self.problem = Instance.of(scenario, parameters)
        self.models = Models(self.problem)
        self.incumbents = Incumbents(parameters, proves=what_the_model_proves(self.problem))
        self.publisher = Publisher(self.problem)
        self.progress: list[Progress] = []
        self._failure: BaseException | None = None
        self._stopped = self._has_earlier_plan = False
        # The search's last plan has been through every stage, whether or not it passed.
        self._all_finished = False
        # When each plan that has been finished is to be finished again, in full.
        self._due: dict[Candidate, float] = {}
        self._in_hand: tuple[Best, Candidate, Clock] | None = None

    def solve(
        self,
        engine: Engine,
        starts: Sequence[Schedule],
        on_plan: Callable[[Schedule], None] | None,
        stop: Signal | None,
    ) -> Schedule:
        incumbents, clock = self.incumbents, self.search_clock
        starts = [*starts, *filter(None, [self.issued])]
        self._has_earlier_plan = bool(starts or self.problem.scenario.done)
        published = self._spawn(lambda: self._publish(engine, starts))
        if engine == "paper":
            # Its model needs much more of Pyomo, which is slow to import.
            from optimization.paper import engine as paper_engine

            self._spawn(lambda: paper_engine.search(self.models, incumbents, self.publisher, clock))
        else:
            self._spawn(
                lambda: fast_engine.search(self.models, starts, incumbents, clock, self._spawn)
            )
        try:
            self._watch(published, on_plan, stop)
        finally:
            for each in (self.search_clock, self._polishing, self.clock):
                each.halt()
            self.time.end()
        incumbents.statistics.summarise()
        return self._result()

    def _watch(
        self,
        published: Signal,
        on_plan: Callable[[Schedule], None] | None,
        stop: Signal | None,
    ) -> None:
        shown: ScoredPlan | None = None
        while not (published.is_set() or self.clock.is_set()):
            self.clock.within(_TICK_SECONDS).wait_for(published)
            if self._failure and not self.publisher.best:
                raise self._failure
            if stop and stop.is_set() and not self._stopped:
                self._stopped = True
                self.search_clock.halt()
                self._polishing.halt()
                self.clock.seconds = min(
                    self.clock.seconds, self.clock.elapsed + self.tuning.grace_seconds
                )
            if self._gap_is_met() or self._has_nothing_to_gain():
                self.search_clock.halt()
            self._drop_if_overtaken()
            best = self.publisher.chosen
            if (
                best
                and not self._is_stopgap(best)
                and (best is not shown or self._has_better_bound(best))
            ):
                shown, schedule = best, self._schedule(best, "planning")
                if on_plan:
                    on_plan(schedule)

    def _publish(self, engine: Engine, starts: Sequence[Schedule]) -> None:
        if engine == "fast":
            self._publish_first(starts)
        polish, tuning = is_worth_minimising(self.problem), self.tuning
        spare = tuning.polish_seconds if polish and self.limit >= tuning.polish_from_limit else 0.0
        while not self.clock.is_set():
            last_round, began = self.search_clock.is_set(), self.clock.elapsed
            for best in (self.incumbents.strict, self.incumbents.exact):
                if self._finish(best, last_round):
                    # The search must end early enough for its last plan to be finished too.
                    took = min(self.clock.elapsed - began, self.limit / 4)
                    self.search_clock.seconds = self.limit - spare - max(0.0, took - 0.2)
            self._finish_standing(last_round)
            if last_round:
                self._all_finished = not self.clock.is_set()
                break
            self.time.sleep(_TICK_SECONDS)
        left = self.limit - self.clock.elapsed
        if polish and left > tuning.polish_seconds / 2 and not self._stopped:
            self._polishing.seconds = self._polishing.elapsed + min(
                tuning.polish_seconds, 0.7 * left
            )
            self.publisher.minimise_switching(self._polishing, self.clock)

    def _publish_first(self, starts: Sequence[Schedule]) -> None:
        publisher, incumbents = self.publisher, self.incumbents
        for start in starts:
            publisher.offer_start(start)
        if self.issued:
            publisher.offer_issued(self.issued, self.models, self.clock)
        if not publisher.best:
            incumbents.first.offer(fast_engine.first_plan(self.models, self.clock))
        if incumbents.first.plan:
            publisher.offer(self.models.no_fleet, incumbents.first.plan, self.clock)
        incumbents.first_plan_sought.set()
        is_wanted = publisher.in_ac and not publisher.checked
        if is_wanted and (plan := fast_engine.untouched_plan(self.models, self.clock)):
            publisher.offer(self.models.no_fleet, plan, self.clock, in_any_case=True)

    def _finish(self, best: Best, last_round: bool) -> bool:
        """Says whether there was anything to finish."""
        plan, shown = best.plan, self.incumbents.first_routes_shown
        if plan is None or (not last_round and self.clock.elapsed < self._due.get(plan, 0)):
            return False
        if self._due.get(plan) == math.inf:
            return False
        # On a large model, tidying would keep the operator waiting for a much better plan.
        known, model = self.publisher.best, self.models.exact
        is_leap = not known or plan.value > known.score + self.tuning.overtaken * abs(known.score)
        quickly = model.is_large and is_leap and plan not in self._due
        quickly &= not last_round or self.clock.left < 2 * model.size_factor
        self._due[plan] = _HASTE_LASTS * self.clock.elapsed if quickly else math.inf
        finishing = self.clock.within()
        self._in_hand = None if last_round else (best, plan, finishing)
        self.publisher.offer(model, plan, finishing, quickly=quickly)
        shown.set()
        return True

    def _finish_standing(self, last_round: bool) -> None:
        """It is worth the time only where the plans with routes have failed, or are late."""
        plan, known = self.incumbents.standing.plan, self.publisher.best
        if plan is None or plan in self._due:
            return
        model = self.models.exact
        is_late = last_round or self.clock.elapsed > self.limit / 3
        is_due = is_late or self.incumbents.first_routes_shown.is_set()
        if is_due and (not known or plan.value > known.score + model.negligible):
            self._due[plan] = math.inf
            self.publisher.offer(model, plan, self.clock, in_any_case=True)

    def _is_stopgap(self, entry: ScoredPlan) -> bool:
        """After an edit, a plan with switching alone would seem to order every unit off."""
        is_early = self._has_earlier_plan and not self.incumbents.first_routes_shown.is_set()
        return is_early and leaves_fleet_idle(self.problem.scenario, entry.schedule)

    def _drop_if_overtaken(self) -> None:
        """Finishing a plan keeps the next one waiting."""
        if (in_hand := self._in_hand) and not self.search_clock.is_set():
            best, plan, finishing = in_hand
            has_room = self.clock.left > _ROOM_TO_START_OVER * finishing.elapsed
            if has_room and best.value > plan.value + self.tuning.overtaken * abs(plan.value):
                finishing.halt()

    def _gap_is_met(self) -> bool:
        entry = self.publisher.checked if self.publisher.in_ac else self.publisher.lossless
        if entry is None or self.incumbents.proven == math.inf:
            return False
        objective = entry.schedule.objective or 0.0
        return self.incumbents.proven + entry.dropping - objective <= max(
            self.gap * abs(objective), _PROVEN
        )

    def _has_nothing_to_gain(self) -> bool:
        """No search can win back the losses, or what the model's bound does not prove."""
        incumbents, planned = self.incumbents, self.publisher.planned
        if incumbents.exhausted or not (planned and incumbents.proof_tried and self.publisher.best):
            return incumbents.exhausted
        objective = planned.schedule.objective or 0.0
        return incumbents.bound - planned.score <= max(
            self.tuning.searched_out * self.gap * abs(objective), _PROVEN
        )

    @property
    def _searched_out(self) -> bool:
        return (
            self._all_finished
            and not self._stopped
            and (self._has_nothing_to_gain() or self._gap_is_met())
        )

    def _has_better_bound(self, best: ScoredPlan) -> bool:
        last = self.progress[-1]
        due = last.bound is None or self._wall.elapsed > last.seconds + _BOUND_REPORT_SECONDS
        return due and self._bound(best) != last.bound

    def _bound(self, entry: ScoredPlan) -> float | None:
        bound = self.publisher.bound_for(entry, self.incumbents.proven)
        return None if bound is None else max(round(bound, 6), entry.schedule.objective or 0.0)

    def _schedule(self, entry: ScoredPlan, status: Status) -> Schedule:
        seconds, bound = round(self._wall.elapsed, 3), self._bound(entry)
        objective = entry.schedule.objective or 0.0
        self.progress.append(Progress(seconds=seconds, objective=objective, bound=bound))
        known = {"bound": bound, "seconds": seconds, "progress": tuple(self.progress)}
        return entry.schedule.model_copy(update={"status": status, **known})

    def _result(self) -> Schedule:
        best = self.publisher.chosen
        if self._failure and not best:
            raise self._failure
        if best is None and self.incumbents.exhausted and not self.publisher.planned:
            raise infeasible(self.problem.scenario)
        if best is None and (broken := band_broken_on_a_normal_day(self.problem.scenario)):
            raise broken
        if best is None and self.publisher.ac_failed:
            raise NoPlanError(
                'No plan was found that holds in AC. "relight inspect" shows what the healthy '
                "feeder does."
            )
        if best is None:
            why = (
                "was stopped"
                if self._stopped
                else f"reached its limit{f' of {self.limit:g} s' * self.time.is_real}"
            )
            raise NoPlanError(f"The search {why} before it found a plan. Give it more time.")
        schedule = self._schedule(best, self._status(best))
        schedule = with_notes(schedule, self.publisher, self._all_finished, self._searched_out)
        if self._failure:
            # The plan in hand has passed the audit, and is worth more than the error.
            log.error("Part of the search failed.", exc_info=self._failure)
            note = "Part of the search failed, so better plans may exist. The log has the details."
            schedule = noted(schedule, note)
        return schedule

    def _status(self, best: ScoredPlan) -> Status:
        bound, objective = self._bound(best), best.schedule.objective or 0.0
        if bound is not None and best.schedule.ac_check in (None, "passed"):
            if bound - objective <= _PROVEN:
                return "optimal"
            if relative_gap(objective, bound) <= self.gap:
                return "gap_met"
        return "stopped" if self._stopped or self._searched_out else "time_limit"

    def _spawn(self, work: Callable[[], None]) -> Signal:
        done = threading.Event()

        def guarded() -> None:
            try:
                work()
            except BaseException as error:
                self._failure = error
            finally:
                done.set()

        self.time.spawn(guarded)
        return done
