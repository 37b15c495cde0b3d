import csv
import threading
from itertools import pairwise
from pathlib import Path

import pytest

from optimization.studies import variants as studies
from optimization.studies.tables import remark, strategy_table, sweep_table, write_study
from optimization.studies.variants import Result, cost_sweep, run_study, share_plans, strategies
from scenarios.checks.validation import checked
from scenarios.edits import with_data
from scenarios.edits.data import rows
from scenarios.files import read_scenario, scenario_from_data
from schedules.audit import audit
from schedules.files import read_schedule
from schedules.objective import objective_of, spans_driven
from schedules.replan import replan_from

CASES = Path(__file__).parents[1] / "cases"
STORM = read_scenario(CASES / "storm33.json")
BEST = read_schedule(CASES / "schedules" / "storm33.json")
SHORT = with_data(STORM, {"spans": 3})
# A wide gap cuts the search short as a time limit would, but also on a busy machine.
HURRY = {"time_limit": 60, "gap": 0.2}


def variant(scenario, name):
    return next(each for each in strategies(scenario) if each.name == name).scenario


def restrictions(variant):
    if variant.name == studies.NO_TANKERS:
        return (studies.NO_RESOURCES,)
    return variant.starts_from


def fastenings(scenario):
    modules = checked(variant(scenario, studies.FASTENED)).modules
    return ["stationary" if module.stationary else module.fastened_to for module in modules]


@pytest.fixture(scope="module")
def hurried():
    return run_study(strategies(SHORT), **HURRY)


@pytest.fixture(scope="module")
def idle():
    return run_study(strategies(STORM)[:1], **HURRY)[0].schedule.model_copy(update={"bound": 1e6})


def test_every_variant_is_valid_and_starts_only_from_earlier_ones():
    for scenario in (STORM, replan_from(STORM, BEST, 3)):
        for variants in (strategies(scenario), cost_sweep(scenario)):
            names = [each.name for each in variants]
            for place, each in enumerate(variants):
                assert checked(each.scenario).unit.keys() == scenario.unit.keys()
                assert set(each.starts_from) <= set(names[:place])


def test_modules_are_dealt_out_evenly():
    assert fastenings(STORM) == ["Carrier 1", "Carrier 2", "Carrier 1", "Carrier 2"]


def test_a_module_with_no_carrier_at_hand_stays_put():
    modules = rows(STORM, "modules")
    modules[0] |= {"start": "11"}
    modules[1] |= {"fastened_to": "Carrier 2"}
    modules[3] |= {"slots": 2}
    found = fastenings(with_data(STORM, {"modules": modules}))
    assert found == ["stationary", "Carrier 2", "Carrier 2", "Carrier 1"]
    assert fastenings(with_data(STORM, {"carriers": []})) == ["stationary"] * 4


def test_after_a_re_plan_modules_are_fastened_where_they_are():
    found = fastenings(replan_from(STORM, BEST, 3))
    assert found == ["Carrier 1", "stationary", "stationary", "Carrier 2"]


def test_each_plan_is_valid_wherever_there_is_more_freedom(hurried):
    plans = {result.variant.name: result.schedule for result in hurried}
    for result in hurried:
        scenario = result.variant.scenario
        for name in (result.variant.name, *restrictions(result.variant)):
            assert audit(scenario, plans[name].model_copy(update={"bound": None})) == []


def test_more_freedom_never_does_worse_when_the_search_is_cut_short(hurried):
    values = {result.variant.name: result.schedule.objective for result in hurried}
    for result in hurried:
        for name in restrictions(result.variant):
            assert values[result.variant.name] >= values[name] - 1e-6
    assert values[studies.EVERYTHING] > values[studies.NO_RESOURCES]


def test_the_restrictions_hold_in_the_plans(hurried):
    unused, parked, _, no_tankers, _ = (result.schedule.spans for result in hurried)
    assert not any(state.to or state.kw for span in unused for state in span.units.values())
    assert {name for span in parked for name, s in span.units.items() if s.to} <= {"Tanker 1"}
    assert {span.units["Tanker 1"].fuel_litres for span in no_tankers} == {200}


def test_a_dearer_fleet_never_drives_more():
    results = run_study(cost_sweep(SHORT, costs=(1e6, 0.1, 100)), **HURRY)
    assert [result.variant.name for result in results] == ["Cost 0.1", "Cost 100", "Cost 1000000"]
    counted = [sum(row[2:7]) for row in sweep_table(results).rows]
    assert all(cheap >= dear for cheap, dear in pairwise(counted))
    assert spans_driven(results[-1].schedule.spans) == 0


def test_a_sweep_shares_its_best_plans(idle):
    cheap, dear = cost_sweep(STORM, costs=(0.1, 1e5))
    first, second = share_plans([Result(cheap, idle), Result(dear, BEST)])
    assert (first.schedule.spans, first.schedule.bound) == (BEST.spans, 1e6)
    assert (second.schedule.spans, second.borrowed_from) == (idle.spans, "Cost 0.1")
    assert first.schedule.objective == pytest.approx(objective_of(STORM, BEST.spans))
    assert audit(cheap.scenario, first.schedule) == []
    assert remark(second) == "The plan found for cost 0.1."


def test_a_plan_that_failed_its_ac_check_is_not_shared(idle):
    cheap, dear = cost_sweep(STORM, costs=(0.1, 1))
    failed = BEST.model_copy(update={"ac_check": "failed"})
    own = Result(cheap, idle)
    assert share_plans([own, Result(dear, failed)])[0] is own


def test_a_stopped_study_keeps_what_it_has():
    stop = threading.Event()
    results = run_study(strategies(SHORT), **HURRY, stop=stop, on_result=lambda _: stop.set())
    assert [result.schedule is not None for result in results] == [True] + [False] * 4
    assert strategy_table(results).cells()[1] == [studies.STATIONARY] + ["–"] * 7


def test_a_variant_without_a_plan_says_why():
    loop = ("9-10", "10-11", "11-12", "12-13", "13-14", "14-15", "9-15")
    faults = [{"kind": "line_stuck_closed", "line": line} for line in loop]
    data = {"network": "ieee33", "spans": 1, "span_minutes": 30, "faults": faults}
    (result,) = run_study(strategies(scenario_from_data(data))[:1], **HURRY)
    assert result.schedule is None
    assert "loop" in remark(result)


def test_the_sweeps_table_has_the_terms_of_the_objective():
    table = sweep_table([Result(cost_sweep(STORM, costs=[0.1])[0], BEST)])
    _, energy, *counts, objective, _ = table.rows[0]
    assert energy - 0.1 * sum(counts) == pytest.approx(objective) == BEST.objective
    assert table.markdown().splitlines()[2].startswith("| Cost 0.1 | 38,490 |")


def test_what_is_written_can_be_checked_again(hurried, tmp_path):
    write_study(hurried, strategy_table(hurried), tmp_path)
    for name, length in (("comparison.csv", 5), ("restoration.csv", 5 * SHORT.spans)):
        lines = (tmp_path / name).read_text(encoding="utf-8-sig").splitlines()
        assert len(list(csv.DictReader(lines))) == length
    folder = tmp_path / "fastened-modules"
    scenario = read_scenario(folder / "scenario.json")
    assert scenario.modules[0].fastened_to == "Carrier 1"
    assert audit(scenario, read_schedule(folder / "schedule.json")) == []
