import pytest

from components.differences import differences
from optimization.studies.variants import strategies
from scenarios.edits import apply_edit, with_data
from schedules.replan import replan_from
from tests.components.plans import best_known

STORM = best_known().scenario


def setting(kind, name, field, value):
    return {"action": "set", "kind": kind, "id": name, "field": field, "value": value}


@pytest.mark.parametrize(
    ("edit", "found"),
    [
        (setting("scenario", "", "name", "Another"), []),
        (setting("scenario", "", "travel_cost", 20), ["Travel cost 0.1 → 20"]),
        (setting("fault", 0, "repaired_at_minute", None), ["Repair of 8-9: 15:00 → none"]),
        (setting("unit", "Mod 2", "soc", 0.8), ["Mod 2: charge 0.5 → 0.8"]),
        (setting("unit", "Mod 2", "start", "11"), ["Mod 2: start 8 → 11"]),
        (setting("bus", "5", "priority", 9), ["Priority of bus 5: 3 → 9"]),
        (setting("bus", "5", "customers", 9), ["Other customer counts at bus 5"]),
        (setting("road", "8", "11", 20), ["Road 11–8, minutes 60 → 20"]),
        ({"action": "remove", "kind": "unit", "id": "Tanker 1"}, ["Tanker 1: removed"]),
        ({"action": "remove", "kind": "fault", "id": 0}, ["Line down removed: 8-9"]),
        (
            {"action": "add_faults", "kind": "line_down", "targets": ["1-2", "2-3"]},
            ["Line down added: 1-2 and 2-3"],
        ),
        ({"action": "place", "kind": "module", "bus": "17"}, ["Mod 5: added", "Site 17: added"]),
    ],
)
def test_an_edit_is_named_and_nothing_else(edit, found):
    assert differences(STORM, apply_edit(STORM, edit)) == found


def test_units_that_changed_alike_share_a_phrase():
    parked = strategies(STORM)[1].scenario
    assert differences(STORM, parked)[0] == "Mod 1, Mod 2, Mod 3 and Mod 4: stationary"


def test_a_re_plan_a_profile_and_a_feeder_are_noticed():
    assert differences(STORM, replan_from(STORM, best_known().schedule, 2)) == [
        "Re-planned from 13:00"
    ]
    assert differences(STORM, with_data(STORM, {"load_profile": [2] * 12})) == [
        "Another load profile"
    ]
    assert differences(STORM, best_known("storm123").scenario)[0].startswith("Another feeder")
