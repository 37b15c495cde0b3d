"""Dates and times in cells, as minutes from the storm's start. docs/tables.md states the rules."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from relight_common.cells import folded
from scenarios.model.storm_clock import (
    MINUTE,
    MINUTES_PER_DAY,
    MONTHS,
    WEEKDAYS,
    StormClock,
    is_repeated,
    zone_names,
)
from scenarios.scenario import Scenario
from scenarios.tables.table import CellError
from scenarios.tables.time_forms import Written, written_in

ORDER_CURE = (
    "Say which comes first: in the dashboard's preview, or with --dates day-first or month-first."
)
_EXAMPLE = 'Write it like "15:30", "03:00 +1d" or "2026-12-20 15:30".'
_DAY = timedelta(days=1)
# A weekday is at most so many days ago, and else ahead: an estimate is seldom long past.
_DAYS_AGO = 2
# In minutes, of one that passes midnight and could be an offset.
_LONGEST_RANGE = 600
# Hours ahead of UTC. Names with several common meanings, such as IST, are not among them.
_ZONES = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "cest": 2, "eet": 2},
    **{"eest": 3, "jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "hst": -10},
    **{"akst": -9, "akdt": -8, "pst": -8, "pdt": -7, "mst": -7, "mdt": -6, "cst": -6, "cdt": -5},
    **{"est": -5, "edt": -4, "ast": -4, "adt": -3},
}
_AMERICAN = {"et": "New_York", "ct": "Chicago", "mt": "Denver", "pt": "Los_Angeles"}
_LOOKS_LIKE_TIME = re.compile(
    r"\d:[0-5]\d(?!\d)|\d ?[ap]\.?m\b|(?<!\d)\d\d?([./-])\d\d?\1(19|20)\d\d(?!\d)"
)


class TimeReading(NamedTuple):
    minute: float
    # What was assumed, each as the end of a sentence about the time.
    remarks: tuple[str, ...]
    # It names a zone, and the storm has none.
    lacks_zone: bool


def is_time(cell: Any) -> bool:
    """With or without its day. A bare number needs its heading to say so."""
    found = written_in(cell)
    return bool(found and found.minute is not None and not found.is_count)


def is_dated(cell: Any) -> bool:
    found = written_in(cell)
    return bool(found and is_time(cell) and (found.has_date or found.weekday is not None))


def is_day(cell: Any) -> bool:
    """A date with no time. One without a year may well be a line, such as 8/9."""
    if isinstance(cell, datetime):
        return cell.time() == time()
    found = written_in(cell)
    return bool(found and found.minute is None and (found.year or found.month))


def is_count(cell: Any) -> bool:
    """Of days since 1899, as in a spreadsheet, or of seconds or less since 1970."""
    found = written_in(cell)
    return bool(found and found.is_count)


def could_be_time(cell: Any) -> bool:
    """Even if it cannot be read as one."""
    return is_time(cell) or is_day(cell) or bool(_LOOKS_LIKE_TIME.search(folded(cell)[:200]))


def day_comes_first(cells: Iterable[Any]) -> bool | None:
    """What a day above 12 shows of a table's dates; None if none does, or they disagree."""
    pairs = (found.pair for found in map(written_in, cells) if found and found.pair)
    shown = {first > 12 for first, second in pairs if max(first, second) > 12}
    return shown.pop() if len(shown) == 1 else None


def could_be_swapped(cell: Any) -> bool:
    found = written_in(cell)
    return bool(found and found.pair and len(set(found.pair)) == 2 and max(found.pair) <= 12)


def minutes_from_start(scenario: Scenario, cell: Any) -> float:
    """A time of day counts as the first such time at or after the start, unless "+1d" follows."""
    found, start = written_in(cell), scenario.storm_clock.start
    if (
        not found
        or found.minute is None
        or found != Written(found.minute, days_after_start=found.days_after_start)
    ):
        raise CellError(
            "is not a time of day", 'Write it like "15:30" or "03:00 +1d", with no date.'
        )
    since, days = found.minute - 60 * start.hour - start.minute, found.days_after_start
    return since + days * MINUTES_PER_DAY if days else since % MINUTES_PER_DAY


def day_in(cell: Any, near: date, day_first: bool | None) -> date:
    """`near` gives the year, or the week, where the cell does not."""
    if not (found := written_in(cell)) or not (day := _day_of(found, near, day_first)):
        raise CellError("is not a date and time", _EXAMPLE)
    return day


def minute_in(
    scenario: Scenario, cell: Any, day_first: bool | None = None, is_past: bool = False
) -> float:
    return reading_of(scenario, cell, day_first, is_past).minute


def reading_of(
    scenario: Scenario, cell: Any, day_first: bool | None = None, is_past: bool = False
) -> TimeReading:
    """`is_past` for something that has happened, such as a restoration."""
    found, clock = written_in(cell), scenario.storm_clock
    if not found or found.minute is None:
        raise CellError("has no time of day" if found else "is not a date and time", _EXAMPLE)
    today = clock.moment(scenario.minute_now).date()
    if (day := _day_of(found, today, day_first)) and not clock.is_dated:
        cure = 'Give the storm its date first, in Settings or as start_time "2026-12-20T12:00".'
        raise CellError("has a date, but the storm has none", cure)
    if day is None and found.days_after_now is not None:
        day = today + found.days_after_now * _DAY
    elif found.days_after_start:
        day = (day or clock.start.date()) + found.days_after_start * _DAY
    is_range = _is_range(found, day, clock)
    zone = _zone_of(
        found, clock, has_offset=not is_range or bool(found.offset and _is_apart(found))
    )
    minute = found.minute
    if is_range and found.until is not None:
        minute += (found.until - minute) % MINUTES_PER_DAY
    remarks = ["is a range, so its end is taken"] * is_range
    lacks_zone = bool(zone) and clock.zone is None

    def on(day: date) -> float:
        moment = datetime.combine(day, time(), zone) + minute * MINUTE
        if zone is None and is_repeated(first := moment.replace(tzinfo=clock.zone)):
            # Of a time that comes twice, the later is the safer, unless it names the earlier.
            moment = first.replace(fold=(first.tzname() or "").casefold() != found.zone_name)
        return round(clock.minute_of(moment), 6)

    if day:
        return TimeReading(on(day), tuple(remarks), lacks_zone)
    since = max(scenario.minute_now - MINUTES_PER_DAY / 2, -math.inf if is_past else 0)
    coming = next(x for x in (on(today + days * _DAY) for days in range(-3, 4)) if x >= since)
    if clock.moment(coming).date() > today:
        remarks.append("would have passed today, so it is taken as the next day")
    return TimeReading(coming, tuple(remarks), lacks_zone)


def _day_of(found: Written, near: date, day_first: bool | None) -> date | None:
    if not found.has_date:
        if found.weekday is None:
            return None
        return near + ((found.weekday - near.weekday() + _DAYS_AGO) % 7 - _DAYS_AGO) * _DAY
    options = [_nearest(found.year, *each, near) for each in _months_and_days(found, day_first)]
    if not (days := sorted({each for each in options if each})):
        raise CellError("is not a date and time", _EXAMPLE)
    if not (fitting := [each for each in days if found.weekday in (None, each.weekday())]):
        raise CellError(
            f"names the wrong weekday: that is a {WEEKDAYS[days[0].weekday()]}", "Correct it."
        )
    if len(fitting) > 1 and found.pair:
        one, other = (f"{day} {MONTHS[month - 1]}" for day, month in (found.pair, found.pair[::-1]))
        raise CellError(f"could be {one} or {other}", ORDER_CURE)
    return fitting[0]


def _months_and_days(found: Written, day_first: bool | None) -> Iterator[tuple[int, int]]:
    if not found.pair:
        yield found.month or 0, found.day or 0
        return
    is_open = day_first is None or max(found.pair) > 12
    yield from [found.pair] * (is_open or not day_first)
    yield from [found.pair[::-1]] * (is_open or bool(day_first))


def _nearest(year: int | None, month: int, day: int, near: date) -> date | None:
    days = []
    for each in [year] if year else range(near.year - 1, near.year + 2):
        with suppress(ValueError):
            days += [date(each, month, day)] * (1900 < each < 2200)
    return min(days, key=lambda each: abs(each - near), default=None)


def _is_apart(found: Written) -> bool:
    """Whether a range has an offset of its own after it."""
    return found.until != -(found.offset or 0)


def _is_range(found: Written, day: date | None, clock: StormClock) -> bool:
    """What follows a minus may be the end of a range, or an offset from UTC."""
    if found.until is None or found.minute is None:
        return False
    if found.offset is None or _is_apart(found) or day is None or found.until % 30:
        return True
    local = datetime.combine(day, time(), clock.zone) + found.minute * MINUTE
    is_own = found.offset * MINUTE in (local.replace(fold=x).utcoffset() for x in (0, 1))
    is_later = found.until > found.minute and not (is_own and is_repeated(local))
    if (found.until - found.minute) % MINUTES_PER_DAY > _LONGEST_RANGE and not is_later:
        return False
    if is_own == is_later:
        cure = 'Write a range like "21:00 to 05:00", and an offset like "21:00 UTC-5".'
        raise CellError("could be a range, or a time with its offset from UTC", cure)
    return is_later


def _zone_of(found: Written, clock: StormClock, has_offset: bool) -> tzinfo | None:
    """None for the storm's own."""
    if has_offset and found.offset is not None:
        return timezone(found.offset * MINUTE)
    if not (name := found.zone_name):
        return None
    seasons = (clock.start.replace(month=month, day=1).tzname() or "" for month in (1, 7))
    if name != "gmt" and name in map(str.casefold, seasons):
        return None
    if name in _ZONES:
        return timezone(timedelta(hours=_ZONES[name]))
    key = f"america/{_AMERICAN[name]}".casefold() if name in _AMERICAN else name
    if known := next((each for each in zone_names() if each.casefold() == key), None):
        return ZoneInfo(known)
    raise CellError("names a zone that is not known", 'Give its offset, like "15:30 UTC+5:30".')
