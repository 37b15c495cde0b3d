import pytest

from components.grids.loads import ALL_LOADS
from components.panels.data_tables import GRIDS, cell_edit
from relight_common.errors import InputError
from scenarios.edits import with_data
from scenarios.edits.data import rows
from scenarios.files import scenario_to_data
from schedules.replan import replan_from
from tests.components.plans import best_known, blackout
from tests.schedules.crews import street

STORM = best_known().scenario
FAULT = "line_down:8-9:0#0"
ROAD = "['11', '8']"


def typed(table, key, field, text, scenario=STORM):
    return cell_edit(GRIDS[table], key, field, text)(scenario)


def row(table, key, scenario):
    return next(each for each in GRIDS[table].rows(scenario) if each["key"] == key)


@pytest.mark.parametrize(
    ("table", "storm"),
    [
        *((name, STORM) for name in GRIDS if name != "crews"),
        ("crews", street()),
        ("faults", street()),
    ],
)
def test_typing_a_cell_again_changes_nothing(table, storm):
    grid, before = GRIDS[table], scenario_to_data(storm, "omit")
    first = grid.rows(storm)[0]
    for column in grid.columns(storm):
        if column.read and first[column.field] is not None:
            again = typed(table, first["key"], column.field, first[column.field], storm)
            assert grid.rows(again) == grid.rows(storm), column.header
    assert scenario_to_data(storm, "omit") == before


@pytest.mark.parametrize(
    ("table", "key", "field", "text", "shown"),
    [
        ("loads", "5", "priority", " 2,5 ", 2.5),
        ("loads", "5", "priority", "", 1),
        ("loads", "5", "customers", "120", 120),
        ("faults", FAULT, "repair", "2:15 pm", "14:15"),
        ("faults", FAULT, "repair", "2:00", "02:00 +1d"),
        ("faults", FAULT, "repair", "13:00 +1d", "13:00 +1d"),
        ("faults", FAULT, "repair", "", None),
        ("faults", FAULT, "repaired_at_minute", "90", 90),
        ("sites", "8", "generators", True, True),
        ("roads", ROAD, "minutes", "45", 45),
        ("modules", "Mod 1", "soc", "80%", 0.8),
        ("modules", "Mod 1", "start", "11", "11"),
        ("modules", "Mod 1", "fastened_to", "Carrier 2", "Carrier 2"),
        ("carriers", "Carrier 1", "slots", "3", 3),
        ("generators", "Generator 1", "fuel_curve", "400=100;800 : 210,5;", "400=100; 800=210.5"),
        ("tankers", "Tanker 1", "out_of_service", True, True),
        ("profile", ALL_LOADS, "3", "1.2", 1.2),
    ],
)
def test_an_edit_shows_in_its_cell(table, key, field, text, shown):
    assert row(table, key, typed(table, key, field, text))[field] == shown


@pytest.mark.parametrize(
    ("table", "key", "field", "text", "reason"),
    [
        ("loads", "5", "priority", "high", 'Bus 5, Priority: "high" is not a number.'),
        ("loads", "5", "priority", "nan", "is not a number"),
        ("loads", "5", "priority", "-1", "Use 0 or more."),
        ("loads", "5", "customers", "1,200", "could mean 1.2 or 1200"),
        ("loads", "5", "customers", "1.5", "not a whole number"),
        ("loads", "5", "kw", "1", "cannot be edited"),
        ("faults", FAULT, "repair", "25:00", "is not a date and time"),
        ("faults", FAULT, "target", "8-30", "There is no line 8-30."),
        ("faults", FAULT, "target", "4-5", "already has this fault"),
        ("faults", FAULT, "kind", "Substation down", "cannot become one on a bus"),
        ("sites", "8", "modules", False, "A site must take something."),
        ("sites", "8", "id", "11", "Another site is called 11."),
        ("sites", "8", "bus", "99", "no bus 99"),
        ("sites", "depot", "fuel_litres", "20000", "Site depot, Fuel, L: 20000 is above"),
        ("roads", ROAD, "minutes", "", "cannot be empty"),
        ("modules", "Mod 1", "soc", "95%", "widen “Lowest charge” and “Highest charge”"),
        ("modules", "Mod 1", "id", "Tanker 1", "Another unit is called Tanker 1."),
        ("modules", "Mod 9", "kwh", "1", "may have been removed"),
        ("generators", "Generator 1", "fuel_curve", "800", "not a fuel curve"),
        ("profile", ALL_LOADS, "0", "0", "All loads, 12:00: 0"),
    ],
)
def test_a_bad_edit_is_refused_in_the_tables_words(table, key, field, text, reason):
    with pytest.raises(InputError) as refused:
        typed(table, key, field, text)
    assert reason in str(refused.value)
    assert "[" not in str(refused.value)


def test_a_moved_fault_keeps_its_row_and_its_repair():
    first = GRIDS["faults"].rows(typed("faults", FAULT, "target", "1-2"))[0]
    assert (first["target"], first["repair"]) == ("1-2", "15:00")


def test_a_renamed_site_keeps_its_units_and_roads():
    renamed = typed("sites", "8", "id", "Yard")
    assert renamed.modules[0].start == "Yard"
    assert renamed.trip_spans(renamed.carriers[0], "Yard", "11") == 2


@pytest.mark.parametrize("table", [name for name, grid in GRIDS.items() if grid.picks])
def test_a_row_can_be_added_from_the_offered_choices_and_removed(table):
    grid = GRIDS[table]
    first = next(iter(grid.choices(STORM, None)[0]))
    picked = [first, *(list(choices)[-1] for choices in grid.choices(STORM, first)[1:])]
    added = grid.add(STORM, picked)
    (key,) = {r["key"] for r in grid.rows(added)} - {r["key"] for r in grid.rows(STORM)}
    assert grid.rows(grid.remove(added, [key])) == grid.rows(STORM)


def test_a_fleet_can_be_built_from_nothing():
    scenario = GRIDS["modules"].add(blackout().scenario, ["bus:7"])
    scenario = GRIDS["carriers"].add(scenario, ["site:7"])
    scenario = GRIDS["sites"].add(scenario, ["depot", "20"])
    assert [unit.start for unit in scenario.unit.values()] == ["7", "7"]
    assert GRIDS["roads"].columns(scenario)[2].header == "Minutes (estimated)"
    assert len(GRIDS["roads"].rows(scenario)) == 1


def test_what_a_file_lists_twice_still_has_keys_of_its_own():
    twice = with_data(STORM, {key: rows(STORM, key) * 2 for key in ("faults", "roads")})
    for table, count in (("faults", 46), ("roads", 12)):
        keys = [each["key"] for each in GRIDS[table].rows(twice)]
        assert len(keys) == len(set(keys)) == count


def test_the_past_of_a_re_plan_cannot_be_edited():
    later = replan_from(STORM, best_known().schedule, 4)
    assert typed("profile", ALL_LOADS, "4", "2", later).load_factor("5", 4) == 2
    for edit in (("profile", ALL_LOADS, "3", "2"), ("faults", FAULT, "repair", "13:00")):
        with pytest.raises(InputError, match="14:00"):
            typed(*edit, later)
