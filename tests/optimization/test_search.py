"""The stages of the fast engine's search, each by itself."""

import math

import numpy as np
import pytest

from benchmarks.storms import storm
from benchmarks.trials import BEST_KNOWN
from optimization.bounds.bounds import Bounds
from optimization.bounds.relax import relax
from optimization.clock import Clock
from optimization.dispatch.itineraries import itineraries_in
from optimization.dispatch.models import Models
from optimization.dispatch.solution import dispatch
from optimization.finishing import finish
from optimization.formulation.polygon import APOTHEM, NORMALS
from optimization.parameters import Parameters
from optimization.problem.instance import Instance
from optimization.search.dive import dive
from optimization.search.opening import FirstPlan
from optimization.search.search import Search
from optimization.search.subproblems import Subproblems
from optimization.solver.highs import solve_mip
from optimization.timekeeping import WorkTime
from schedules import read_schedule
from schedules.objective import objective_of
from tests.networks.samples import line
from tests.optimization.cases import AMPLE_SECONDS, CASES, best, case, row_of_three


def relaxed(scenario, clock=None):
    models, bounds = Models(Instance.of(scenario)), Bounds()
    relax(models.pooled, bounds, clock or Clock(AMPLE_SECONDS))
    return models, bounds


def test_the_first_bound_allows_for_the_ratings_of_all_lines_into_a_part():
    thin = {"max_i_ka": 0.002}
    lines = [line(0, 1, **thin), line(1, 2), line(0, 2, in_service=False, **thin)]
    scenario = row_of_three({"line": lines})
    _, bounds = relaxed(scenario)
    feeder = scenario.feeder
    reach = APOTHEM * (feeder.lines[0].kva + feeder.lines[2].kva)
    shapes = [complex(1, bus.kvar / bus.kw) for bus in feeder.loads]
    strain = [max((shape * side.conjugate()).real for side in NORMALS) for shape in shapes]
    assert (
        reach / max(strain) - 1e-6 <= bounds.in_model / scenario.spans <= reach / min(strain) + 1e-6
    )
    assert best(scenario).objective <= bounds.in_model < 1200


def first_solution(scenario, *starts, seed=0):
    search = Search(Subproblems(scenario, Parameters(seed=seed)), starts, None)
    opening, clock = FirstPlan(search, AMPLE_SECONDS), Clock(AMPLE_SECONDS, time=WorkTime())
    opening.anneal(search.annealer(0), clock)
    return opening.first_solution(clock)


def test_no_plan_breaks_a_bottleneck():
    models, bounds = relaxed(storm(16))
    rows = models.exact.network.bottleneck_rows(bounds.bottlenecks)
    plan = dispatch(models, first_solution(storm(16)).trips, {}, Clock(AMPLE_SECONDS)).plan
    assert rows
    assert all(row.coefficients @ plan.values[row.columns] <= row.upper + 1e-3 for row in rows)


def test_a_relaxation_cut_short_still_gives_a_bound():
    _, bounds = relaxed(case("storm33"), Clock(0))
    _, finished = relaxed(case("storm33"))
    assert (bounds.is_relaxed, finished.is_relaxed) == (False, True)
    assert finished.in_model <= bounds.in_model < math.inf


def test_an_edit_that_leaves_the_routes_alone_keeps_them():
    scenario, earlier = case("storm33"), read_schedule(CASES / "schedules" / "storm33.json")
    found = first_solution(scenario, earlier)
    assert found.value == pytest.approx(earlier.objective, rel=0.02)
    for name, legs in itineraries_in(earlier.spans).items():
        assert [leg[2:] for leg in found.trips[name]] == [leg[2:] for leg in legs]


def test_a_moved_module_is_worked_into_the_earlier_routes():
    scenario, earlier = case("storm123"), read_schedule(CASES / "schedules" / "storm123.json")
    moved = scenario.modules[0].model_copy(update={"start": scenario.sites[1].id})
    found = first_solution(scenario.replace(modules=(moved, *scenario.modules[1:])), earlier)
    assert found.value > 0.98 * earlier.objective


def test_loads_that_must_stay_on_get_their_normal_wiring_if_no_other_carries_them():
    assert first_solution(storm(6).replace(power_flow="ac")).value > 30_000


def test_the_first_loads_seldom_have_to_be_chosen_again_in_ac(monkeypatch):
    scenario, shed, chosen_again = case("storm33").replace(power_flow="ac"), finish._shed, set()
    monkeypatch.setattr(finish, "_shed", lambda *given: chosen_again.add(seed) or shed(*given))
    for seed in range(4):
        found = first_solution(scenario, seed=seed)
        plan = finish.clean_quickly(found.model, found.plan, clock := Clock(AMPLE_SECONDS))
        spans = finish.spans_in_ac(found.model, plan, clock)
        assert objective_of(scenario, spans) == pytest.approx(found.value, rel=1e-3)
    assert len(chosen_again) <= 1


@pytest.mark.parametrize("power_flow", ["linear", "ac"])
def test_the_grid_is_wired_for_more_loads_with_the_support_of_the_units(power_flow):
    scenario = case("storm33_tight").replace(power_flow=power_flow)
    trips = itineraries_in(read_schedule(CASES / "schedules" / "storm33.json").spans)
    clock = Clock(AMPLE_SECONDS, time=WorkTime())
    found = dispatch(Models(Instance.of(scenario)), trips, {}, clock)
    assert [span for bus, span in found.loads_off if bus == "18" and span >= 10] == []
    assert found.value > 0.995 * BEST_KNOWN["storm33_tight"]


def test_a_part_of_a_clock_ends_with_the_whole_but_not_the_other_way():
    whole = Clock(AMPLE_SECONDS)
    halted, running = whole.within(), whole.within()
    halted.halt()
    assert [each.is_set() for each in (whole, halted, running)] == [False, True, False]
    whole.seconds = 0
    assert running.is_set()


def test_a_dive_sheds_what_a_substation_cannot_reach_through_thin_lines():
    model, clock = Models(Instance.of(storm(6))).loose, Clock(AMPLE_SECONDS)
    plan = dive(model, model.with_grid_loads_on(), {}, clock, np.random.default_rng(0))
    assert plan.values[model.moves].sum() >= 1


def test_many_small_loads_make_room_for_a_large_one_behind_a_thin_line():
    small = [{"bus": bus, "p_mw": 0.01} for bus in range(3, 15)]
    tables = {
        "bus": [{"name": str(bus), "vn_kv": 10} for bus in range(15)],
        "line": [
            line(0, 1, max_i_ka=0.3 / (10 * math.sqrt(3))),
            *(line(1, b) for b in range(2, 15)),
        ],
        "load": [{"bus": 2, "p_mw": 0.27}, *small],
    }
    priorities = {"2": 4} | {str(load["bus"]): 5 for load in small}
    model = Models(Instance.of(row_of_three(tables, priorities=priorities))).no_fleet
    plan = model.with_moves(np.zeros(len(model.program.cost)), {}, Clock(AMPLE_SECONDS), 10)
    # The line carries 300 kW: the large load and two or three small ones.
    assert plan.value >= 4 * (4 * 270 + 5 * 20) - 0.01


@pytest.mark.parametrize("seed", [2, 18])
def test_a_dominating_fleet_is_simpler_and_can_do_all_that_the_real_one_can(seed):
    models = Models(Instance.of(storm(seed)))
    real, dominating_fleet = models.pooled, models.dominating_fleet
    assert len(dominating_fleet.problem.modules) == len(dominating_fleet.problem.carriers) == 1
    assert (
        solve_mip(dominating_fleet.program.linear(), 60).bound
        >= solve_mip(real.program.linear(), 60).bound
    )
