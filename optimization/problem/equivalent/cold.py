"""When a load would be cold, as far as the past decides it."""

from typing import NamedTuple

from scenarios.scenario import Scenario
from schedules.replay.cold import really_served


class Chill(NamedTuple):
    # It is cold if it returns in this span or later.
    returning_from: int
    # If it stays on, it is still cold from an earlier return until this span starts.
    until: int


def chills_of(scenario: Scenario) -> dict[str, Chill]:
    if scenario.cold_load is None or scenario.cold_load.factor == 1:
        return {}
    wait, lasts = scenario.cold_load.spans_of(scenario.span_minutes)
    past, fed = list(really_served(scenario, scenario.done)), scenario.states[0].healthy

    def chill(bus: str) -> Chill:
        off_since: int | None = None if bus in fed else 0
        until = 0
        for span, served in enumerate(past):
            if bus not in served:
                off_since, until = span if off_since is None else off_since, 0
            elif off_since is not None:
                until = span + lasts if span - off_since >= wait else 0
                off_since = None
        now = len(past)
        if off_since is None:
            return Chill(now + max(wait, 1), until if until > now else 0)
        return Chill(max(now, off_since + wait), 0)

    return {load.id: chill(load.id) for load in scenario.feeder.loads}
