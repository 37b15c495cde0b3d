"""Translates between the kernel's states and a scenario's routes."""

from collections.abc import Container, Mapping
from copy import copy

import numpy as np

from optimization.annealing.runs import Basis, Proposal, Runs
from optimization.annealing.tables import BY_CARGO, Storm
from optimization.clock import Clock
from optimization.problem.groups import Itineraries, Leg
from optimization.problem.instance import Instance
from scenarios.crews.workload import Routes
from scenarios.model.kinds import kind_of


class Annealer(Runs):
    def __init__(self, problem: Instance, storm: Storm, random: np.random.Generator) -> None:
        super().__init__(storm, Basis.of(problem), random)
        self.problem = problem

    def allow_for(self, loss_share: Mapping[tuple[str, int], complex]) -> None:
        """By site and span. Scores from before are no longer comparable."""
        sites, now = list(self.problem.scenario.site), self.problem.spans.start
        for (site, span), share in loss_share.items():
            if site in sites:
                self.scratch.flows.lost[span - now, sites.index(site)] = share.real
        self.scratch.keys[:] = 0

    def moving_only(self, vehicles: Container[str]) -> "Annealer":
        """For the same thread. The other vehicles keep their trips."""
        other, table = copy(self), self.storm.fleet.vehicles.copy()
        for number, vehicle in enumerate(self.problem.scenario.vehicles):
            table["choices"][number] *= vehicle.id in vehicles
        other.storm = self.storm._replace(fleet=self.storm.fleet._replace(vehicles=table))
        other.can_drive = bool(table["choices"].any())
        return other

    def scored(self, crews: Routes, trips: Itineraries, clock: Clock) -> Proposal:
        """Trips that cannot be made as they are are put off, or left out."""
        scenario, now = self.problem.scenario, self.problem.spans.start
        state = self.at_rest(crews)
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
        return self.score(state, clock)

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
        feeder, problem = self.storm.feeder, self.problem
        first = {
            problem.feeder.buses[bus].id: problem.spans.start + pick_up["span"]
            for load, pick_up in zip(feeder.loads, self.pick_ups(proposal, clock), strict=True)
            for bus in feeder.members["bus"][load["first"] : load["last"]]
            if load["parts"] == 1
        }
        islands = ((area, span) for area, span in problem.area_spans if not area.substations)
        return [(bus, t) for area, t in islands for bus in area.loads if t < first.get(bus, 0)]


def _rides(legs: list[Leg], trip: Leg) -> bool:
    return any((leg.vehicle, leg.departs) == (trip.vehicle, trip.departs) for leg in legs)
