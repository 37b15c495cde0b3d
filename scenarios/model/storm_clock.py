"""Between minutes from a storm's start and what the clock on the wall says."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cache, cached_property
from typing import Any, Self
from zoneinfo import ZoneInfo, available_timezones

MINUTES_PER_DAY = 24 * 60
MINUTE = timedelta(minutes=1)
# Not strftime's, which follow the machine's language.
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# Stands for the day of a storm that has no date.
SOME_DAY = date(2001, 1, 1)

_TIME_OF_DAY = r"(?:[01]?\d|2[0-3]):[0-5]\d"
_DATED = re.compile(rf"([12]\d{{3}}-\d\d-\d\d)[T ]({_TIME_OF_DAY})(?::00)?(Z|[+-]\d\d:\d\d)?")


def as_start(value: Any) -> Any:
    if not isinstance(value, str) or re.fullmatch(_TIME_OF_DAY, value := value.strip()):
        return value
    with suppress(ValueError):
        if found := _DATED.fullmatch(value):
            moment = datetime.fromisoformat(f"{found[1]}T{found[2]:0>5}{found[3] or ''}")
            return moment.isoformat(timespec="minutes")
    raise ValueError('must be a time like "14:30", or a date and time like "2026-12-20T14:30"')


@cache
def zone_names() -> frozenset[str]:
    return frozenset(available_timezones())


def is_skipped(moment: datetime) -> bool:
    """Whether the clocks jump over this time."""
    there_and_back = moment.astimezone(UTC).astimezone(moment.tzinfo) if moment.tzinfo else moment
    return there_and_back.replace(tzinfo=None) != moment.replace(tzinfo=None)


def is_repeated(moment: datetime) -> bool:
    """Whether the clocks show this time twice."""
    differs = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return differs and not is_skipped(moment)


@dataclass(frozen=True)
class StormClock:
    """Minutes are elapsed ones, so a change of the clocks moves the labels and nothing else."""

    # Without a zone, the clocks never change.
    start: datetime
    is_dated: bool
    horizon_minutes: float

    @classmethod
    def of(cls, start_time: str, time_zone: str | None, horizon_minutes: float = 0) -> Self:
        is_dated = "T" in start_time
        start = datetime.fromisoformat(start_time if is_dated else f"{SOME_DAY}T{start_time:0>5}")
        if time_zone and is_dated:
            zone = ZoneInfo(time_zone)
            start = start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)
        return cls(start, is_dated, horizon_minutes)

    @property
    def zone(self) -> tzinfo | None:
        return self.start.tzinfo

    def moment(self, minute: float) -> datetime:
        elapsed = round(minute) * MINUTE
        if self.zone is None:
            return self.start + elapsed
        return (self.start.astimezone(UTC) + elapsed).astimezone(self.zone)

    def minute_of(self, moment: datetime) -> float:
        """A time without a zone is the storm's own. A storm without one takes any as its own."""
        if self.zone is None:
            return (moment.replace(tzinfo=None) - self.start) / MINUTE
        moment = moment if moment.tzinfo else moment.replace(tzinfo=self.zone)
        return (moment.astimezone(UTC) - self.start.astimezone(UTC)) / MINUTE

    def label(self, minute: float) -> str:
        """Like "16:10", "Mon 13:00" or, with no date, "03:00 +1d"."""
        moment = self.moment(minute)
        time, days = f"{moment:%H:%M}", (moment.date() - self.start.date()).days
        if not self.is_dated:
            return f"{time} {days:+}d" if days else time
        if is_repeated(moment):
            time += f" {moment.tzname()}"
        if not (days or self._passes_midnight):
            return time
        if 0 <= days < len(WEEKDAYS):
            return f"{WEEKDAYS[moment.weekday()]} {time}"
        return f"{moment.day} {MONTHS[moment.month - 1]} {time}"

    def stamp(self, minute: float) -> str:
        """For a table: where days matter, in the form that spreadsheets read as a date."""
        moment = self.moment(minute)
        if not self.is_dated or not (self._passes_midnight or moment.date() != self.start.date()):
            return self.label(minute)
        shown = moment if is_repeated(moment) else moment.replace(tzinfo=None)
        return shown.isoformat(" ", "minutes")

    @property
    def start_in_words(self) -> str:
        start = self.start
        if not self.is_dated:
            return f"{start:%H:%M}"
        day = f"{WEEKDAYS[start.weekday()]} {start.day} {MONTHS[start.month - 1]} {start.year}"
        return f"{day}, {start:%H:%M} {start.tzname() or ''}".strip()

    @cached_property
    def _passes_midnight(self) -> bool:
        return self.moment(self.horizon_minutes).date() != self.start.date()


def starting_now(time_zone: str | None = None) -> dict[str, str]:
    """A scenario's keys for the last whole five minutes, in that zone or else this machine's."""
    zone = ZoneInfo(time_zone) if time_zone and time_zone in zone_names() else None
    now = datetime.now(zone)
    now = now.replace(minute=now.minute - now.minute % 5)
    offset = now.utcoffset()
    now = now.replace(tzinfo=timezone(offset) if offset and is_repeated(now) else None)
    return {"start_time": now.isoformat(timespec="minutes")} | (
        {"time_zone": zone.key} if zone else {}
    )
