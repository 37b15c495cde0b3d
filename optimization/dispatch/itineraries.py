"""Between the flows of groups and the trips of single units."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from optimization.dispatch.model import Model
from optimization.problem.groups import Itineraries, Leg, Store
from optimization.problem.instance import Instance
from optimization.solver.program import Vector
from scenarios.model.decisions import SpanPlan
from scenarios.model.fleet import Unit
from scenarios.model.kinds import kind_of


def split_flows(model: Model, values: Vector) -> Itineraries:
    """Share each group's trips among its members."""
    problem = model.problem
    counts: dict[Leg, dict[str, int]] = defaultdict(dict)
    for group, leg, at in model.each_move():
        if count := round(values[at]):
            counts[leg][group] = count
    found: Itineraries = {}
    for store in (*problem.stores, *(Store((group,)) for group in problem.carriers)):
        found |= _split(model, values, store, counts)
    return _boarded(problem, found)


def _split(
    model: Model, values: Vector, store: Store[Unit], counts: dict[Leg, dict[str, int]]
) -> Itineraries:
    """Follow how full each member is, and send those that come closest to a leg's cargo."""
    column = model.program.column
    members = {name: at for group in store.groups for name, at in group.members.items()}
    size = {name: max(g.stock_each, 1e-9) for g in store.groups for name in g.members}
    place = {name: (at.site, at.parked_from) for name, at in members.items()}
    fill = {name: at.stock / size[name] for name, at in members.items()}
    found: Itineraries = {name: [] for name in members}

    def parked(site: str, span: int) -> list[str]:
        return [name for name, (at, since) in place.items() if at == site and since <= span]

    for span in model.problem.spans:
        for leg in (leg for leg in counts if leg.departs == span and leg in store.legs):
            going = {group: counts[leg].get(group.id, 0) for group in store.groups}
            room = sum(size[group.id] * count for group, count in going.items())
            cargo = column["cargo"].get((store.id, *leg))
            wanted = values[cargo] / room if room and cargo is not None else 0.0
            nearest = sorted(parked(leg.origin, span - 1), key=lambda n: abs(fill[n] - wanted))
            for group, count in going.items():
                for name in [name for name in nearest if name in group.members][:count]:
                    found[name].append(leg)
                    place[name], fill[name] = (leg.destination, leg.arrives), wanted
        for site in {site for site, _ in place.values()}:
            if (there := parked(site, span)) and (store.id, site, span) in column["stock"]:
                stock = values[column["stock"][store.id, site, span]]
                change = stock - sum(fill[name] * size[name] for name in there)
                leeway = {name: 1 - fill[name] if change > 0 else fill[name] for name in there}
                total = max(sum(leeway[name] * size[name] for name in there), 1e-9)
                fill.update({name: fill[name] + change * leeway[name] / total for name in there})
    return found


def _boarded(problem: Instance, on_groups: Itineraries) -> Itineraries:
    """Name each leg's vehicle. The bulkiest modules board first, each where it fits best."""
    scenario = problem.scenario
    room: dict[Leg, dict[str, int]] = defaultdict(dict)
    for carrier in scenario.carriers:
        for leg in on_groups[carrier.id]:
            room[leg][carrier.id] = carrier.slots
    found = {
        v.id: [leg._replace(vehicle=v.id) for leg in on_groups[v.id]] for v in scenario.vehicles
    }
    for module in sorted(scenario.modules, key=lambda module: -module.slots):
        found[module.id] = []
        for leg in on_groups[module.id]:
            left = {name: slots - module.slots for name, slots in room[leg].items()}
            name = min(left, key=lambda name: (left[name] < 0, left[name]))
            room[leg][name] = left[name]
            found[module.id].append(leg._replace(vehicle=name))
    return found


def itineraries_in(spans: Sequence[SpanPlan]) -> Itineraries:
    """The trips in a schedule. One that leaves in the first span has no origin."""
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


def as_flows(model: Model, itineraries: Itineraries) -> Vector:
    """The model's moves for these trips, leaving out those that it does not have."""
    problem = model.problem
    group_of = {name: g.id for g in problem.groups for name in g.members}
    counts: Counter[int] = Counter()
    for name in itineraries.keys() & group_of.keys():
        unit, group = problem.scenario.unit[name], group_of[name]
        is_carried = kind_of(unit).is_carried
        columns = model.program.column["ride" if is_carried else "trip"]
        for leg in itineraries[name]:
            vehicle = group_of.get(leg.vehicle, "") if is_carried else group
            index = (group, *leg._replace(vehicle=vehicle, origin=leg.origin or unit.start))
            if index in columns:
                counts[columns[index]] += 1
    values = np.zeros(len(model.program.cost))
    values[list(counts)] = list(counts.values())
    return values
