"""The figures at the top of the side panel. Each counts what the storm cut off."""

import math
from typing import Any

from relight_common.wording import connection_at, counted, listed
from scenarios.scenario import Scenario
from schedules.reports.cut_off import (
    DarkArea,
    areas_without_site,
    idle_units,
    loads_cut_off,
    share_restored,
)
from schedules.reports.idle import leaves_fleet_idle
from schedules.reports.no_fleet import served_with_no_fleet
from schedules.reports.outage import CustomersOut, critical_loads, customers_out
from schedules.reports.plan import Plan
from schedules.schedule import Schedule

OFFERED_SITES = 2
NAMED_UNITS = 3


def headline(scenario: Scenario, schedule: Schedule) -> dict[str, Any]:
    plan = Plan(scenario, schedule)
    scenario, cut_off, customers = plan.scenario, loads_cut_off(plan.scenario), customers_out(plan)
    restored = share_restored(scenario, [span.served for span in schedule.spans])
    alone = share_restored(scenario, served_with_no_fleet(scenario))
    # It is an estimate, and says nothing unless the plan is clearly above it.
    is_telling = round(100 * (restored or 0)) > round(100 * (alone or 0))
    has_fleet = scenario.power_units or any(x.forms_grid for x in scenario.own_plant.values())
    return {
        "customers": customers._asdict() if customers and cut_off else None,
        "restored": restored,
        "no_fleet": alone if is_telling and has_fleet else None,
        "figures": _figures(plan, cut_off, customers),
        "critical": [load._asdict() for load in critical_loads(plan)],
        "quality": _quality(scenario, schedule) if cut_off else None,
        "idle": _idling(scenario, schedule),
    }


def _figures(
    plan: Plan, cut_off: list[str], customers: CustomersOut | None
) -> list[tuple[str, str]]:
    scenario, found = plan.scenario, plan.metrics
    energy = "Not served", f"{found.not_served_kwh:,.0f} kWh"
    switchings = "Switchings", f"{found.switch_operations}"
    if cut_off and customers:
        saidi = "SAIDI", f"{found.saidi_minutes:,.0f} min"
        return [("Cut off", f"{customers.cut_off:,}"), saidi, energy]
    if not cut_off:
        return [energy, switchings]
    # A time beside the share of energy shows why that is short of 100% though all loads return.
    returns = [span for bus in cut_off if (span := found.returns_at[bus]) is not None]
    if off := len(cut_off) - len(returns):
        ending = f"Off at {scenario.clock(scenario.spans)}", f"{off:,} of {len(cut_off):,} loads"
    else:
        ending = "All back by", scenario.clock(max(returns))
    return [ending, energy, switchings]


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
                "label": _offer(scenario, area),
                "edit": {"action": "place", "kind": "site", "bus": area.bus},
            }
            for area in areas[:OFFERED_SITES]
        ],
    }


def _offer(scenario: Scenario, area: DarkArea) -> str:
    offer = f"Add a site at bus {scenario.bus_label(area.bus)}: {area.kw:,.0f} kW"
    return ", ".join(filter(None, (offer, connection_at(scenario.feeder.bus[area.bus].phases))))
