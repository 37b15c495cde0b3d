"""The files in tests/formats are never rewritten: what users have saved must go on opening."""

import json
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from scenarios.files import read_scenario
from scenarios.scenario import Scenario
from schedules.audit import audit
from schedules.files import read_schedule, schedule_from_data, schedule_to_data
from schedules.schedule import Schedule
from tests.schedules.plans import case, schedule_data

ROOT = Path(__file__).parents[2]
SCENARIO = ROOT / "tests/formats/scenario_format_1.json"
SCHEDULE = ROOT / "tests/formats/schedule_format_1.json"
ADDED = {
    Scenario: ROOT / "tests/formats/scenario_added_keys.json",
    Schedule: ROOT / "tests/formats/schedule_added_keys.json",
}
STORM_DAY = ROOT / "tests/formats/scenario_storm_day.json"
CREWS = ROOT / "tests/formats/scenario_crews.json"
FORECASTS = [ROOT / f"tests/formats/scenario_{x}.json" for x in ("forecast", "listed_storms")]
PHASES = ROOT / "tests/formats/scenario_phases.json"


def keys_of(kind):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield {"feeder": "network"}.get(name, field.alias or name)
            yield from keys_of(field.annotation)
    for argument in get_args(kind):
        yield from keys_of(argument)


def test_format_1_opens_and_passes_the_audit():
    scenario, schedule = read_scenario(SCENARIO), read_schedule(SCHEDULE)
    assert (len(scenario.done), schedule.ac_check, schedule.dropped) == (2, "passed", ("2", "6"))
    assert audit(scenario, schedule) == []


def test_the_added_keys_open_and_pass_the_audit():
    scenario, schedule = read_scenario(ADDED[Scenario]), read_schedule(ADDED[Schedule])
    assert (scenario.ratings, schedule.spans[0].devices["reg"]) == ("normal", "neutral")
    assert audit(scenario, schedule) == []


def test_the_keys_of_crews_open():
    scenario = read_scenario(CREWS)
    assert (scenario.fault["Pole"].after, scenario.repair["Tree"].end_minute) == (("Tree",), 110)


def test_a_rating_for_one_phase_opens():
    assert read_scenario(PHASES).unit["M"].phase_kva == 100


def test_the_keys_of_a_forecast_open():
    drawn, listed = (read_scenario(path).forecast for path in FORECASTS)
    assert (drawn.exposure, drawn.costs.crew, listed.storms[0].weight) == ({"17-18": 3}, 2000, 3)


def test_the_keys_of_a_storm_day_open():
    scenario = read_scenario(STORM_DAY)
    assert (scenario.clock(2), scenario.present.arrives) == ("Mon 00:00", {"C": 2})


@pytest.mark.parametrize(("model", "path"), [(Scenario, SCENARIO), (Schedule, SCHEDULE)])
def test_every_key_is_in_its_fixture_and_in_the_docs(model, path):
    page = (ROOT / "docs/files.md").read_text(encoding="utf-8")
    text = path.read_text() + ADDED[model].read_text() + STORM_DAY.read_text()
    text += "".join(each.read_text() for each in (CREWS, PHASES, *FORECASTS))
    assert [key for key in keys_of(model) if f'"{key}":' not in text] == []
    assert [key for key in keys_of(model) if f"`{key}`" not in page] == []


def test_a_schedule_is_written_as_it_was_read():
    assert schedule_to_data(read_schedule(SCHEDULE)) == json.loads(SCHEDULE.read_text())


def test_an_unknown_bound_is_written_as_null():
    assert schedule_to_data(case({"plan.bound": None})[1])["bound"] is None


def test_another_planners_status_does_not_stop_a_check():
    assert schedule_from_data(schedule_data() | {"status": "feasible"}).status is None
