import random
from itertools import combinations

import pytest

from relight_common.errors import InputError
from scenarios.edits import apply_edit, with_data
from scenarios.files import read_scenario, scenario_from_data, scenario_to_data
from scenarios.model.roads import shortest_minutes
from schedules.replan import replan_from
from tests.schedules.plans import storm

HEALTHY = scenario_from_data({"network": "ieee33", "spans": 6, "span_minutes": 30})
STORM = read_scenario("storm33")
UNDER_WAY = replan_from(*storm("storm33"), 4)


def edited(scenario, *edits):
    for edit in edits:
        scenario = apply_edit(scenario, edit)
    return scenario


def add(kind, *targets, **more):
    return {"action": "add_faults", "kind": kind, "targets": targets, **more}


def place(kind, **where):
    return {"action": "place", "kind": kind, **where}


def move(kind, name, **where):
    return {"action": "move", "kind": kind, "id": name, **where}


def put(kind, name, field, value):
    return {"action": "set", "kind": kind, "id": name, "field": field, "value": value}


def remove(kind, name):
    return {"action": "remove", "kind": kind, "id": name}


def faults_of(scenario):
    return [(fault.kind, fault.target(scenario.feeder)) for fault in scenario.faults]


def test_a_gesture_passes_over_what_cannot_take_the_fault():
    result = edited(HEALTHY, add("load_stuck_open", "2"), add("load_stuck_open", "1", "2", "3"))
    assert faults_of(result) == [("load_stuck_open", "2"), ("load_stuck_open", "3")]


def test_a_fault_replaces_its_opposite():
    result = edited(HEALTHY, add("line_down", "2-3"), add("line_stuck_closed", "2-3"))
    assert faults_of(result) == [("line_stuck_closed", "2-3")]


def test_a_fault_keeps_its_name_when_another_is_removed():
    result = edited(
        HEALTHY,
        add("line_down", "2-3", "3-4"),
        remove("fault", "line_down:2-3:0"),
        put("fault", "line_down:3-4:0", "repaired_at_minute", 60),
    )
    assert [(fault.line, fault.repaired_at_minute) for fault in result.faults] == [("3-4", 60)]


def test_erasing_tells_a_line_from_a_bus():
    result = edited(STORM, {"action": "clear_faults", "lines": ["8-9", "7"], "buses": ["5"]})
    gone = set(faults_of(STORM)) - set(faults_of(result))
    assert gone == {("line_down", "8-9"), ("load_stuck_closed", "5")}


def test_drops_on_one_bus_share_the_site_that_the_first_made():
    kinds = ("module", "module", "carrier", "generator", "tanker")
    result = edited(HEALTHY, *(place(kind, bus="9") for kind in kinds))
    assert [(site.id, site.bus) for site in result.sites] == [("9", "9")]
    assert list(result.unit) == ["Mod 1", "Mod 2", "Carrier 1", "Generator 1", "Tanker 1"]


def test_a_new_unit_copies_the_ratings_of_the_last_but_not_its_restrictions():
    changes = put("unit", "Mod 4", "kwh", 250), put("unit", "Mod 4", "out_of_service", True)
    added = edited(STORM, *changes, place("module", site="11")).unit["Mod 5"]
    assert (added.kwh, added.out_of_service, added.start) == (250, False, "11")


@pytest.mark.parametrize("bus", ["2", "9", "18", "26"])
def test_adding_and_removing_a_site_changes_no_other_trip(bus):
    before = shortest_minutes(STORM.roads)
    added = edited(STORM, place("site", bus=bus))
    for scenario in (added, edited(STORM, remove("site", "22"))):
        after = shortest_minutes(scenario.roads)
        for one, other in combinations(set(before) & set(scenario.site), 2):
            if other in before[one]:
                assert after[one][other] == before[one][other]
    assert set(shortest_minutes(added.roads)[bus]) == set(added.site)


def test_a_trip_through_a_removed_site_keeps_its_time():
    result = edited(STORM, put("road", "3", "27", None), remove("site", "22"))
    assert shortest_minutes(result.roads)["3"]["27"] == 60


def test_editing_one_estimated_road_keeps_the_other_estimates():
    estimated = edited(HEALTHY, *(place("site", bus=bus) for bus in ("5", "18", "33")))
    result = edited(estimated, put("road", "18", "5", 7))
    assert estimated.roads is None
    assert set(estimated.known_roads) - set(result.roads) == {estimated.known_roads[0]}
    assert shortest_minutes(result.roads)["5"]["18"] == 7


def test_a_moved_site_takes_its_units_and_the_new_bus_s_name():
    result = edited(STORM, move("site", "8", bus="14"))
    assert result.site["14"].bus == "14"
    assert {module.start for module in result.modules} == {"14"}


def test_fastened_modules_follow_their_carrier_s_place_name_and_removal():
    fastened = edited(STORM, put("unit", "Mod 1", "fastened_to", "Carrier 1"))
    moved = edited(
        fastened, move("unit", "Carrier 1", site="24"), put("unit", "Carrier 1", "id", "Lorry")
    )
    assert (moved.unit["Mod 1"].start, moved.unit["Mod 1"].fastened_to) == ("24", "Lorry")
    assert edited(moved, remove("unit", "Lorry")).unit["Mod 1"].fastened_to is None


def test_profiles_follow_the_horizon():
    shaped = with_data(HEALTHY, {"load_profile": [1, 2, 3, 4, 5, 6]})
    assert edited(shaped, put("scenario", "", "spans", 2)).load_profile == (1, 2)
    assert edited(shaped, put("scenario", "", "spans", 8)).load_profile[-3:] == (6, 6, 6)


def test_a_fault_added_under_way_starts_now_and_leaves_the_past_alone():
    result = edited(UNDER_WAY, add("line_down", "5-6"))
    assert result.faults[-1].starts_at_minute == 120
    for span in range(4):
        assert result.conditions(span) == UNDER_WAY.conditions(span)
    assert "5-6" in result.conditions(4).lines_down


def test_restarting_forgets_the_past():
    result = edited(UNDER_WAY, add("line_down", "2-3"), {"action": "restart"})
    assert not result.done
    assert "2-3" in result.conditions(0).lines_down


@pytest.mark.parametrize(
    ("scenario", "edit", "reason"),
    [
        (STORM, add("line_down", "8-9"), "Line 8-9 already has this fault"),
        (STORM, add("substation_down", "5"), "Bus 5 is not a substation"),
        (STORM, add("load_stuck_open", "1"), "Bus 1 has no load"),
        (STORM, add("line_down", "nowhere"), "There is no line nowhere"),
        (STORM, place("module", bus="3"), "takes only generators"),
        (STORM, place("site", bus="3"), "already has a connection site"),
        (STORM, place("depot", bus="99"), "no bus 99"),
        (STORM, move("unit", "Generator 1", site="8"), "takes only modules"),
        (STORM, remove("site", "3"), "start of Generator 1"),
        (STORM, remove("unit", "Mod 9"), "no unit Mod 9"),
        (STORM, put("site", "8", "id", "11"), "Another site is called 11"),
        (STORM, put("unit", "Mod 1", "kwh", -1), "kwh"),
        (STORM, put("scenario", "", "network", "/a/path"), "no option network"),
        (STORM, {"action": "explode"}, "cannot be read"),
        (UNDER_WAY, remove("fault", 0), "began before 14:00"),
        (UNDER_WAY, put("fault", 0, "repaired_at_minute", 30), "That time has passed"),
        (UNDER_WAY, remove("unit", "Mod 1"), "out of service"),
        (UNDER_WAY, move("site", "8", bus="9"), "in use before 14:00"),
        (UNDER_WAY, put("scenario", "", "span_minutes", 15), "carried out"),
    ],
)
def test_a_refusal_gives_its_reason(scenario, edit, reason):
    with pytest.raises(InputError, match=reason):
        apply_edit(scenario, edit)


def random_edit(scenario, draw):
    bus, line = draw(list(scenario.feeder.bus)), draw(list(scenario.feeder.line))
    unit, site = draw([*scenario.unit, "gone"]), draw([*scenario.site, "gone"])
    value = draw([None, -1, 0, 3, 0.5, 1e30, "", " x ", "11", True, [], {}, ["fuel"]])
    return draw(
        [
            add(draw(["line_down", "line_stuck_closed"]), line),
            add(draw(["load_stuck_open", "load_stuck_closed", "substation_down"]), bus),
            place(draw(["module", "carrier", "generator", "tanker", "site", "depot"]), bus=bus),
            move("unit", unit, site=site),
            move("site", site, bus=bus),
            remove("unit", unit),
            remove("site", site),
            put("unit", unit, draw(["id", "start", "soc", "fastened_to", "nonsense"]), value),
            put("site", site, draw(["id", "bus", "near", "accepts", "fuel_litres"]), value),
            put("road", site, draw([*scenario.site, "gone"]), value),
            put("fault", draw(range(5)), draw(["repaired_at_minute", "kind", "line"]), value),
            put("bus", bus, draw(["priority", "customers"]), value),
            put("scenario", "", draw(["spans", "start_time", "voltage_min_pu"]), value),
        ]
    )


@pytest.mark.parametrize("scenario", [HEALTHY, STORM, UNDER_WAY])
def test_any_edit_gives_a_valid_scenario_or_a_refusal(scenario):
    draw, accepted = random.Random(1).choice, 0
    for _ in range(300):
        try:
            scenario = apply_edit(scenario, random_edit(scenario, draw))
        except InputError as error:
            assert str(error)
        else:
            accepted += 1
    data = scenario_to_data(scenario, "name")
    assert scenario_to_data(scenario_from_data(data), "name") == data
    assert accepted > 50


def setting(kind, name, field, value):
    return {"action": "set", "kind": kind, "id": name, "field": field, "value": value}


def test_a_new_site_has_no_tank_and_a_depot_has_fuel():
    site, depot = edited(HEALTHY, place("site", bus="5"), place("depot", bus="6")).sites
    assert (site.fuel_capacity_litres, depot.fuel_litres) == (0, 8000)


def test_the_factor_switches_cold_load_on_and_off():
    factor, minutes = "cold_load_factor", "cold_load_minutes"
    cold = edited(HEALTHY, setting("scenario", "", factor, 2), setting("scenario", "", minutes, 45))
    assert (cold.cold_load.factor, cold.cold_load.minutes) == (2, 45)
    assert edited(cold, setting("scenario", "", factor, None)).cold_load is None
    with pytest.raises(InputError, match="factor first"):
        edited(HEALTHY, setting("scenario", "", minutes, 45))
    with pytest.raises(InputError, match="factor"):
        edited(HEALTHY, setting("scenario", "", factor, 0.5))


def test_only_lines_of_the_feeder_become_remote():
    flags = [("3-4", True), ("1-2", True), ("3-4", False)]
    remote = edited(HEALTHY, *(setting("line", line, "remote", on) for line, on in flags))
    assert remote.remote_switches == ("1-2",)
    with pytest.raises(InputError, match="no line 1-9"):
        edited(HEALTHY, setting("line", "1-9", "remote", True))
