"""The way to the first solution. Two threads anneal, and one of them first builds the model."""

import threading

from optimization.annealing.annealer import Annealer
from optimization.annealing.runs import Proposal, better
from optimization.clock import Clock
from optimization.dispatch.earlier import wiring_of
from optimization.dispatch.itineraries import itineraries_in
from optimization.dispatch.solution import Solution
from optimization.search.search import Search


class FirstPlan:
    def __init__(self, search: Search, limit_seconds: float) -> None:
        self.search, self.tuning = search, search.parameters.annealing
        horizon = max(len(search.problem.spans) / self.tuning.most_first_spans, 1)
        self.seconds = min(
            self.tuning.first_runs * search.run_seconds,
            self.tuning.most_first_seconds * horizon,
            self.tuning.first_share * limit_seconds,
        )
        self.has_annealed = threading.Event()
        self._found: Proposal | None = None

    def anneal(self, annealer: Annealer, clock: Clock) -> Proposal:
        """The part of the thread that goes on to improve the plan."""
        search, began = self.search, clock.elapsed
        cooling = self.tuning.refining if search.earlier else self.tuning.exploring
        found = annealer.annealed(self._start(annealer, clock), self.seconds, cooling, clock)
        self._found, now = found, clock.elapsed
        self.has_annealed.set()
        search.statistics.note("opening", now, now - began, 0, f"scores {found.score:,.1f}")
        return found

    def first_solution(self, clock: Clock) -> Solution | None:
        """The routes of the plan before stay, unless others are clearly better."""
        search, tuning, began = self.search, self.tuning, clock.elapsed
        search.models.prepare()
        annealer = search.annealer(search.parameters.most_threads)
        start, meanwhile = self._start(annealer, clock), clock.within(until=self.has_annealed)
        seconds = max(self.seconds - (clock.elapsed - began), 0.0)
        own = annealer.annealed(start, seconds, tuning.refining, meanwhile)
        clock.wait_for(self.has_annealed)
        first, wiring = better(self._found, own), None
        if search.earlier:
            wiring = wiring_of(search.problem, search.earlier.spans)
            if first.score < start.score + tuning.worth_new_routes * search.problem.total_worth:
                first = start
        trips, loads_off = annealer.trips_of(first), annealer.loads_off(first, clock)
        search.offer(search.first_crews, trips, clock, wiring, loads_off, quickly=True)
        return search.incumbents.searched.found

    def _start(self, annealer: Annealer, clock: Clock) -> Proposal:
        earlier = self.search.earlier
        trips = itineraries_in(earlier.spans) if earlier else {}
        return annealer.scored(self.search.first_crews, trips, clock)
