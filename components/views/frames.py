"""A frame is the state of the diagram during one span.

Buses and lines take one character each, in the feeder's order, which keeps large feeders small.
"""

from collections.abc import Collection, Container, Iterable, Mapping
from typing import Any

from components.palette import source_numbers
from components.views.equipment import equipment_frame
from networks.topology import topology_of
from scenarios.model.decisions import SpanPlan, UnitState
from scenarios.scenario import Scenario
from scenarios.state.spans import SpanState
from schedules.replay.cold import cold_loads, draw_of
from schedules.replay.facts import replay
from schedules.replay.stocks import stocks_now
from schedules.schedule import Schedule

Frame = dict[str, Any]
DARK = "-"


def planned_frames(scenario: Scenario, schedule: Schedule) -> list[Frame]:
    scenario, frames = scenario.with_repairs(schedule.repairs), []
    # Islands and fuel need no AC power flow, which is the slow part of a replay.
    facts = replay(scenario, schedule.model_copy(update={"ac_check": None})).spans
    colds = list(cold_loads(scenario, schedule.spans))
    for span, (plan, fact) in enumerate(zip(schedule.spans, facts, strict=True)):
        islands = {island.source: island.buses for island in fact.islands}
        frame = _grid(scenario, span, plan.open_lines, plan.served, islands)
        frame |= _fleet(plan.units, fact.site_fuel_litres)
        if cold := colds[span].intersection(plan.served):
            usual = scenario.states[span].draw
            frame["cold_kw"] = sum((draw_of(scenario, span, x, cold) - usual[x]).real for x in cold)
        frames.append(frame | equipment_frame(plan))
    return frames


def unplanned_frames(scenario: Scenario) -> list[Frame]:
    """What was carried out, and after that what happens if nobody does anything more."""
    past = scenario.history
    record = Schedule(spans=past, repairs=scenario.repairs)
    frames = planned_frames(scenario.replace(spans=len(past)), record) if past else []
    last = scenario.present.plan if past or scenario.findings else None
    fuel = frames[-1]["site_fuel"] if past else {s.id: s.fuel_litres for s in scenario.sites}
    # A device stays as it was last ordered.
    rest = equipment_frame(last and last.model_copy(update={"plant": None}))
    rest |= _fleet(_waiting(scenario), fuel)
    grids: dict[SpanState, Frame] = {}
    for span, state in list(enumerate(scenario.states))[len(past) :]:
        if state not in grids:
            grids[state] = _untouched(scenario, span, last)
        frames.append(grids[state] | rest)
    return frames


def _grid(
    scenario: Scenario,
    span: int,
    open_lines: Iterable[str],
    served: Iterable[str],
    islands: Mapping[str, Collection[str]],
) -> Frame:
    """`islands` has the buses of each live island, by its source."""
    feeder, state, numbers = scenario.feeder, scenario.states[span], source_numbers(scenario)
    supply = dict.fromkeys(feeder.bus, DARK)
    for source, buses in islands.items():
        supply.update(dict.fromkeys(buses, str(numbers[source])))
    on, zone = set(served), state.conditions.buses_held_dark
    demand = {bus.id: bus.kw * state.factor[bus.id] for bus in feeder.loads}
    out = (scenario.customers_at.get(bus, 0) for bus in demand if bus not in on)
    return {
        "supply": "".join(supply.values()),
        "served": _flags(feeder.bus, on),
        "closed": _flags(feeder.line, feeder.line.keys() - open_lines),
        "work_zones": _flags(feeder.bus, zone) if zone else "",
        "sources": list(islands),
        "served_kw": sum(kw for bus, kw in demand.items() if bus in on),
        "demand_kw": sum(demand.values()),
        "customers_out": sum(out) if scenario.counts_customers else None,
    }


def _flags(names: Iterable[str], chosen: Container[str]) -> str:
    return "".join(["1" if name in chosen else "0" for name in names])


def _fleet(units: Mapping[str, UnitState], site_fuel: Mapping[str, float]) -> Frame:
    states = {name: state.model_dump(exclude_none=True) for name, state in units.items()}
    return {"units": states, "site_fuel": dict(site_fuel)}


def _untouched(scenario: Scenario, span: int, last: SpanPlan | None) -> Frame:
    feeder, conditions = scenario.feeder, scenario.states[span].conditions
    before, dark = last.open_lines if last else feeder.normally_open, conditions.buses_held_dark
    opened = (set(before) - conditions.lines_held_closed) | conditions.lines_unusable
    wiring = topology_of(feeder, opened | conditions.lines_at_dark_buses(feeder))
    sources = {bus: bus for bus in sorted(conditions.live_substations)}
    islands: dict[str, list[str]] = {}
    live: set[str] = set()
    for source, bus in (sources | _running_sources(scenario, last)).items():
        if bus not in dark and bus not in live:
            islands[source] = wiring.buses[wiring.part[bus]]
            live.update(islands[source])
    wanted = last.served if last and scenario.done else [bus.id for bus in feeder.loads]
    served = live.intersection(wanted) - conditions.loads_stuck_open
    return _grid(scenario, span, opened, served, islands)


def _running_sources(scenario: Scenario, last: SpanPlan | None) -> dict[str, str]:
    """The units and plant that were feeding an island, with their buses."""
    running = {}
    for island in (last and last.islands) or ():
        unit = scenario.unit.get(island.source)
        is_working = unit and scenario.in_service_from(unit) == len(scenario.done)
        site = last and unit and is_working and last.units[unit.id].at
        if site and (bus := scenario.site[site].bus):
            running[island.source] = bus
        elif not unit and (plant := scenario.own_plant.get(island.source)) and plant.forms_grid:
            running[island.source] = plant.bus
    return running


def _waiting(scenario: Scenario) -> dict[str, UnitState]:
    units, stocks, waiting = scenario.present.plan.units, stocks_now(scenario), {}
    for name, state in units.items():
        place = units[state.on] if state.on else state
        soc, litres = stocks.soc.get(name), stocks.tank_litres.get(name)
        waiting[name] = UnitState(at=place.at or place.to, soc=soc, fuel_litres=litres)
    return waiting
