"""A scenario as the diagram shows it before there is a plan."""

import math
from typing import Any

from components.palette import source_numbers
from components.views.crews import crews_view
from components.views.equipment import plant_view
from components.views.frames import unplanned_frames
from components.views.news import observed_view
from scenarios.checks.validation import warnings_for
from scenarios.edits.faults import is_on_line
from scenarios.edits.sites import site_label
from scenarios.edits.units import why_not_at
from scenarios.model.faults import FAULT_NAMES, Fault
from scenarios.model.fleet import Site, Unit
from scenarios.model.kinds import KINDS, kind_of
from scenarios.scenario import Scenario

ORDINARY, HIGH, CRITICAL = "012"


def scenario_view(scenario: Scenario) -> dict[str, Any]:
    colours, clock = source_numbers(scenario), scenario.storm_clock
    return {
        "name": scenario.name,
        "spans": scenario.spans,
        "span_minutes": scenario.span_minutes,
        "now": len(scenario.done),
        "clocks": [scenario.clock(span) for span in range(scenario.spans + 1)],
        "starts_at": clock.start.isoformat() if clock.is_dated else None,
        "observed": observed_view(scenario),
        "bus_names": scenario.bus_names,
        "customers": _customers(scenario),
        "real_switches": scenario.real_switches,
        "has_forecast": scenario.forecast is not None,
        "ranks": _priority_ranks(scenario),
        "faults": faults_view(scenario),
        **crews_view(scenario),
        "sites": [_site(site) for site in scenario.sites],
        "units": [_unit(scenario, unit, colours[unit.id]) for unit in scenario.unit.values()],
        "plant": plant_view(scenario),
        "warnings": warnings_for(scenario),
        "frames": unplanned_frames(scenario),
    }


def faults_view(scenario: Scenario) -> list[dict[str, Any]]:
    return [_fault(scenario, fault) for fault in scenario.faults]


def _customers(scenario: Scenario) -> list[int] | None:
    if not scenario.counts_customers:
        return None
    return [scenario.customers_at.get(bus.id, 0) * (bus.kw > 0) for bus in scenario.feeder.buses]


def _priority_ranks(scenario: Scenario) -> str:
    """Critical loads have the highest priority; high ones are in the upper half of the range."""
    priorities = {bus.id: scenario.priority(bus.id) for bus in scenario.feeder.loads}
    lowest, highest = min(priorities.values(), default=0), max(priorities.values(), default=0)

    def rank(priority: float) -> str:
        if priority <= (lowest + highest) / 2:
            return ORDINARY
        return CRITICAL if priority == highest else HIGH

    return "".join(rank(priorities.get(bus.id, lowest)) for bus in scenario.feeder.buses)


def _fault(scenario: Scenario, fault: Fault) -> dict[str, Any]:
    repair, end = scenario.repair.get(fault.id), scenario.repair_minute(fault)
    work = f"{repair.crew}, until {scenario.clock_at(end)}" if repair else "waiting for a crew"
    return {
        "id": fault.id,
        "work": f"{fault.id}, {FAULT_NAMES[fault.kind].lower()}: {work}" if fault.is_job else None,
        "kind": fault.kind,
        "name": FAULT_NAMES[fault.kind],
        "on": "line" if is_on_line(fault.kind) else "bus",
        "target": fault.target(scenario.feeder),
        "starts": fault.starts_at_minute / scenario.span_minutes,
        "repaired": end / scenario.span_minutes if end < math.inf else None,
        "spans": [span for span, state in enumerate(scenario.states) if state.holds(fault)],
    }


def _site(site: Site) -> dict[str, Any]:
    return {
        "id": site.id,
        "label": site_label(site),
        "bus": site.bus,
        "near": site.near,
        "accepts": site.accepts,
        "capacity": site.fuel_capacity_litres,
        "level": site.fuel_litres,
        "refuses": {name: why_not_at(kind, site) for name, kind in KINDS.items()} | {"crew": ""},
    }


def _unit(scenario: Scenario, unit: Unit, colour: int) -> dict[str, Any]:
    """`level` is the charge or fuel at the start, out of `capacity`."""
    return {
        "id": unit.id,
        "kind": kind_of(unit).name,
        "start": unit.start,
        "colour": colour,
        "can_feed": kind_of(unit).forms_grid,
        "out_of_service": unit.out_of_service,
        "out_spans": [len(scenario.done), scenario.in_service_from(unit)],
        "capacity": getattr(unit, "fuel_capacity_litres", 1),
        "level": getattr(unit, "soc", getattr(unit, "fuel_litres", None)),
    }
