"""Loads, and one power balance per area: a relaxation of the paper's (8)-(10)."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, quicksum

from networks.opendss.unbalance import EVEN
from optimization.formulation.polygon import APOTHEM, FIRST_QUADRANT
from optimization.problem.areas import Area
from optimization.problem.instance import AreaSpan, Instance
from optimization.solver.compiler import declare

# The polygon's sides that face a power factor above 0.4.
_LOAD_SIDES = FIRST_QUADRANT[:3]


def declare_loads(model: ConcreteModel, problem: Instance) -> None:
    for area, span in problem.area_spans:
        fed = [trap for trap in area.traps if not trap.buses.isdisjoint(area.substations)]
        forced = {bus for trap in fed for bus in trap.loads} | problem.states[span].kept
        for capacitor in problem.switched_capacitors(area):
            declare(model.capacitor_on, (capacitor.id, span), 1)
        for bus in area.loads:
            declare(model.served, (bus, span), 1, lower=bus in forced)
        if not area.substations:
            declare(model.manned, (area.buses[0], span), 1)


def loads_stay_on(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """Faults only shrink, so a load within reach of a source stays within reach."""
    for bus, span in model.served:
        if (bus, span + 1) in model.served and bus not in problem.states[span + 1].kept:
            yield model.served[bus, span] <= model.served[bus, span + 1]


def area_balance(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    for area, span in problem.area_spans:
        if not area.substations:
            yield from _balanced(model, problem, (area, span), area.buses, 0)


def sites_feed_their_phases(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """Nothing leaves the part that a site can feed by itself."""
    for area, span in () if problem.equivalent.is_optimistic else problem.area_spans:
        for part in area.narrow:
            yield from (amount <= 0 for amount in _surplus(model, problem, area, span, part))


def phases_within_ratings(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """An area's units, added up. Dispatch then limits the one that is the source."""
    unbalance, shares = problem.equivalent.unbalance, problem.equivalent.phase_shares
    for area, span in (each for each in problem.area_spans if not each[0].substations):
        if not unbalance or all(np.allclose(shares[bus], EVEN) for bus in area.loads):
            continue
        drawn = [
            (power * shares[bus], model.served[bus, t])
            for bus in area.loads
            for t, power in problem.drawn(bus, span)
        ]
        drawn += [
            (-1j * x.kvar * unbalance.of_capacitor.get(x.id, EVEN), model.capacitor_on[x.id, span])
            for x in problem.switched_capacitors(area)
        ]
        for direction, side in product(problem.directions_in(area), _LOAD_SIDES):
            along = (float((kva[direction] * side.conjugate()).real) * on for kva, on in drawn)
            rating = quicksum(model.phase_kva[site, span] for site in area.sites)
            yield quicksum(along) <= APOTHEM * rating


def capacitors_need_a_load(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """One is left on only beside a load, so that no line is closed just for it."""
    for area, span in problem.area_spans:
        for capacitor in problem.switched_capacitors(area):
            load = area.nearest_load(capacitor.bus)
            yield model.capacitor_on[capacitor.id, span] <= model.served[load, span]


def loads_need_a_unit(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """Implied for whole units. It stops a sliver of one from serving a whole load."""
    for area, span in problem.area_spans:
        if not area.substations:
            manned = model.manned[area.buses[0], span]
            following = () if problem.equivalent.is_optimistic else sorted(area.following)
            leading = (site for site in area.sites if site not in following)
            yield manned <= quicksum(model.sources_there[site, span] for site in leading)
            yield from (model.supplied_kw[x, span] <= problem.fleet_kva * manned for x in following)
            yield from (model.served[bus, span] <= manned for bus in area.loads)


def stuck_loads_come_on(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """No power enters, leaves or crosses a trap unless its loads are served."""
    for area, span in problem.area_spans:
        for bus, gate in _gates(area):
            yield model.served[bus, span] <= model.served[gate, span]
        for trap in area.traps:
            most = problem.fleet_kva * model.served[trap.loads[0], span]
            for site in (site for site, bus in area.sites.items() if bus in trap.buses):
                yield model.supplied_kw[site, span] <= most
                yield from _within(most, model.site_kw[site, span], model.site_kvar[site, span])
        for trap, part in area.beyond:
            if not area.substations and not part.isdisjoint(area.sites.values()):
                most = problem.fleet_kva * model.served[trap.loads[0], span]
                yield from _balanced(model, problem, (area, span), part, most)


def _gates(area: Area) -> Iterator[tuple[str, str]]:
    """Pairs of a load and the nearest stuck-closed load that it cannot be served without."""
    sourceless = [(t, part) for t, part in area.beyond if part.isdisjoint(area.sites.values())]
    nearest = {}
    for trap, part in sorted(sourceless, key=lambda pair: -len(pair[1])):
        nearest.update(dict.fromkeys(part, trap.loads[0]))
    for trap in area.traps:
        lead, *others = trap.loads
        nearest.update(dict.fromkeys(trap.buses - {lead}, lead))
        yield from ((lead, other) for other in others)
    yield from ((bus, nearest[bus]) for bus in area.loads if bus in nearest)


def _balanced(
    model: ConcreteModel,
    problem: Instance,
    area_span: AreaSpan,
    buses: Iterable[str],
    exchanged: Any,
) -> Iterator[Any]:
    """Supply meets demand, give or take what is exchanged with the rest."""
    surplus, free_supply = _surplus(model, problem, *area_span, buses), problem.free_supply(buses)
    for amount, free in zip(surplus, (free_supply.real, free_supply.imag), strict=True):
        if problem.equivalent.is_optimistic:
            yield amount + free >= -exchanged
        elif isinstance(exchanged, int):
            yield amount == exchanged
        else:
            yield from _within(exchanged, amount)


def _surplus(
    model: ConcreteModel, problem: Instance, area: Area, span: int, buses: Iterable[str]
) -> tuple[Any, Any]:
    inside = set(buses)
    sites = [site for site, bus in area.sites.items() if bus in inside]
    loads = [
        (power, model.served[bus, t])
        for bus in area.loads
        if bus in inside
        for t, power in problem.drawn(bus, span)
    ]
    capacitors = (each for each in problem.switched_capacitors(area) if each.bus in inside)
    return (
        quicksum(model.site_kw[site, span] for site in sites)
        - quicksum(demand.real * served for demand, served in loads),
        quicksum(model.site_kvar[site, span] for site in sites)
        + quicksum(each.kvar * model.capacitor_on[each.id, span] for each in capacitors)
        - quicksum(demand.imag * served for demand, served in loads),
    )


def _within(most: Any, *amounts: Any) -> Iterator[Any]:
    for amount in amounts:
        yield amount <= most
        yield amount >= -most
