from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from relight_common.errors import InputError
from scenarios import scenario_from_data
from scenarios.edits import apply_edit
from scenarios.model.storm_clock import starting_now


def storm(start_time, **fields):
    fault = {"kind": "line_down", "line": "8-9", "repaired_at_minute": 250}
    data = {"network": "ieee33", "spans": 6, "span_minutes": 60, "faults": [fault]}
    return scenario_from_data(data | {"start_time": start_time} | fields)


def changed(scenario, field, value):
    return apply_edit(
        scenario, {"action": "set", "kind": "scenario", "field": field, "value": value}
    )


@pytest.mark.parametrize(
    ("start", "spans", "minute", "label", "stamp"),
    [
        ("12:00", 48, 1500, "13:00 +1d", "13:00 +1d"),
        ("2026-12-20T12:00", 6, 250, "16:10", "16:10"),
        ("2026-12-20 12:00", 6, 1500, "Mon 13:00", "2026-12-21 13:00"),
        ("2026-12-20T12:00:00", 48, 0, "Sun 12:00", "2026-12-20 12:00"),
        ("2026-12-20T12:00", 48, 7 * 1440, "27 Dec 12:00", "2026-12-27 12:00"),
    ],
)
def test_days_show_where_they_matter(start, spans, minute, label, stamp):
    clock = storm(start, spans=spans).storm_clock
    assert (clock.label(minute), clock.stamp(minute)) == (label, stamp)


def test_the_clocks_change_and_the_spans_do_not():
    spring, autumn = (
        storm(f"2026-{x}T01:00", time_zone="Europe/Berlin") for x in ("03-29", "10-25")
    )
    assert [spring.clock(span) for span in range(3)] == ["01:00", "03:00", "04:00"]
    assert [autumn.clock(span) for span in range(4)] == [
        "01:00",
        "02:00 CEST",
        "02:00 CET",
        "03:00",
    ]
    assert autumn.storm_clock.minute_of(datetime(2026, 10, 25, 4)) == 240


@pytest.mark.parametrize(
    ("start", "typed", "minute"),
    [
        ("12:00", "14:00", 130),
        ("23:00", "01:00", 130),
        ("12:00", "2026-12-20 11:00", 310),
        ("2026-12-20T12:00", "14:00", 130),
        ("2026-12-20T12:00", "2026-12-19 12:00", 1690),
        ("12:00", "17:00", 0),
    ],
)
def test_a_new_start_keeps_repairs_at_their_clock_times(start, typed, minute):
    assert changed(storm(start), "start_time", typed).faults[0].repaired_at_minute == minute


def test_a_zone_keeps_them_too():
    scenario = changed(storm("2026-10-25T01:00"), "time_zone", "Europe/Berlin")
    assert scenario.clock_at(scenario.faults[0].repaired_at_minute) == "05:10"


@pytest.mark.parametrize(
    ("start", "zone", "said"),
    [
        ("2026-02-30T12:00", None, "start_time: It must be a time like"),
        ("2026-12-20T12:00", "Europe/Berlim", 'Did you mean "Europe/Berlin"'),
        ("2026-12-20T12:00", "../passwd", "no time zone"),
        ("12:00", "Europe/Berlin", "needs a date"),
        ("2026-03-29T02:30", "Europe/Berlin", "skip this time"),
    ],
)
def test_a_start_that_cannot_be_is_refused(start, zone, said):
    with pytest.raises(InputError, match=said):
        storm(start, time_zone=zone)


def test_a_new_storm_starts_now_in_its_zone():
    start = storm(**starting_now("Asia/Tokyo")).storm_clock.start
    assert timedelta() <= datetime.now(ZoneInfo("UTC")) - start < timedelta(minutes=6)
