"""A scenario as the kernel's tables, and room for the kernel to work in."""

import numpy as np

from optimization.annealing import tables
from optimization.annealing.tables import Flows, Islands, Repairs, Scratch, Storm
from optimization.annealing.tabulate_crews import ConditionNumbers, crew_tables
from optimization.annealing.tabulate_feeder import FeederTables
from optimization.annealing.tabulate_fleet import fleet_tables
from optimization.problem.instance import Instance
from scenarios.crews.workload import Workload

_KNOWN_STATES, _KNOWN_ISLAND_CELLS = 1 << 16, 1 << 22


def storm_of(problem: Instance, workload: Workload) -> Storm:
    """`problem` is that of the workload's scenario, with any routes for its crews."""
    scenario, conditions = problem.scenario, ConditionNumbers(workload)
    grid = FeederTables(problem, conditions)
    feeder, cold = grid.tables(), scenario.cold_load
    rules = (
        len(problem.spans),
        cold.spans_of(scenario.span_minutes)[1] if cold and cold.factor > 1 else 0,
        scenario.minute_now,
        scenario.span_minutes,
        scenario.span_hours,
        problem.most_cold,
        scenario.reserve_minutes / 60,
        scenario.travel_cost,
        scenario.fuel_exchange_cost,
    )
    crews = crew_tables(workload, conditions, grid.links(feeder.substations))
    return Storm(np.array([rules], tables.RULES), crews, feeder, fleet_tables(problem, grid.plant))


def scratch_for(storm: Storm) -> Scratch:
    crews, feeder, fleet = storm.crews, storm.feeder, storm.fleet
    spans, sites, loads = int(storm.rules["spans"][0]), len(feeder.sites), len(feeder.loads)
    units, buses, jobs = len(fleet.plugs), len(feeder.buses), len(crews.jobs)
    nodes = (spans + 1) * (units + 2 * sites) + 1
    arcs = 2 * (spans + 1) * (4 * sites + (3 + tables.MOST_PIECES) * units) + 2
    known = max(spans, min(_KNOWN_ISLAND_CELLS // (loads + sites + 1), 4 * spans << min(jobs, 10)))

    def whole(*shape: int) -> tables.Table:
        return np.zeros(shape, np.int64)

    zones = 1 + max(
        feeder.loads["zone"].max(initial=0),
        crews.links["other"].max(initial=0),
        crews.links["one"].max(initial=0),
    )
    return Scratch(
        Repairs(
            np.zeros(jobs),
            np.zeros(len(crews.conditions)),
            np.zeros(zones),
            whole(jobs),
            crews.crews.copy(),
        ),
        Islands(
            whole(spans, loads + 2 * sites),
            whole(loads),
            np.zeros((known, loads + 2 * sites), np.int16),
            whole(known),
            np.zeros(known),
            np.zeros(loads, np.int16),
            np.zeros(buses, tables.NODE_IN_TREE),
            whole(buses),
            whole(buses + len(feeder.substations)),
            np.zeros(loads),
        ),
        Flows(
            np.zeros(1, tables.TALLY),
            np.zeros(arcs, tables.ARC),
            np.zeros(nodes, tables.NODE),
            whole(nodes + arcs + units),
            np.zeros(8 * nodes + 4 * spans * loads + 1000, tables.CHANGE),
            np.zeros((spans, sites), tables.BALANCE),
            np.zeros(units + sites, tables.HOLDER),
            whole(spans, units),
            np.zeros(units, tables.WHEREABOUTS),
            np.zeros(loads, tables.PICK_UP),
            whole(loads),
            np.zeros((spans, sites)),
            *np.zeros((2, loads + 1)),
        ),
        np.zeros(_KNOWN_STATES),
        whole(_KNOWN_STATES),
    )
