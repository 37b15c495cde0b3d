"""A scenario as the diagram shows it before there is a plan."""

from typing import Any

from components.palette import source_numbers
from components.views.equipment import plant_view
from components.views.frames import unplanned_frames
from components.views.news import observed_view
from scenarios.edits.faults import is_on_line
from scenarios.edits.sites import site_label
from scenarios.edits.units import why_not_at
from scenarios.faults import FAULT_NAMES, Fault
from scenarios.fleet import Site, Unit
from scenarios.kinds import KINDS, kind_of
from scenarios.scenario import Scenario
from scenarios.validation import warnings_for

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
        "ranks": _priority_ranks(scenario),
        "faults": [_fault(scenario, fault) for fault in scenario.faults],
        "sites": [_site(site) for site in scenario.sites],
        "units": [_unit(scenario, unit, colours[unit.id]) for unit in scenario.unit.values()],
        "plant": plant_view(scenario),
        "warnings": warnings_for(scenario),
        "frames": unplanned_frames(scenario),
    }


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
    return {
        "kind": fault.kind,
        "name": FAULT_NAMES[fault.kind],
        "on": "line" if is_on_line(fault.kind) else "bus",
        "target": fault.target(scenario.feeder),
        "starts": fault.starts_at_minute / scenario.span_minutes,
        "repaired": _in_spans(scenario, fault.repaired_at_minute),
        "spans": [span for span, state in enumerate(scenario.states) if state.holds(fault)],
    }


def _in_spans(scenario: Scenario, minute: float | None) -> float | None:
    return None if minute is None else minute / scenario.span_minutes


def _site(site: Site) -> dict[str, Any]:
    return {
        "id": site.id,
        "label": site_label(site),
        "bus": site.bus,
        "near": site.near,
        "accepts": site.accepts,
        "capacity": site.fuel_capacity_litres,
        "level": site.fuel_litres,
        "refuses": {name: why_not_at(kind, site) for name, kind in KINDS.items()},
    }


def _unit(scenario: Scenario, unit: Unit, colour: int) -> dict[str, Any]:
    """`level` is the charge or fuel at the start, out of `capacity`."""
    return {
        "id": unit.id,
        "kind": kind_of(unit).name,
        "start": unit.start,
        "colour": colour,
        "out_of_service": unit.out_of_service,
        "out_spans": [len(scenario.done), scenario.in_service_from(unit)],
        "capacity": getattr(unit, "fuel_capacity_litres", 1),
        "level": getattr(unit, "soc", getattr(unit, "fuel_litres", None)),
    }
