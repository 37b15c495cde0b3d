"""What a solve's last plan must say about how it falls short."""

from optimization.supervisor.publisher import Publisher
from scenarios.scenario import Scenario
from schedules.audit import audit
from schedules.notes import plan_notes
from schedules.schedule import Schedule, relative_gap

_NOTABLE_AC_COST = 0.05
_MORE_TIME = "Plan again with more time."


def with_notes(
    schedule: Schedule, publisher: Publisher, all_finished: bool, searched_out: bool
) -> Schedule:
    """`all_finished` says that the search's last plan has been through its AC check."""
    shortfall = _shortfall(schedule, publisher, all_finished, searched_out)
    if schedule.ac_check == "pending" and publisher.ac_failed:
        schedule = schedule.model_copy(update={"ac_check": "failed"})
    issued_plans = publisher.issued_plans.notes(publisher.best) if publisher.best else ()
    return noted(schedule, *shortfall, *issued_plans, *plan_notes(publisher.scenario, schedule))


def _shortfall(
    schedule: Schedule, publisher: Publisher, all_finished: bool, searched_out: bool
) -> list[str]:
    scenario, planned = publisher.scenario, publisher.planned
    worth = planned.schedule.objective or 0.0 if planned else 0.0
    if relative_gap(schedule.objective or 0.0, worth) > _NOTABLE_AC_COST:
        better = f"A plan worth {worth:,.0f} without losses"
        if all_finished:
            return [f"{better} has not passed in AC; this one has."]
        return [f"{better} was still being checked in AC. {_MORE_TIME}"]
    if schedule.ac_check == "pending" and publisher.ac_failed:
        found = map(str, audit(scenario, schedule, "ac")[:10])
        return ["No repair made this plan hold in AC.", *found]
    if schedule.ac_check == "pending":
        return [f"The AC check had not ended when the search did. {_MORE_TIME}"]
    if schedule.status == "stopped" and searched_out and publisher.chosen is publisher.best:
        return [
            "The search ended early, as it had nothing better to try. The gap that is left is "
            "what losses and limits may cost in AC, which the bound leaves out."
        ]
    if schedule.status in ("time_limit", "stopped") and leaves_fleet_idle(scenario, schedule):
        return [f"No use for the fleet was found in time. {_MORE_TIME}"]
    return []


def noted(schedule: Schedule, *notes: str) -> Schedule:
    return schedule.model_copy(update={"notes": (*schedule.notes, *notes)})


def leaves_fleet_idle(scenario: Scenario, schedule: Schedule) -> bool:
    states = (x for span in schedule.spans[len(scenario.done) :] for x in span.units.values())
    has_fleet = any(not unit.out_of_service for unit in scenario.power_units)
    return has_fleet and not any(state.kw or state.kvar for state in states)
