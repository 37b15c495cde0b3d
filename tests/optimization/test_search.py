"""The stages of the fast engine's search, each by itself."""

import math

import numpy as np
import pytest

from benchmarks.storms import storm
from optimization.bounds.relax import relax
from optimization.clock import Clock
from optimization.dispatch.itineraries import as_flows, itineraries_in
from optimization.dispatch.models import Models
from optimization.formulation.polygon import APOTHEM, NORMALS
from optimization.problem.instance import Instance
from optimization.search.assign import reloaded
from optimization.search.dive import dive
from optimization.search.earlier import resume
from optimization.search.improve import Improver
from optimization.search.incumbents import Incumbents
from optimization.solver.highs import solve_mip
from schedules import read_schedule
from tests.networks.samples import line
from tests.optimization.cases import AMPLE_SECONDS, CASES, best, case, row_of_three


def relaxed(scenario, clock=None):
    models, incumbents = Models(Instance.of(scenario)), Incumbents()
    relax(models.pooled, incumbents, clock or Clock(AMPLE_SECONDS))
    return models, incumbents


def test_the_first_bound_allows_for_the_ratings_of_all_lines_into_a_part():
    thin = {"max_i_ka": 0.002}
    lines = [line(0, 1, **thin), line(1, 2), line(0, 2, in_service=False, **thin)]
    scenario = row_of_three({"line": lines})
    _, incumbents = relaxed(scenario)
    feeder = scenario.feeder
    reach = APOTHEM * (feeder.lines[0].kva + feeder.lines[2].kva)
    shapes = [complex(1, bus.kvar / bus.kw) for bus in feeder.loads]
    strain = [max((shape * side.conjugate()).real for side in NORMALS) for shape in shapes]
    assert (
        reach / max(strain) - 1e-6
        <= incumbents.bound / scenario.spans
        <= reach / min(strain) + 1e-6
    )
    assert best(scenario).objective <= incumbents.bound < 1200


def test_no_plan_breaks_a_bottleneck():
    models, incumbents = relaxed(storm(16))
    Improver(models, incumbents, Clock(AMPLE_SECONDS), number=0).begin(quickly=True)
    plan, rows = incumbents.exact.plan, models.exact.network.bottleneck_rows(incumbents.bottlenecks)
    assert rows
    assert all(row.coefficients @ plan.values[row.columns] <= row.upper + 1e-3 for row in rows)


def test_a_relaxation_cut_short_still_gives_a_bound():
    _, incumbents = relaxed(case("storm33"), Clock(0))
    _, finished = relaxed(case("storm33"))
    assert (incumbents.is_relaxed, finished.is_relaxed) == (False, True)
    assert finished.bound <= incumbents.bound < math.inf


def test_an_edit_that_leaves_the_routes_alone_keeps_them():
    scenario, earlier = case("storm33"), read_schedule(CASES / "schedules" / "storm33.json")
    incumbents = Incumbents()
    resume(Models(Instance.of(scenario)), earlier.spans, incumbents, Clock(AMPLE_SECONDS))
    assert incumbents.exact.value == pytest.approx(earlier.objective, rel=0.02)


def test_a_moved_module_is_worked_into_the_earlier_routes():
    scenario, earlier = case("storm123"), read_schedule(CASES / "schedules" / "storm123.json")
    moved = scenario.modules[0].model_copy(update={"start": scenario.sites[1].id})
    models = Models(Instance.of(scenario.replace(modules=(moved, *scenario.modules[1:]))))
    plan = resume(models, earlier.spans, Incumbents(), Clock(AMPLE_SECONDS))
    assert plan.value > 0.98 * earlier.objective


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


def test_choosing_the_riders_anew_fills_trips_that_run_empty():
    models, clock = Models(Instance.of(case("storm33"))), Clock(AMPLE_SECONDS)
    model, earlier = models.exact, read_schedule(CASES / "schedules" / "storm33.json")
    program, moves = model.with_grid_loads_on(), as_flows(model, itineraries_in(earlier.spans))
    moves[program.columns("ride")] = 0
    empty = solve_mip(program.fixed(model.moves, moves).linear(), 60).values
    found, trips = reloaded(model, program, empty, {}, clock), program.columns("trip")
    assert found[trips] == pytest.approx(moves[trips])
    assert program.value(empty) < 0.95 * earlier.objective < program.value(found)
