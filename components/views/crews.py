"""Crews, their drives and the restoration times, as the diagram shows them. Times are in spans."""

import math
from typing import Any

from scenarios.crews.travel import visits_of
from scenarios.model.crews import DAMAGE, damage_for
from scenarios.scenario import Scenario
from schedules.reports.restoration import restoration_times
from schedules.schedule import Schedule

# The letters of the bands of time, for which assets/crews.css has the colours.
_AT_ONCE, _WITHIN, _BEYOND, _NEVER = "a", "bcde", "fg", "h"


def crews_view(scenario: Scenario) -> dict[str, Any]:
    return {
        "crews": [{"id": x.id, "kind": "crew", "start": x.start} for x in scenario.crews],
        "visits": visits_view(scenario),
        "damage": [(name, DAMAGE[name].name) for name in damage_for("line_down")],
    }


def visits_view(scenario: Scenario) -> list[dict[str, Any]]:
    step = scenario.span_minutes
    return [
        {
            "crew": repair.crew,
            "job": repair.fault,
            "origin": origin,
            "leaves": leaves / step,
            "starts": repair.start_minute / step,
            "ends": repair.end_minute / step,
            "until": scenario.clock_at(repair.end_minute),
        }
        for repair, origin, leaves in visits_of(scenario, scenario.repairs)
    ]


def restoration_view(scenario: Scenario, schedule: Schedule) -> dict[str, Any] | None:
    """For each bus, the letter of the band in which it has supply again, from any source."""
    if not scenario.jobs:
        return None
    times = restoration_times(scenario, schedule, scenario.feeder.bus).values()
    back = [min((x.minute for x in each if x), default=math.inf) for each in times]
    step, horizon = scenario.span_minutes, scenario.spans * scenario.span_minutes
    last = max((minute for minute in back if minute < math.inf), default=0)
    ends = {0.0: _AT_ONCE}
    for number, letter in enumerate(_WITHIN, 1):
        ends.setdefault(step * math.ceil(scenario.spans * number / len(_WITHIN)), letter)
    for number, letter in enumerate(_BEYOND, 1) if last > horizon else ():
        ends.setdefault(horizon + 60 * math.ceil((last - horizon) * number / 120), letter)
    labels = {letter: f"By {scenario.clock_at(end)}" for end, letter in ends.items()}
    labels |= {_AT_ONCE: "At once", _NEVER: "No time yet"}
    bands = "".join(next((ends[end] for end in ends if x <= end), _NEVER) for x in back)
    return {"bands": bands, "legend": [each for each in labels.items() if each[0] in bands]}
