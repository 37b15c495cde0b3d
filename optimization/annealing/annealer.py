"""Runs the kernel on a scenario, and translates between its states and routes."""

import math
from collections.abc import Container, Mapping
from copy import copy
from dataclasses import dataclass

import numpy as np

from optimization.annealing import tables
from optimization.annealing.compiling import kernel
from optimization.annealing.tables import BY_CARGO, State, Storm
from optimization.annealing.tabulate import scratch_for
from optimization.clock import Clock
from optimization.formulation.objective import settled_worth
from optimization.parameters import Cooling
from optimization.problem.groups import Itineraries, Leg
from optimization.problem.instance import Instance
from scenarios.crews.workload import Routes
from scenarios.model.kinds import kind_of

# The kernel counts its work, so that a run on counted time is the same on any machine.
# It looks up this often.
_SECONDS_PER_WORK, _SLICE_SECONDS = 5.5e-9, 0.03
# A slow or busy machine keeps to the time, as long as it does this part of the work.
_LEAST_WORK = 0.5


@dataclass(frozen=True, eq=False)
class Proposal:
    state: State
    # An estimate of what the exact model would make of it.
    score: float

    @property
    def crews(self) -> Routes:
        return self.state.jobs.tolist()


def better(known: Proposal | None, other: Proposal) -> Proposal:
    return known if known and known.score >= other.score else other


class Annealer:
    """For one thread. It leaves the interpreter free while it runs."""

    def __init__(self, problem: Instance, storm: Storm, random: np.random.Generator) -> None:
        self.problem, self.storm, self.random = problem, storm, random
        self.tuning, self._scratch = problem.parameters.annealing, scratch_for(storm)
        self._scratch.flows.lost[:] = self.tuning.lost_share * (problem.scenario.power_flow == "ac")
        # The view of stranded loads. Scores are comparable only within one.
        self.is_strict = True
        self._offset = settled_worth(problem) - storm.feeder.loads["keeping"].sum()
        self.can_drive = bool(storm.fleet.vehicles["choices"].any())
        self.can_route_crews = len(storm.crews.jobs) > 1 or storm.crews.able.sum() > 1
        demand, units = storm.feeder.demand, problem.scenario.power_units
        zones = len(self._scratch.repairs.reached)
        per_kw = demand["worth"].sum() / max(demand["kw"].sum(), 1e-9)
        zone_kw = demand["kw"].sum() / len(problem.spans) / zones
        unit_kw = min(np.mean([x.kva for x in units]), 2 * zone_kw * zones) if units else zone_kw
        # The unit of temperature: about what one unit earns in a span.
        self._span_worth = max(float(per_kw * unit_kw), 1e-6)

    def allow_for(self, loss_share: Mapping[tuple[str, int], complex]) -> None:
        """By site and span. Scores from before are no longer comparable."""
        sites, now = list(self.problem.scenario.site), self.problem.spans.start
        for (site, span), share in loss_share.items():
            if site in sites:
                self._scratch.flows.lost[span - now, sites.index(site)] = share.real
        self._scratch.keys[:] = 0

    def moving_only(self, vehicles: Container[str]) -> "Annealer":
        """For the same thread. The other vehicles keep their trips."""
        other, table = copy(self), self.storm.fleet.vehicles.copy()
        for number, vehicle in enumerate(self.problem.scenario.vehicles):
            table["choices"][number] *= vehicle.id in vehicles
        other.storm = self.storm._replace(fleet=self.storm.fleet._replace(vehicles=table))
        other.can_drive = bool(table["choices"].any())
        return other

    def rescored(self, proposal: Proposal, clock: Clock) -> Proposal:
        return self._run(proposal.state, 0.0, self.tuning.refining, clock, has_fleet=True)

    def scored(self, crews: Routes, trips: Itineraries, clock: Clock) -> Proposal:
        """Trips that cannot be made as they are are put off, or left out."""
        scenario, now = self.problem.scenario, self.problem.spans.start
        state = State(
            # The last row is the kernel's spare.
            np.zeros((len(scenario.vehicles) + 1, len(self.problem.spans) + 4), tables.TRIP),
            np.zeros(len(scenario.vehicles), np.int64),
            np.array(crews, tables.ASSIGNMENT),
            np.ones(len(self.storm.feeder.loads)),
        )
        sites = {name: at for at, name in enumerate(scenario.site)}
        for number, vehicle in enumerate(scenario.vehicles):
            for leg in trips.get(vehicle.id, ()):
                site = scenario.site.get(leg.destination)
                is_due = (
                    leg.departs in self.problem.spans
                    and site
                    and kind_of(vehicle).can_park_at(site)
                )
                if is_due and self.storm.fleet.vehicles["choices"][number]:
                    aboard = (_rides(trips.get(x.id, []), leg) for x in scenario.modules)
                    cargo = sum(is_aboard << at for at, is_aboard in enumerate(aboard))
                    picks = BY_CARGO if cargo else 0
                    trip = leg.departs - now, 0, sites[leg.destination], picks, cargo
                    state.trips[number, state.trip_count[number]] = trip
                    state.trip_count[number] += 1
        return self._run(state, 0.0, self.tuning.refining, clock, has_fleet=True)

    def trips_of(self, proposal: Proposal) -> Itineraries:
        scenario, now, state = self.problem.scenario, self.problem.spans.start, proposal.state
        found: Itineraries = {name: [] for name in scenario.unit}
        for vehicle, trips, count in zip(scenario.vehicles, *state[:2], strict=False):
            here = self.problem.initial_state.position[vehicle.id].site
            for departs, arrives, to, _, cargo in trips[:count].tolist():
                leg = Leg(vehicle.id, here, scenario.sites[to].id, now + arrives, now + departs)
                aboard = (x.id for at, x in enumerate(scenario.modules) if cargo >> at & 1)
                for name in (vehicle.id, *aboard):
                    found[name].append(leg)
                here = leg.destination
        return {name: sorted(legs, key=lambda leg: leg.departs) for name, legs in found.items()}

    def loads_off(self, proposal: Proposal, clock: Clock) -> list[tuple[str, int]]:
        """Each load and span in which it waits in an island, but for loads that go in a group."""
        self._scratch.keys[:] = 0
        self.rescored(proposal, clock)
        feeder, problem = self.storm.feeder, self.problem
        first = {
            problem.feeder.buses[bus].id: problem.spans.start + pick_up["span"]
            for load, pick_up in zip(feeder.loads, self._scratch.flows.pick_ups, strict=True)
            for bus in feeder.members["bus"][load["first"] : load["last"]]
            if load["parts"] == 1
        }
        islands = ((area, span) for area, span in problem.area_spans if not area.substations)
        return [(bus, t) for area, t in islands for bus in area.loads if t < first.get(bus, 0)]

    def annealed(
        self, start: Proposal, seconds: float, cooling: Cooling, clock: Clock, crews: bool = False
    ) -> Proposal:
        """The fleet's routes and the pick-up times, and with `crews` their routes too."""
        shares = {
            "fleet_share": self.can_drive,
            "crew_share": self.tuning.crew_share * (crews and self.can_route_crews),
            "load_share": cooling.load_share * bool(len(start.state.bias)),
        }
        seconds *= any(shares.values())
        # Other repairs leave the fleet other loads, so the current state is then no guide.
        leeway = math.inf if shares["crew_share"] else self.tuning.leeway * self._span_worth
        settings = {"has_fleet": True, "optimism": self.tuning.optimism, "leeway": leeway}
        return self._run(start.state, seconds, cooling, clock, **settings, **shares)

    def with_crews_first(self, start: Proposal, seconds: float, clock: Clock) -> Proposal:
        """The crews' routes as if there were no fleet and no limits. That is far quicker."""
        settings = {"crew_share": 1, "waiting": self.tuning.waiting}
        found = self._run(start.state, seconds, self.tuning.crews_alone, clock, **settings)
        return self.rescored(found, clock)

    def with_least_waiting(self, start: Proposal, clock: Clock) -> Routes:
        """Beyond the horizon too, with no repair within it put off to a later span."""
        seconds = min(self.tuning.seconds_per_job_pair * len(start.crews) ** 2, _SLICE_SECONDS)
        settings = {"crew_share": 1, "waiting": 1, "has_deadlines": True}
        return self._run(start.state, seconds, self.tuning.refining, clock, **settings).crews

    def _run(
        self, start: State, seconds: float, cooling: Cooling, clock: Clock, **settings: float
    ) -> Proposal:
        state, trial, best = (State(*(table.copy() for table in start)) for _ in range(3))
        run = np.zeros(1, tables.RUN)
        run["record"], run["is_strict"] = -math.inf, self.is_strict
        for name, value in settings.items():
            run[name] = value
        began, worked, done = clock.elapsed, 0.0, 0.0
        while True:
            work = 0 if clock.is_set() else min(_SLICE_SECONDS, seconds / 4, seconds * (1 - done))
            until = done + work / seconds if work else 1
            run["hot"], run["cold"] = (self._span_worth * cooling.at(x) for x in (done, until))
            run["seed"], run["work"] = self.random.integers(2**31), work / _SECONDS_PER_WORK
            is_last = until > 1 - 1e-6
            run["trims"] = is_last and seconds > 0 and settings.get("has_fleet", False)
            kernel()(self.storm, state, trial, best, self._scratch, run)
            clock.time.spend(1e-3 + self._scratch.flows.tally["work"][0] * _SECONDS_PER_WORK)
            if is_last:
                break
            worked += work
            done = min(clock.elapsed - began, worked / _LEAST_WORK, seconds) / seconds
        return Proposal(best, float(run["record"][0] + self._offset))


def _rides(legs: list[Leg], trip: Leg) -> bool:
    return any((leg.vehicle, leg.departs) == (trip.vehicle, trip.departs) for leg in legs)
