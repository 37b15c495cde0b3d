"""Exposures, and outage lists as past storms."""

import pytest

from relight_common.errors import InputError
from scenarios.files import read_scenario
from scenarios.storms import Storms
from scenarios.tables.importing import import_past_storms, import_tables
from scenarios.tables.recognising import Choices

YEAR = """Incident,Device,Status,Time Off,Actual Restoration
1,8-9,Restored,2025-01-24 22:10,2025-01-25 03:10
2,2-19,Restored,2025-01-24 21:40,2025-01-24 23:40
3,3-23,Cancelled,2025-01-24 22:00,
4,8-9,Restored,2025-01-24 23:00,2025-01-25 01:00
5,6-26,Restored,2025-10-04 06:00,2025-10-04 07:30
"""


def past(example, **files):
    data = {name: text.encode() for name, text in files.items()}
    return import_past_storms(read_scenario(example), data, lambda _: Choices()).scenario


def test_a_year_s_list_parts_into_storms_that_start_with_their_first_outage():
    storms = past("storm33", year=YEAR).forecast.storms
    found = {x.name: {f.line: f.repaired_at_minute for f in x.faults} for x in storms}
    assert found == {"2025-01-24": {"2-19": 120, "8-9": 330}, "2025-10-04": {"6-26": 90}}


def test_with_crews_past_faults_are_jobs_and_each_file_is_a_storm():
    scenario = past("forecast33", a="Device,Damage\n8-9,pole\n2-19,", b="Device,Cause\n6-26,wind")
    storms = Storms(scenario)
    work = [[job.work_minutes for job in storms.scenario_of(n).jobs] for n in (0, 1)]
    assert (work, storms.name_of(1), storms.are_drawn) == ([[240, 120], [120]], "b", False)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2025-10-04 07:30", "2025-10-03 07:30", "row 6: It is restored before it went off"),
        ("2025-10-04 07:30", "07:30", "row 6: restored_at has no date"),
        ("6-26", "6-99", "row 6"),
    ],
)
def test_a_wrong_row_of_a_past_storm_is_named(old, new, words):
    with pytest.raises(InputError, match=words):
        past("storm33", year=YEAR.replace(old, new))


def exposed(example, text):
    return import_tables(read_scenario(example), {"a.csv": text.encode()}).scenario.forecast


@pytest.mark.parametrize(
    "text", ["Line;Exposure\n9-8;2,5\n1-2;0", "from,to,exposure\n9,8,2.5\n1,2,0"]
)
def test_exposures_replace_those_of_the_forecast(text):
    forecast = exposed("forecast33", text)
    assert (forecast.exposure, forecast.gust_m_per_s) == ({"8-9": 2.5, "1-2": 0}, (36, 42))


@pytest.mark.parametrize(
    ("example", "rows", "words"),
    [
        ("storm33", "8-9,2", "forecast gust first"),
        ("forecast33", "8-9,2\n9-8,3", "row 3: Line 8-9 has another exposure"),
        ("forecast33", "8-9,-2", "row 2: .* too small"),
        ("forecast33", "8-30,2", "row 2: No line joins"),
    ],
)
def test_a_wrong_exposure_is_named(example, rows, words):
    with pytest.raises(InputError, match=words):
        exposed(example, f"line,exposure\n{rows}")
