"""Which limit keeps a module or generator idle while loads near its sites stay dark."""

from collections import defaultdict
from collections.abc import Iterator

from networks.feeder import Line
from networks.topology import Topology, topology_of
from relight_common.wording import listed
from scenarios.model.fleet import Generator, Module, Site, Vehicle
from scenarios.model.kinds import kind_of
from scenarios.scenario import Scenario
from schedules.replay.stocks import stocks_now
from schedules.reports.cut_off import idle_units
from schedules.reports.phases import overloaded_phase
from schedules.schedule import Schedule
from schedules.wording import NAMED, site_named

# Of the dark loads near a site, the smallest so many are looked at.
_LOADS_TRIED = 20


def leaves_fleet_idle(scenario: Scenario, schedule: Schedule) -> bool:
    states = (x for span in schedule.spans[len(scenario.done) :] for x in span.units.values())
    has_fleet = any(not unit.out_of_service for unit in scenario.power_units)
    return has_fleet and not any(state.kw or state.kvar for state in states)


def idle_notes(scenario: Scenario, schedule: Schedule) -> Iterator[str]:
    """A unit that is merely not needed gets none."""
    scenario, idle = scenario.with_repairs(schedule.repairs), idle_units(scenario, schedule)
    waiting = list(_sites_with_dark_loads(scenario, schedule)) if idle else []
    by_reason = defaultdict(list)
    for unit in (unit for unit in scenario.power_units if unit.id in idle):
        usable = [each for each in waiting if kind_of(unit).can_plug_in_at(each.site)]
        if reason := _reason(scenario, unit, usable):
            by_reason[reason].append(unit.id)
    for reason, names in by_reason.items():
        yield f"{listed(names, NAMED)} {'stays' if len(names) == 1 else 'stay'} idle: {reason}."


class _Waiting:
    """A site, in the last span in which it is cut off from the grid together with dark loads."""

    def __init__(self, site: Site, span: int, wiring: Topology, loads: list[str]) -> None:
        self.site, self.span, self.wiring, self.loads = site, span, wiring, loads
        self.above = {bus: (near, line) for bus, near, line in wiring.walk(site.bus or "")}

    def way_to(self, bus: str) -> Iterator[tuple[str, Line]]:
        """Each bus but the site's, with the line that leads to it."""
        while bus in self.above:
            yield bus, self.above[bus][1]
            bus = self.above[bus][0]


def _sites_with_dark_loads(scenario: Scenario, schedule: Schedule) -> Iterator[_Waiting]:
    feeder, left = scenario.feeder, [site for site in scenario.sites if site.bus]
    for span in reversed(range(len(scenario.done), scenario.spans)):
        state, served = scenario.states[span], set(schedule.spans[span].served)
        rules, dark = state.conditions, state.conditions.buses_held_dark
        wiring = rules.widest_wiring(feeder)
        fed = wiring.fed_from(*sorted(rules.live_substations))
        for site in [site for site in left if site.bus not in dark and site.bus not in fed]:
            buses = wiring.buses[wiring.part[site.bus or ""]]
            off = (x for x in buses if x in state.draw and x not in served and x not in fed)
            if loads := [bus for bus in off if bus not in rules.loads_stuck_open]:
                loads.sort(key=lambda bus: abs(state.draw[bus]))
                left.remove(site)
                yield _Waiting(site, span, wiring, loads[:_LOADS_TRIED])


def _reason(scenario: Scenario, unit: Module | Generator, sites: list[_Waiting]) -> str | None:
    if not sites:
        return None
    if not (reached := [each for each in sites if _can_get_to(scenario, unit, each)]):
        where = listed([site_named(scenario, each.site.id) for each in sites], NAMED)
        if unit.stationary:
            return f"a stationary unit cannot go to {where}"
        by = "carrier's trip" if isinstance(unit, Module) else "road"
        return f"no {by} leads to {where} in time for the loads that wait there"
    limits = [_limit(scenario, unit, each, bus) for each in reached for bus in each.loads]
    return limits[0] if all(limits) else None


def _can_get_to(scenario: Scenario, unit: Module | Generator, target: _Waiting) -> bool:
    def place(name: str) -> str:
        state = scenario.present.plan.units[name]
        return place(state.on) if state.on else state.at or state.to or ""

    def spans(vehicle: Vehicle, origin: str, to: str) -> float:
        trip = scenario.trip_spans(vehicle, origin, to, scenario.spans - 1)
        return 0 if origin == to else trip or float("inf")

    here, left = place(unit.id), target.span - len(scenario.done)
    if here == target.site.id or unit.stationary:
        return here == target.site.id
    if isinstance(unit, Generator):
        return spans(unit, here, target.site.id) <= left
    return any(
        spans(x, place(x.id), here) + (place(x.id) != here) + spans(x, here, target.site.id) <= left
        for x in scenario.carriers
        if x.slots >= unit.slots and unit.fastened_to in (None, x.id)
        if not (x.stationary or x.out_of_service)
    )


def _limit(scenario: Scenario, unit: Module | Generator, at: _Waiting, bus: str) -> str | None:
    """What keeps the unit from carrying this load by itself for one span."""
    feeder, state, way = scenario.feeder, scenario.states[at.span], list(at.way_to(bus))
    site, load = site_named(scenario, at.site.id), f"bus {scenario.bus_label(bus)}"
    held = topology_of(feeder, feeder.line.keys() - state.conditions.lines_held_closed)
    sections = {held.part[each] for each in (at.site.bus or "", *(each for each, _ in way))}
    live = [each for section in sections for each in held.buses[section]]
    if not at.wiring.fed_from(at.site.bus or "").issuperset(live):
        return f"{site} lacks a phase of what would have to be live on the way to {load}"
    stuck = state.conditions.loads_stuck_closed.intersection(live)
    cold = scenario.cold_load.factor if scenario.cold_load else 1.0
    power = cold * sum(state.draw[each] for each in {bus, *stuck})
    least = f"the least that can be switched on from {site}, with {load},"
    least += " while cold," * (cold > 1)
    kw = unit.discharge_kw if isinstance(unit, Module) else unit.kw
    kvar = unit.kva if isinstance(unit, Module) else unit.kvar
    for size, most, name in (
        (power.real, kw, "kW"),
        (abs(power), unit.kva, "kVA"),
        (power.imag, kvar, "kvar"),
    ):
        if size > most:
            return f"{least} draws {size:,.0f} {name}, above a rating of {most:,.0f} {name}"
    if overload := overloaded_phase(scenario, at.span, [unit], at.site.bus or "", [*{bus, *stuck}]):
        return f"{least} draws {overload}"
    own = cold * state.draw[bus]
    for line in (line for _, line in way if abs(own) > line.kva * line.emergency):
        return f"line {line.id} is rated for {line.kva:,.0f} kVA, and {load} draws {abs(own):,.0f}"
    drop = sum(2 * (line.r * own.real + line.x * own.imag) for _, line in way)
    if drop > scenario.voltage_max_pu**2 - scenario.voltage_min_pu**2:
        return f"the voltage would fall by more than the whole band from {site} to {load}"
    return _shortage(scenario, unit, power.real, least)


def _shortage(scenario: Scenario, unit: Module | Generator, kw: float, least: str) -> str | None:
    stocks, hours = stocks_now(scenario), scenario.span_hours + scenario.reserve_minutes / 60
    if isinstance(unit, Generator):
        litres = sum(stocks.site_litres.values()) + sum(stocks.tank_litres.values())
        return None if litres > 1 else "there is no fuel in any tank"
    kwh = (stocks.soc[unit.id] - unit.soc_min) * unit.kwh * unit.discharge_efficiency
    if kwh >= kw * hours:
        return None
    reserve = " and the reserve" * bool(scenario.reserve_minutes)
    needs = f"needs {kw * hours:,.0f} kWh for one span{reserve}"
    return f"{least} {needs}, and the charge gives {max(kwh, 0):,.0f}"
