"""The rules for dates, times and restored rows that the manual states."""

import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relight_common.errors import InputError
from scenarios import scenario_from_data
from scenarios.tables.dates import minute_in
from scenarios.tables.table import CellError
from tests.scenarios.tables.test_exports import TABLES, imported, repairs


def storm(start, zone, **more):
    data = {"network": "ieee33", "spans": 12, "span_minutes": 30}
    return scenario_from_data(data | {"start_time": start, "time_zone": zone} | more)


LONDON = storm("2026-07-15T12:00", "Europe/London")
# On a Sunday.
CHICAGO = storm("2026-12-20T18:00", "America/Chicago")
WITH_CREW = storm(
    "2026-07-15T12:00",
    "Europe/London",
    sites=[{"id": "yard", "bus": "1", "accepts": ["fuel"]}],
    crews=[{"id": "A", "start": "yard"}],
)


def from_file(name, scenario):
    return imported((TABLES / f"{name}.csv").read_bytes(), scenario)


@pytest.mark.parametrize(
    ("name", "scenario", "expected"),
    [
        *((name, LONDON, {"15-16": 240}) for name in ("restored_row", "epoch_etr", "fault_id")),
        ("offsets", CHICAGO, {"5-6": 300, "8-9": 300}),
        ("time_range", CHICAGO, {"5-6": 300}),
    ],
)
def test_a_small_list_gives_its_right_value(name, scenario, expected):
    assert repairs(from_file(name, scenario).scenario) == expected


def test_a_range_and_a_skill_that_no_crew_has_get_a_note():
    assert "is a range, so its end is taken" in from_file("time_range", CHICAGO).warnings[-1]
    result = from_file("jobs_two_buses", WITH_CREW)
    assert [(x.work_minutes, x.skill) for x in result.scenario.jobs] == [
        (90, "tree"),
        (240, "line"),
    ]
    assert any('No crew has the skill "tree"' in each for each in result.warnings)


@pytest.mark.parametrize(
    "written",
    [
        *("23:00", "11 pm", "11:00 P.M.", "23h00", "2300 hrs", "tonight 11pm", "today at 23:00"),
        *(
            "Sun 23:00",
            "Sunday, December 20, 2026 at 11:00:00 PM",
            "Dec 20th 11 PM",
            "20 Dec 23:00",
        ),
        *("20-DEC-26 11.00.00.000000 PM", "20DEC2026:23:00:00", "20.12.2026 23.00", "20.12. 23:00"),
        *("12/20/26 2300", "11:00 PM 12/20/2026", "2026/12/20 23:00:00.000", "2026-Dec-20 23:00"),
        *("202612202300", "20261220230000", "20261220T230000", "20261221T050000Z", 46376 + 23 / 24),
        *("Sun Dec 20 23:00:00 CST 2026", "Sun, 20 Dec 2026 23:00:00 -0600", "23:00 CT"),
        *("2026-12-20 23:00 GMT-6", "2026-12-20 23:00 UTC-06:00", "2026-12-20T23:00-06:00"),
        *("2026-12-20 23:00-06:00", "2026-12-20 23:00:00-06", "2026-12-21 10:30+05:30"),
        *("2026-12-21 06:00 UTC+1", "2026-12-21 00:00 EST", "05:00Z", "21:00 PST", "23:00 (CST)"),
        *("2026-12-20 23:00 America/Chicago", "2026-12-20T23:00:00-06:00[America/Chicago]"),
        *(1797829200, "1797829200000", "/Date(1797829200000)/"),
        *("21:00-23:00", "9-11 pm", "12/20/2026 9:00 PM - 11:00 PM", "between 21:00 and 23:00"),
        *("2026-12-20 21:00 to 23:00 CST", "2026-12-20 21:00–23:00", "12/20 9pm-11pm"),
    ],
)
def test_eleven_at_night_in_any_form(written):
    assert minute_in(CHICAGO, written) == 300


@pytest.mark.parametrize(
    ("start", "written", "hours"),
    [
        *(
            ("12-20T18:00", x, 9)
            for x in ("03:00", "03:00 CST", "04:00 EST", "Mon 3 am", "22:00-03:00")
        ),
        *(("12-20T18:00", x, 6) for x in ("midnight", "2026-12-20 24:00", "tomorrow 00:00")),
        ("12-20T18:00", "17:30 CST", 23.5),
        ("12-20T18:00", "2026-12-21 15:00-05:00", 20),
        ("12-20T18:00", "Sat 23:00", -19),
        ("12-20T18:00", "Thu 18:00", 96),
        ("12-20T18:00", "2026-12-21 08:00-10:00", 16),
        ("12-31T18:00", "Jan 1 06:00", 12),
        ("12-31T18:00", "Fri 06:00", 12),
        ("01-01T02:00", "12/31 23:00", -3),
        ("11-30T12:00", "15 Jan 12:00", 46 * 24),
        # The clocks go back at two.
        ("11-01T00:00", "01:30", 2.5),
        ("11-01T00:00", "01:30 CDT", 1.5),
        ("11-01T00:00", "2026-11-01 01:30-05:00", 1.5),
    ],
)
def test_what_a_time_lacks_is_the_nearest_that_makes_sense(start, written, hours):
    assert minute_in(storm(f"2026-{start}", "America/Chicago"), written) == 60 * hours


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("2026-12-20 21:00-05:00", "could be a range"),
        ("2026-12-21 04:00-06:00", "could be a range"),
        ("Mon 20 Dec 2026 23:00", "wrong weekday"),
        ("23:00 IST", "zone that is not known"),
        ("2026-12-20", "no time of day"),
        ("1.79783E+12", "not a date"),
        *((x, "not a date") for x in ("2026-02-30 10:00", "25:00", "2300", "soon 23:00", "13 pm")),
    ],
)
def test_what_is_unclear_is_refused(written, said):
    with pytest.raises(CellError, match=said):
        minute_in(CHICAGO, written)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.integers(-2 * 1440 + 360, 4 * 1440),
    st.sampled_from(["%Y-%m-%d", "%d %b %Y", "%B %d, %Y", "%d %b", "%b %d", "%a", "%A %m/%d/%y"]),
    st.sampled_from(["%H:%M", "%I:%M %p", "%H:%M:%S", "%H:%M %Z", "%H:%M %z"]),
)
def test_a_moment_reads_back_as_it_was_written(minute, day, time):
    moment = CHICAGO.storm_clock.start + datetime.timedelta(minutes=minute)
    assert minute_in(CHICAGO, moment.strftime(f"{day} {time}")) == minute


@pytest.mark.parametrize(
    ("heading", "down", "over"),
    [
        ("Status", "Crew on site", "Closed"),
        ("Stage", "Not restored", "Power restored"),
        ("Type", "Unplanned", "Cancelled - duplicate"),
        ("Cancelled", "N", "Y"),
        ("is_active", "true", "false"),
        ("Time restored", "", "11:21"),
        ("ActualRestoreDate", "", "1784110860000"),
    ],
)
def test_a_row_that_is_marked_as_over_is_no_fault(heading, down, over):
    result = imported(f"line,{heading},ETR\n15-16,{down},16:00\n28-29,{over},15:00", LONDON)
    assert repairs(result.scenario) == {"15-16": 240}
    assert any("1 row marked as restored or cancelled" in each for each in result.warnings)


def test_a_restoration_that_is_still_to_come_is_the_repair_time():
    table = "line,ETR,Restored\n15-16,16:00,2026-07-15 17:00"
    assert repairs(imported(table, LONDON).scenario) == {"15-16": 300}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Wann", "15. Juli 16:00"), ("Back by", "1600"), ("x", "1784127600"), ("y", "46218.67")],
)
def test_a_column_that_could_be_times_is_named(heading, cell):
    result = imported(f"line,{heading}\n15-16,{cell}\n5-6,later\n8-9,later", LONDON)
    assert f't: "{heading}" holds times, but was not read.' in result.warnings


def test_an_estimate_that_cannot_be_read_is_refused():
    with pytest.raises(InputError, match=r"row 2: repaired_at .* is not a date and time"):
        imported("line,Estimated restoration\n15-16,15. Juli 16:00", LONDON)
