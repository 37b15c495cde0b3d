import csv
import io

import pytest

from optimization import solve
from scenarios.edits import with_data
from scenarios.edits.data import rows
from schedules import replan_from
from schedules.audit import audit
from schedules.orders.instructions import switching_sheet
from schedules.orders.runs import run_sheets
from schedules.reports.explain import why_dark
from schedules.reports.exports import csv_files
from schedules.reports.restoration import restoration_times
from tests.schedules.crews import by_hand, repair, street

CREW = {"id": "Crew 1", "start": "Yard"}


def with_east(**changes):
    west, east = rows(street(), "faults")
    return {"faults": [west, east | changes]}


def table(scenario, plan, name):
    return list(csv.DictReader(io.StringIO(csv_files(scenario, plan)[name].decode("utf-8-sig"))))


BROKEN = [
    ("job", {}, [repair("West", 10, 50)]),
    ("job", {}, [repair("West", 10), repair("West", 100)]),
    ("unknown_id", {}, [repair("West", 10, crew="Crew 9")]),
    ("crew_travel", {}, [repair("West", 9)]),
    ("crew_travel", {}, [repair("West", 10), repair("East", 79)]),
    ("crew_travel", {}, [repair("West", 10), repair("East", 10)]),
    ("skill", with_east(skill="tree"), []),
    ("skill", with_east(crew="B") | {"crews": [CREW, CREW | {"id": "B"}]}, []),
    ("job_order", with_east(after=["West"]), [repair("East", 10), repair("West", 80)]),
    ("shift", {"crews": [CREW | {"until_minute": 129}]}, []),
    ("shift", {"crews": [CREW | {"from_minute": 11}]}, []),
]


def test_a_plan_made_by_hand_passes():
    assert audit(street(), by_hand(street())) == []


@pytest.mark.parametrize(("rule", "changes", "repairs"), BROKEN)
def test_a_broken_rule_is_named(rule, changes, repairs):
    scenario = street(**changes)
    assert {x.rule for x in audit(scenario, by_hand(scenario, *repairs))} == {rule}


def test_a_line_cannot_be_closed_before_its_job_ends():
    early = by_hand(street()).model_copy(update={"repairs": (repair("West", 11),)})
    assert {x.span for x in audit(street(), early)} >= {2}


def test_the_crew_starts_after_its_tag_and_the_release_waits_for_it():
    scenario = street()
    plan = by_hand(scenario)
    orders = run_sheets(scenario, plan)["Crew 1"]
    assert [(x.clock, x.action) for x in orders[:4]] == [
        ("12:00", "leave"),
        ("12:10", "start_job"),
        ("13:00", "end_job"),
        ("13:00", "leave"),
    ]
    steps = {(x.action, x.target): (n, x) for n, x in enumerate(switching_sheet(scenario, plan), 1)}
    for line, start, end in (("s-w", *orders[1:3]), ("s-e", *orders[4:6])):
        (tagged, tag), (released, release) = steps["tag", line], steps["release", line]
        assert f"once switching step {tagged} has tagged" in start.text
        assert f"switching step {released} waits" in end.text
        # The second job may yet go to another crew, and its tag must then read as it did.
        assert f"{'Crew 1' if line == 's-w' else 'Its crew'} may start" in tag.text
        assert "Crew 1 is clear" in release.text
        assert release.span * scenario.span_minutes >= end.minute


def test_work_that_the_sheet_does_not_isolate_says_so():
    stuck = {"kind": "load_stuck_closed", "bus": "e", "id": "East", "work_minutes": 50}
    scenario = street(faults=[rows(street(), "faults")[0], stuck])
    orders = run_sheets(scenario, solve(scenario))["Crew 1"]
    (start,) = (x for x in orders if (x.action, x.site) == ("start_job", "East"))
    assert start.text.endswith("treat it as live")


def test_jobs_beyond_the_horizon_are_in_every_table():
    scenario = street(spans=3)
    plan = by_hand(scenario)
    repairs = [(x["job"], x["starts"], x["ends"]) for x in table(scenario, plan, "repairs.csv")]
    assert repairs == [("West", "12:10", "13:00"), ("East", "13:20", "14:10")]
    times = table(scenario, plan, "restoration_times.csv")
    assert [(x["grid_at"], x["beyond_plan"]) for x in times] == [("13:00", "0"), ("14:10", "1")]
    last = table(scenario, plan, "run_sheets.csv")[-1]
    assert last["time"] == "14:10" and last["order"].endswith("a later plan releases the line")


def test_the_range_follows_the_spread_of_work_times():
    scenario = street(spans=1, work_spread=0.5)
    found = restoration_times(scenario, by_hand(scenario))
    # One uniform draw of 25 to 75 minutes; and the sum of two, whose tenth is 27.6 off its mean.
    assert found["w"].grid == pytest.approx((60, 40, 80), abs=4)
    assert found["e"].grid == pytest.approx((130, 102.4, 157.6), abs=7)
    exact = with_data(scenario, {"work_spread": 0})
    assert restoration_times(exact, by_hand(exact))["e"].grid == (130, 130, 130)


def test_a_job_that_may_overrun_its_shift_pushes_the_next_to_another_day():
    scenario = street(spans=1, crews=[CREW | {"until_minute": 135, "daily": True}])
    assert restoration_times(scenario, by_hand(scenario))["e"].grid.latest > 1440


def test_a_mobile_source_is_told_apart_from_the_grid():
    scenario = street(module_at="w")
    found = restoration_times(scenario, solve(scenario, gap=0))
    assert (found["w"].mobile.minute, found["e"].mobile) == (0, None)
    assert found["e"].grid.minute == 60 and found["w"].grid.minute >= 150


def test_a_job_that_nobody_can_do_has_no_time():
    scenario = street(**with_east(skill="cable"))
    plan = by_hand(scenario, repair("West", 10))
    assert restoration_times(scenario, plan)["e"] == (None, None)
    assert "It waits for East (line s-e), which no crew can do." in why_dark(scenario, plan, "e", 0)


def test_why_dark_names_the_job_its_crew_and_what_that_does_first():
    assert (
        "It waits for East (line s-e), which Crew 1 does from 13:20 to 14:10. "
        "First it does West (line s-w)."
    ) in why_dark(street(), by_hand(street()), "e", 0)


@pytest.mark.parametrize(
    ("span", "jobs"), [(0, []), (1, ["West"]), (2, ["West"]), (3, ["West", "East"])]
)
def test_a_replan_settles_what_is_under_way(span, jobs):
    later = replan_from(street(), by_hand(street()), span)
    assert [x.fault for x in later.repairs] == jobs
    assert audit(later, by_hand(later)) == []
