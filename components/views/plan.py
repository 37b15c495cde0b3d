"""A plan as the dashboard plays it, with its headline figures and each span's orders."""

from collections.abc import Sequence
from typing import Any

from components.views.crews import restoration_view, visits_view
from components.views.frames import planned_frames
from components.views.headline import headline
from components.views.scenario import faults_view
from scenarios.scenario import Scenario
from schedules.orders.changes import Entry, entries_of
from schedules.schedule import Schedule


def plan_view(
    scenario: Scenario, schedule: Schedule, issued: Sequence[Entry] | None = None
) -> dict[str, Any]:
    """`issued` is the orders as they went out, if they did."""
    scenario = scenario.with_repairs(schedule.repairs)
    return {
        "status": schedule.status,
        "ended_by": schedule.ended_by,
        "gap": schedule.gap,
        "ac_check": schedule.ac_check,
        "notes": _notes(schedule),
        "frames": planned_frames(scenario, schedule),
        "orders": _orders(scenario, entries_of(scenario, schedule) if issued is None else issued),
        "faults": faults_view(scenario),
        "visits": visits_view(scenario),
        "restoration": restoration_view(scenario, schedule),
        **headline(scenario, schedule),
    }


def _notes(schedule: Schedule) -> list[str]:
    dropped = f"Loads that cannot be kept on: bus {', '.join(schedule.dropped)}."
    return [*([dropped] if schedule.dropped else []), *schedule.notes]


def _orders(scenario: Scenario, entries: Sequence[Entry]) -> list[dict[str, list[dict[str, Any]]]]:
    spans: list[dict[str, list[dict[str, Any]]]] = [
        {"vehicles": [], "switching": [], "back": []} for _ in range(scenario.spans)
    ]
    for each in entries:
        if not each.vehicle:
            # The way back comes after the last span, so it is shown with that one.
            part = "switching" if each.span < scenario.spans else "back"
            spans[min(each.span, scenario.spans - 1)][part].append({"text": each.text})
        elif each.span < scenario.spans:
            text = f"{each.clock}, {each.text}" if each.vehicle in scenario.crew else each.text
            spans[each.span]["vehicles"].append({"unit": each.vehicle, "text": text})
    return spans
