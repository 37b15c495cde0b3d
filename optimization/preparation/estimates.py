"""Quick scores of one storm: its tables are built once, and each option takes rows of them."""

import math
from collections.abc import Collection

import numpy as np

from optimization.annealing.runs import Basis, Proposal, Runs
from optimization.annealing.tables import NONE, CrewArrays, FeederArrays, Fleet, Storm, Table
from optimization.annealing.tabulate import storm_of
from optimization.clock import Clock
from optimization.feasibility import check_feasible
from optimization.parameters import Preparing
from optimization.preparation.tasks import Method, Starts, StormOutcome
from optimization.problem.instance import Instance
from optimization.problem.repairs import RepairProblem
from optimization.search.priority_list import priority_list
from optimization.timekeeping import WorkTime
from scenarios.crews.travel import driving_minutes
from scenarios.crews.workload import Routes, Workload
from scenarios.scenario import Scenario
from schedules.objective import total_worth


class Estimator:
    """`scenario` has every unit, crew and site that an option may have, and is not kept.

    An estimate depends only on the storm, the option and the seed.
    """

    def __init__(self, scenario: Scenario, seed: list[int]) -> None:
        workload, self._seed, self._tuning = Workload(scenario), seed, Preparing()
        listed = priority_list(RepairProblem(scenario, workload)) if workload.jobs else []
        settled = scenario.with_repairs(workload.repairs(listed))
        check_feasible(settled)
        problem = Instance.of(settled)
        self._storm, self._basis = (
            _with_any_base(storm_of(problem, workload), workload),
            Basis.of(problem),
        )
        self._order, self._total = [job for job, _ in listed], total_worth(settled)
        self._site = {name: at for at, name in enumerate(scenario.site)}
        self._vehicles, self._modules, self._crews = (
            [each.id for each in fleet]
            for fleet in (scenario.vehicles, scenario.modules, scenario.crews)
        )
        self._groups = _group_of_each_load(problem, self._storm.feeder)
        healthy = settled.states[0].healthy
        self._goes_dark = np.array([load.id not in healthy for load in scenario.feeder.loads])
        self._routes: dict[tuple[str | None, ...], Routes] = {}

    def estimate(self, starts: Starts, closed: Collection[str], method: Method) -> StormOutcome:
        """`closed` names the sites that this option lacks."""
        shut = [self._site[name] for name in closed]
        storm = self._storm._replace(
            crews=self._crews_of(starts),
            feeder=_without_sites(self._storm.feeder, shut),
            fleet=self._fleet_of(starts, shut),
        )
        routes = self._routes_for(starts, storm)
        runs, clock = self._runs(storm)
        found = runs.score(runs.at_rest(routes), clock)
        grid_from, fleet = runs.scratch.islands.grid_from, storm.fleet
        if grid_from.any() and len(fleet.plugs):
            found = self._annealed(runs, found, clock, method)
        pick_ups = runs.pick_ups(found, clock)
        # The search's penalty for shedding a healthy load is no part of the objective.
        shed = 1 - pick_ups["share"] * (pick_ups["span"] == 0)
        loss = max(self._total - found.score - float(storm.feeder.loads["keeping"] @ shed), 0.0)
        if method != "risk":
            return StormOutcome(loss=loss)
        spans = grid_from - pick_ups["share"] * (grid_from - pick_ups["span"])
        hours = np.append(spans, storm.rules["spans"])[self._groups] * storm.rules["hours"]
        dark = self._goes_dark | (hours > 0)
        return StormOutcome(loss=loss, hours_off=hours.round(4).tolist(), goes_dark=dark.tolist())

    def _annealed(self, runs: Runs, start: Proposal, clock: Clock, method: Method) -> Proposal:
        """First the fleet alone, and then with the crews. A larger fleet gets longer."""
        storm, own, tuning = runs.storm, self._tuning, runs.tuning
        run = tuning.seconds_for(len(storm.fleet.vehicles) * storm.rules["spans"][0])
        seconds = min(max(own.run_share * run, own.least_seconds), own.most_seconds)
        seconds *= own.care if method == "careful" else 1
        found = runs.annealed(start, seconds / 2, tuning.exploring, clock)
        with_crews = len(self._order) * len(storm.feeder.buses) <= tuning.most_job_buses
        return runs.annealed(found, seconds / 2, tuning.refining, clock, with_crews)

    def _runs(self, storm: Storm) -> tuple[Runs, Clock]:
        runs = Runs(storm, self._basis, np.random.default_rng(self._seed))
        return runs, Clock(math.inf, time=WorkTime())

    def _routes_for(self, starts: Starts, storm: Storm) -> Routes:
        """As if there were no fleet. Options with the same crews set out from the same routes."""
        key = tuple(map(starts.get, self._crews))
        if self._order and key not in self._routes:
            busy, dealt = np.zeros(len(storm.crews.crews)), []
            for job in self._order:
                crew = int(np.where(storm.crews.able[job], busy, np.inf).argmin())
                busy[crew] += storm.crews.jobs["work"][job]
                dealt.append((job, crew))
            runs, clock = self._runs(storm)
            seconds = min(
                runs.tuning.seconds_per_job_pair * len(dealt) ** 2, 2 * self._tuning.least_seconds
            )
            start = runs.score(runs.at_rest(dealt), clock)
            self._routes[key] = runs.with_crews_first(start, seconds, clock).crews
        return self._routes.get(key, [])

    def _crews_of(self, starts: Starts) -> CrewArrays:
        given = self._storm.crews
        rows, sites = self._rows(self._crews, starts)
        crews = given.crews[rows]
        crews["base"] = crews["place"] = given.drive.shape[1] - len(self._site) + sites
        return given._replace(crews=crews, able=np.ascontiguousarray(given.able[:, rows]))

    def _fleet_of(self, starts: Starts, shut: list[int]) -> Fleet:
        given = self._storm.fleet
        driving, parked = self._rows(self._vehicles, starts)
        carried, stored = self._rows(self._modules, starts)
        # The feeder's own storage comes after the modules, and is always there.
        storing = np.append(carried, np.arange(len(self._modules), len(given.modules)))
        vehicles, modules = given.vehicles[driving], given.modules[storing]
        vehicles["site"], modules["site"][: len(carried)] = parked, stored
        destinations = given.destinations[driving]
        for vehicle, row in zip(vehicles, destinations, strict=True):
            choices = [site for site in row[: vehicle["choices"]] if site not in shut]
            row[: len(choices)], vehicle["choices"] = choices, len(choices) * (len(choices) > 1)
        return given._replace(
            vehicles=vehicles,
            destinations=destinations,
            trip_spans=given.trip_spans[driving],
            pieces=given.pieces[driving],
            modules=modules,
            plugs=given.plugs[np.append(driving, len(given.vehicles) + storing)],
        )

    def _rows(self, names: list[str], starts: Starts) -> tuple[Table, Table]:
        """Of those that take part, and the site of each."""
        rows = [at for at, name in enumerate(names) if name in starts]
        sites = [self._site[starts[names[at]]] for at in rows]
        return np.array(rows, np.int64), np.array(sites, np.int64)


def _with_any_base(storm: Storm, workload: Workload) -> Storm:
    """Each site becomes a place from which crews can drive, after the others."""
    scenario, crews = workload.scenario, storm.crews
    eras = (*(max(since, 0) for since in crews.reopenings[:-1]), math.inf)
    minutes = [
        driving_minutes(scenario, site, job.id or "", since)
        for since in eras
        for site in scenario.site
        for job in workload.jobs
    ]
    rows = np.array(minutes, float).reshape(len(eras), len(scenario.sites), len(workload.jobs))
    return storm._replace(crews=crews._replace(drive=np.concatenate((crews.drive, rows), axis=1)))


def _without_sites(feeder: FeederArrays, shut: list[int]) -> FeederArrays:
    sites = feeder.sites.copy()
    sites["bus"][shut], sites["most_kva"][shut] = NONE, math.inf
    return feeder._replace(sites=sites)


def _group_of_each_load(problem: Instance, feeder: FeederArrays) -> Table:
    """Its row in the table of loads, or NONE for one that nothing can serve."""
    group = {
        name: at
        for at, load in enumerate(feeder.loads)
        for bus in feeder.members["bus"][load["first"] : load["last"]]
        for name in problem.equivalent.loads_of[problem.feeder.buses[bus].id]
    }
    return np.array([group.get(load.id, NONE) for load in problem.scenario.feeder.loads], np.int64)
