"""Routes that differ from the issued ones only for the vehicles and crews that gain enough."""

from collections.abc import Iterator

from optimization.annealing.runs import Proposal
from optimization.clock import Clock
from optimization.dispatch.itineraries import itineraries_in
from optimization.problem.groups import Itineraries, Leg
from optimization.search.search import Search
from scenarios.crews.workload import Routes
from schedules.schedule import Schedule

_MOST_ROUNDS = 3


class Rerouting:
    """It goes by the annealer's scores, so the exact model has the last word."""

    def __init__(self, search: Search, issued: Schedule, worth: float) -> None:
        self.search, self.scenario, tuning = search, search.problem.scenario, search.parameters
        self.annealer, self.cooling = (
            search.annealer(tuning.most_threads + 1),
            tuning.annealing.refining,
        )
        self.seconds = min(tuning.keeping.runs * search.run_seconds, tuning.keeping.most_seconds)
        self.price, self.least = (
            worth * x for x in (tuning.keeping.worth_a_change, tuning.keeping.worth_another_time)
        )
        self.issued = itineraries_in(issued.spans)

    def put_off(self, clock: Clock) -> Itineraries:
        """The issued trips, each as soon as it can now be made."""
        annealer = self.annealer
        return annealer.trips_of(annealer.scored(self.search.first_crews, self.issued, clock))

    def trips_for(self, crews: Routes, clock: Clock) -> Itineraries:
        """Frees one vehicle, or one kind of them, at a time."""
        start = self.annealer.scored(crews, self.issued, clock)
        current = self._annealed(start, set(), clock)
        for _ in range(_MOST_ROUNDS):
            trials = [self._annealed(current, free, clock) for free in self._groups()]
            best = max(trials, key=lambda trial: self._gain(current, trial), default=current)
            if self._gain(current, best) <= 0:
                break
            current = best
        return self.annealer.trips_of(current)

    def trips_like(self, better: Itineraries, crews: Routes, clock: Clock) -> Itineraries:
        """Each vehicle in turn gets its issued trips back, unless that costs too much."""
        current = self.annealer.scored(crews, better, clock)
        for back in self._groups():
            trips = {
                name: [x for x in legs if x.vehicle not in back]
                + [x for x in self.issued[name] if x.vehicle in back]
                for name, legs in self.annealer.trips_of(current).items()
            }
            trial = self.annealer.scored(crews, trips, clock)
            if trial.score >= current.score - self.price * len(back):
                current = trial
        return self.annealer.trips_of(current)

    def crews_like(self, better: Routes, trips: Itineraries, clock: Clock) -> Routes:
        """Each crew in turn gets its issued jobs back, unless that costs too much."""
        issued, workload = self.search.first_crews, self.search.subproblems.workload
        current = self.annealer.scored(better, trips, clock)
        for crew in range(len(workload.crews)):
            moved = {job for job, by in (*issued, *current.crews) if by == crew}
            timed = [
                (end, job, by)
                for routes, is_back in ((issued, True), (current.crews, False))
                for ends in [workload.timed(routes)]
                for job, by in routes
                for end in [ends[job]]
                if (job in moved) == is_back
            ]
            trial = self.annealer.scored([(job, by) for _, job, by in sorted(timed)], trips, clock)
            if trial.score >= current.score - self.price:
                current = trial
        return [(job, crew) for job, crew in current.crews]

    def _groups(self) -> Iterator[set[str]]:
        scenario = self.scenario
        yield from ({each.id} for each in scenario.vehicles)
        kinds = (scenario.carriers, scenario.fuel_vehicles)
        yield from ({each.id for each in kind} for kind in kinds if len(kind) > 1)

    def _annealed(self, start: Proposal, free: set[str], clock: Clock) -> Proposal:
        return self.annealer.moving_only(free).annealed(start, self.seconds, self.cooling, clock)

    def _gain(self, current: Proposal, trial: Proposal) -> float:
        """Less the price of its changes. A vehicle that has new orders anyway costs little."""
        before, after = map(self.annealer.trips_of, (current, trial))
        cost = sum(
            self.price if self._ways(before, x.id) == self._ways(self.issued, x.id) else self.least
            for x in self.scenario.vehicles
            if self._ways(before, x.id) != self._ways(after, x.id)
        )
        return trial.score - current.score - max(cost, self.least)

    def _ways(self, trips: Itineraries, vehicle: str) -> list[tuple[str, Leg]]:
        """Its trips to come, and those of the modules that ride on it."""
        legs = ((name, x._replace(origin="")) for name, each in trips.items() for x in each)
        now = self.search.problem.spans.start
        return sorted((name, x) for name, x in legs if x.vehicle == vehicle and x.departs >= now)
