"""One thread's rounds of annealing: where each starts, and which results are dispatched."""

import logging
import math

from optimization.annealing.runs import Proposal, better
from optimization.clock import Clock, Once
from optimization.dispatch.models import is_tiny
from optimization.dispatch.solution import Solution
from optimization.parameters import Cooling
from optimization.search.search import Search
from scenarios.crews.workload import Routes

log = logging.getLogger(__name__)

# A round takes this share of the time so far, within these limits.
_SHARE, _SHORTEST, _LONGEST = 0.2, 0.35, 3.0
# In times the shortest useful run: a round is never longer than the first, and from the second on
# it is stretched to a whole run from nothing.
_MOST_RUNS, _LEAST_RUN = 20, 0.4


class Rounds:
    def __init__(self, search: Search, clock: Clock, number: int) -> None:
        self.search, self.clock, self.incumbents = search, clock, search.incumbents
        self.annealer, self.tuning = search.annealer(number), search.parameters.annealing
        # Threads count from their own numbers, so that they do different things at any time.
        self.count = number
        # The best that this thread has found, in each view of stranded loads.
        self.records: dict[bool, Proposal] = {}
        # How far the strict view was from the best solution's value, when last compared.
        self.error = math.inf
        size = len(search.subproblems.listed) * len(search.problem.feeder.buses)
        self._moves_crews = size <= self.tuning.most_job_buses

    def anneal(self) -> None:
        annealer, clock = self.annealer, self.clock
        seconds = min(max(_SHARE * clock.elapsed, _SHORTEST), _LONGEST)
        seconds = min(seconds, clock.left / 2, _MOST_RUNS * self.search.run_seconds)
        self.count += 1
        if best := self.incumbents.searched.found:
            self._learn_from(best)
        start, seconds, cooling = self._next_run(seconds)
        part = clock.within(until=Once(self._has_routes_waiting))
        # The lenient view overcharges stranded loads, which would lead the crews astray.
        moves_crews = self._moves_crews and annealer.is_strict
        found = annealer.annealed(start, seconds, cooling, part, moves_crews)
        log.debug("%6.2f s  annealed from %.1f to %.1f", clock.elapsed, start.score, found.score)
        self.records[annealer.is_strict] = better(self.records.get(annealer.is_strict), found)
        waiting = self.incumbents.undispatched
        waiting[self] = better(waiting.get(self), found)
        if self.incumbents.first_plan_tried.is_set():
            self.propose()

    def propose(self) -> None:
        """Has the best routes since the last time dispatched, if they score near the record."""
        search, waiting = self.search, self.incumbents.undispatched
        if (found := waiting.get(self)) is None:
            return
        margin = self.tuning.worth_dispatching * search.problem.total_worth
        record = self.records[self.annealer.is_strict]
        try:
            if found.score > min(record.score, self.incumbents.searched.value) - margin:
                self._dispatch(search.crews_like(self.annealer, found, self.clock), found)
        finally:
            del waiting[self]

    def plan_the_list(self) -> None:
        annealer, clock, listed = self.annealer, self.clock, self.search.subproblems.listed
        start = annealer.scored(listed, annealer.trips_of(self.records[True]), clock)
        seconds = min(self.search.run_seconds, self.tuning.most_first_seconds)
        found = annealer.annealed(start, seconds, self.tuning.refining, clock)
        clock.wait_for(self.incumbents.first_plan_tried)
        self._dispatch(listed, found)

    @property
    def _is_the_crews_turn(self) -> bool:
        return self.annealer.can_route_crews and self.count % 4 == 1

    def _learn_from(self, best: Solution) -> None:
        """Its losses. Where the two views of it differ, either may mislead, so they take turns."""
        annealer, crews, scores = self.annealer, self.search.crews_of(best.models), []
        was_strict = annealer.is_strict
        annealer.allow_for(dict(best.models.loss_share))
        for view in (True, False):
            annealer.is_strict = view
            scores.append(annealer.scored(crews, best.trips, self.clock).score)
        self.error = abs(scores[0] - best.value)
        are_alike = max(scores) - min(scores) < best.model.negligible
        view = annealer.is_strict = are_alike or self._is_the_crews_turn or not was_strict
        if view in self.records:
            self.records[view] = annealer.rescored(self.records[view], self.clock)

    def _next_run(self, seconds: float) -> tuple[Proposal, float, Cooling]:
        """By turns from the best so far, from new crew routes, and from a fleet that stands."""
        annealer, clock, tuning = self.annealer, self.clock, self.tuning
        if self.incumbents.suggested:
            start = annealer.scored(*self.incumbents.suggested.pop(), clock)
            return start, seconds / 2, tuning.refining
        start, runs = self._best(), seconds / self.search.run_seconds
        if self._is_the_crews_turn:
            routing = min(tuning.seconds_per_job_pair * len(start.crews) ** 2, seconds)
            return annealer.with_crews_first(start, routing, clock), seconds, tuning.refining
        if runs > _LEAST_RUN and self.count % (3 if runs > tuning.first_runs else 2):
            return annealer.scored(start.crews, {}, clock), seconds / min(runs, 1), tuning.exploring
        return start, seconds, tuning.refining

    def _best(self) -> Proposal:
        """This thread's own, or the best that any has had dispatched, by turns if they differ."""
        best, search = self.incumbents.searched.found, self.search
        record = self.records.get(self.annealer.is_strict)
        if record and (best is None or (self.count % 4 > 1 and record.score > best.value)):
            return record
        crews = search.crews_of(best.models) if best else search.first_crews
        return self.annealer.scored(crews, best.trips if best else {}, self.clock)

    def _has_routes_waiting(self) -> bool:
        """Better ones, found while the first plan was being made."""
        incumbents = self.incumbents
        is_due = self in incumbents.undispatched and incumbents.first_plan_tried.is_set()
        return is_due and incumbents.has_better_routes()

    def _dispatch(self, crews: Routes, found: Proposal) -> None:
        trips, off = self.annealer.trips_of(found), self.annealer.loads_off(found, self.clock)
        self.search.offer(crews, trips, self.clock, None, off, not is_tiny(self.search.problem))
