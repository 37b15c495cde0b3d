"""What `solve` promises its callers."""

import math

import pytest

from benchmarks.storms import storm
from optimization import NoPlanError, solve
from relight_common.errors import InputError
from schedules import read_schedule
from schedules.audit import audit
from tests.networks.samples import line
from tests.optimization.cases import (
    CASES,
    GENERATOR,
    MODULE,
    best,
    case,
    down,
    row_of_three,
    site,
    until,
)

TIE = {"line": [line(0, 1), line(1, 2), line(0, 2, in_service=False)]}


def stuck(*ends):
    return {"kind": "line_stuck_closed", "line": list(ends)}


def test_a_healthy_feeder_with_no_fleet_serves_everything():
    schedule = best(row_of_three())
    assert (schedule.objective, schedule.status) == (1200, "optimal")


def test_a_feeder_with_no_source_at_all_has_an_empty_plan():
    schedule = best(row_of_three(faults=[{"kind": "substation_down", "bus": "a"}]))
    assert (schedule.objective, schedule.status) == (0, "optimal")


def test_a_module_with_no_carrier_serves_its_own_island_as_late_as_it_must():
    fleet = {"sites": [site("c", "modules")], "modules": [{"id": "M", "start": "c", **MODULE}]}
    schedule = best(row_of_three(faults=[down("b", "c")], **fleet))
    assert ["c" in span.served for span in schedule.spans] == [False, True, True, True]


def test_a_slow_vehicle_arrives_later():
    def objective(**pace):
        sites = [site("c", "generators"), {"id": "yard", "accepts": ["fuel"]}]
        fleet = {"sites": sites, "generators": [{"id": "G", "start": "yard", **GENERATOR, **pace}]}
        roads = [{"from": "yard", "to": "c", "minutes": 50}]
        return best(row_of_three(faults=[down("b", "c")], roads=roads, **fleet)).objective

    assert objective() == pytest.approx(400 + 600 - 0.1)
    assert objective(handling_minutes=20) == pytest.approx(400 + 400 - 0.2)


def test_two_substations_share_the_load_without_being_joined():
    tables = {"ext_grid": [{"bus": 0}, {"bus": 2}]}
    schedule = best(row_of_three(tables))
    assert schedule.objective == 1200
    assert all(len(span.islands) == 2 for span in schedule.spans)


def test_with_real_switches_a_downed_line_darkens_its_section():
    switches = [{"bus": 0, "element": 0, "et": "l", "closed": True}]
    scenario = row_of_three({"switch": switches}, faults=[down("b", "c", repaired_at_minute=120)])
    assert best(scenario).objective == 400 + 400
    assert best(scenario.replace(real_switches=True)).objective == 200 + 400


def test_a_tie_is_closed_only_when_it_is_worth_its_cost():
    scenario = row_of_three(TIE, faults=[down("b", "c")])
    assert best(scenario.replace(switch_cost=100)).objective == 1200 - 200
    assert best(scenario.replace(switch_cost=900)).objective == 400 - 900


@pytest.mark.parametrize(
    ("tables", "fields", "cause"),
    [
        (TIE, {"faults": [stuck("a", "b"), stuck("b", "c"), stuck("a", "c")]}, "form a loop"),
        (
            {"ext_grid": [{"bus": 0}, {"bus": 1}]},
            {"faults": [stuck("a", "b")]},
            "join the substations",
        ),
        (
            {"line": [line(0, 1, max_i_ka=0.001), line(1, 2)]},
            {"faults": [stuck("a", "b"), {"kind": "load_stuck_closed", "bus": "b"}]},
            "stuck-closed loads at b",
        ),
    ],
)
def test_a_scenario_with_no_plan_names_the_cause(tables, fields, cause):
    with pytest.raises(NoPlanError, match=cause):
        best(row_of_three(tables, **fields))


@pytest.mark.parametrize(
    "option", [{"time_limit": 0}, {"time_limit": math.nan}, {"gap": -1}, {"engine": "best"}]
)
def test_a_bad_option_is_refused_by_name(option):
    with pytest.raises(InputError, match=next(iter(option))):
        solve(row_of_three(), **option)


def test_plans_are_audited_and_improve_until_stop_keeps_the_best():
    scenario = case("storm33")
    shown, result = until(scenario, lambda plan: plan.objective > 35_000 and plan.bound)
    objectives = [plan.objective for plan in shown]
    assert objectives == sorted(objectives)
    assert all(audit(scenario, plan) == [] and plan.status == "planning" for plan in shown)
    assert (result.status, result.objective >= objectives[-1]) == ("stopped", True)
    # The best plan known for this case.
    assert result.bound >= 38_488.6


def test_the_search_ends_by_itself_once_the_gap_is_met():
    schedule = best(case("storm123"), gap=0.1)
    assert (schedule.status, schedule.gap <= 0.1) == ("gap_met", True)


def test_a_valid_start_is_the_first_plan_shown_and_gets_its_islands():
    start = read_schedule(CASES / "schedules" / "storm33.json")
    shown, _ = until(case("storm33"), lambda plan: True, starts=[start])
    assert shown[0].objective == pytest.approx(start.objective)
    assert all(span.islands for span in shown[0].spans)


def test_a_start_from_another_scenario_does_no_harm():
    start = best(case("small/small111"))
    assert best(case("small/small108"), starts=[start]).objective == pytest.approx(8339.6)


@pytest.mark.parametrize("seed", [2, 5, 6], ids=["unequal fleet", "tight voltage", "line ratings"])
def test_generated_storms_get_a_plan_that_uses_the_fleet(seed):
    def drives(plan):
        return any(state.to for span in plan.spans for state in span.units.values())

    _, result = until(storm(seed), drives)
    assert drives(result)
