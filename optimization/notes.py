"""What a solve's last plan must say about how it falls short."""

from optimization.publisher import Publisher
from scenarios.scenario import Scenario
from schedules.audit import audit
from schedules.schedule import Schedule, relative_gap

_NOTABLE_AC_COST = 0.05
_MORE_TIME = "Plan again with more time."


def with_notes(schedule: Schedule, publisher: Publisher, all_finished: bool) -> Schedule:
    """`all_finished` says that the search's last plan has been through its AC check."""
    scenario, lossless = publisher.scenario, publisher.lossless
    worth = lossless.schedule.objective or 0.0 if lossless else 0.0
    if relative_gap(schedule.objective or 0.0, worth) > _NOTABLE_AC_COST:
        better = f"A plan worth {worth:,.0f} without losses"
        if all_finished:
            return noted(schedule, f"{better} has not passed in AC; this one has.")
        return noted(schedule, f"{better} was still being checked in AC. {_MORE_TIME}")
    if schedule.ac_check == "pending" and publisher.ac_failed:
        found = map(str, audit(scenario, schedule, "ac")[:10])
        failed = schedule.model_copy(update={"ac_check": "failed"})
        return noted(failed, "No repair made this plan hold in AC.", *found)
    if schedule.ac_check == "pending":
        return noted(schedule, f"The AC check had not ended when the search did. {_MORE_TIME}")
    if schedule.status in ("time_limit", "stopped") and _leaves_fleet_idle(scenario, schedule):
        return noted(schedule, f"No use for the fleet was found in time. {_MORE_TIME}")
    return schedule


def noted(schedule: Schedule, *notes: str) -> Schedule:
    return schedule.model_copy(update={"notes": (*schedule.notes, *notes)})


def _leaves_fleet_idle(scenario: Scenario, schedule: Schedule) -> bool:
    states = (x for span in schedule.spans[len(scenario.done) :] for x in span.units.values())
    has_fleet = any(not unit.out_of_service for unit in scenario.power_units)
    return has_fleet and not any(state.kw or state.kvar for state in states)
