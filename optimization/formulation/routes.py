"""Units flow through a network of (site, span) pairs, and their energy or fuel flows with them.

This takes the place of the paper's (1)-(4).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from pyomo.core import ConcreteModel, quicksum

from optimization.problem.groups import Group, Leg
from optimization.problem.instance import Instance
from optimization.solver.compiler import declare
from scenarios.model.fleet import Module, Unit
from scenarios.model.kinds import kind_of

Stay = tuple[str, int]


class Stream:
    """Something that waits at sites and travels on legs: a group's units, or a store's stock."""

    def __init__(self, name: str, waiting: Any, moving: Any, legs: Iterable[Leg]) -> None:
        self.name, self.waiting, self.moving = name, waiting, moving
        # What the initial state puts at a site, by the span from which it is there.
        self.given: dict[Stay, float] = defaultdict(float)
        self.leaving: dict[Stay, list[Leg]] = defaultdict(list)
        self.arriving: dict[Stay, list[Leg]] = defaultdict(list)
        for leg in legs:
            self.leaving[leg.origin, leg.departs].append(leg)
            self.arriving[leg.destination, leg.arrives].append(leg)
        # Each is asked for by several families, and Pyomo is slow to build one.
        self.stayed, self.left = cache(self._stayed), cache(self._left)

    def _stayed(self, site: str, span: int) -> Any:
        """What was at the site in the span before, and has not left."""
        index = (self.name, site, span - 1)
        before = self.waiting[index] if index in self.waiting else self.given[site, span - 1]
        return before - self.left(site, span)

    def _left(self, site: str, span: int) -> Any:
        return self._on(self.leaving[site, span])

    def opening(self, site: str, span: int) -> Any:
        return (
            self.stayed(site, span) + self._on(self.arriving[site, span]) + self.given[site, span]
        )

    def _on(self, legs: list[Leg]) -> Any:
        return quicksum(self.moving[self.name, *leg] for leg in legs)


def declare_routes(model: ConcreteModel, problem: Instance) -> None:
    model.units_of, model.stock_of = {}, {}
    for group in problem.groups:
        moving = model.ride if kind_of(group.unit).is_carried else model.trip
        flow = model.units_of[group.id] = Stream(group.id, model.parked, moving, group.legs)
        for position in group.members.values():
            flow.given[position.site, position.parked_from] += 1
        for leg in group.legs:
            declare(moving, (group.id, *leg), group.size)
        for stay in group.stays:
            declare(model.parked, (group.id, *stay), group.size)
    for store in problem.stores:
        flow = model.stock_of[store.id] = Stream(store.id, model.stock, model.cargo, store.legs)
        most = sum(group.stock_each * group.size for group in store.groups)
        for position in (at for group in store.groups for at in group.members.values()):
            flow.given[position.site, position.parked_from] += position.stock
        for leg in store.legs:
            declare(model.cargo, (store.id, *leg), most)
        for stay in store.stays:
            declare(model.stock, (store.id, *stay), most)


def units_flow(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """Only a unit that was parked in the span before can leave."""
    for group in problem.groups:
        flow = model.units_of[group.id]
        for stay in group.stays:
            yield model.parked[group.id, *stay] == flow.opening(*stay)
            if flow.leaving[stay]:
                yield flow.stayed(*stay) >= 0


def modules_ride_carriers(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    aboard = defaultdict(list)
    for group in problem.modules:
        for leg in group.legs:
            aboard[leg].append(group)
    for carriers in problem.carriers:
        slots = carriers.unit.slots
        fastened = [g for g in problem.modules if g.unit.fastened_to == carriers.id]
        for leg in carriers.legs:
            trips, cargo = model.trip[carriers.id, *leg], aboard[leg]
            rides = {group.id: model.ride[group.id, *leg] for group in cargo}
            for group in fastened:
                yield rides.get(group.id, 0) == trips
            for group in cargo:
                yield rides[group.id] <= min(group.size, slots // group.unit.slots) * trips
            if len(cargo) > 1:
                sizes = {group.unit.slots for group in cargo}
                usable = slots - slots % min(sizes) if len(sizes) == 1 else slots
                yield quicksum(g.unit.slots * rides[g.id] for g in cargo) <= usable * trips


def stock_travels_with_units(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """Without these bounds the relaxation would move energy and fuel with no vehicle."""
    for store in problem.stores:
        stock, units = model.stock_of[store.id], model.units_of
        ranges = {
            (group, span): _stock_range(problem, group, span)
            for group in store.groups
            for span in range(problem.initial_state.now, problem.scenario.spans + 1)
        }
        for leg, groups in store.legs.items():
            aboard = [(ranges[g, leg.departs], units[g.id].moving[g.id, *leg]) for g in groups]
            yield from _within_range(model.cargo[store.id, *leg], aboard)
        for (site, span), groups in store.stays.items():
            there = [(ranges[g, span + 1], model.parked[g.id, site, span]) for g in groups]
            yield from _within_range(model.stock[store.id, site, span], there)
            if stock.leaving[site, span]:
                stayed = [(ranges[g, span], units[g.id].stayed(site, span)) for g in groups]
                yield from _within_range(stock.stayed(site, span), stayed, is_variable=False)


def pools_charge_no_faster(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """Modules that part hold at most what the whole pool had a span ago, and their own charging."""
    hours = problem.scenario.span_hours
    for store in problem.batteries:
        stock, units = model.stock_of[store.id], model.units_of
        if sum(group.size for group in store.groups) == 1:
            continue
        for site, span in store.stays:
            if (site, span - 1) in store.stays and stock.leaving[site, span]:
                staying = leaving = stock.opening(site, span - 1)
                for group in store.stays[site, span - 1]:
                    gain = hours * group.unit.charge_kw * group.unit.charge_efficiency
                    staying = staying + gain * units[group.id].stayed(site, span)
                    leaving = leaving + gain * units[group.id].left(site, span)
                yield stock.stayed(site, span) <= staying
                yield stock.left(site, span) <= leaving


def _within_range(
    amount: Any, holders: list[tuple[tuple[float, float], Any]], is_variable: bool = True
) -> Iterator[Any]:
    yield amount <= quicksum(most * count for (_, most), count in holders)
    # A variable has 0 as a bound already.
    if not is_variable or any(least for (least, _), _ in holders):
        yield amount >= quicksum(least * count for (least, _), count in holders if least)


def _stock_range(problem: Instance, group: Group[Unit], span: int) -> tuple[float, float]:
    """What any one member can hold as a span opens, given what it began with."""
    stocks, unit = [position.stock for position in group.members.values()], group.unit
    hours = (span - problem.initial_state.now) * problem.scenario.span_hours
    if isinstance(unit, Module):
        lost = hours * unit.discharge_kw / unit.discharge_efficiency
        gained = hours * unit.charge_kw * unit.charge_efficiency
    else:
        lost = gained = group.stock_each if hours else 0.0
    return max(0.0, min(stocks) - lost), min(group.stock_each, max(stocks) + gained)
