"""The exact network of one area-span, the paper's (8)-(10), for where a fixed wiring fails."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
from pyomo.core import ConcreteModel, quicksum

from networks.feeder import Line
from optimization.formulation.polygon import APOTHEM, NORMALS
from optimization.problem.areas import Area
from optimization.problem.instance import Instance
from optimization.solver.compiler import compile_relations, declare, new_model, stated
from optimization.solver.program import Program
from optimization.wiring.allowance import Allowance, allowance_of

# Squared voltages are stated in thousandths, to keep the coefficients within HiGHS's range.
_LEVELS = 1000
# With its losses, no line of a flow that has a solution carries so many times all the demand.
_MOST_LOST = 4
_SHARED = ("served", "site_kw", "site_kvar", "supplied_kw")


def network_program(problem: Instance, area: Area, span: int, *, all_switches: bool) -> Program:
    """To be joined to the main program. Unless `all_switches`, plain laterals stay closed."""
    model = new_model(
        integer=("closed", "unbroken"),
        continuous=("line_kw", "line_kvar", "level", "live", "reach"),
        borrowed=_SHARED,
    )
    # A bus's band may be wider than that of a lateral, which a bound must then let go dead.
    all_switches |= len({problem.equivalent.band[bus] for bus in area.buses}) > 1
    always = area.held_closed | (frozenset() if all_switches else _plain_laterals(area))
    for line in area.lines:
        declare(model.closed, (line.id, span), 1, lower=line.id in always)
    relations = stated(model, [no_loops], problem, area, span)
    if area.has_source:
        _declare_flows(model, problem, area, span)
        relations += stated(model, FAMILIES, problem, area, span)
    return compile_relations(model, relations)


def _declare_flows(model: ConcreteModel, problem: Instance, area: Area, span: int) -> None:
    allowed = allowance_of(problem.equivalent, area, span)
    most = problem.fleet_kva + problem.most_cold * sum(
        abs(problem.demand(bus, span)) for bus in area.loads
    )
    if problem.equivalent.is_optimistic:
        most = _MOST_LOST * (most + abs(problem.free_supply(area.buses)))
    for line in area.lines:
        kva = min(most, _kva(line, allowed))
        for flow in (model.line_kw, model.line_kvar):
            declare(flow, (line.id, span), kva, -kva)
    for at, bus in enumerate(area.buses):
        floor = 0 if _has_ratios(area) else allowed.floor[at]
        declare(model.level, (bus, span), _LEVELS * allowed.ceiling[at], _LEVELS * floor)
        declare(model.live, (bus, span), 1, lower=bus in area.substations)
    for bus, substation in area.substations.items():
        level = _LEVELS * substation.voltage_pu**2
        declare(model.level, (bus, span), level, level)


def _kva(line: Line, allowed: Allowance) -> float:
    return max(line.kva, allowed.least_kva.get(line.id, 0) / APOTHEM)


def _has_ratios(area: Area) -> bool:
    """Then a dead stretch may not fit the band, and has a voltage of 0 instead."""
    return any(line.ratio != 1 for line in area.lines)


def bus_balance(model: ConcreteModel, problem: Instance, area: Area, span: int) -> Iterator[Any]:
    loads = set(area.loads)
    for bus in (bus for bus in area.buses if bus not in area.substations):
        terms = problem.drawn(bus, span) if bus in loads else []
        kw = quicksum(power.real * model.served[bus, t] for t, power in terms)
        kvar = quicksum(power.imag * model.served[bus, t] for t, power in terms)
        free = problem.free_supply([bus])
        for flow, given, wanted, free_supply in (
            (model.line_kw, model.site_kw, kw, free.real),
            (model.line_kvar, model.site_kvar, kvar, free.imag),
        ):
            arriving = quicksum(
                flow[line.id, span] * (1 if line.to_bus == bus else -1)
                for _, line in area.neighbours[bus]
            )
            fed = quicksum(given[site, span] for site, at in area.sites.items() if at == bus)
            if problem.equivalent.is_optimistic:
                # AC is just these equations, with half of each line's losses drawn at either end.
                yield arriving + fed + free_supply >= wanted
            else:
                yield arriving + fed == wanted


def line_limits(model: ConcreteModel, problem: Instance, area: Area, span: int) -> Iterator[Any]:
    allowed = allowance_of(problem.equivalent, area, span)
    for line in area.lines:
        index, kva = (line.id, span), _kva(line, allowed)
        kw, kvar, closed = model.line_kw[index], model.line_kvar[index], model.closed[index]
        for flow in (kw, kvar):
            yield flow <= flow.ub * closed
            yield flow >= flow.lb * closed
        for side in NORMALS if kva <= kw.ub else ():
            yield side.real * kw + side.imag * kvar <= APOTHEM * kva * closed


def voltage_drop(model: ConcreteModel, problem: Instance, area: Area, span: int) -> Iterator[Any]:
    for line in area.lines:
        index, step = (line.id, span), line.ratio**-2
        start, end = model.level[line.from_bus, span], model.level[line.to_bus, span]
        drop = 2 * _LEVELS * (line.r * model.line_kw[index] + line.x * model.line_kvar[index])
        mismatch, opened = step * start - drop - end, 1 - model.closed[index]
        yield mismatch <= (step * start.ub - end.lb) * opened
        yield mismatch >= (step * start.lb - end.ub) * opened


def liveness(model: ConcreteModel, problem: Instance, area: Area, span: int) -> Iterator[Any]:
    """Needed only to keep buses dead: a served load has a real source, as the balances hold."""
    if not (area.traps or area.dark_borders or _has_ratios(area)):
        return
    live = {bus: model.live[bus, span] for bus in area.buses}
    floors = allowance_of(problem.equivalent, area, span).floor
    for bus, floor in zip(area.buses, floors, strict=True) if _has_ratios(area) else ():
        yield model.level[bus, span] >= _LEVELS * float(floor) * live[bus]
    for line in area.lines:
        opened = 1 - model.closed[line.id, span]
        yield live[line.from_bus] - live[line.to_bus] <= opened
        yield live[line.to_bus] - live[line.from_bus] <= opened
    for site, bus in area.sites.items():
        yield model.supplied_kw[site, span] <= problem.fleet_kva * live[bus]
        yield model.site_kvar[site, span] <= problem.fleet_kva * live[bus]
    yield from (model.served[bus, span] <= live[bus] for bus in area.loads)
    yield from (model.served[bus, span] >= live[bus] for t in area.traps for bus in t.loads)
    for name, bus in area.dark_borders:
        declare(model.closed, (name, span), 1)
        yield model.closed[name, span] + live[bus] <= 1


def no_loops(model: ConcreteModel, problem: Instance, area: Area, span: int) -> Iterator[Any]:
    """The chains that are closed from end to end lie in a spanning tree of their junctions."""
    rings, junctions = _chains(area)
    for ring in rings:
        yield quicksum(1 - model.closed[name, span] for name in ring) >= 1
    if not junctions:
        return
    arriving: dict[str, Any] = dict.fromkeys(junctions, 0)
    most = len(junctions) - 1
    for one, other, chain in junctions.edges(data="chain"):
        declare(model.unbroken, (chain[0], span), 1)
        declare(model.reach, (chain[0], span), most, -most)
        unbroken, reach = model.unbroken[chain[0], span], model.reach[chain[0], span]
        yield quicksum(1 - model.closed[name, span] for name in chain) >= 1 - unbroken
        yield reach <= most * unbroken
        yield reach >= -most * unbroken
        arriving[one] = arriving[one] - reach
        arriving[other] = arriving[other] + reach
    yield quicksum(model.unbroken.values()) == most
    yield from (amount == 1 for amount in list(arriving.values())[1:])


FAMILIES = (
    bus_balance,  # (9c), (9d)
    voltage_drop,  # (9f), (9g)
    line_limits,  # (9h)
    liveness,  # (9i)-(10)
)


def _chains(area: Area) -> tuple[list[list[str]], nx.MultiGraph]:
    """The loops that stand alone, and the rest as chains of lines between junctions."""
    merged = dict.fromkeys(area.substations, next(iter(area.substations), ""))
    graph = nx.MultiGraph()
    rings: list[list[str]] = []

    def connect(one: str, other: str, chain: list[str]) -> None:
        if one == other:
            rings.append(chain)
        else:
            graph.add_edge(one, other, chain=chain)

    for line in area.lines:
        one, other = (merged.get(bus, bus) for bus in (line.from_bus, line.to_bus))
        connect(one, other, [line.id])
    waiting = list(graph)
    while waiting:
        bus = waiting.pop()
        if bus in graph and graph.degree(bus) <= 2:
            edges = [(far, chain) for _, far, chain in graph.edges(bus, data="chain")]
            graph.remove_node(bus)
            if len(edges) == 2:
                connect(edges[0][0], edges[1][0], edges[0][1] + edges[1][1])
            waiting += [far for far, _ in edges]
    return rings, graph


def _plain_laterals(area: Area) -> frozenset[str]:
    """Lines with only ordinary loads beyond them: opening one does no more than shedding does."""
    special = {*area.substations, *area.sites.values()}.union(*(t.buses for t in area.traps))
    left = {bus: list(neighbours) for bus, neighbours in area.neighbours.items()}
    waiting, plain = list(left), set()
    while waiting:
        bus = waiting.pop()
        if bus not in special and len(left[bus]) == 1 and left[bus][0][1].ratio == 1:
            other, line = left[bus].pop()
            left[other].remove((bus, line))
            plain.add(line.id)
            waiting.append(other)
    return frozenset(plain)
