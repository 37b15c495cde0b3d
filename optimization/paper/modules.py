"""Equations (2) to (5): where modules are, and what they give and take."""

from itertools import product

from optimization.paper.routing import driving, standing
from optimization.paper.sets import Constraints, Model, Sets, within_circle


def at_site_or_on_carrier(m: Model, s: Sets) -> Constraints:
    """(2a)"""
    for module, t in product(s.modules, s.spans_from_0):
        at = sum(m.module_at[module.id, site, t] for site in s.stops[module.id])
        yield at + sum(m.module_on[module.id, carrier.id, t] for carrier in s.carriers) == 1


def carrier_slots(m: Model, s: Sets) -> Constraints:
    """(2b)"""
    for carrier, t in product(s.carriers, s.spans):
        taken = sum(module.slots * m.module_on[module.id, carrier.id, t] for module in s.modules)
        yield taken <= carrier.slots


def module_start(m: Model, s: Sets) -> Constraints:
    """(2c)"""
    for module in s.modules:
        yield m.module_at[module.id, module.start, 0] == 1


def parked_carrier_is_empty(m: Model, s: Sets) -> Constraints:
    """(3a)"""
    for module, carrier, t in product(s.modules, s.carriers, s.spans):
        yield m.module_on[module.id, carrier.id, t] <= 1 - standing(m, s, carrier, t)


def load_where_leaving(m: Model, s: Sets) -> Constraints:
    """(3b)"""
    for module, carrier, t in product(s.modules, s.carriers, s.spans):
        on = m.module_on[module.id, carrier.id, t]
        for site in s.stops[carrier.id]:
            leaves = m.parked[carrier.id, site, t - 1] - m.parked[carrier.id, site, t]
            yield on - m.module_at[module.id, site, t - 1] <= 1 - leaves


def cargo_stays_on_the_road(m: Model, s: Sets) -> Constraints:
    """(3c)"""
    for module, carrier, t in product(s.modules, s.carriers, s.spans):
        parked = standing(m, s, carrier, t - 1) + standing(m, s, carrier, t)
        change = m.module_on[module.id, carrier.id, t] - m.module_on[module.id, carrier.id, t - 1]
        yield -parked <= change
        yield change <= parked


def delivery(m: Model, s: Sets) -> Constraints:
    """(4a)"""
    for (carrier, site, module, t), delivers in m.delivers.items():
        before, now = m.parked[carrier, site, t - 1], m.parked[carrier, site, t]
        carried = m.module_on[module, carrier, t - 1]
        yield delivers <= 1 - before
        yield delivers <= now
        yield delivers <= carried
        yield delivers >= -before + now + carried - 1


def site_gains_by_delivery(m: Model, s: Sets) -> Constraints:
    """(4b), (4c)"""
    for module, t in product(s.modules, s.spans):
        for site in s.stops[module.id]:
            delivered = sum(m.delivers[carrier.id, site, module.id, t] for carrier in s.carriers)
            at = m.module_at[module.id, site, t]
            yield at >= delivered
            yield at - m.module_at[module.id, site, t - 1] <= delivered


def restrained_modules(m: Model, s: Sets) -> Constraints:
    """Stationary, or fastened to one carrier."""
    for module, carrier, t in product(s.modules, s.carriers, s.spans):
        on = m.module_on[module.id, carrier.id, t]
        if module.fastened_to == carrier.id:
            yield on == driving(m, s, carrier, t)
        elif module.fastened_to or module.stationary:
            yield on == 0


def charge_or_discharge(m: Model, s: Sets) -> Constraints:
    """(5a)"""
    for index, charging in m.charging.items():
        yield charging + m.discharging[index] <= m.plugged[index]


def module_power(m: Model, s: Sets) -> Constraints:
    """(5b)"""
    for module, t in product(s.modules, s.spans):
        for site in s.sockets[module.id]:
            index = module.id, site, t
            yield m.charge_kw[index] <= m.charging[index] * module.charge_kw
            yield m.discharge_kw[index] <= m.discharging[index] * module.discharge_kw
            yield -module.kva * m.plugged[index] <= m.module_kvar[index]
            yield m.module_kvar[index] <= module.kva * m.plugged[index]


def module_rating(m: Model, s: Sets) -> Constraints:
    """(5c)"""
    for module, t in product(s.modules, s.spans):
        kw = s.over_sockets(m.discharge_kw, module, t) - s.over_sockets(m.charge_kw, module, t)
        yield from within_circle(kw, s.over_sockets(m.module_kvar, module, t), module.kva)


def charge_balance(m: Model, s: Sets) -> Constraints:
    """(5d), (5e)"""
    for module in s.modules:
        yield m.soc[module.id, 0] == module.soc
        for t in s.spans:
            stored = module.charge_efficiency * s.over_sockets(m.charge_kw, module, t)
            drawn = s.over_sockets(m.discharge_kw, module, t) / module.discharge_efficiency
            change = m.soc[module.id, t] - m.soc[module.id, t - 1]
            yield change * module.kwh == (stored - drawn) * s.hours


def charge_range(m: Model, s: Sets) -> Constraints:
    """(5f)"""
    for module, t in product(s.modules, s.spans):
        yield module.soc_min, m.soc[module.id, t], module.soc_max
