"""Dates and times in cells, as minutes from the storm's start."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from typing import Any

from dateutil import parser

from relight_common.cells import folded
from scenarios.model.storm_clock import MINUTE, MINUTES_PER_DAY, MONTHS, is_repeated
from scenarios.scenario import Scenario
from scenarios.tables.lookup import time_of_day
from scenarios.tables.table import CellError

ORDER_CURE = (
    "Say which comes first: in the dashboard's preview, or with --dates day-first or month-first."
)
_DAY_AND_MONTH = re.compile(r"(?:[a-z]+,? )?(\d{1,2})[./-](\d{1,2})(?![\d:])")
_YEAR_FIRST = re.compile(r"(\d{4})\s*[年년./-]\s*(\d\d?)\s*[月월./-]\s*(\d\d?)\s*[日일.]?")
_TIME = re.compile(r"\d:\d\d|\d ?[ap]\.?m\b")
# Days since 1899, as a spreadsheet shows a date that has lost its format.
_SERIAL_DAYS, _SERIAL_ZERO = (36_526, 73_051), datetime(1899, 12, 30)
_EXAMPLE = 'Write it like "15:30", "03:00 +1d" or "2026-12-20 15:30".'


def is_time(cell: Any) -> bool:
    return is_time_of_day(cell) or is_dated(cell)


def is_time_of_day(cell: Any) -> bool:
    with suppress(CellError):
        return bool(time_of_day(cell))
    return False


def is_dated(cell: Any) -> bool:
    with suppress(CellError):
        is_other = _is_number(cell) or is_time_of_day(cell)
        return not is_other and bool(moment_in(cell, datetime(2000, 1, 1), False))
    return False


def is_day(cell: Any) -> bool:
    """A date with no time."""
    if isinstance(cell, datetime):
        return cell.time() == time()
    text = _tidied(cell)
    return bool(re.fullmatch(r"\d{1,4}([./-])\d\d?\1\d{1,4}", text)) and is_dated(f"{text} 0:00")


def day_comes_first(cells: Iterable[Any]) -> bool | None:
    """What a day above 12 shows of a table's dates; None if none does, or they disagree."""
    pairs = filter(None, map(_day_and_month, cells))
    shown = {first > 12 for first, second in pairs if max(first, second) > 12}
    return shown.pop() if len(shown) == 1 else None


def could_be_swapped(cell: Any) -> bool:
    pair = _day_and_month(cell)
    return pair is not None and pair[0] != pair[1] and max(pair) <= 12


def moment_in(cell: Any, near: datetime, day_first: bool | None) -> datetime:
    """`near` gives the year, or the week, where the cell does not."""
    if isinstance(cell, datetime):
        return cell
    text = _tidied(cell)
    with suppress(ValueError):
        if _SERIAL_DAYS[0] < (days := float(text.replace(",", "."))) < _SERIAL_DAYS[1]:
            return _SERIAL_ZERO + round(days * MINUTES_PER_DAY) * MINUTE
    if isinstance(cell, date) or not _TIME.search(text) or len(text) > 60:
        raise CellError("is not a date and time", _EXAMPLE)
    if day_first is None and could_be_swapped(cell) and (pair := _day_and_month(cell)):
        one, other = (f"{day} {MONTHS[month - 1]}" for day, month in (pair, pair[::-1]))
        raise CellError(f"could be {one} or {other}", ORDER_CURE)
    midnight = datetime.combine(near.date(), time())
    try:
        swapped = bool(day_first and _day_and_month(cell))
        found = parser.parse(text.upper(), default=midnight, dayfirst=swapped, tzinfos=_zone)
    except (ValueError, OverflowError):
        raise CellError("is not a date and time", _EXAMPLE) from None
    if not 1900 < found.year < 2200:
        raise CellError("is not a date and time", _EXAMPLE)
    is_next_year = found.month == 1 and near.month == 12 and not re.search(r"\d{4}", text)
    return found.replace(year=near.year + 1) if is_next_year and found.year == near.year else found


def minute_in(scenario: Scenario, cell: Any, day_first: bool | None = None) -> float:
    """A time of day is its first coming since the start, or since half a day ago."""
    clock = scenario.storm_clock
    try:
        minute, days = time_of_day(cell)
    except CellError:
        moment = moment_in(cell, clock.start, day_first)
        if not clock.is_dated:
            cure = 'Give the storm its date first, in Settings or as start_time "2026-12-20T12:00".'
            raise CellError("has a date, but the storm has none", cure) from None
    else:
        moment = datetime.combine(clock.start.date(), time()) + timedelta(days, minutes=minute)
        since = max(scenario.minute_now - MINUTES_PER_DAY / 2, 0)
        while not days and clock.minute_of(moment) < since:
            moment += timedelta(days=1)
    if moment.tzinfo is None and is_repeated(first := moment.replace(tzinfo=clock.zone)):
        # Of a time that comes twice, the later is the safer, unless it names the earlier.
        moment = first.replace(fold=(first.tzname() or "").casefold() not in _tidied(cell).split())
    return round(clock.minute_of(moment), 6)


def _zone(_name: str | None, offset: int | None) -> timezone | None:
    """A name such as CST means too many things, so it is taken for the storm's own."""
    return None if offset is None else timezone(timedelta(seconds=offset))


def _tidied(cell: Any) -> str:
    text = " ".join(folded(cell).removeprefix("'").split())
    found = _YEAR_FIRST.match(text)
    rest = text[found.end() :].lstrip(" t") if found else ""
    return f"{found[1]}-{found[2]}-{found[3]} {rest}".strip() if found else text


def _day_and_month(cell: Any) -> tuple[int, int] | None:
    found = _DAY_AND_MONTH.match(_tidied(cell)) if isinstance(cell, str) else None
    return (int(found[1]), int(found[2])) if found else None


def _is_number(cell: Any) -> bool:
    return bool(re.fullmatch(r"[\d.,]+", folded(cell)))
