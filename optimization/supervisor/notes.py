"""What a solve's last plan must say about how it falls short."""

from optimization.supervisor.publisher import Publisher
from schedules.audit import audit
from schedules.reports.idle import idle_notes, leaves_fleet_idle
from schedules.reports.notes import plan_notes
from schedules.schedule import Schedule, relative_gap

FAULT = "A fault in Relight cut part of the search short. The log has the details."
_NOTABLE_AC_COST = 0.05
_MORE_TIME = "Plan again with more time."


def with_notes(
    schedule: Schedule, publisher: Publisher, all_finished: bool, has_fault: bool
) -> Schedule:
    """`all_finished` says that the search's last solution has been through its AC check."""
    scenario, best = publisher.scenario, publisher.best
    idling = list(idle_notes(scenario, schedule))
    if (
        not idling
        and schedule.ended_by in ("time", "user")
        and leaves_fleet_idle(scenario, schedule)
    ):
        idling = [f"No use for the fleet was found in time. {_MORE_TIME}"]
    notes = (
        *[f"{FAULT} Better plans may exist."] * has_fault,
        *_shortfall(schedule, publisher, all_finished),
        *(publisher.choice.notes(best) if best and publisher.choice else ()),
        *idling,
        *plan_notes(scenario, schedule),
    )
    has_failed = schedule.ac_check == "pending" and publisher.ac_failed
    ac_check = "failed" if has_failed else schedule.ac_check
    return schedule.model_copy(update={"notes": notes, "ac_check": ac_check})


def _shortfall(schedule: Schedule, publisher: Publisher, all_finished: bool) -> list[str]:
    objective, best = schedule.objective or 0.0, publisher.best
    worth = objective + publisher.unchecked_score - best.score if best else objective
    if relative_gap(objective, worth) > _NOTABLE_AC_COST:
        better = f"A plan worth {worth:,.0f} without losses"
        if all_finished:
            return [f"{better} has not passed in AC; this one has."]
        return [f"{better} was still being checked in AC. {_MORE_TIME}"]
    if schedule.ac_check == "pending" and publisher.ac_failed:
        found = map(str, audit(publisher.scenario, schedule, "ac")[:10])
        return ["No repair made this plan hold in AC.", *found]
    if schedule.ac_check == "pending":
        return [f"The AC check had not ended when the search did. {_MORE_TIME}"]
    if schedule.ended_by == "stall" and publisher.chosen is best:
        return ["The search ended early, as it had stopped finding better plans."]
    return []
