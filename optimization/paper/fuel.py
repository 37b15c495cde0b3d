"""Equations (6) and (7): generators, and fuel. Stocks are in litres, so a capacity may be 0."""

from itertools import pairwise, product
from typing import NamedTuple

from optimization.paper.sets import Constraints, Model, Sets, within_circle
from scenarios.model.fleet import Generator, Tanker


class Piece(NamedTuple):
    """From `low_kw` to `high_kw`, a span burns `slope` · kW + `offset` litres."""

    low_kw: float
    high_kw: float
    slope: float
    offset: float


def generator_power(m: Model, s: Sets) -> Constraints:
    """(6a)"""
    for unit, t in product(s.generators, s.spans):
        for site in s.sockets[unit.id]:
            index = unit.id, site, t
            yield m.generator_kw[index] <= m.plugged[index] * unit.kw
            yield m.generator_kvar[index] <= m.plugged[index] * unit.kvar


def generator_rating(m: Model, s: Sets) -> Constraints:
    """(6b)"""
    for unit, t in product(s.generators, s.spans):
        kw, kvar = (
            s.over_sockets(m.generator_kw, unit, t),
            s.over_sockets(m.generator_kvar, unit, t),
        )
        yield from within_circle(kw, kvar, unit.kva)


def burn_where_parked(m: Model, s: Sets) -> Constraints:
    """(7a). A depot has no variable for fuel burnt, which is (7b)."""
    for unit, t in product(s.generators, s.spans):
        for site in s.sockets[unit.id]:
            yield m.burnt[unit.id, site, t] <= m.parked[unit.id, site, t] * _most_burnt(s, unit)


def fuel_curve(m: Model, s: Sets) -> Constraints:
    """(7c), as (7d) and (7e)"""
    for unit, t in product(s.generators, s.spans):
        kw, burnt = s.over_sockets(m.generator_kw, unit, t), s.over_sockets(m.burnt, unit, t)
        pieces, most_kw = _pieces(s, unit), unit.fuel_curve[-1].kw
        for number, piece in enumerate(pieces):
            off = 1 - m.on_piece[unit.id, number, t]
            error = burnt - (piece.slope * kw + piece.offset)
            largest = _most_burnt(s, unit) + piece.slope * most_kw + abs(piece.offset)
            yield -largest * off <= error
            yield error <= largest * off
            yield piece.low_kw - kw <= most_kw * off
            yield kw - piece.high_kw <= most_kw * off
        yield sum(m.on_piece[unit.id, number, t] for number in range(len(pieces))) == 1


def own_fuel_first(m: Model, s: Sets) -> Constraints:
    """(7f)"""
    for unit, t in product(s.generators, s.spans):
        enough, capacity = m.self_sufficient[unit.id, t], unit.fuel_capacity_litres
        short = s.over_sockets(m.burnt, unit, t) - m.tank_litres[unit.id, t - 1]
        extra = s.over_sockets(m.burnt_from_site, unit, t)
        for site in s.sockets[unit.id]:
            yield m.burnt_from_site[unit.id, site, t] <= m.burnt[unit.id, site, t]
        yield -capacity * enough <= short
        yield short <= _most_burnt(s, unit) * (1 - enough)
        yield extra <= _most_burnt(s, unit) * (1 - enough)
        yield extra - short >= 0
        yield extra - short <= capacity * enough


def tank_balance(m: Model, s: Sets) -> Constraints:
    """(7g), (7h). A tanker's output is what it takes, negated."""
    for unit, t in product(s.fuel_vehicles, s.spans):
        change = sum(m.taken[unit.id, site, t] for site in s.stops[unit.id])
        if isinstance(unit, Generator):
            change += s.over_sockets(m.burnt_from_site, unit, t) - s.over_sockets(m.burnt, unit, t)
        yield m.tank_litres[unit.id, t] == m.tank_litres[unit.id, t - 1] + change


def site_balance(m: Model, s: Sets) -> Constraints:
    """(7i)"""
    for site, t in product(s.fuel_sites, s.spans):
        burners = (unit for unit in s.generators if site.id in s.sockets[unit.id])
        burnt = sum(m.burnt_from_site[unit.id, site.id, t] for unit in burners)
        taken = sum(m.taken[unit.id, site.id, t] for unit in s.fuel_vehicles)
        yield m.site_litres[site.id, t] == m.site_litres[site.id, t - 1] - taken - burnt


def exchange_where_parked(m: Model, s: Sets) -> Constraints:
    """(7j), (7l)"""
    for (name, site, t), exchanging in m.exchanging.items():
        in_service = not s.scenario.unit[name].out_of_service
        yield exchanging <= (m.parked[name, site, t] if in_service else 0)


def pump_rates(m: Model, s: Sets) -> Constraints:
    """(7k), (7m)"""
    for unit, t in product(s.fuel_vehicles, s.spans):
        most_in = most_out = unit.fuel_capacity_litres
        if isinstance(unit, Tanker):
            most_in = min(most_in, unit.load_litres_per_hour * s.hours)
            most_out = min(most_out, unit.unload_litres_per_hour * s.hours)
        for site in s.stops[unit.id]:
            index = unit.id, site, t
            yield -most_out * m.exchanging[index] <= m.taken[index]
            yield m.taken[index] <= most_in * m.exchanging[index]


def fuel_range(m: Model, s: Sets) -> Constraints:
    """(7n), (7o)"""
    for litres, holders in ((m.tank_litres, s.fuel_vehicles), (m.site_litres, s.fuel_sites)):
        for holder in holders:
            yield litres[holder.id, 0] == holder.fuel_litres
            for t in s.spans:
                yield 0, litres[holder.id, t], holder.fuel_capacity_litres


def _most_burnt(s: Sets, unit: Generator) -> float:
    return unit.fuel_curve[-1].litres_per_hour * s.hours


def _pieces(s: Sets, unit: Generator) -> list[Piece]:
    points = [(0.0, 0.0), *((p.kw, p.litres_per_hour * s.hours) for p in unit.fuel_curve)]
    pieces = []
    for (low_kw, low), (high_kw, high) in pairwise(points):
        slope = (high - low) / (high_kw - low_kw)
        pieces.append(Piece(low_kw, high_kw, slope, low - slope * low_kw))
    return pieces
