import pytest

from relight_common.errors import InputError
from scenarios.files import scenario_from_data, scenario_to_data
from schedules.audit import audit
from schedules.files import schedule_from_data, schedule_to_data
from schedules.orders.instructions import switching_sheet
from schedules.replan import replan_from
from tests.schedules.plans import MODULE, case, put, storm


def replanned(span, edits, plan_edits, base=None):
    """The rules broken after editing the re-planned scenario and its plan, through their files."""
    scenario, schedule = case(base)
    data, plan = scenario_to_data(replan_from(scenario, schedule, span)), schedule_to_data(schedule)
    plan["objective"] = plan["bound"] = None
    for target, changes in ((data, edits), (plan, plan_edits)):
        for path, value in changes.items():
            put(target, path.split("."), value)
    violations = audit(scenario_from_data(data), schedule_from_data(plan))
    return {(violation.rule, violation.span) for violation in violations}


@pytest.mark.parametrize("span", range(12))
def test_a_plan_stays_valid_from_any_span_and_keeps_its_orders(span):
    scenario, schedule = storm("storm33")
    later = scenario_from_data(scenario_to_data(replan_from(scenario, schedule, span), "name"))
    assert len(later.done) == span
    assert all(done.islands for done in later.done)
    assert audit(later, schedule) == []
    assert switching_sheet(later, schedule) == switching_sheet(scenario, schedule)


def test_a_load_may_drop_now_if_it_is_listed():
    fault = {"faults.5": {"kind": "load_stuck_open", "bus": "6", "starts_at_minute": 120}}
    without = {"spans.2.served": [*"2345"], "spans.3.served": [*"2345"]}
    assert replanned(2, fault, {}) == {("load_stuck_open", 2), ("load_stuck_open", 3)}
    assert replanned(2, fault, without) == {("load_dropped", 2)}
    assert replanned(2, fault, without | {"dropped": ["6"]}) == set()
    assert replanned(2, {}, {"spans.3.served": [*"2345"], "dropped": ["6"]}) == {
        ("load_dropped", 3)
    }


def test_the_past_is_fact_whatever_is_edited():
    edits = {"modules.0.slots": 2, "modules.0.stationary": True, "roads.0.minutes": 500}
    assert replanned(2, edits, {}) == set()


def test_a_vehicle_on_the_road_finishes_its_trip_even_if_out_of_service():
    slow = {
        "roads.1.minutes": 120,
        "sites.0.fuel_litres": 200,
        "2.units.Tanker": {"to": "3"},
        "3.units.Tanker": {"at": "3"},
    }
    broken_down = {"tankers.0.out_of_service": True}
    assert replanned(2, broken_down, {}, slow) == set()
    early = {"spans.2.units.Tanker": {"at": "3"}}
    assert replanned(2, broken_down, early, slow) == {("trip_time", 2)}


def test_a_unit_that_joins_has_waited_at_its_start():
    joined = {"modules.1": {"id": "New", "start": "5", **MODULE}}
    waiting = {f"spans.{span}.units.New": {"at": "5"} for span in range(4)}
    assert replanned(2, joined, waiting) == set()


def test_the_recorded_charge_is_where_the_rest_starts():
    assert ("soc", 2) in replanned(2, {"done.1.units.Mod.soc": 0.2}, {})


def test_a_unit_of_the_past_cannot_be_removed():
    with pytest.raises(InputError, match=r'done\[0\].*unit "Tanker".*out of service'):
        replanned(2, {"tankers": []}, {})


def test_going_back_before_a_fault_keeps_the_scenario_valid():
    scenario, schedule = case()
    data = scenario_to_data(replan_from(scenario, schedule, 3))
    data["faults"].append({"kind": "load_stuck_closed", "bus": "2", "starts_at_minute": 180})
    earlier = replan_from(scenario_from_data(data), schedule, 1)
    assert scenario_from_data(scenario_to_data(earlier)).faults[-1].starts_at_minute == 60


@pytest.mark.parametrize("span", [-1, 4])
def test_a_span_outside_the_horizon_is_refused(span):
    with pytest.raises(InputError, match="from 1 to 4"):
        replan_from(*case(), span)
