"""Changing when a storm starts. What is due at a time on the clock stays at that time."""

from datetime import datetime, timedelta
from typing import Any

from relight_common.errors import refusal
from scenarios.edits.data import clock_now, rows, with_data
from scenarios.model.storm_clock import StormClock
from scenarios.scenario import Scenario

# By list, the fields that stand for a time on the clock.
CLOCK_TIMES = {
    "faults": ("repaired_at_minute", "cut_clear_at_minute"),
    "roads": ("closed_until_minute",),
}
SHIFT_TIMES = ("from_minute", "until_minute")


def set_start(scenario: Scenario, field: str, value: Any) -> Scenario:
    """A time alone keeps the storm's date."""
    old = scenario.storm_clock
    if (
        field == "start_time"
        and old.is_dated
        and isinstance(value, str)
        and len(value.strip()) <= 5
    ):
        value = f"{old.start.date()}T{value.strip()}"
    changes = {field: value or None}
    if field == "time_zone" and old.is_dated:
        changes["start_time"] = f"{old.start:%Y-%m-%dT%H:%M}"
    moved = with_data(scenario, changes)
    new = moved.storm_clock
    if scenario.done and _minute(old, new, 0):
        raise refusal("", f"This cannot change: the plan is carried out to {clock_now(scenario)}.")
    lists = {key: rows(moved, key) for key in CLOCK_TIMES if getattr(moved, key)}
    for key, found in lists.items():
        for row in found:
            for name in (name for name in CLOCK_TIMES[key] if row.get(name)):
                row[name] = max(_minute(old, new, row[name]), 0)
    crews = rows(moved, "crews")
    # A shift that is under way stays so. One with no times at all is from the start.
    for row in (row for row in crews if row["from_minute"] or "until_minute" in row):
        row |= {name: _minute(old, new, row[name]) for name in SHIFT_TIMES if name in row}
    return with_data(moved, lists | {"crews": crews})


def _minute(old: StormClock, new: StormClock, minute: float) -> float:
    moment = old.moment(minute)
    if not (old.is_dated and new.is_dated):
        # Without both dates, the two starts are taken to be less than half a day apart.
        days = round((_plain(new.start) - _plain(old.start)) / timedelta(days=1))
        moment += timedelta(days=days)
    return new.minute_of(_plain(moment)) + minute - round(minute)


def _plain(moment: datetime) -> datetime:
    return moment.replace(tzinfo=None)
