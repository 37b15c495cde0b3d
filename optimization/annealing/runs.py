"""Runs of the kernel on a storm's tables."""

import math
from dataclasses import dataclass

import numpy as np

from optimization.annealing import tables
from optimization.annealing.compiling import kernel
from optimization.annealing.tables import Decisions, Storm
from optimization.annealing.tabulate import scratch_for
from optimization.clock import Clock
from optimization.formulation.objective import settled_worth
from optimization.parameters import Annealing, Cooling
from optimization.problem.instance import Instance
from scenarios.crews.workload import Routes

# The kernel counts its work, so that a run on counted time is the same on any machine.
# It looks up this often.
_SECONDS_PER_WORK, _SLICE_SECONDS = 5.5e-9, 0.03
# A slow or busy machine keeps to the time, as long as it does this part of the work.
_LEAST_WORK = 0.5


@dataclass(frozen=True, eq=False)
class Proposal:
    state: Decisions
    # An estimate of what the exact model would make of it.
    score: float

    @property
    def crews(self) -> Routes:
        return self.state.jobs.tolist()


def better(known: Proposal | None, other: Proposal) -> Proposal:
    return known if known and known.score >= other.score else other


@dataclass(frozen=True)
class Basis:
    """What runs need to know of a problem, beside its tables."""

    tuning: Annealing
    in_ac: bool
    settled_worth: float
    mean_unit_kva: float | None

    @classmethod
    def of(cls, problem: Instance) -> "Basis":
        scenario = problem.scenario
        kva = (
            float(np.mean([x.kva for x in scenario.power_units])) if scenario.power_units else None
        )
        in_ac = scenario.power_flow == "ac"
        return cls(problem.parameters.annealing, in_ac, settled_worth(problem), kva)


class Runs:
    """For one thread. It leaves the interpreter free while it runs."""

    def __init__(self, storm: Storm, basis: Basis, random: np.random.Generator) -> None:
        self.storm, self.tuning, self.random = storm, basis.tuning, random
        self.scratch = scratch_for(storm)
        self.scratch.flows.lost[:] = self.tuning.lost_share * basis.in_ac
        # The view of stranded loads. Scores are comparable only within one.
        self.is_strict = True
        self._offset = basis.settled_worth - storm.feeder.loads["keeping"].sum()
        self.can_drive = bool(storm.fleet.vehicles["choices"].any())
        self.can_route_crews = len(storm.crews.jobs) > 1 or storm.crews.able.sum() > 1
        demand, zones = storm.feeder.demand, len(self.scratch.repairs.reached)
        per_kw = demand["worth"].sum() / max(demand["kw"].sum(), 1e-9)
        zone_kw = demand["kw"].sum() / storm.rules["spans"][0] / zones
        unit_kw = min(basis.mean_unit_kva, 2 * zone_kw * zones) if basis.mean_unit_kva else zone_kw
        # The unit of temperature: about what one unit earns in a span.
        self._span_worth = max(float(per_kw * unit_kw), 1e-6)

    def at_rest(self, crews: Routes) -> Decisions:
        """No vehicle drives."""
        vehicles, spans = len(self.storm.fleet.vehicles), self.storm.rules["spans"][0]
        return Decisions(
            # The last row is the kernel's spare.
            np.zeros((vehicles + 1, spans + 4), tables.TRIP),
            np.zeros(vehicles, np.int64),
            np.array(crews, tables.ASSIGNMENT),
            np.ones(len(self.storm.feeder.loads)),
        )

    def score(self, state: Decisions, clock: Clock) -> Proposal:
        return self._run(state, 0.0, self.tuning.refining, clock, has_fleet=True)

    def rescored(self, proposal: Proposal, clock: Clock) -> Proposal:
        return self.score(proposal.state, clock)

    def pick_ups(self, proposal: Proposal, clock: Clock) -> tables.Table:
        """By load, until the next run."""
        self.scratch.keys[:] = 0
        self.rescored(proposal, clock)
        return self.scratch.flows.pick_ups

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
        self, start: Decisions, seconds: float, cooling: Cooling, clock: Clock, **settings: float
    ) -> Proposal:
        state, trial, best = (Decisions(*(table.copy() for table in start)) for _ in range(3))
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
            kernel()(self.storm, state, trial, best, self.scratch, run)
            clock.time.spend(1e-3 + self.scratch.flows.tally["work"][0] * _SECONDS_PER_WORK)
            if is_last:
                break
            worked += work
            done = min(clock.elapsed - began, worked / _LEAST_WORK, seconds) / seconds
        return Proposal(best, float(run["record"][0] + self._offset))
