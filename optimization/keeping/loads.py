"""The loads for given routes, with as many islands as possible left as they were issued."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.earlier import closed_in, wiring_of
from optimization.dispatch.itineraries import as_flows
from optimization.dispatch.losses import spread_to_unused_sites
from optimization.dispatch.model import Issued, Model
from optimization.dispatch.models import Models
from optimization.dispatch.solution import Solution
from optimization.formulation.sources import FLOWS
from optimization.problem.groups import Itineraries
from optimization.solver.program import Program, Row, Vector
from optimization.wiring.margins import Margins
from optimization.wiring.network import Wiring, forest_like
from scenarios.model.decisions import SpanPlan
from schedules.objective import exchanges_fuel
from schedules.orders.departures import storm_islands
from schedules.replay.cold import draw_of
from schedules.replay.islands import live_islands, power_of, state_of

# As a share of the worth, a price for a change that only need can outweigh.
_AT_NEED = 0.3
# Of the issued plan's own losses, so that rounding cannot rule it out. The AC check adds the rest.
_LOSSES_TAKEN = 0.98


class Promise(NamedTuple):
    """That a load is on in this span, or is not on yet. With the others, it fixes the pick-up."""

    island: str
    # None where the load can no longer be reached then.
    column: int | None
    is_on: bool
    is_critical: bool


def keeping_loads(
    models: Models, trips: Itineraries, issued: Sequence[SpanPlan], worth: float, clock: Clock
) -> Iterator[Solution]:
    """First with only the islands changed that must, and then with those that gain enough."""
    model = models.for_trips(trips)
    moves, tuning = as_flows(model, trips), model.problem.parameters
    model = model.with_margins(_losses_in(model, issued))
    promises = list(_promises(model, issued))
    priced = _priced(model.program.fixed(model.moves, moves), promises, model, worth)
    seconds, tried = tuning.dispatch.seconds * model.size_factor, []
    for share in (_AT_NEED, tuning.keeping.worth_a_change):
        changing, relaxed = _changing(model, priced, promises, share * worth, clock)
        if relaxed is None or changing in tried:
            continue
        tried.append(changing)
        kept = [each for each in promises if each.island not in changing]
        holding = replace(model, program=_held(priced, kept, worth))
        wiring = _wiring(model, issued, changing, relaxed)
        if plan := holding.with_moves(moves, wiring, clock, seconds):
            yield _ready_to_finish(Solution(models, holding, plan), issued)


def _ready_to_finish(found: Solution, issued: Sequence[SpanPlan]) -> Solution:
    """Tidying must not take back a trip, nor a top-up that is as issued."""
    model, values = found.model, found.plan.values.copy()
    pumps = model.strict.column.get("pumps", {}).items()
    pumping = [at for (name, span), at in pumps if exchanges_fuel(issued[span].units[name])]
    values[pumping] = 1
    strict = model.strict.fixed(np.append(model.moves, pumping).astype(np.intp), values)
    model = replace(model, strict=strict, issued=_orders(model, issued, values))
    plan = replace(found.plan, values=values, closed=closed_in(model, issued))
    return Solution(found.models, model, plan)


def _promises(model: Model, issued: Sequence[SpanPlan]) -> Iterator[Promise]:
    problem, served = model.problem, model.program.column["served"]
    island, critical = storm_islands(problem.scenario), problem.scenario.critical_loads
    on_in = {span: set(issued[span].served) for span in problem.spans}
    for bus, loads in problem.equivalent.loads_of.items():
        on = {t: fmean(x in served_then for x in loads) > 0.5 for t, served_then in on_in.items()}
        for span, is_on in on.items():
            is_edge = not on.get(span - 1) if is_on else on.get(span + 1, True)
            if is_edge and (is_on or (bus, span) in served):
                yield Promise(
                    island[loads[0]], served.get((bus, span)), is_on, loads[0] in critical
                )
            elif is_on and (bus, span) in served and (bus, span - 1) not in served:
                yield Promise(island[loads[0]], served[bus, span], True, loads[0] in critical)


def _priced(program: Program, promises: Sequence[Promise], model: Model, worth: float) -> Program:
    """Each load that gets another time costs a little, and a critical one that is later more."""
    cost, tuning = program.cost.copy(), model.problem.parameters.keeping
    for each in (each for each in promises if each.column is not None):
        share = (
            tuning.worth_a_change if each.is_on and each.is_critical else tuning.worth_another_time
        )
        cost[each.column] += share * worth * (1 if each.is_on else -1)
    return replace(program, cost=cost)


def _changing(
    model: Model, program: Program, promises: Sequence[Promise], price: float, clock: Clock
) -> tuple[set[str], Vector | None]:
    """The islands whose loads are chosen anew at this price for each, and divisible loads so."""
    broken = {each.island for each in promises if each.column is None}
    free = dict.fromkeys(each.island for each in promises if each.island not in broken)
    choice = {name: at for at, name in enumerate(free, len(program.cost))}
    rows = [
        Row([x.column, choice[x.island]], [1, 1], lower=1)
        if x.is_on
        else Row([x.column, choice[x.island]], [1, -1], upper=0)
        for x in promises
        if x.column is not None and x.island in choice
    ]
    lossy = model.network.constrained(program, {}).linear()
    choosing = lossy.widened(len(choice), -price, binary=True).with_rows(rows)
    seconds = model.problem.parameters.dispatch.seconds * model.size_factor
    found = model.solve(choosing, clock, 2 * seconds)
    return broken | {x for x, at in choice.items() if found is not None and found[at] > 0.5}, found


def _wiring(model: Model, issued: Sequence[SpanPlan], changing: set[str], values: Vector) -> Wiring:
    """As issued. Where loads are chosen anew, the lines that it leaves open may be closed too."""
    island, wiring = storm_islands(model.problem.scenario), dict(wiring_of(model.problem, issued))
    members = model.problem.equivalent.loads_of
    for (area, span), forest in wiring.items():
        if any(island[members[bus][0]] in changing for bus in area.loads):
            loading = model.network.loading((area, span), values)
            wiring[area, span] = forest_like(area, forest.closed, loading)
    return wiring


def _held(program: Program, promises: Sequence[Promise], worth: float) -> Program:
    """A load that is to be on is only paid for, since the network or AC may yet rule it out."""
    cost, upper = program.cost.copy(), program.upper.copy()
    for each in (each for each in promises if each.column is not None):
        if each.is_on:
            cost[each.column] += _AT_NEED * worth
        else:
            upper[each.column] = program.lower[each.column]
    return replace(program, cost=cost, upper=upper)


def _losses_in(model: Model, issued: Sequence[SpanPlan]) -> Margins:
    problem, scenario, margins = model.problem, model.problem.scenario, Margins()
    if scenario.power_flow == "linear":
        return margins
    sites = defaultdict(list)
    for area, span in problem.area_spans:
        for site, bus in area.sites.items():
            sites[bus, span].append(site)
    for span, islands in list(enumerate(live_islands(scenario, issued)))[problem.spans.start :]:
        for island in (each for each in islands if each.source_unit):
            given = [power_of(state_of(issued[span], name)) for name in island.units]
            on = set(island.buses).intersection(issued[span].served)
            lost = sum(given).real - sum(draw_of(scenario, span, x, island.cold).real for x in on)
            share = _LOSSES_TAKEN * lost / max(sum(max(x.real, 0) for x in given), 1e-3)
            stays = ((site, span) for bus in island.buses for site in sites.get((bus, span), ()))
            margins.loss_share.update(dict.fromkeys(stays, complex(min(max(share, 0), 0.5))))
    return spread_to_unused_sites(problem, margins)


def _orders(model: Model, issued: Sequence[SpanPlan], values: Vector) -> Issued:
    problem, column = model.problem, model.program.column
    sources = {(x.source, t): x.voltage_pu for t in problem.spans for x in issued[t].islands or ()}
    plant = {site: each.id for _, _, site, each in problem.plant_spans}
    rows = []

    def is_as_issued(name: str, site: str, span: int) -> bool:
        parked = column["parked"].get((name, site, span))
        return parked is None or (values[parked] > 0.5 and issued[span].units[name].at == site)

    def wish(flows: Sequence[str], index: tuple[str, str, int], amount: float) -> Row:
        return Row([column[flow][index] for flow in flows], [1, -1], amount, amount)

    for index in column["kw_out"]:
        name, span = plant.get(index[0], index[0]), index[2]
        power = power_of(state_of(issued[span], name))
        if is_as_issued(*index) and (name, span) not in sources:
            rows += [wish(FLOWS[:2], index, power.real), wish(FLOWS[2:], index, power.imag)]
        else:
            # Else it would take up what no load needs any more, just to meet the set points.
            taken = (("kw_in", -power.real), ("kvar_in", -power.imag))
            rows += [Row([column[flow][index]], [1], upper=max(most, 0)) for flow, most in taken]
    for index in (index for index in column.get("litres_in", ()) if is_as_issued(*index)):
        litres = issued[index[2]].units[index[0]].fuel_taken_litres or 0.0
        rows.append(wish(("litres_in", "litres_out"), index, litres))
    return Issued(rows, sources)
