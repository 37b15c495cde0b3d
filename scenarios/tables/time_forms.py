"""What a cell says of a date and a time. Every part of it must have one of the forms here."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

from relight_common.cells import folded
from scenarios.model.storm_clock import MINUTE, MINUTES_PER_DAY

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NEAR_DAYS = {"yesterday": -1, "today": 0, "tomorrow": 1}
_NAMED_TIMES = {"noon": 720, "midday": 720, "midnight": MINUTES_PER_DAY}
_LONGEST = 80
# Days since 1899, as a spreadsheet shows a date that has lost its format.
_SERIAL_DAYS, _SERIAL_ZERO = (36_526, 73_051), datetime(1899, 12, 30)
# Seconds since 1970, from 2001 to 2100.
_EPOCH_SECONDS, _EPOCH_ZERO = (1e9, 4.1e9), datetime(1970, 1, 1, tzinfo=UTC)


def _any_start_of(names: tuple[str, ...]) -> str:
    return "|".join(name[:size] for name in names for size in range(len(name), 2, -1))


_MONTH = rf"(?<![a-z])(?P<month>{_any_start_of(_MONTHS)})(?![a-z])\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>(?:19|20|21)\d\d)"
_HAS_TIME = r"(?=[\s,:t].*\d|.*(?:noon|mid))"
_DATES = [
    re.compile(form)
    for form in (
        rf"(?<!\d){_YEAR}\s*[年년./-]\s*(?P<month>\d\d?)\s*[月월./-]\s*(?P<day>\d\d?)(?!\d)\s*[日일.]?",
        rf"^{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?=$|[t _-]|\d{{4}})",
        rf"(?<!\d){_YEAR}[ /-]{_MONTH}[ /-]{_DAY}(?![\d:])",
        rf"(?<![\d:]){_DAY}[ ./-]*(?:of )?{_MONTH}"
        rf"(?:,?[ /-]?(?P<year>\d{{4}}(?:$|{_HAS_TIME})|(?<=[/-])\d\d(?!\d)|\d\d(?= \d)))?",
        rf"{_MONTH}[ /-]?{_DAY}(?![\d:])(?:,?[ /-]{_YEAR}(?:$|{_HAS_TIME}))?",
        r"(?<![\d:.])(?P<first>\d\d?)(?P<mark>[./-]) ?(?P<second>\d\d?)"
        r"(?P=mark) ?(?P<year>\d{4}|\d\d)(?![\d:])",
        r"(?<![\d:.])(?P<first>\d\d?)(?:/|\.(?=\d\d?\.(?!\d))|[.-](?=\d\d?,? \d\d?:))"
        r"(?P<second>\d\d?)(?![\d:])\.?",
    )
]
# As C's ctime has it, after the time.
_LATE_YEAR = re.compile(rf"(?<=[\da-z] ){_YEAR}$")
_WEEKDAY = re.compile(rf"\b({_any_start_of(_WEEKDAYS)})\b\.?")
_NEAR_DAY = re.compile(rf"\b({'|'.join(_NEAR_DAYS)})\b")
_DAYS_LATER = re.compile(r"\+(\d{1,3})\s*d\b")
_FILLER = re.compile(
    r"\b(?:at|on|by|from|between|about|approx|around|tonight|before)\b\.?|[,@~()\[\]]"
)
_TIME = re.compile(
    r"(?:(?P<named>noon|midday|midnight)"
    r"|(?P<packed>\d{4})(?P<packed_second>[0-5]\d)?(?!\d)"
    r"|(?P<hour>\d\d?)(?!\d)(?:(?P<mark>[:.h])(?P<minute>\d\d)(?:[:.](?P<second>[0-5]\d)(?:[.,:]\d+)?)?)?)"
    r"\s*(?:(?P<half>[ap])(?:\.?m\b\.?|\b)|(?P<unit>h|hrs?|hours|uhr)\b\.?)?"
)
_UNTIL = re.compile(r"\s*(?:[-–—]|to\b|and\b|until\b)\s*")
_OFFSET = re.compile(r"\s*(?:utc|gmt)?\s*([+-])\s*(\d\d?)(?::?([0-5]\d))?(?: (?![ap]m?$)[a-z_/]+)?")
_ZONE_NAME = re.compile(r"z|[a-z]{1,4}t|utc|[a-z]+/[a-z_/-]+")


@dataclass(frozen=True)
class Written:
    """What it does not say is None."""

    # Of the day.
    minute: int | None = None
    year: int | None = None
    month: int | None = None
    day: int | None = None
    # Two figures of which one is the day, and the other the month.
    pair: tuple[int, int] | None = None
    weekday: int | None = None
    # After the storm's first day, and after the present one.
    days_after_start: int | None = None
    days_after_now: int | None = None
    # The end of a range, and minutes ahead of UTC. "21:00-05:00" has both.
    until: int | None = None
    offset: int | None = None
    zone_name: str = ""
    # It was a bare count of days or seconds.
    is_count: bool = False

    @property
    def has_date(self) -> bool:
        return bool(self.day or self.pair)


def written_in(cell: Any) -> Written | None:
    if isinstance(cell, datetime):
        return _of(cell)
    if isinstance(cell, date):
        return Written(None, cell.year, cell.month, cell.day)
    if isinstance(cell, time):
        return Written(60 * cell.hour + cell.minute)
    if isinstance(cell, timedelta):
        days, minute = divmod(round(cell / MINUTE), MINUTES_PER_DAY)
        return Written(minute, days_after_start=days or None)
    text = " ".join(folded(cell)[: 2 * _LONGEST].removeprefix("'").replace("−", "-").split())
    return _in_text(text) if len(text) <= _LONGEST else None


def _of(moment: datetime) -> Written:
    # A spreadsheet keeps 16:10 as a hair less.
    moment += timedelta(seconds=1) if moment.year < 9999 else timedelta()
    ahead = moment.utcoffset()
    offset = None if ahead is None else round(ahead / MINUTE)
    minute = 60 * moment.hour + moment.minute
    return Written(minute, moment.year, moment.month, moment.day, offset=offset)


@lru_cache(maxsize=4096)
def _in_text(text: str) -> Written | None:
    if counted := _count_in(text):
        return replace(_of(counted), is_count=True)
    found, text = _date_in(text)
    for pattern in (_WEEKDAY, _NEAR_DAY, _DAYS_LATER):
        if word := pattern.search(text):
            text = f"{text[: word.start()]} {text[word.end() :]}"
            found = _with_day(found, word[1])
    is_strict = bool(re.match(r"\s*t\d", text))
    text = " ".join(_FILLER.sub(" ", text).split()).lstrip(" :_-").removeprefix("t").strip(" -")
    if not text:
        return found if found.has_date else None
    return _with_time(found, text, is_strict)


def _count_in(text: str) -> datetime | None:
    if not (figure := re.fullmatch(r"(?:/date\()?(\d+(?:[.,]\d+)?)(?:[+-]\d{4})?(?:\)/)?", text)):
        return None
    count = float(figure[1].replace(",", "."))
    if _SERIAL_DAYS[0] < count < _SERIAL_DAYS[1]:
        return _SERIAL_ZERO + round(count * MINUTES_PER_DAY) * MINUTE
    for seconds in (count / each for each in (1, 1e3, 1e6, 1e9)):
        if _EPOCH_SECONDS[0] < seconds < _EPOCH_SECONDS[1]:
            return _EPOCH_ZERO + timedelta(seconds=seconds)
    return None


def _date_in(text: str) -> tuple[Written, str]:
    """With the rest of the text."""
    match = next(filter(None, (form.search(text) for form in _DATES)), None)
    if match is None:
        return Written(), text
    parts, rest = match.groupdict(), f"{text[: match.start()]} {text[match.end() :]}".rstrip()
    if not parts.get("year") and (late := _LATE_YEAR.search(rest)):
        parts["year"], rest = late[0], rest[: late.start()]
    year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2) if parts.get("year") else None
    if parts.get("first"):
        pair = int(parts["first"]), int(parts["second"])
        is_date = 1 <= min(pair) <= 12 and max(pair) <= 31
        return (Written(year=year, pair=pair), rest) if is_date else (Written(), "?")
    month = (
        int(parts["month"]) if parts["month"].isdecimal() else 1 + _index(_MONTHS, parts["month"])
    )
    is_date = 1 <= month <= 12 and 1 <= int(parts["day"]) <= 31
    return (Written(None, year, month, int(parts["day"])), rest) if is_date else (Written(), "?")


def _index(names: tuple[str, ...], start: str) -> int:
    return next(at for at, name in enumerate(names) if name.startswith(start))


def _with_day(found: Written, word: str) -> Written:
    if word.isdecimal():
        return replace(found, days_after_start=int(word))
    if word in _NEAR_DAYS:
        return replace(found, days_after_now=_NEAR_DAYS[word])
    return replace(found, weekday=_index(_WEEKDAYS, word))


def _with_time(found: Written, text: str, is_strict: bool) -> Written | None:
    """`is_strict` for ISO's form, in which what follows a minus is always an offset."""
    if not (first := _TIME.match(text)):
        return None
    rest = text[len(first[0].rstrip()) :]
    offset, dash = _offset_in(rest), _UNTIL.match(rest)
    last = _TIME.match(rest, dash.end()) if dash else None
    is_apart = bool(re.match(r" -\d|-\d{4}$", rest) and not first["packed"])
    if offset is not None and (
        is_strict or is_apart or (first["second"] and last and not last["second"])
    ):
        last = None
    if last and (until := _minute_in(last, found.has_date)) is not None:
        found, rest = replace(found, until=until), rest[last.end() :]
        minute = _minute_in(first, True, half=last["half"])
        # In "11-1 pm", the first is in the morning.
        minute = (
            minute - 720
            if minute and not first["half"] and last["half"] == "p" and minute > until
            else minute
        )
        if rest.strip():
            offset = _offset_in(rest)
    else:
        minute = _minute_in(first, found.has_date or rest == "z")
    name = "" if offset is not None else rest.strip()
    if minute is None or (name and not _ZONE_NAME.fullmatch(name)):
        return None
    return replace(found, minute=minute, offset=offset, zone_name=name)


def _offset_in(text: str) -> int | None:
    """GMT-6 is six hours behind, as people mean it."""
    if not (match := _OFFSET.fullmatch(text)) or int(match[2]) > 14:
        return None
    return int(f"{match[1]}1") * (60 * int(match[2]) + int(match[3] or 0))


def _minute_in(match: re.Match[str], is_expected: bool, half: str | None = None) -> int | None:
    """Figures such as 2300 and 23.00 are a time only where one `is_expected`."""
    if match["named"]:
        return _NAMED_TIMES[match["named"]]
    packed, half = match["packed"], match["half"] or half
    hour, minute = (
        (int(packed[:2]), int(packed[2:]))
        if packed
        else (int(match["hour"]), int(match["minute"] or 0))
    )
    is_plain = match["mark"] in (":", "h") or half or (packed and match["unit"])
    is_likely = is_expected and (packed or match["mark"] or match["unit"])
    if not (is_plain or is_likely) or minute > 59 or hour > (12 if half else 24):
        return None
    return 60 * (hour % 12 + 12 * (half == "p") if half else hour) + minute
