"""A frame is the state of the diagram during one span.

Buses and lines take one character each, in the feeder's order, which keeps large feeders small.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx

from components.palette import source_numbers
from components.views.equipment import equipment_frame
from scenarios.model.decisions import SpanPlan, UnitState
from scenarios.scenario import Scenario
from scenarios.state.conditions import Conditions
from schedules.replay.cold import cold_loads, draw_of
from schedules.replay.facts import replay
from schedules.replay.stocks import stocks_now
from schedules.schedule import Schedule

Frame = dict[str, Any]
DARK = "-"


@dataclass(frozen=True)
class _Grid:
    open_lines: Collection[str]
    served: Collection[str]
    # The buses of each live island, by its source.
    islands: Mapping[str, Collection[str]]


def planned_frames(scenario: Scenario, schedule: Schedule) -> list[Frame]:
    scenario, frames = scenario.with_repairs(schedule.repairs), []
    # Islands and fuel need no AC power flow, which is the slow part of a replay.
    facts = replay(scenario, schedule.model_copy(update={"ac_check": None})).spans
    colds = list(cold_loads(scenario, schedule.spans))
    for span, (plan, fact) in enumerate(zip(schedule.spans, facts, strict=True)):
        islands = {island.source: island.buses for island in fact.islands}
        grid = _Grid(plan.open_lines, plan.served, islands)
        frame = _frame(scenario, span, grid, plan.units, fact.site_fuel_litres)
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
    units = _waiting(scenario)
    # A device stays as it was last ordered.
    equipment = equipment_frame(last and last.model_copy(update={"plant": None}))
    grids: dict[Conditions, _Grid] = {}
    for span in range(len(past), scenario.spans):
        conditions = scenario.states[span].conditions
        if conditions not in grids:
            grids[conditions] = _untouched(scenario, conditions, last)
        frames.append(_frame(scenario, span, grids[conditions], units, fuel) | equipment)
    return frames


def _frame(
    scenario: Scenario,
    span: int,
    grid: _Grid,
    units: Mapping[str, UnitState],
    site_fuel: Mapping[str, float],
) -> Frame:
    feeder, numbers = scenario.feeder, source_numbers(scenario)
    colour = {bus: str(numbers[source]) for source, buses in grid.islands.items() for bus in buses}
    served, opened = set(grid.served), set(grid.open_lines)
    factor = scenario.states[span].factor
    demand = {bus.id: bus.kw * factor[bus.id] for bus in feeder.loads}
    return {
        "supply": "".join(colour.get(bus.id, DARK) for bus in feeder.buses),
        "served": "".join("1" if bus.id in served else "0" for bus in feeder.buses),
        "closed": "".join("0" if line.id in opened else "1" for line in feeder.lines),
        "sources": list(grid.islands),
        "units": {name: state.model_dump(exclude_none=True) for name, state in units.items()},
        "site_fuel": dict(site_fuel),
        "served_kw": sum(kw for bus, kw in demand.items() if bus in served),
        "demand_kw": sum(demand.values()),
    }


def _untouched(scenario: Scenario, conditions: Conditions, last: SpanPlan | None) -> _Grid:
    feeder = scenario.feeder
    before = last.open_lines if last else [line.id for line in feeder.lines if line.normally_open]
    opened = (set(before) - conditions.lines_held_closed) | conditions.lines_unusable
    graph = nx.Graph((line.from_bus, line.to_bus) for line in feeder.lines if line.id not in opened)
    graph.add_nodes_from(feeder.bus)
    graph.remove_nodes_from(conditions.buses_held_dark)
    sources = {bus: bus for bus in sorted(conditions.live_substations)}
    islands: dict[str, set[str]] = {}
    live: set[str] = set()
    for source, bus in (sources | _running_sources(scenario, last)).items():
        if bus in graph and bus not in live:
            islands[source] = nx.node_connected_component(graph, bus)
            live |= islands[source]
    wanted = last.served if last and scenario.done else [bus.id for bus in feeder.loads]
    return _Grid(opened, live.intersection(wanted) - conditions.loads_stuck_open, islands)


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
