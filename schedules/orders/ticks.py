"""What the ticks on a plan's sheets say of the feeder and the fleet."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from scenarios.edits.data import rows, with_data
from scenarios.edits.observed import Finding, observe
from scenarios.model.observed import ROLE, Claim, StepDone
from scenarios.scenario import Scenario
from schedules.orders.changes import Entry
from schedules.orders.moves import WITH_POWER
from schedules.replan import replan_from, under_way
from schedules.replay.trips import trips_of
from schedules.schedule import Schedule

_STARTING = ("start_source", "plug_in")
_WITH_VOLTAGE = ("start_source", "set_voltage", "hand_over")
_PUMPING = ("take_fuel", "deliver_fuel")


def span_reached(entries: Sequence[Entry], done: Collection[int]) -> int | None:
    """The first span that can still be re-planned. Pumping takes the whole of its span."""
    ticked = (entry for entry in entries if entry.position in done and entry.is_binding)
    timed = (x for x in ticked if x.action not in ("start_job", "end_job"))
    return max((entry.span + (entry.action in _PUMPING) for entry in timed), default=None)


def replan_from_ticks(
    scenario: Scenario,
    schedule: Schedule,
    span: int,
    entries: Sequence[Entry],
    done: Collection[int],
) -> Scenario:
    """`entries` are the schedule's orders, and `done` the positions of those that are ticked."""
    ticked = [entry for entry in entries if entry.position in done]
    jobs = {x.target for x in ticked if x.vehicle in scenario.crew and x.is_binding}
    later = replan_from(scenario, schedule, span)
    repairs = under_way(scenario.with_repairs(schedule.repairs), later.minute_now, jobs)
    later = later.with_repairs(repairs)
    present = [entry for entry in ticked if entry.span == span]
    # Those of an earlier re-plan from this span stand first, even on a sheet that lacks them.
    steps = [x for x in later.steps_done if x.minute == later.minute_now]
    new = _beyond([_as_step(later, x) for x in present if not x.vehicle], steps)
    made_so = {claim: None for step in new for claim in step.effects(scenario.feeder.line)}
    undone = left_undone(later, entries, done, range(len(scenario.done), span))
    findings = [x for x in undone if x[:3] not in made_so]
    findings += [(*claim, None) for claim in made_so]
    findings += _on_the_road(later, schedule, [x.vehicle for x in present if x.action == "leave"])
    if new:
        added = [step.model_dump(mode="json", exclude_none=True) for step in new]
        later = with_data(later, {"steps_done": [*rows(later, "steps_done"), *added]})
    return observe(later, findings) if findings else later


def left_undone(
    scenario: Scenario, entries: Sequence[Entry], done: Collection[int], spans: range
) -> Iterator[Finding]:
    """How the steps of these spans really left things, where that is not as they were meant to.

    A sheet with no tick at all is not being ticked, and counts as carried out.
    """
    steps = [entry for entry in entries if not entry.vehicle]
    if not any(step.position in done for step in steps):
        return
    meant: dict[Claim, Any] = {}
    real: dict[Claim, Any] = {}
    for step in (step for step in steps if step.span < spans.stop):
        effects = _as_step(scenario, step).effects(scenario.feeder.line)
        # A note tells of what has happened by itself.
        if step.position in done or step.span not in spans or step.text.startswith("Note "):
            real |= effects
        elif step.action in _STARTING:
            real |= {claim: False if claim[2] == "running" else None for claim in effects}
        elif step.action == "unplug" and _has_moved(scenario, step):
            real |= effects
        else:
            real = {x: _undone(x, value) for x, value in effects.items()} | real
            # A step that repeats an earlier one was ordered since that was found undone.
            real |= {x: not y for x, y in effects.items() if x[0] != "unit" and meant.get(x) == y}
        meant |= effects
    changed = {claim[:2] for claim in meant if claim[0] == "unit" and real[claim] != meant[claim]}
    for claim, value in real.items():
        # A tag that is still on has its own confirmation.
        is_implied = claim[2] == "confirmed" and (*claim[:2], "tagged") in real
        if value is not None and not is_implied and (value != meant[claim] or claim[:2] in changed):
            yield *claim, value


def _undone(claim: Claim, value: Any) -> bool | None:
    return not value if claim[2] not in ROLE[1:] else None


def _as_step(scenario: Scenario, entry: Entry) -> StepDone:
    has_power = entry.action in WITH_POWER
    return StepDone(
        minute=entry.span * scenario.span_minutes,
        action=entry.action,
        target=entry.target,
        text=entry.text,
        blinks=entry.blinks,
        voltage_pu=entry.voltage_pu if entry.action in _WITH_VOLTAGE else None,
        kw=entry.power.real if has_power else None,
        kvar=entry.power.imag if has_power else None,
    )


def _beyond(steps: list[StepDone], known: Sequence[StepDone]) -> list[StepDone]:
    for step in known:
        if step in steps:
            steps.remove(step)
    return steps


def _has_moved(scenario: Scenario, step: Entry) -> bool:
    """A unit that has driven off, or been carried off, was unplugged."""
    since = scenario.history[max(step.span - 1, 0) :]
    return len({plan.units[step.target].at for plan in since if step.target in plan.units}) > 1


def _on_the_road(
    scenario: Scenario, schedule: Schedule, left: Collection[str]
) -> Iterator[Finding]:
    now, trips = len(scenario.done), trips_of(scenario, scenario.with_newcomers(schedule.spans))
    for trip in (trip for name in left for trip in trips.get(name, ()) if trip.leaves == now):
        if scenario.present.plan.units[trip.vehicle].at:
            yield "unit", trip.vehicle, "at", trip.destination
            yield "unit", trip.vehicle, "arrives_at_minute", trip.arrives * scenario.span_minutes
            yield from (("unit", module, "on", trip.vehicle) for module in trip.cargo)
