"""With the loads held, take out all that a plan does for nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from optimization.dispatch.model import Model
from optimization.finishing.islands import LedIsland
from optimization.formulation.sources import FLOWS
from optimization.solver.program import Program, Row, Vector

# Per trip, per span of pumping and per ride; then per kW, kvar or litre.
_WEIGHTS = {
    "trip": 1e4,
    "pumps": 3e3,
    "ride": 1e3,
    "kw_in": 1.0,
    "burnt": 1.0,
    "kvar_out": 0.2,
    "kvar_in": 0.2,
    "kw_out": 0.02,
    "burnt_from_site": 0.2,
    "litres_in": 1e-4,
    "litres_out": 1e-4,
}
# For a generator's tank that is full throughout. It decides when to pump, and never whether.
_FULL_TANK = 300.0
# Per kW or kvar by which a follower's set point changes.
_UNSTEADY = 0.15
# A follower has no real work if it feeds the grid, or its kW are below this share of its kVA.
_REAL_WORK, _IDLE_KVA = 0.03, 1e-3
# For such a one: per unit of each of FLOWS, and per unit by which its set point changes.
_WITHOUT_WORK, _UNSTEADY_WITHOUT_WORK = (20.0, 20.0, 2.0, 2.0), 8.0
# Per kvar of a capacitor that needs no order. A unit absorbs up to three quarters of it for that.
_LEFT_ON = 0.1
# On the weight of a module's kW: the sun comes first, and fuel last.
_PLANT_WEIGHT = {"pv": 0.1, "storage": 1.0, "generator": 12.0}


def tidying_program(model: Model, values: Vector) -> Program:
    """Trips can only go. Pumping may move, but not grow where the search has settled it."""
    program = model.strict
    cost = np.zeros(len(program.cost))
    for name, weight in _WEIGHTS.items():
        columns = program.columns(name)
        # The slope breaks ties the same way every time, towards the first unit and the first span.
        cost[columns] = -weight * np.linspace(1, 1.01, len(columns))
    for (name, _), at in program.column["capacitor_on"].items():
        cost[at] = _LEFT_ON * next(x.kvar for x in model.problem.feeder.capacitors if x.id == name)
    for _, span, site, plant in model.problem.plant_spans:
        cost[program.column["kw_out"][site, site, span]] *= _PLANT_WEIGHT[plant.kind]
    held = program.fixed(program.columns("served"), values)
    held = held.capped(program.columns("trip", "ride"), values)
    pumps, choices = program.columns("pumps"), values[program.columns("pumps", "runs_dry")]
    if len(pumps) and np.allclose(choices, choices.round(), atol=1e-9):
        held = held.with_rows([Row(pumps, np.ones(len(pumps)), upper=values[pumps].round().sum())])
    _favour_full_tanks(model, values, cost)
    return replace(held, cost=cost, offset=0.0)


def refuelling_program(model: Model, values: Vector) -> Program | None:
    """All is held but the fuel. Tankers drive the same roads, and no more, but at any time."""
    tankers = {group.id for group in model.problem.tankers}
    trips = [(leg, at) for group, leg, at in model.each_move() if group in tankers]
    if not (roads := {leg[:3] for leg, at in trips if values[at] > 0.5}):
        return None
    free = np.array([at for leg, at in trips if leg[:3] in roads], dtype=np.intp)
    program = tidying_program(model, values)
    held = program.fixed(np.append(model.moves, program.columns(*FLOWS)), values)
    spans = np.array([leg.arrives - leg.departs for leg, _ in trips if leg[:3] in roads])
    no_farther = Row(free, spans, upper=float(spans @ values[free]))
    return held.bounded(free, 0, model.strict.upper[free]).with_rows([no_farther])


def _favour_full_tanks(model: Model, values: Vector, cost: Vector) -> None:
    """Fuel is best in a generator, and next best in the tank of the site at which it stands."""
    problem, column = model.problem, model.program.column
    for group in (group for group in problem.generators if group.stock_each):
        worth = _FULL_TANK / group.stock_each / len(problem.spans)
        for stay in group.stays:
            cost[column["stock"][group.id, *stay]] += worth
            if values[column["parked"][group.id, *stay]] > 0.5:
                tank = max(group.stock_each, problem.scenario.site[stay[0]].fuel_capacity_litres)
                cost[column["site_litres"][stay]] = worth / 2 * group.stock_each / tank


def followers_in(
    model: Model, islands: Sequence[LedIsland]
) -> Iterator[tuple[tuple[str, str, int], complex, bool]]:
    """The index of each one's flows, its power, and whether that is real work."""
    for island in islands:
        for output in (each for each in island.outputs if each is not island.leader):
            kw = abs(output.power.real) if island.leader else -output.power.real
            index = output.owner, output.site, island.area_span[1]
            yield index, output.power, kw > _REAL_WORK * output.kva


def with_steady_followers(model: Model, program: Program, islands: Sequence[LedIsland]) -> Program:
    """Each change of a set point is an order to someone, while a source adapts by itself.

    So is each plug. A follower that has no real work is therefore used only where it must be.
    """
    column, cost = model.program.column, program.cost.copy()
    # Each follower that is plugged in, and whether it has real work.
    plugged: dict[tuple[str, str, int], bool] = {}
    for index, power, has_work in followers_in(model, islands):
        if not has_work:
            cost[[column[flow][index] for flow in FLOWS]] -= _WITHOUT_WORK
        if abs(power) > _IDLE_KVA:
            plugged[index] = has_work
    wishes: dict[bool, list[Row]] = {True: [], False: []}
    for (owner, site, span), has_work in plugged.items():
        for flows in (
            (FLOWS[:2], FLOWS[2:]) if plugged.get((owner, site, span - 1)) == has_work else ()
        ):
            at = [column[flow][owner, site, t] for t in (span, span - 1) for flow in flows]
            wishes[has_work].append(Row(at, [1, -1, -1, 1], 0, 0))
    if all(len(each.outputs) == bool(each.leader) for each in islands):
        return program
    steady = replace(program, cost=cost).paying_for(wishes[True], _UNSTEADY)
    return steady.paying_for(wishes[False], _UNSTEADY_WITHOUT_WORK)


def tidying_start(model: Model, values: Vector) -> Vector:
    """The plan as it is. With little energy to spare, HiGHS can take seconds to find any other."""
    start, pumps = values.copy(), model.strict.columns("pumps")
    start[pumps] = np.ceil(values[pumps] - 1e-9)
    start[model.strict.columns("runs_dry")] = np.nan
    return start
