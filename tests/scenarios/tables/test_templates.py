import io

import pytest
from openpyxl import load_workbook

from scenarios.edits.data import with_data
from scenarios.files import read_scenario, scenario_to_data
from scenarios.tables.columns import KINDS
from scenarios.tables.importing import import_tables
from scenarios.tables.templates import template, template_workbook
from schedules.reports.exports import csv_bytes
from tests.networks.fuzzing import ROUNDS, assert_read_or_refused, damaged_text


@pytest.fixture(scope="module")
def scenario():
    storm = read_scenario("storm33")
    data = scenario_to_data(storm)
    for module, name in zip(data["modules"], ("=1+1", "007", 'Nörd, "A"'), strict=False):
        module["id"] = name
    changes = {
        "modules": data["modules"],
        "customers": {"2": 1200},
        "faults": [
            data["faults"][0] | {"work_minutes": 90, "repaired_at_minute": None},
            *data["faults"][1:],
        ],
        "crews": [{"id": "Crew 1", "start": "depot", "until_minute": 480, "daily": True}],
        "forecast": {"gust_m_per_s": 35, "exposure": {"8-9": 2.5}},
        "load_profile": [1.125] * storm.spans,
        "bus_load_profiles": {"7": [0.5] * storm.spans},
    }
    return with_data(storm, changes)


@pytest.mark.parametrize("kind", KINDS)
def test_importing_a_template_changes_nothing(scenario, kind):
    result = import_tables(scenario, {"t.csv": csv_bytes(*template(scenario, kind))})
    assert (result.tables[0][0], result.warnings) == (KINDS[kind].title, ())
    assert scenario_to_data(result.scenario) == scenario_to_data(scenario)


def test_the_workbook_carries_a_whole_storm_to_a_blank_scenario(scenario):
    keys = ("priorities", "customers", "faults", "sites", "roads", "load_profile", "crews")
    units = ("modules", "carriers", "generators", "tankers", "bus_load_profiles")
    blank = with_data(scenario, dict.fromkeys(keys + units))
    result = import_tables(blank, {"t.xlsx": template_workbook(scenario)})
    assert scenario_to_data(result.scenario) == scenario_to_data(scenario)


def test_a_name_like_a_formula_is_text_in_the_workbook(scenario):
    cell = load_workbook(io.BytesIO(template_workbook(scenario)))["fleet"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_table_is_read_or_refused(scenario, kind):
    text = csv_bytes(*template(scenario, kind)).decode()
    assert_read_or_refused(
        lambda random: import_tables(scenario, {"t.csv": damaged_text(text, random).encode()}),
        ROUNDS // 5,
    )
