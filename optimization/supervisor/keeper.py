"""Offers the publisher plans that keep to the issued one."""

from contextlib import suppress
from functools import cached_property

from optimization.clock import Clock
from optimization.dispatch.earlier import keeps_routes
from optimization.dispatch.itineraries import itineraries_in
from optimization.dispatch.solution import Solution
from optimization.feasibility import NoPlanError
from optimization.keeping.choice import Choice
from optimization.keeping.loads import keeping_loads
from optimization.keeping.routes import Rerouting
from optimization.problem.groups import Itineraries
from optimization.search.search import Search
from optimization.supervisor.publisher import Publisher
from scenarios.crews.workload import Routes
from scenarios.model.crews import Repair

# A solution is followed if it beats the last one by this share of the worth.
_NEWS = 0.003


class Keeper:
    """It works in the publisher's thread."""

    def __init__(self, search: Search, publisher: Publisher, choice: Choice) -> None:
        self.search, self.publisher, self.choice = search, publisher, choice
        self.issued = choice.issued
        self._followed: Solution | None = None

    def keep_routes(self, clock: Clock, may_anneal: bool) -> None:
        """The plan as it is, if it still holds, and then its routes with the least other change."""
        if taken := self.publisher.offer_start(self.issued):
            self.choice.add(taken)
        search, trips = self.search, itineraries_in(self.issued.spans)
        if keeps_routes(search.models.for_trips(trips), self.issued.spans):
            self._offer(search.first_crews, trips, clock)
        elif may_anneal:
            self._offer(search.first_crews, self._rerouting.put_off(clock), clock)

    def follow(self, best: Solution | None, clock: Clock) -> None:
        """Where the search has found a plan worth some changes, fewer may gain nearly as much."""
        if best is None or best is (last := self._followed) or not self._is_outdone():
            return
        if self._is_kept() and last and best.value < last.value + _NEWS * self.choice.worth:
            return
        self._followed = best
        crews, rerouting = self.search.crews_of(best.models), self._rerouting
        fewer = rerouting.crews_like(crews, best.trips, clock)
        self._offer(fewer, rerouting.trips_like(best.trips, fewer, clock), clock)
        for routes in (fewer, crews):
            if not self._is_kept():
                self._offer(routes, best.trips, clock)
        for routes in (self.search.first_crews, fewer):
            if self.search.incumbents.is_new(("rerouted", self._repairs(routes)), {}):
                self._offer(routes, rerouting.trips_for(routes, clock), clock)

    def _is_kept(self) -> bool:
        """Whether the plan that is chosen was made to keep to the issued one."""
        return bool((chosen := self.publisher.chosen) and self.choice.has(chosen))

    def _is_outdone(self) -> bool:
        best, chosen = self.publisher.passed, self.publisher.chosen
        enough = self.search.parameters.keeping.worth_a_change * self.choice.worth
        return bool(best and chosen and (best.score > chosen.score + enough or not self._is_kept()))

    def _repairs(self, crews: Routes) -> frozenset[Repair]:
        return frozenset(self.search.subproblems.workload.repairs(crews))

    @cached_property
    def _rerouting(self) -> Rerouting:
        return Rerouting(self.search, self.issued, self.choice.worth)

    def _offer(self, crews: Routes, trips: Itineraries, clock: Clock) -> None:
        now, search = self.search.problem.spans.start, self.search
        ahead = {
            x: [leg._replace(origin="") for leg in legs if leg.departs >= now]
            for x, legs in trips.items()
        }
        way = "kept", self._repairs(crews)
        if clock.is_set() or not search.incumbents.is_new(way, ahead):
            return
        began = clock.elapsed
        with suppress(NoPlanError):
            models = search.subproblems.of(crews)
            for found in keeping_loads(models, trips, self.issued.spans, self.choice.worth, clock):
                if taken := self.publisher.offer_in_full(found, clock):
                    self.choice.add(taken)
                took, began = clock.elapsed - began, clock.elapsed
                detail = f"to {taken.score:,.1f}" if taken else "failed"
                search.statistics.note("keeping", clock.elapsed, took, 0, detail)
