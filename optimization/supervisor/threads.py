"""The work of a solve's threads: one finishes plans, one proves, and the others improve."""

import logging
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from optimization.bounds.bounds import Bounds
from optimization.bounds.crews.prove import earliest_bound, prove_over_routes
from optimization.bounds.prove import first_bound, prove
from optimization.clock import Clock, Once
from optimization.dispatch.models import is_tiny
from optimization.dispatch.solution import Solution, no_fleet
from optimization.options import Engine, usable_cores
from optimization.search.improve import Improver
from optimization.search.opening import FirstPlan
from optimization.search.search import Search
from optimization.supervisor.keeper import Keeper
from optimization.supervisor.publisher import Publisher
from relight_common.errors import InputError
from schedules.schedule import Schedule

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.01
# If the first plan with the fleet takes over this share of the limit, one without comes first.
_FIRST_PLAN_SHARE, _FIRST_PLAN_SECONDS = 0.5, 2.0
# A plan is tidied in full once the search is so many times as old as when it was found.
_TIDIED_AFTER = 1.6


class Threads:
    """`searching` ends first, which leaves `finishing` time for the last plan."""

    def __init__(
        self,
        search: Search,
        bounds: Bounds,
        publisher: Publisher,
        searching: Clock,
        finishing: Clock,
    ) -> None:
        self.search, self.bounds, self.publisher = search, bounds, publisher
        self.searching, self.finishing = searching, finishing
        self.incumbents, self.limit = search.incumbents, searching.seconds
        self.fault: BaseException | None = None
        # The search's last solution has been through every stage, whether or not it passed.
        self.all_finished = False
        self.has_ended = threading.Event()
        self._opening = FirstPlan(search, self.limit)
        self._keeper = publisher.choice and Keeper(search, publisher, publisher.choice)
        self._searchers: list[threading.Event] = []
        # When each solution that has been finished is to be finished again, in full.
        self._due: dict[Solution, float] = {}
        self._last_offered: Solution | None = None

    @property
    def are_idle(self) -> bool:
        """None of those that search has anything left to do."""
        is_under_way = self.incumbents.first_plan_tried.is_set()
        return is_under_way and all(done.is_set() for done in self._searchers)

    def start(self, engine: Engine, gap: float, starts: Sequence[Schedule]) -> None:
        if engine == "paper":
            self._spawn(self._search_as_printed)
        else:
            self._spawn(lambda: self._improve(0))
            self._spawn(lambda: self._prove(gap))
            for number in range(2, self._count()):
                self._spawn(lambda number=number: self._improve(number))  # type: ignore[misc]
        self._spawn(lambda: self._publish(engine, starts), self.has_ended)

    def _count(self) -> int:
        """On counted time, threads take turns on one core, so more of them would gain nothing."""
        tuning, is_real = self.search.parameters, self.searching.time.is_real
        return tuning.threads or (min(usable_cores(), tuning.most_threads) if is_real else 2)

    def _improve(self, number: int) -> None:
        if number:
            self.searching.wait_for(self.incumbents.first_plan_tried)
            Improver(self.search, self.searching, number).run()
            return
        try:
            Improver(self.search, self.searching, number).lead(self._opening)
        finally:
            self._opening.has_annealed.set()

    def _prove(self, gap: float) -> None:
        search, bounds, clock = self.search, self.bounds, self.searching
        clock.wait_for(self.incumbents.first_plan_tried)
        # Building the bound's model would double the time to a better plan that is on its way.
        clock.within(clock.elapsed).wait_for(Once(self._has_caught_up))
        if clock.is_set():
            return
        improver, tuning = Improver(search, clock, 1), search.parameters.proof
        if not search.subproblems.repairs:
            first_bound(search.models, bounds, clock)
        if not is_tiny(search.problem):
            waiting = min(tuning.waits_share * self.limit, tuning.most_waiting_seconds)
            improver.run(waiting - clock.elapsed)
            improver.dive()
        if search.subproblems.repairs:
            prove_over_routes(improver, bounds, gap)
        else:
            prove(search, search.models, bounds, clock)
        if not bounds.exhausted:
            improver.run()

    def _has_caught_up(self) -> bool:
        best = self.incumbents.searched.found
        return best in (None, self._last_offered) and not self.incumbents.has_better_routes()

    def _search_as_printed(self) -> None:
        # Its model needs much more of Pyomo, which is slow to import.
        from optimization.paper.engine import search_as_printed

        search_as_printed(self.search, self.bounds, self.publisher.offer_spans, self.searching)

    def _publish(self, engine: Engine, starts: Sequence[Schedule]) -> None:
        keeper = self._keeper if engine == "fast" else None
        try:
            with self._noting_faults():
                self._publish_earlier(engine, starts)
            if engine == "fast":
                self._publish_first()
        finally:
            self.incumbents.first_plan_tried.set()
        while not self.finishing.is_set():
            is_last = self.searching.is_set()
            for best in (self.incumbents.strict, self.incumbents.searched):
                with self._noting_faults():
                    self._finish(best.found, is_last)
            self.all_finished = is_last and not self.finishing.is_set()
            if keeper:
                with self._noting_faults():
                    keeper.follow(self.incumbents.searched.found, self.finishing)
            if is_last:
                return
            self.finishing.time.sleep(_TICK_SECONDS)

    def _publish_earlier(self, engine: Engine, starts: Sequence[Schedule]) -> None:
        if repairs := self.search.subproblems.repairs:
            self.bounds.prove(earliest_bound(repairs))
        for start in starts:
            self.publisher.offer_start(start)
        if self._keeper:
            self._keeper.keep_routes(self.finishing, may_anneal=engine == "fast")

    def _publish_first(self) -> None:
        """One line of work. Only if it fails, or is slow, is there a plan by switching alone."""
        publisher, models, clock = self.publisher, self.search.models, self.finishing
        seconds = max(_FIRST_PLAN_SHARE * self.limit, _FIRST_PLAN_SECONDS)
        with self._noting_faults():
            self._finish(self._opening.first_solution(clock.within(seconds)), is_last=False)
        for untouched in (False, True):
            with self._noting_faults():
                if not publisher.passed and (found := no_fleet(models, clock, untouched)):
                    publisher.offer(found, clock)

    def _finish(self, found: Solution | None, is_last: bool) -> None:
        """With one LP at first, and in full if nothing has replaced it after a while."""
        if found is None:
            return
        clock = self.finishing
        if found not in self._due:
            self._due = {x: due for x, due in self._due.items() if self._is_current(x)}
            if is_tiny(found.models.problem) or (is_last and not found.model.is_large):
                self._due[found] = math.inf
                self._offer(found, clock, quickly=False)
                return
            self._due[found] = _TIDIED_AFTER * clock.elapsed + 1
            self._offer(found, clock, quickly=True)
        is_due = clock.elapsed > self._due[found] and not self.incumbents.has_better_routes()
        if is_due or (is_last and self._due[found] < math.inf):
            self._due[found] = math.inf
            # This plan is already out, so a better one does not wait for it.
            is_replaced = Once(lambda: not self._is_current(found))
            self._offer(found, clock.within(until=is_replaced), quickly=False)

    def _offer(self, found: Solution, clock: Clock, quickly: bool) -> None:
        publisher, began = self.publisher, self.finishing.elapsed
        publisher.offer(found, clock, quickly)
        self._last_offered = found
        if publisher.passed:
            self.incumbents.audited = publisher.passed.score
        name, now = "finishing" if quickly else "finishing in full", self.finishing.elapsed
        detail = f"from {found.value:,.1f}; the best is {self.incumbents.audited:,.1f}"
        self.search.statistics.note(name, now, now - began, 0, detail)
        if not quickly:
            publisher.weigh_losses(found, clock.within(self.limit / 20))
        # The search must end early enough for its last solution to be finished too.
        took = min(self.finishing.elapsed - began, self.limit / 4)
        self.searching.seconds = min(self.searching.seconds, self.limit - max(0.0, took - 0.3))

    def _is_current(self, found: Solution) -> bool:
        return found in (self.incumbents.strict.found, self.incumbents.searched.found)

    @contextmanager
    def _noting_faults(self) -> Iterator[None]:
        """What does not depend on the part that failed goes on."""
        try:
            yield
        except Exception as error:
            if not isinstance(error, InputError):
                log.exception("A fault in Relight cut part of the search short.")
            self.fault = self.fault or error

    def _spawn(self, work: Callable[[], None], done: threading.Event | None = None) -> None:
        if done is None:
            self._searchers.append(done := threading.Event())

        def guarded() -> None:
            try:
                with self._noting_faults():
                    work()
            finally:
                done.set()

        self.searching.time.spawn(guarded)
