"""One solve, as the caller's thread sees it: it shows each better plan, and decides when to end."""

import logging
import math
from collections.abc import Callable, Sequence

from optimization.bounds.bounds import PROVEN, Bounds, what_the_model_proves
from optimization.clock import Clock
from optimization.feasibility import NoPlanError, band_broken_on_a_normal_day, infeasible
from optimization.finishing.scoring import ScoredPlan
from optimization.formulation.objective import settled_worth
from optimization.keeping.choice import choice_for
from optimization.options import Engine, Signal
from optimization.parameters import Parameters
from optimization.search.search import Search
from optimization.search.subproblems import Subproblems
from optimization.supervisor.notes import FAULT, with_notes
from optimization.supervisor.publisher import Publisher
from optimization.supervisor.threads import Threads
from relight_common.errors import InputError
from scenarios.scenario import Scenario
from schedules.schedule import Ending, Progress, Schedule, Status, relative_gap

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.02
# A better bound alone is reported no more often than this.
_BOUND_REPORT_SECONDS = 1.0
# The share by which a plan may seem to beat its bound, through the solver's tolerances alone.
_ROUNDING = 1e-6
_STATUS: dict[Ending, Status] = {"proof": "optimal", "gap": "gap_met", "time": "time_limit"}


class Supervisor:
    def __init__(
        self,
        scenario: Scenario,
        limit: Clock,
        gap: float,
        parameters: Parameters,
        starts: Sequence[Schedule] = (),
        issued: Schedule | None = None,
    ) -> None:
        def with_newcomers(plan: Schedule) -> Schedule:
            return plan.model_copy(update={"spans": scenario.with_newcomers(plan.spans)})

        self.scenario, self.limit, self.gap, self.tuning = scenario, limit, gap, parameters.ending
        self.starts, issued = [*map(with_newcomers, starts)], issued and with_newcomers(issued)
        # What is reported is always the wall's time.
        self._wall = limit if limit.time.is_real else Clock(math.inf)
        self.searching, self.finishing = (
            Clock(limit.seconds + grace, limit.started, limit.time)
            for grace in (0, self.tuning.grace_seconds)
        )
        self.search = Search(Subproblems(scenario, parameters), self.starts, issued)
        self.bounds = Bounds(what_the_model_proves(self.search.problem))
        choice = choice_for(scenario, issued, parameters.keeping)
        self.publisher = Publisher(scenario, self.search.models, choice)
        self.threads = Threads(
            self.search, self.bounds, self.publisher, self.searching, self.finishing
        )
        self.progress: list[Progress] = []
        self._ending: Ending = "time"
        self._bound_is_broken = False
        # When the search last got anywhere, with the score and the bound then.
        self._advanced = 0.0, -math.inf, math.inf

    def solve(
        self, engine: Engine, on_plan: Callable[[Schedule], None] | None, stop: Signal | None
    ) -> Schedule:
        self.threads.start(engine, self.gap, self.starts)
        try:
            self._watch(on_plan, stop, may_stall=engine == "fast" and self.gap > 0)
        finally:
            self.searching.halt()
            self.finishing.halt()
            self.limit.time.end()
        self.search.statistics.summarise()
        if (plan := self.publisher.chosen) is None:
            raise self._why_no_plan()
        ending = self._ended_by(plan)
        schedule = self._schedule(plan, _STATUS.get(ending, "stopped"))
        schedule = schedule.model_copy(update={"ended_by": ending})
        return with_notes(
            schedule, self.publisher, self.threads.all_finished, bool(self.threads.fault)
        )

    def _watch(
        self, on_plan: Callable[[Schedule], None] | None, stop: Signal | None, may_stall: bool
    ) -> None:
        shown, has_ended = None, self.threads.has_ended
        while not (has_ended.is_set() or self.finishing.is_set()):
            self.finishing.within(_TICK_SECONDS).wait_for(has_ended)
            if stop and stop.is_set() and self._ending != "user":
                self._end("user")
                grace = self.finishing.elapsed + self.tuning.grace_seconds
                self.finishing.seconds = min(self.finishing.seconds, grace)
            if not self.searching.is_set() and (
                self._is_done() or (may_stall and self._has_stalled())
            ):
                self._end("stall")
            plan = self.publisher.chosen
            if plan and (plan is not shown or self._has_better_bound(plan)):
                shown, schedule = plan, self._schedule(plan, "planning")
                if on_plan:
                    on_plan(schedule)

    def _end(self, ending: Ending) -> None:
        self._ending = ending
        self.searching.halt()

    def _is_done(self) -> bool:
        """The gap is met, or all that is left of it is what no search can win back."""
        bounds, plan = self.bounds, self.publisher.passed
        if bounds.exhausted or self.threads.are_idle:
            return True
        if plan is None or (bound := self._bound(plan)) is None:
            return False
        if self.gap and self.search.incumbents.has_better_routes():
            return False
        enough = max(self.gap * abs(plan.objective), PROVEN)
        left = bounds.in_model - max(plan.score, self.publisher.lossless_score)
        is_searched_out = bounds.proof_tried and left <= self.tuning.searched_out * enough
        return bound - plan.objective <= enough or (self.gap > 0 and is_searched_out)

    def _has_stalled(self) -> bool:
        (since, score, bound), now = self._advanced, self.searching.elapsed
        if (plan := self.publisher.passed) is None:
            return False
        size, tuning = abs(plan.objective), self.tuning
        has_gained = plan.score > score + tuning.least_gain * size
        if has_gained or self.bounds.proven < bound - tuning.least_tightening * size:
            self._advanced = since, _, _ = now, plan.score, self.bounds.proven
        return now - since > max(tuning.stall_share * self.limit.seconds, tuning.stall_seconds)

    def _has_better_bound(self, plan: ScoredPlan) -> bool:
        last = self.progress[-1]
        due = last.bound is None or self._wall.elapsed > last.seconds + _BOUND_REPORT_SECONDS
        return due and self._bound(plan) != last.bound

    def _bound(self, plan: ScoredPlan) -> float | None:
        """The proven one, as a bound on the objective of plans that drop no more than this."""
        bound, problem = self.bounds.proven, self.search.problem
        if bound < math.inf and not self.search.subproblems.repairs:
            bound = min(bound + plan.dropping, settled_worth(problem) + problem.total_worth)
        if bound < plan.objective - _ROUNDING * max(abs(plan.objective), 1e4):
            if not self._bound_is_broken:
                message = "A fault in Relight: a plan worth %.2f beats its bound of %.2f."
                log.error(message, plan.objective, bound)
            self._bound_is_broken = True
        is_known = bound < math.inf and not self._bound_is_broken
        return max(round(bound, 6), plan.objective) if is_known else None

    def _schedule(self, plan: ScoredPlan, status: Status) -> Schedule:
        seconds, bound = round(self._wall.elapsed, 3), self._bound(plan)
        self.progress.append(Progress(seconds=seconds, objective=plan.objective, bound=bound))
        known = {"bound": bound, "seconds": seconds, "progress": tuple(self.progress)}
        if bound is not None and plan is self.publisher.passed:
            lost = min(self.publisher.lossless_score - plan.score, bound - plan.objective)
            known["losses_cost"] = round(lost, 3) if lost > PROVEN else None
        return plan.schedule.model_copy(update={"status": status, **known})

    def _ended_by(self, plan: ScoredPlan) -> Ending:
        bound, best = self._bound(plan), self.publisher.passed
        if bound is not None and best:
            if bound - plan.objective <= PROVEN:
                return "proof"
            if relative_gap(plan.objective, bound) <= self.gap:
                return "gap"
        if self.threads.fault:
            return "fault"
        return "time" if self._ending == "stall" and not self.threads.all_finished else self._ending

    def _why_no_plan(self) -> Exception:
        scenario, publisher = self.search.problem.scenario, self.publisher
        if isinstance(fault := self.threads.fault, InputError):
            return fault
        if fault:
            return NoPlanError(f"{FAULT} It found no plan.")
        if self.bounds.exhausted and publisher.unchecked_score == -math.inf:
            return infeasible(scenario)
        if broken := band_broken_on_a_normal_day(scenario):
            return broken
        if publisher.ac_failed or self._ending == "stall":
            return NoPlanError(
                'No plan was found that holds in AC. "relight inspect" shows what the healthy '
                "feeder does."
            )
        limit = f" of {self.limit.seconds:g} s" if self.limit.time.is_real else ""
        why = "was stopped" if self._ending == "user" else f"reached its limit{limit}"
        return NoPlanError(f"The search {why} before it found a plan. Give it more time.")
