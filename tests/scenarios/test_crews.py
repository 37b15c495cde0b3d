import pytest

from relight_common.errors import InputError
from scenarios import read_scenario
from scenarios.checks.validation import warnings_for
from scenarios.edits import apply_edit, with_data
from scenarios.edits.data import rows
from scenarios.edits.faults import fault_key
from scenarios.tables.importing import import_tables
from scenarios.tables.templates import template_workbook
from schedules import replan_from
from tests.schedules.crews import by_hand, street

DOWN = [{"kind": "line_down", "line": "s-w"}, {"kind": "line_down", "line": "s-e"}]


def set_job(scenario, name, field, value=True):
    key = fault_key(scenario, scenario.fault[name])
    edit = {"action": "set", "kind": "fault", "id": key, "field": field, "value": value}
    return apply_edit(scenario, edit)


def set_crew(scenario, field, value):
    edit = {"action": "set", "kind": "crew", "id": "Crew 1", "field": field, "value": value}
    return apply_edit(scenario, edit)


def imported(scenario, **tables):
    return import_tables(scenario, {f"{name}.csv": text.encode() for name, text in tables.items()})


def on_the_way():
    """At 13:10, when West is done and the crew is driving to East."""
    scenario = street(span_minutes=10, spans=20)
    return replan_from(scenario, by_hand(scenario), 7)


def test_the_first_crew_makes_jobs_of_the_faults_that_have_no_repair_time():
    faults = [DOWN[0], DOWN[1] | {"repaired_at_minute": 60}]
    bare = street(faults=faults, crews=[], roads=None)
    placed = apply_edit(bare, {"action": "place", "kind": "crew", "bus": "w"})
    assert [(x.id, x.work_minutes) for x in placed.faults] == [("Job 1", 120), (None, None)]
    assert placed.site[placed.crews[0].start].bus is None
    edit = {"action": "add_faults", "kind": "load_stuck_open", "targets": ["e"]}
    assert apply_edit(placed, edit).fault["Job 2"].damage == "switch"


def test_damage_sets_a_work_time_that_can_be_changed():
    pole = set_job(street(), "West", "damage", "pole")
    assert pole.fault["West"].work_minutes == 240
    assert set_job(pole, "West", "work_minutes", 200).fault["West"].damage == "pole"
    assert not set_job(pole, "West", "damage", None).fault["West"].is_job


def test_whatever_names_a_job_or_a_crew_follows_it():
    scenario = set_job(set_job(street(), "West", "trees_first"), "East", "crew", "Crew 1")
    assert scenario.fault["West"].after == ("Job 1",)
    assert 'No crew has the skill "tree", so nobody will do Job 1.' in warnings_for(scenario)
    assert set_crew(scenario, "id", "North").fault["East"].crew == "North"
    alone = apply_edit(scenario, {"action": "remove", "kind": "crew", "id": "Crew 1"})
    assert alone.fault["East"].crew is None
    assert (
        apply_edit(scenario, {"action": "remove", "kind": "fault", "id": 2}).faults[0].after == ()
    )
    erased = apply_edit(scenario, {"action": "clear_faults", "lines": ["s-w"]})
    assert [(x.origin, x.destination) for x in erased.roads] == [("Yard", "East")]
    edit = {"action": "set", "kind": "site", "id": "Yard", "field": "id", "value": "Base"}
    assert apply_edit(scenario, edit).crews[0].start == "Base"


def test_a_shift_keeps_its_clock_times_when_the_start_moves():
    edit = {"action": "set", "kind": "scenario", "field": "start_time", "value": "13:00"}
    (crew,) = apply_edit(set_crew(street(), "until_minute", 480), edit).crews
    assert (crew.from_minute, crew.until_minute) == (-60, 420)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: set_job(x, "East", "work_minutes", 90),
        lambda x: set_job(x, "East", "done"),
        lambda x: set_crew(x, "until_minute", 100),
        lambda x: with_data(
            x, {"roads": [y | {"closed_until_minute": 200} for y in rows(x, "roads")]}
        ),
    ],
)
def test_an_edit_frees_a_crew_that_is_on_its_way_but_leaves_the_past(change):
    assert [x.fault for x in on_the_way().repairs] == ["West", "East"]
    assert change(on_the_way()).repairs == on_the_way().repairs[:1]


def test_what_is_past_or_begun_is_not_rewritten():
    assert len(with_data(on_the_way(), {"name": "Other"}).repairs) == 2
    with pytest.raises(InputError, match="cannot be changed"):
        set_job(on_the_way(), "West", "work_minutes", 90)
    with pytest.raises(InputError, match="Its shift can be ended"):
        apply_edit(on_the_way(), {"action": "remove", "kind": "crew", "id": "Crew 1"})
    with pytest.raises(InputError, match="That time has passed"):
        set_job(replan_from(street(), by_hand(street()), 1), "West", "work_minutes", 5)
    assert apply_edit(on_the_way(), {"action": "restart"}).repairs == ()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"crews": [{"id": "A", "start": "Yrad"}]}, 'no site "Yrad"'),
        ({"crews": [{"id": "A", "start": "Yard", "daily": True}]}, "must fit in a day"),
        ({"crews": [{"id": f"C{n}", "start": "Yard"} for n in range(31)]}, "30"),
        ({"faults": [DOWN[0] | {"work_minutes": 5}] * 201}, "the limit is 200"),
        ({"faults": [DOWN[0] | {"work_minutes": 5, "repaired_at_minute": 5}]}, "Remove this"),
        ({"faults": [DOWN[0] | {"id": "A", "work_minutes": 5, "after": ["A"]}]}, "each other"),
    ],
)
def test_what_cannot_be_planned_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        street(roads=None, **changes)


def test_jobs_crews_and_their_roads_import_together():
    found = imported(
        street(faults=[], crews=[], roads=None),
        jobs="Job ID,Line,Damage,Work time (h),Waits for,Pinned to\n"
        "T1,s-w,tree,,,\nL1,s-w,Broken pole,3,T1,North\n",
        crews="Crew,Base,Shift start,Shift end,Skills,Daily\nNorth,Yard,07:00,19:00,line; tree,yes",
        roads="from,to,minutes\nYard,T1,12\n",
    ).scenario
    jobs = [(x.id, x.work_minutes, x.skill, x.after, x.crew) for x in found.faults]
    assert jobs == [("T1", 90, "tree", (), None), ("L1", 180, "line", ("T1",), "North")]
    assert list(found.crews[0].model_dump().values()) == [
        "North",
        "Yard",
        -300,
        420,
        ("line", "tree"),
        True,
    ]
    assert found.road_map.minutes("Yard", "T1") == 12


def test_a_newer_outage_list_keeps_the_jobs_and_ends_those_that_it_lacks():
    later = replan_from(street(), by_hand(street()), 1)
    found = imported(later, outages="Device,ETR,Crew,Start\ns-e,18:00,C-7,11:00\n")
    assert found.scenario.fault["East"] == later.fault["East"]
    assert found.scenario.repair["West"].end_minute == 30
    assert found.changes == (("Repaired", "Line down at s-w"),)


def test_the_templates_of_a_storm_with_crews_change_nothing():
    scenario = set_job(read_scenario("crews33"), "Job 1", "trees_first")
    again = import_tables(scenario, {"all.xlsx": template_workbook(scenario)}).scenario
    for key in ("crews", "roads"):
        assert getattr(again, key) == getattr(scenario, key)
    assert [x.model_dump(exclude={"line"}) for x in again.faults] == [
        x.model_dump(exclude={"line"}) for x in scenario.faults
    ]
