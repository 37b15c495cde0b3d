"""Reserves, cold load and manual switches, and orders that lead to the plan."""

from itertools import product

import pytest

from benchmarks.orders import faults_in_orders, storm, with_a_new_fault
from optimization import solve
from scenarios import scenario_from_data, scenario_to_data
from schedules import replan_from
from schedules.orders.instructions import switching_sheet
from schedules.reports.metrics import metrics
from tests.networks.samples import line
from tests.optimization.cases import (
    GENERATOR,
    MODULE,
    best,
    down,
    row_of_three,
    site,
    until,
)

IDEAL = MODULE | {"charge_efficiency": 1, "discharge_efficiency": 1}
TIE = {"line": [line(0, 1), line(1, 2), line(0, 2, in_service=False)]}


def on_a_module(**fields):
    """800 kWh for b and c, which need 1,200."""
    module = {"id": "M", "start": "c", **IDEAL}
    return row_of_three(
        faults=[down("a", "b")], sites=[site("c", "modules")], modules=[module], **fields
    )


def test_a_reserve_is_left_at_the_end():
    assert best(on_a_module()).objective == 800
    # With both loads on at the end, 150 kWh must be left; with c alone, 100.
    assert best(on_a_module(reserve_minutes=30)).objective == 600


@pytest.mark.parametrize(("minutes", "after"), [(30, 0), (30, 60), (90, 0), (61, 90), (0, 0)])
def test_cold_load_gives_the_best_of_all_return_times(minutes, after):
    def drawn(kw, back):
        cold = 60 * back >= after
        return [
            kw * (2.5 if cold and 60 * (t - back) < minutes else 1) * (t >= back) for t in range(4)
        ]

    def fits(b, c):
        kw = [sum(pair) for pair in zip(drawn(100, b), drawn(200, c), strict=True)]
        return sum(kw) <= 800 and max(kw) < 490

    optimum = max(
        100 * (4 - b) + 200 * (4 - c) for b, c in product(range(5), repeat=2) if fits(b, c)
    )
    rule = {"factor": 2.5, "minutes": minutes, "after_minutes": after}
    plan = best(on_a_module(cold_load=rule))
    assert (plan.objective, plan.status) == (optimum, "optimal")


def test_a_load_is_still_cold_after_a_re_plan():
    scenario = on_a_module(cold_load={"factor": 1.5, "minutes": 120}, priorities={"b": 9})
    plan = best(scenario)
    later = best(replan_from(scenario, plan, 1))
    assert [span.units["M"].kw for span in later.spans] == [150, 150, 100, 100 + 300]
    assert later.objective == plan.objective


@pytest.mark.parametrize(("remote", "worth"), [([], 400 + 400), (["a-c"], 1200)])
def test_a_manual_tie_waits_for_someone_to_reach_it(remote, worth):
    fields = {"faults": [down("b", "c")], "manual_switch_minutes": 90, "remote_switches": remote}
    assert best(row_of_three(TIE, **fields)).objective == worth


def test_a_generator_is_refuelled_early_and_fully():
    pumps = {"load_litres_per_hour": 900, "unload_litres_per_hour": 900}
    scenario = row_of_three(
        faults=[down("a", "b")],
        reserve_minutes=30,
        sites=[site("c", "generators")],
        generators=[{"id": "G", "start": "c", **GENERATOR, "fuel_litres": 250}],
        tankers=[
            {"id": "T", "start": "c", "fuel_capacity_litres": 900, "fuel_litres": 900, **pumps}
        ],
    )
    assert [span.units["G"].fuel_litres for span in best(scenario).spans] == [500, 420, 340, 260]


def test_a_full_tanker_does_not_wait_for_a_generator_to_run_low():
    pumps = {"load_litres_per_hour": 900, "unload_litres_per_hour": 900}
    tanker = {"id": "T", "start": "depot", "fuel_capacity_litres": 900, "fuel_litres": 900, **pumps}
    scenario = row_of_three(
        spans=7,
        faults=[down("a", "b")],
        sites=[
            site("c", "generators", fuel_capacity_litres=900),
            {"id": "depot", "accepts": ["fuel"]},
        ],
        generators=[{"id": "G", "start": "c", **GENERATOR}],
        tankers=[tanker],
    )
    first, second, *_ = (span.units["T"] for span in best(scenario).spans)
    assert (first.to, second.fuel_taken_litres) == ("c", -900)


def test_a_follower_is_held_steady_while_the_source_follows_the_load():
    scenario = row_of_three(
        faults=[down("a", "b")],
        load_profile=[1, 0.9, 1.1, 0.95],
        sites=[site("c", "modules")],
        modules=[{"id": name, "start": "c", **IDEAL} for name in "MN"],
    )
    plan = best(scenario)
    actions = [step.action for step in switching_sheet(scenario, plan)]
    assert plan.objective == 1185
    assert actions.count("set_point") + actions.count("hand_over") <= 1


def test_one_line_is_opened_in_place_of_several_load_switches():
    tables = {
        "bus": [{"name": name, "vn_kv": 10} for name in "abcde"],
        "line": [line(n, n + 1) for n in range(4)],
        "load": [{"bus": n, "p_mw": 0.2 if n == 1 else 0.9} for n in range(1, 5)],
    }
    fleet = {"sites": [site("b", "modules")], "modules": [{"id": "M", "start": "b", **IDEAL}]}
    scenario = row_of_three(tables, faults=[down("a", "b")], **fleet)
    found = metrics(scenario, best(scenario))
    assert (found.switch_operations, found.load_switch_operations) == (2, 0)


def two_islands(priority):
    """One module, for b or for c."""
    return row_of_three(
        {"load": [{"bus": 1, "p_mw": 0.1}, {"bus": 2, "p_mw": 0.1}]},
        faults=[down("a", "b"), down("b", "c")],
        priorities={"b": 10, "c": priority},
        sites=[{"id": "yard", "accepts": ["modules"]}, site("b", "modules"), site("c", "modules")],
        modules=[{"id": "M", "start": "yard", **IDEAL}],
        carriers=[{"id": "T", "start": "yard", "slots": 1}],
    )


@pytest.mark.parametrize(
    ("priority", "served", "note"),
    [
        (10.05, "b", "are kept: the best change that was found would gain only 0.5%"),
        (10.5, "c", "gains 5.0%"),
    ],
)
def test_issued_orders_change_only_for_over_one_percent(priority, served, note):
    plan = best(two_islands(priority), issued=best(two_islands(1)))
    assert plan.spans[-1].served == (served,)
    assert any(note in each for each in plan.notes)


def test_no_stopgap_orders_the_fleet_off_after_an_edit():
    scenario = on_a_module()
    plan = best(scenario)
    edited = scenario_to_data(scenario, "omit") | {"load_profile": [1.2] * 4}
    shown, _ = until(scenario_from_data(edited, feeder=scenario.feeder), bool, starts=[plan])
    assert all(each.objective > 0 for each in shown)


@pytest.mark.parametrize("seed", range(24))
def test_crews_who_follow_the_printed_orders_arrive_safely_at_the_plan(seed):
    scenario = storm(seed, size=10)
    options = {"gap": 0.1, "effort": 2}
    plan = solve(scenario, **options)
    assert list(faults_in_orders(scenario, plan)) == []
    if seed % 2:
        scenario = with_a_new_fault(scenario, plan, seed)
        assert list(faults_in_orders(scenario, solve(scenario, starts=[plan], **options))) == []
