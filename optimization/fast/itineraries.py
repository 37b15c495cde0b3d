"""Between the flows of groups and the trips of single units."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from optimization.fast.groups import Group, Leg
from optimization.fast.level import Level
from optimization.program import Vector
from scenarios.decisions import SpanPlan
from scenarios.fleet import Module, Unit

# A unit's trips. A leg's vehicle is a group's id or a unit's, as the function says.
Itineraries = dict[str, list[Leg]]


def split_flows(level: Level, values: Vector) -> Itineraries:
    """Share each group's trips among its members. Legs keep their group's id."""
    legs = defaultdict(list)
    for group, leg, at in level.each_move():
        if count := round(values[at]):
            legs[group].append((leg, count))
    found: Itineraries = {}
    for members in (*level.problem.modules, *level.problem.vehicles):
        found |= _split(level, values, members, legs[members.id])
    return found


def _split(
    level: Level, values: Vector, group: Group[Unit], legs: list[tuple[Leg, int]]
) -> Itineraries:
    """Follow each member's stock, and send those that come closest to a leg's cargo."""
    column = level.program.column
    place = {name: (at.site, at.parked_from) for name, at in group.members.items()}
    stock = {name: at.stock for name, at in group.members.items()}
    found: Itineraries = {name: [] for name in group.members}

    def parked(site: str, span: int) -> list[str]:
        return [name for name, (at, since) in place.items() if at == site and since <= span]

    for span in level.problem.spans:
        for leg, count in (pair for pair in legs if pair[0].departs == span):
            cargo = column["cargo"].get((group.id, *leg))
            each = 0.0 if cargo is None else values[cargo] / count
            nearest = sorted(parked(leg.origin, span - 1), key=lambda n: abs(stock[n] - each))
            for name in nearest[:count]:
                found[name].append(leg)
                place[name], stock[name] = (leg.destination, leg.arrives), each
        for site in {site for site, _ in place.values()}:
            if (there := parked(site, span)) and (group.id, site, span) in column["stock"]:
                change = values[column["stock"][group.id, site, span]] - sum(map(stock.get, there))
                room = {n: group.stock_each - stock[n] if change > 0 else stock[n] for n in there}
                for name in there:
                    stock[name] += change * room[name] / max(sum(room.values()), 1e-9)
    return found


def itineraries_in(spans: Sequence[SpanPlan]) -> Itineraries:
    """The trips in a schedule. Legs name the single vehicle."""
    found: Itineraries = {}
    for name in spans[0].units:
        states = [span.units[name] for span in spans]
        found[name], departs = [], 0
        for (to, carrier), run in groupby(states, key=lambda state: (state.to, state.on)):
            arrives = departs + len(list(run))
            if (to or carrier) and arrives < len(states):
                origin = states[departs - 1].at if departs else None
                leg = Leg(carrier or name, origin or "", states[arrives].at or "", arrives, departs)
                found[name].append(leg)
            departs = arrives
    return found


def as_flows(level: Level, itineraries: Itineraries) -> Vector:
    """The level's moves for these trips, leaving out those that it does not have."""
    problem = level.problem
    group_of = {name: g.id for g in (*problem.modules, *problem.vehicles) for name in g.members}
    counts: Counter[int] = Counter()
    for name in itineraries.keys() & group_of.keys():
        unit, group = problem.scenario.unit[name], group_of[name]
        is_module = isinstance(unit, Module)
        columns = level.program.column["ride" if is_module else "trip"]
        for leg in itineraries[name]:
            vehicle = group_of.get(leg.vehicle, "") if is_module else group
            index = (group, *leg._replace(vehicle=vehicle, origin=leg.origin or unit.start))
            if index in columns:
                counts[columns[index]] += 1
    values = np.zeros(len(level.program.cost))
    values[list(counts)] = list(counts.values())
    return values
