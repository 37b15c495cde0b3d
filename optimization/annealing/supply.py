"""The fleet's routes as a flow network: where energy and fuel can be, and what islands can get."""

import math

from optimization.annealing.flows import add_arc, add_node
from optimization.annealing.jit import inlined, jit
from optimization.annealing.tables import (
    CARRIER,
    GENERATOR,
    NONE,
    ON_GRID,
    SOURCE,
    UNREACHED,
    Flows,
    Storm,
    Table,
)


@jit
def connect(storm: Storm, islands: Table, flows: Flows) -> None:
    """`islands` has the sites' columns of `Islands.of`. The units' places must be in `flows`."""
    fleet, sites, tally = storm.fleet, storm.feeder.sites, flows.tally[0]
    vehicles = len(fleet.vehicles)
    units = vehicles + len(fleet.modules)
    tally.nodes = tally.arcs = tally.changes = 0
    add_node(flows)
    for holder in range(len(flows.holders)):
        if holder < vehicles:
            stock = fleet.vehicles[holder].litres
        elif holder < units:
            stock = fleet.modules[holder - vehicles].kwh
        else:
            stock = sites[holder - units].litres
        own = flows.holders[holder]
        own.node, own.span, own.members = add_node(flows), NONE, 0
        own.is_charging = own.is_due = False
        own.arc = add_arc(flows, SOURCE, own.node, stock, 1.0)
    for span in range(storm.rules[0].spans):
        _rate_islands(storm, islands, flows, span)
        _connect_fuel(storm, flows, span)
        for unit in range(units):
            island = _island_of(storm, islands, flows, unit, span)
            if island >= 0 and not flows.balances[span, island].has_source:
                continue
            if unit >= vehicles:
                _connect_module(storm, islands, flows, unit, island, span)
            elif island >= 0:
                _connect_generator(storm, islands, flows, unit, island, span)
    tally.work += tally.arcs + storm.rules[0].spans * (3 * units + 2 * len(sites))


@inlined
def _island_of(storm: Storm, islands: Table, flows: Flows, unit: int, span: int) -> int:
    """That in which a unit can be plugged in."""
    fleet, site = storm.fleet, flows.places[span, unit]
    if site == NONE or not fleet.plugs[unit, site]:
        return UNREACHED
    module = unit - len(fleet.vehicles)
    ready = fleet.vehicles[unit].ready if module < 0 else fleet.modules[module].ready
    return islands[span, site] if span >= ready else UNREACHED


@jit
def _rate_islands(storm: Storm, islands: Table, flows: Flows, span: int) -> None:
    fleet, feeder, balances = storm.fleet, storm.feeder, flows.balances[span]
    for island in range(len(balances)):
        each = balances[island]
        each.has_source = each.has_fuel = each.members = 0
        each.kva = each.most_kvar = each.kw = each.kvar = each.lost = 0.0
        each.phase_kva = each.a = each.b = each.c = 0.0
        each.site_kva = feeder.sites[island].most_kva
    for unit in range(flows.places.shape[1]):
        island = _island_of(storm, islands, flows, unit, span)
        if island >= 0:
            each, module = balances[island], unit - len(fleet.vehicles)
            if module < 0:
                kva, kvar, each.has_fuel = fleet.vehicles[unit].kva, fleet.vehicles[unit].kvar, True
                phase_kva = fleet.vehicles[unit].phase_kva
            else:
                kva = kvar = fleet.modules[module].kva
                phase_kva = fleet.modules[module].phase_kva
                each.members |= 1 << module
            there = balances[flows.places[span, unit]]
            each.has_source |= feeder.sites[flows.places[span, unit]].can_lead
            each.lost = max(each.lost, flows.lost[span, flows.places[span, unit]])
            is_by_phase = feeder.sites[flows.places[span, unit]].has_three_phases
            each.phase_kva += min(phase_kva, kva) if is_by_phase else kva
            kva = min(kva, there.site_kva)
            there.site_kva -= kva
            each.kva, each.most_kvar = each.kva + kva, each.most_kvar + kvar
    for site in range(len(balances)):
        has_own = feeder.plant[site, span].forms_grid or islands[span, len(balances) + site]
        if islands[span, site] >= 0 and has_own:
            balances[islands[span, site]].has_source = True
    for island in range(len(balances)):
        each = balances[island]
        if each.has_source:
            each.node, each.credit = add_node(flows), NONE
            if storm.rules[0].cold_spans:
                each.credit = add_arc(flows, SOURCE, each.node, 0.0, 1.0)
    for site in range(len(balances)):
        island, plant = islands[span, site], feeder.plant[site, span]
        spare = islands[span, len(balances) + site]
        if island >= 0 and plant.kw + spare and balances[island].has_source:
            each = balances[island]
            add_arc(flows, SOURCE, each.node, (plant.kw + spare) * storm.rules[0].hours, 1.0)
            each.lost = max(each.lost, flows.lost[span, site])
            each.phase_kva += plant.kva + spare
            each.has_fuel, each.kva, each.most_kvar = True, each.kva + plant.kva + spare, math.inf


@inlined
def _carry_on(flows: Flows, holder: int, room: float) -> int:
    """A new node for what this one holds."""
    own, node = flows.holders[holder], add_node(flows)
    add_arc(flows, own.node, node, room, 1.0)
    own.node = node
    return node


@jit
def _connect_fuel(storm: Storm, flows: Flows, span: int) -> None:
    """A site and the tanks that are parked there get new nodes whenever a vehicle comes or goes."""
    vehicles, places, holders = storm.fleet.vehicles, flows.places, flows.holders
    units = places.shape[1]
    for number in range(len(vehicles)):
        before = places[span - 1, number] if span else NONE
        if vehicles[number].kind != CARRIER and (
            places[span, number] != before or span == vehicles[number].ready
        ):
            for site in (before, places[span, number]):
                if site != NONE:
                    holders[units + site].is_due = True
    for number in range(len(vehicles)):
        vehicle, site, own = vehicles[number], places[span, number], holders[number]
        if vehicle.kind == CARRIER or site == NONE or span < vehicle.ready:
            continue
        store = holders[units + site]
        if store.is_due:
            _carry_on(flows, units + site, storm.feeder.sites[site].tank)
            store.is_due, store.span = False, span
        if store.span == span:
            _carry_on(flows, number, vehicle.tank)
            own.arc = add_arc(flows, store.node, own.node, 0.0, 1.0)
        # An arc's way back is as good as one that pumps out.
        flows.arcs[own.arc].room += vehicle.pump_in
        flows.arcs[own.arc ^ 1].room += vehicle.pump_out


@inlined
def _reserve_factor(storm: Storm, islands: Table, flows: Flows, unit: int, span: int) -> float:
    """The reserve that a steady output needs at the end of a stay, spread over that stay."""
    rules, places = storm.rules[0], flows.places
    if not rules.reserve_hours:
        return 1.0
    first, last, site = span, span, places[span, unit]
    while first and places[first - 1, unit] == site:
        first -= 1
    while last < rules.spans and places[last, unit] == site and islands[last, site] >= 0:
        last += 1
    return 1 + rules.reserve_hours / ((last - first) * rules.hours)


@jit
def _connect_generator(
    storm: Storm, islands: Table, flows: Flows, unit: int, island: int, span: int
) -> None:
    rules, vehicle = storm.rules[0], storm.fleet.vehicles[unit]
    if vehicle.kind != GENERATOR:
        return
    tank, bus = flows.holders[unit].node, flows.balances[span, island].node
    factor = _reserve_factor(storm, islands, flows, unit, span)
    # The last arc to be added is the first to be tried.
    for number in range(vehicle.pieces - 1, -1, -1):
        piece = storm.fleet.pieces[unit, number]
        add_arc(flows, tank, bus, piece.kw * rules.hours, factor * piece.litres_per_kwh)


@jit
def _connect_module(
    storm: Storm, islands: Table, flows: Flows, unit: int, island: int, span: int
) -> None:
    number, hours = unit - len(storm.fleet.vehicles), storm.rules[0].hours
    module, own = storm.fleet.modules[number], flows.holders[unit]
    gained = module.charge_kw * module.charging * hours
    if island == ON_GRID:
        if not own.is_charging:
            own.arc = add_arc(flows, SOURCE, _carry_on(flows, unit, module.room), 0.0, 1.0)
        own.is_charging = True
        flows.arcs[own.arc].room += gained
    elif island >= 0:
        each = flows.balances[span, island]
        # While it is with the same others and nothing charges it, its charge only falls.
        is_as_before = own.span == span - 1 and own.members == each.members and span > 0
        if each.has_fuel or not is_as_before:
            _carry_on(flows, unit, module.room)
        own.span, own.members, own.is_charging = span, 0 if each.has_fuel else each.members, False
        cost = _reserve_factor(storm, islands, flows, unit, span) / module.discharging
        add_arc(flows, own.node, each.node, module.discharge_kw * hours, cost)
        if each.has_fuel or each.members != 1 << number:
            charging = add_arc(flows, each.node, own.node, gained, 1 / module.charging)
            flows.arcs[charging].is_lossy = True
