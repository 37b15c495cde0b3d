"""One search: what its threads share."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from optimization.annealing.annealer import Annealer
from optimization.annealing.runs import Proposal
from optimization.annealing.tables import Storm
from optimization.annealing.tabulate import storm_of
from optimization.clock import Clock
from optimization.dispatch.models import Models
from optimization.dispatch.solution import dispatch
from optimization.feasibility import NoPlanError
from optimization.problem.groups import Itineraries
from optimization.search.incumbents import Incumbents
from optimization.search.statistics import Statistics
from optimization.search.subproblems import Subproblems
from optimization.wiring.network import Wiring
from scenarios.crews.workload import Routes
from schedules.schedule import Schedule


class Search:
    def __init__(
        self, subproblems: Subproblems, starts: Sequence[Schedule], issued: Schedule | None
    ) -> None:
        self.subproblems, self.parameters = subproblems, subproblems.parameters
        self.earlier = max(starts, key=lambda start: start.objective or 0.0, default=issued)
        # The first plan is for these: as issued, or as before, or else by the priority list.
        followed = issued or self.earlier
        self.first_crews = subproblems.crews_in(followed) if followed else subproblems.listed
        self.models = subproblems.of(self.first_crews)
        self.problem = self.models.problem
        self.incumbents, self.statistics = Incumbents(), Statistics()
        self._crews = {subproblems.timing(self.first_crews): self.first_crews}

    @cached_property
    def storm(self) -> Storm:
        return storm_of(self.problem, self.subproblems.workload)

    @cached_property
    def run_seconds(self) -> float:
        vehicle_spans = len(self.problem.scenario.vehicles) * len(self.problem.spans)
        return self.parameters.annealing.seconds_for(vehicle_spans)

    def annealer(self, number: int) -> Annealer:
        random = np.random.default_rng([self.parameters.seed, number])
        return Annealer(self.problem, self.storm, random)

    def crews_of(self, models: Models) -> Routes:
        return self.subproblems.crews_in(models.problem.scenario)

    def crews_like(self, annealer: Annealer, proposal: Proposal, clock: Clock) -> Routes:
        """One set of routes stands for all that end each job in the same span."""
        timing = self.subproblems.timing
        if timing(proposal.crews) not in self._crews:
            crews = annealer.with_least_waiting(proposal, clock)
            self._crews[timing(proposal.crews)] = self._crews.setdefault(timing(crews), crews)
        return self._crews[timing(proposal.crews)]

    def offer(
        self,
        crews: Routes,
        trips: Itineraries,
        clock: Clock,
        wiring: Wiring | None = None,
        loads_off: Collection[tuple[str, int]] = (),
        quickly: bool = False,
    ) -> None:
        """Has the exact model dispatch these routes, unless it has done so before."""
        best, began = self.incumbents.searched, clock.elapsed
        way = self.subproblems.timing(crews), quickly and tuple(loads_off)
        if clock.is_set() or not self.incumbents.is_new(way, trips):
            return
        with suppress(NoPlanError):
            models, known = self.subproblems.of(crews), best.found
            if wiring is None:
                wiring = known.plan.wiring if known and known.models is models else {}
            found = dispatch(
                models,
                trips,
                wiring,
                clock,
                loads_off=loads_off,
                to_beat=best.value,
                quickly=quickly,
            )
            best.offer(found)
            detail = f"to {found.value:,.1f}" if found else "no better"
            self.statistics.note("dispatch", clock.elapsed, clock.elapsed - began, 0, detail)
