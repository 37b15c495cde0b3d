"""The paper's variables; docs/model.md gives the symbol of each."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from pyomo.environ import Binary, NonNegativeReals, Reals, Var

from optimization.paper.sets import Model, Sets
from scenarios.model.fleet import Unit


def add_variables(m: Model, s: Sets) -> None:
    _routing(m, s)
    _modules(m, s)
    _fuel(m, s)
    _reconfiguration(m, s)
    _operation(m, s)


def _var(domain: Any, *axes: Iterable[Any]) -> Var:
    return Var(list(product(*axes)), domain=domain)


def _ids(items: Iterable[Any]) -> list[str]:
    return [item.id for item in items]


def _at(units: Iterable[Unit], sites: Mapping[str, Sequence[str]]) -> list[tuple[str, str]]:
    return [(unit.id, site) for unit in units for site in sites[unit.id]]


def _routing(m: Model, s: Sets) -> None:
    m.parked = _var(Binary, _at(s.vehicles, s.stops), s.spans_from_0)
    m.heading = _var(Binary, _at(s.vehicles, s.stops), s.spans_from_0)
    m.trip_spans = _var(NonNegativeReals, _ids(s.vehicles), s.spans_from_0)
    m.spans_left = _var(NonNegativeReals, _ids(s.vehicles), s.spans_from_0)
    m.still_driving = _var(Binary, _ids(s.vehicles), s.spans_from_0)


def _modules(m: Model, s: Sets) -> None:
    sockets = _at(s.modules, s.sockets)
    m.module_at = _var(Binary, _at(s.modules, s.stops), s.spans_from_0)
    m.module_on = _var(Binary, _ids(s.modules), _ids(s.carriers), s.spans_from_0)
    m.delivers = _var(Binary, _at(s.carriers, s.stops), _ids(s.modules), s.spans)
    m.charging = _var(Binary, sockets, s.spans)
    m.discharging = _var(Binary, sockets, s.spans)
    m.charge_kw = _var(NonNegativeReals, sockets, s.spans)
    m.discharge_kw = _var(NonNegativeReals, sockets, s.spans)
    m.module_kvar = _var(Reals, sockets, s.spans)
    m.soc = _var(Reals, _ids(s.modules), s.spans_from_0)


def _fuel(m: Model, s: Sets) -> None:
    sockets = _at(s.generators, s.sockets)
    pieces = [(unit.id, piece) for unit in s.generators for piece in range(len(unit.fuel_curve))]
    m.generator_kw = _var(NonNegativeReals, sockets, s.spans)
    m.generator_kvar = _var(NonNegativeReals, sockets, s.spans)
    m.burnt = _var(NonNegativeReals, sockets, s.spans)
    m.burnt_from_site = _var(NonNegativeReals, sockets, s.spans)
    m.on_piece = _var(Binary, pieces, s.spans)
    m.self_sufficient = _var(Binary, _ids(s.generators), s.spans)
    m.exchanging = _var(Binary, _at(s.fuel_vehicles, s.stops), s.spans)
    m.taken = _var(Reals, _at(s.fuel_vehicles, s.stops), s.spans)
    m.tank_litres = _var(Reals, _ids(s.fuel_vehicles), s.spans_from_0)
    m.site_litres = _var(Reals, _ids(s.fuel_sites), s.spans_from_0)


def _reconfiguration(m: Model, s: Sets) -> None:
    # An arc is a line and one of its ends: the bus that it leads to.
    arcs = [(line.id, bus) for line in s.lines for bus in (line.from_bus, line.to_bus)]
    m.commodity = _var(NonNegativeReals, s.commodities, arcs, s.spans)
    m.arc_in_tree = _var(Binary, arcs, s.spans)
    m.line_in_tree = _var(Binary, _ids(s.lines), s.spans)
    m.closed = _var(Binary, _ids(s.lines), s.spans)
    m.live_from = _var(Binary, arcs, s.spans)
    m.switched = _var(NonNegativeReals, _ids(s.lines) if s.scenario.switch_cost else (), s.spans)


def _operation(m: Model, s: Sets) -> None:
    substations = [substation.bus for substation in s.feeder.substations]
    m.line_kw = _var(Reals, _ids(s.lines), s.spans)
    m.line_kvar = _var(Reals, _ids(s.lines), s.spans)
    m.injected_kw = _var(Reals, s.buses, s.spans)
    m.injected_kvar = _var(Reals, s.buses, s.spans)
    m.substation_kw = _var(Reals, substations, s.spans)
    m.substation_kvar = _var(Reals, substations, s.spans)
    m.substation_label = _var(Reals, s.buses if len(substations) > 1 else (), s.spans)
    m.served = _var(Binary, _ids(s.feeder.loads), s.spans)
    m.voltage_squared = _var(Reals, s.buses, s.spans)
    m.plugged = _var(Binary, _at(s.scenario.power_units, s.sockets), s.spans)
    m.live = _var(Binary, s.buses, s.spans)
    m.has_unit = _var(Binary, s.buses, s.spans)
    m.has_live_neighbour = _var(Binary, s.buses, s.spans)
