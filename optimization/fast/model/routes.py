"""Units flow through a network of (site, span) pairs, and their energy or fuel flows with them.

This takes the place of the paper's (1)-(4).
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pyomo.core import ConcreteModel, quicksum

from optimization.fast.groups import Group, Leg
from optimization.fast.problem import Problem
from optimization.program import declare
from scenarios.fleet import Module, Unit


class Traffic:
    """What is at a site as a span opens: those that stayed on, and those that arrive."""

    def __init__(self, model: ConcreteModel, problem: Problem, group: Group[Unit]) -> None:
        self.model, self.group, self.now = model, group, problem.outset.now
        self.moves = model.ride if isinstance(group.unit, Module) else model.trip
        self.leaving: dict[tuple[str, int], list[Leg]] = defaultdict(list)
        self.arriving: dict[tuple[str, int], list[Leg]] = defaultdict(list)
        for leg in group.legs:
            self.leaving[leg.origin, leg.departs].append(leg)
            self.arriving[leg.destination, leg.arrives].append(leg)

    def stayed(self, site: str, span: int) -> Any:
        before = self._before(self.model.parked, site, span, len(self._given(site, span - 1)))
        return before - self._sum(self.moves, self.leaving[site, span])

    def arrived(self, site: str, span: int) -> Any:
        return len(self._given(site, span)) + self._sum(self.moves, self.arriving[site, span])

    def stock_kept(self, site: str, span: int) -> Any:
        before = self._before(self.model.stock, site, span, sum(self._given(site, span - 1)))
        return before - self._sum(self.model.cargo, self.leaving[site, span])

    def opening_stock(self, site: str, span: int) -> Any:
        brought = self._sum(self.model.cargo, self.arriving[site, span])
        return self.stock_kept(site, span) + brought + sum(self._given(site, span))

    def _given(self, site: str, span: int) -> list[float]:
        """The stock of each member that the outset puts there in that span."""
        positions = self.group.members.values()
        return [p.stock for p in positions if (p.site, p.parked_from) == (site, span)]

    def _before(self, variable: Any, site: str, span: int, at_outset: float) -> Any:
        if span == self.now:
            return at_outset
        index = (self.group.id, site, span - 1)
        return variable[index] if index in variable else 0  # noqa: SIM401 - Pyomo's get creates

    def _sum(self, variable: Any, legs: list[Leg]) -> Any:
        return quicksum(variable[self.group.id, *leg] for leg in legs)


def declare_routes(model: ConcreteModel, problem: Problem) -> None:
    model.traffic = {}
    for group in (*problem.modules, *problem.vehicles):
        traffic = model.traffic[group.id] = Traffic(model, problem, group)
        for leg in group.legs:
            declare(traffic.moves, (group.id, *leg), group.size)
        for stay in group.stays:
            declare(model.parked, (group.id, *stay), group.size)
    for group in (*problem.modules, *problem.fuelled):
        for leg in group.legs:
            declare(model.cargo, (group.id, *leg), group.stock_each * group.size)
        for stay in group.stays:
            declare(model.stock, (group.id, *stay), group.stock_each * group.size)


def units_flow(model: ConcreteModel, problem: Problem) -> Iterator[Any]:
    """Only a unit that was parked in the span before can leave."""
    for group in (*problem.modules, *problem.vehicles):
        traffic = model.traffic[group.id]
        for stay in group.stays:
            stayed = traffic.stayed(*stay)
            yield model.parked[group.id, *stay] == stayed + traffic.arrived(*stay)
            if traffic.leaving[stay]:
                yield stayed >= 0


def modules_ride_carriers(model: ConcreteModel, problem: Problem) -> Iterator[Any]:
    aboard = defaultdict(list)
    for group in problem.modules:
        for leg in group.legs:
            aboard[leg].append(group)
    for carriers in problem.carriers:
        slots = carriers.unit.slots
        fastened = [g for g in problem.modules if g.unit.fastened_to == carriers.id]
        for leg in carriers.legs:
            trips, riders = model.trip[carriers.id, *leg], aboard[leg]
            rides = {group.id: model.ride[group.id, *leg] for group in riders}
            for group in fastened:
                yield rides.get(group.id, 0) == trips
            for group in riders:
                yield rides[group.id] <= min(group.size, slots // group.unit.slots) * trips
            if len(riders) > 1:
                sizes = {group.unit.slots for group in riders}
                usable = slots - slots % min(sizes) if len(sizes) == 1 else slots
                yield quicksum(g.unit.slots * rides[g.id] for g in riders) <= usable * trips


def stock_travels_with_units(model: ConcreteModel, problem: Problem) -> Iterator[Any]:
    """Without these bounds the relaxation would move energy and fuel with no vehicle."""
    for group in (*problem.modules, *problem.fuelled):
        traffic = model.traffic[group.id]
        for leg in group.legs:
            cargo, moves = model.cargo[group.id, *leg], traffic.moves[group.id, *leg]
            least, most = _stock_range(problem, group, leg.departs)
            yield cargo <= most * moves
            if least:
                yield cargo >= least * moves
        for site, span in group.stays:
            _, most = _stock_range(problem, group, span + 1)
            yield model.stock[group.id, site, span] <= most * model.parked[group.id, site, span]
            if traffic.leaving[site, span]:
                kept, stayed = traffic.stock_kept(site, span), traffic.stayed(site, span)
                least, most = _stock_range(problem, group, span)
                yield kept >= least * stayed
                yield kept <= most * stayed


def _stock_range(problem: Problem, group: Group[Unit], span: int) -> tuple[float, float]:
    """What any one member can hold as a span opens, given what it began with."""
    stocks, unit = [position.stock for position in group.members.values()], group.unit
    hours = (span - problem.outset.now) * problem.scenario.span_hours
    if isinstance(unit, Module):
        lost = hours * unit.discharge_kw / unit.discharge_efficiency
        gained = hours * unit.charge_kw * unit.charge_efficiency
    else:
        lost = gained = group.stock_each if hours else 0.0
    return max(0.0, min(stocks) - lost), min(group.stock_each, max(stocks) + gained)
