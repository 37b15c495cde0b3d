"""The figures at the top of the side panel. Each counts what the storm cut off."""

import math
from typing import Any

from relight_common.wording import counted, listed
from scenarios.scenario import Scenario
from schedules.reports.cut_off import areas_without_site, idle_units, loads_cut_off, share_restored
from schedules.reports.idle import leaves_fleet_idle
from schedules.reports.metrics import Metrics, metrics
from schedules.reports.no_fleet import served_with_no_fleet
from schedules.reports.restoration import Time, restoration_times
from schedules.schedule import Schedule

OFFERED_SITES = 2
NAMED_UNITS = 3


def headline(scenario: Scenario, schedule: Schedule) -> dict[str, Any]:
    scenario = scenario.with_repairs(schedule.repairs)
    found, cut_off = metrics(scenario, schedule), loads_cut_off(scenario)
    restored = share_restored(scenario, [span.served for span in schedule.spans])
    alone = share_restored(scenario, served_with_no_fleet(scenario))
    # It is an estimate, and says nothing unless the plan is clearly above it.
    is_telling = round(100 * (restored or 0)) > round(100 * (alone or 0))
    has_fleet = scenario.power_units or any(x.forms_grid for x in scenario.own_plant.values())
    back = sum(found.returns_at[bus] is not None for bus in cut_off)
    figures = [
        ("Not served", f"{found.not_served_kwh:,.0f} kWh"),
        ("Loads back on", f"{back:,} of {len(cut_off):,}") if cut_off else ("Loads cut off", "0"),
        ("Switchings", f"{found.switch_operations}")
        if found.saidi_minutes is None
        else ("SAIDI", f"{found.saidi_minutes:,.0f} min"),
    ]
    return {
        "restored": restored,
        "no_fleet": alone if is_telling and has_fleet else None,
        "figures": figures,
        "critical": _critical_returns(scenario, schedule, found, cut_off),
        "quality": _quality(scenario, schedule) if cut_off else None,
        "idle": _idling(scenario, schedule),
    }


def from_the_best(gap: float) -> str:
    """Rounded up, since it is a promise."""
    percent = math.ceil(1000 * gap - 1e-6) / 10
    return f"at most {math.ceil(percent) if percent > 2 else percent:g}% from the best possible"


def _quality(scenario: Scenario, schedule: Schedule) -> dict[str, str] | None:
    """Until the fleet has a plan, the gap only measures what the fleet will add."""
    gap, is_over = schedule.gap, schedule.status in ("optimal", "gap_met")
    if gap is None or (leaves_fleet_idle(scenario, schedule) and not is_over):
        return None
    words = from_the_best(gap) if gap and schedule.status != "optimal" else "the best possible"
    detail = f"Objective {schedule.objective:,.0f}, bound {schedule.bound:,.0f}, gap {gap:.2%}"
    if lost := schedule.gap_for_losses:
        detail += f": losses cost {lost:.2%}, and the search might still gain {gap - lost:.2%}"
        words += f". Line losses explain {lost:.1%}" * (lost >= 0.0005)
    return {"words": words[0].upper() + words[1:], "detail": detail}


def _critical_returns(
    scenario: Scenario, schedule: Schedule, found: Metrics, cut_off: list[str]
) -> list[list[str]]:
    """The bus, its name and its time. Those that have a name come first, then the latest."""

    def order(bus: str) -> tuple[bool, float]:
        span = found.returns_at[bus]
        return bus not in scenario.bus_names, -math.inf if span is None else -span

    hit = {*cut_off, *(bus for bus, span in found.returns_at.items() if span != 0)}
    off = [bus for bus in scenario.critical_loads if found.returns_at[bus] is None]
    times = restoration_times(scenario, schedule, off) if off and scenario.jobs else {}
    later = {bus: each.grid for bus, each in times.items()}
    critical = (load.id for load in scenario.feeder.loads if load.id in scenario.critical_loads)
    return [
        [
            bus,
            scenario.bus_names.get(bus, f"Bus {bus}"),
            _return_time(scenario, found, bus, hit, later),
        ]
        for bus in sorted((x for x in critical if x in hit or x in scenario.bus_names), key=order)
    ]


def _return_time(
    scenario: Scenario, found: Metrics, bus: str, hit: set[str], later: dict[str, Time | None]
) -> str:
    if (span := found.returns_at[bus]) is None:
        time = later.get(bus)
        return (
            f"about {scenario.clock_at(time.minute)}"
            if time
            else f"not by {scenario.clock(scenario.spans)}"
        )
    return f"back at {scenario.clock(span)}" if bus in hit else "never off"


def _idling(scenario: Scenario, schedule: Schedule) -> dict[str, Any] | None:
    idle = idle_units(scenario, schedule) if schedule.status != "planning" else []
    if not (areas := idle and areas_without_site(scenario, schedule)):
        return None
    subject = f"{listed(idle, NAMED_UNITS)} {'stays' if len(idle) == 1 else 'stay'} idle"
    lacking = f"{counted(len(areas), 'dark area')} {'has' if len(areas) == 1 else 'have'} no site"
    return {
        "text": f"{subject}, and {lacking} at which to plug in.",
        "offers": [
            {
                "label": f"Add a site at bus {scenario.bus_label(area.bus)}: {area.kw:,.0f} kW",
                "edit": {"action": "place", "kind": "site", "bus": area.bus},
            }
            for area in areas[:OFFERED_SITES]
        ],
    }
