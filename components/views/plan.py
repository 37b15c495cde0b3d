"""A plan as the dashboard plays it, with its headline figures and each span's orders."""

from typing import Any

from components.views.crews import restoration_view, visits_view
from components.views.frames import planned_frames
from components.views.headline import headline
from components.views.scenario import faults_view
from scenarios.scenario import Scenario
from schedules.orders.instructions import switching_sheet
from schedules.orders.runs import run_sheets
from schedules.schedule import Schedule


def plan_view(scenario: Scenario, schedule: Schedule) -> dict[str, Any]:
    scenario = scenario.with_repairs(schedule.repairs)
    return {
        "status": schedule.status,
        "ended_by": schedule.ended_by,
        "gap": schedule.gap,
        "ac_check": schedule.ac_check,
        "notes": _notes(schedule),
        "frames": planned_frames(scenario, schedule),
        "orders": _orders(scenario, schedule),
        "faults": faults_view(scenario),
        "visits": visits_view(scenario),
        "restoration": restoration_view(scenario, schedule),
        **headline(scenario, schedule),
    }


def _notes(schedule: Schedule) -> list[str]:
    dropped = f"Loads that cannot be kept on: bus {', '.join(schedule.dropped)}."
    return [*([dropped] if schedule.dropped else []), *schedule.notes]


def _orders(scenario: Scenario, schedule: Schedule) -> list[dict[str, list[dict[str, Any]]]]:
    spans: list[dict[str, list[dict[str, Any]]]] = [
        {"vehicles": [], "switching": [], "back": []} for _ in range(scenario.spans)
    ]
    for vehicle, orders in run_sheets(scenario, schedule).items():
        for order in orders:
            if order.span < scenario.spans:
                text = order.text if order.minute is None else f"{order.clock}, {order.text}"
                spans[order.span]["vehicles"].append({"unit": vehicle, "text": text})
    for step in switching_sheet(scenario, schedule):
        # The way back comes after the last span, so it is shown with that one.
        part = "switching" if step.span < scenario.spans else "back"
        spans[min(step.span, scenario.spans - 1)][part].append({"text": step.text})
    return spans
