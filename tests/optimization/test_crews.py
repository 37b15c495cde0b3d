"""Crews planned with the fleet, against known optima and against trying every route."""

import json
import math
from itertools import permutations, product
from types import SimpleNamespace

import networkx as nx
import pytest

from benchmarks.crew_storms import crew_storm, tiny_crew_storm
from optimization import solve
from optimization.search.improve import Improver
from optimization.studies.crew_baselines import by_priority_list
from optimization.studies.crews import crew_strategies, one_more
from optimization.studies.tables import doubt, gain_table
from optimization.studies.variants import Result, run_study
from relight_common.errors import InputError
from scenarios import read_scenario
from scenarios.edits import apply_edit, with_data
from scenarios.edits.data import rows
from scenarios.edits.faults import fault_key
from schedules import replan_from
from schedules.audit import audit
from tests.optimization.cases import CASES
from tests.schedules.crews import street

SMALL = CASES / "crews" / "small"
OPTIMA = json.loads((SMALL / "optima.json").read_text())


def best(scenario, **options):
    plan = solve(scenario, gap=0, time_limit=600, **options)
    assert audit(scenario, plan) == []
    return plan


def order_of(plan):
    return [repair.fault for repair in sorted(plan.repairs, key=lambda x: x.start_minute)]


@pytest.mark.parametrize("name", OPTIMA)
def test_a_small_case_reaches_its_optimum(name):
    plan = best(read_scenario(SMALL / name))
    assert plan.objective == pytest.approx(OPTIMA[name], abs=0.011)
    assert plan.status == "optimal"


def every_set_of_repair_times(scenario):
    """Worked out here from the rules, and rounded up to the span in which each counts."""
    roads = nx.Graph((x.origin, x.destination, {"weight": x.minutes}) for x in scenario.roads)
    drive, step = dict(nx.all_pairs_dijkstra_path_length(roads)), scenario.span_minutes
    found = set()
    for order in permutations(scenario.jobs):
        for crews in product([*scenario.crews, None], repeat=len(order)):
            ends, at = {}, {crew.id: (crew.start, crew.from_minute) for crew in scenario.crews}
            for job, crew in zip(order, crews, strict=True):
                if crew and job.skill in crew.skills and job.crew in (None, crew.id):
                    place, free = at[crew.id]
                    waits = (ends.get(name, math.inf) for name in job.after)
                    end = max([free + drive[place][job.id], *waits]) + job.work_minutes
                    if end < math.inf and end <= (crew.until_minute or math.inf):
                        ends[job.id], at[crew.id] = end, (job.id, end)
            spans = (
                min(ends.get(job.id, math.inf) / step, scenario.spans) for job in scenario.jobs
            )
            found.add(tuple(step * math.ceil(span) for span in spans))
    return found


def with_repair_times(scenario, minutes):
    faults = [
        {key: row[key] for key in ("kind", "line", "bus", "id") if key in row}
        | {"repaired_at_minute": minute}
        for row, minute in zip(rows(scenario, "faults"), minutes, strict=False)
    ]
    others = rows(scenario, "faults")[len(faults) :]
    return with_data(scenario, {"faults": faults + others, "crews": None})


@pytest.mark.parametrize("seed", range(5))
def test_no_route_beats_the_plan_or_its_bound(seed):
    scenario = tiny_crew_storm(seed)
    fixed = (with_repair_times(scenario, x) for x in sorted(every_set_of_repair_times(scenario)))
    optimum = max(best(each, engine="paper").objective for each in fixed)
    bounds = []
    plan = best(scenario, on_plan=lambda plan: bounds.append(plan.bound))
    assert plan.objective == pytest.approx(optimum, abs=0.011)
    assert min(plan.bound, *bounds) >= optimum - 0.011
    assert best(scenario, engine="paper").objective == pytest.approx(optimum, abs=0.011)


def test_the_crew_leaves_for_last_the_island_that_a_battery_holds():
    assert order_of(best(street())) == ["West", "East"]
    assert order_of(best(street(module_at="w"))) == ["East", "West"]


def test_jobs_that_end_after_the_horizon_are_ordered_by_what_they_bring_back():
    assert order_of(best(street(spans=1))) == ["West", "East"]
    assert order_of(best(street(spans=1, priorities={"e": 10}))) == ["East", "West"]


def test_a_daily_shift_takes_up_what_is_left_the_next_morning_from_its_base():
    crew = {"id": "Crew 1", "start": "Yard", "until_minute": 80, "daily": True}
    plan = best(street(crews=[crew]))
    assert [(x.fault, x.start_minute) for x in plan.repairs] == [("West", 10), ("East", 1450)]


def test_a_lost_substation_and_a_stuck_switch_are_jobs():
    faults = [
        {"kind": "substation_down", "id": "West", "work_minutes": 20},
        {"kind": "load_stuck_open", "bus": "e", "id": "East", "work_minutes": 10},
    ]
    plan = best(street(faults=faults))
    assert [sorted(span.served) for span in plan.spans[:3]] == [[], ["w"], ["e", "w"]]


def test_in_a_replan_the_crew_finishes_its_job_though_another_now_matters_more():
    scenario = street()
    later = with_data(replan_from(scenario, best(scenario), 1), {"priorities": {"e": 100}})
    assert [(x.fault, x.end_minute) for x in best(later).repairs] == [("West", 60), ("East", 130)]
    edit = {"action": "set", "kind": "fault", "id": fault_key(later, later.fault["West"])}
    longer = apply_edit(later, edit | {"field": "done_by", "value": 100})
    assert [x.end_minute for x in best(longer).repairs] == [100, 170]
    done = apply_edit(later, edit | {"field": "done", "value": True})
    plan = best(done)
    assert [x.end_minute for x in plan.repairs] == [30, 100]
    assert "w" in plan.spans[1].served


def test_a_settled_repair_that_cannot_be_made_is_refused():
    repair = {"fault": "West", "crew": "Crew 1", "start_minute": 0, "end_minute": 50}
    with pytest.raises(InputError, match="arrives at minute 10"):
        solve(street(repairs=[repair]))


def test_the_same_effort_gives_the_same_plan_and_it_is_no_worse_than_the_priority_list():
    scenario = with_data(crew_storm(3), {"spans": 8, "power_flow": "linear"})
    plans = [solve(scenario, effort=4) for _ in range(2)]
    assert (plans[0].spans, plans[0].repairs) == (plans[1].spans, plans[1].repairs)
    assert plans[0].objective >= solve(by_priority_list(scenario), effort=4).objective
    assert len(plans[0].repairs) == len(scenario.jobs)


def test_the_priority_list_is_planned_though_an_earlier_plan_has_other_routes(monkeypatch):
    earlier, scenario = best(street(module_at="w")), street(module_at="e")
    listed = best(by_priority_list(scenario))
    monkeypatch.setattr(Improver, "run", lambda *_: None)
    monkeypatch.setattr("optimization.supervisor.threads.prove_over_routes", lambda *_: None)
    plan = best(scenario, starts=[earlier])
    assert order_of(earlier) != order_of(listed) == order_of(plan)
    assert plan.objective == pytest.approx(listed.objective)


@pytest.mark.parametrize(("priority", "order"), [(1, ["West", "East"]), (10, ["East", "West"])])
def test_issued_crew_routes_change_only_for_a_gain(priority, order):
    issued = best(street())
    plan = best(street(priorities={"e": priority}), issued=issued)
    assert order_of(plan) == order
    assert any("crew routes are changed" in note for note in plan.notes) == (priority > 1)


def gains(variants):
    table = gain_table(run_study(variants, gap=0, time_limit=600))
    return {name: gain for name, gain, *_ in table.rows}


def test_the_studies_show_what_planning_together_and_one_more_gain():
    found = gains(crew_strategies(street(module_at="w")))
    assert found["Crews first"] == 0 < found["Planned together"]
    found = gains(one_more(street(module_at="w")))
    assert list(found)[1:] == [f"One more {x}" for x in ("crew", "module", "generator", "carrier")]
    assert min(list(found.values())[1:]) >= 0
    assert gains(one_more(street()))["One more crew"] > 10


def test_one_more_that_gains_less_than_the_gaps_is_too_close_to_call():
    def result(objective, bound):
        return Result(None, SimpleNamespace(objective=objective, bound=bound))

    first = result(100, 103)
    assert doubt(first, result(101, 104)) == "Too close to call: the gaps allow -2.0% to +4.0%."
    assert doubt(first, result(104, 109)) == doubt(first, first) == ""
