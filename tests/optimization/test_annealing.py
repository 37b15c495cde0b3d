"""The annealer's score, held against the exact model and against the crews' own rules."""

import os
import random
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core import event

from benchmarks.crew_storms import tiny_crew_storm
from benchmarks.orders import storm as switched_storm
from benchmarks.storms import tiny_storm
from optimization import solve, warm_up
from optimization.annealing import compiling
from optimization.clock import Clock
from optimization.dispatch.itineraries import itineraries_in
from optimization.dispatch.solution import dispatch
from optimization.parameters import Annealing, Parameters
from optimization.search.search import Search
from optimization.search.subproblems import Subproblems
from scenarios.edits import with_data
from scenarios.edits.data import rows
from schedules import read_schedule, replan_from
from tests.optimization.cases import AMPLE_SECONDS, CASES, best, case

ROOT = Path(__file__).parents[2]
SEEDS = range(12)


def plain(seed):
    """Annealing does not weigh the small costs, and knows a tight band only roughly."""
    costs = {"switch_cost": 0, "fuel_exchange_cost": 0.1, "travel_cost": 0.1}
    return with_data(tiny_storm(seed), costs | {"voltage_min_pu": 0.9, "load_profile": None})


def with_closed_roads(scenario, seed):
    draw = random.Random(seed)
    roads = [
        x | {"closed_until_minute": draw.choice([None, 30, 45])} for x in rows(scenario, "roads")
    ]
    return with_data(scenario, {"roads": roads})


def replanned(seed):
    scenario = plain(seed)
    return replan_from(scenario, best(scenario), 1)


def with_crews(seed):
    costs = {"switch_cost": 0, "fuel_exchange_cost": 0.1, "voltage_min_pu": 0.9}
    return with_data(tiny_crew_storm(seed), costs)


OPTIONS = {
    "plain": plain,
    "profiles": lambda seed: with_data(plain(seed), {"load_profile": [1.2, 0.7, 1, 1.3]}),
    "reserves": lambda seed: with_data(plain(seed), {"reserve_minutes": 30}),
    "cold load": lambda seed: with_data(plain(seed), {"cold_load": {"factor": 2, "minutes": 30}}),
    "real switches": lambda seed: with_data(
        switched_storm(seed, size=6), {"power_flow": "linear", "real_switches": True}
    ),
    "no load switches": lambda seed: with_data(plain(seed), {"load_switches": False}),
    "closed roads": lambda seed: with_closed_roads(plain(seed), seed),
    "re-plans": replanned,
    "crews": with_crews,
}


def annealed(scenario):
    search, clock = Search(Subproblems(scenario, Parameters()), (), None), Clock(AMPLE_SECONDS)
    annealer = search.annealer(0)
    start = annealer.scored(search.first_crews, {}, clock)
    return search, annealer, annealer.annealed(start, 0.02, annealer.tuning.refining, clock, True)


def error_of(scenario):
    """As a share of all the worth within reach."""
    search, annealer, found = annealed(scenario)
    models = search.subproblems.of(found.crews)
    exact = dispatch(models, annealer.trips_of(found), {}, Clock(AMPLE_SECONDS))
    return (found.score - exact.value) / models.problem.total_worth


@pytest.mark.parametrize("option", OPTIONS)
def test_the_score_is_what_the_exact_model_makes_of_the_same_routes(option):
    errors = [abs(error_of(OPTIONS[option](seed))) for seed in SEEDS]
    assert statistics.median(errors) < 0.002
    assert statistics.fmean(errors) < 0.02


def test_the_score_of_the_best_known_routes_is_their_worth():
    for name in ("storm33", "storm123"):
        plan = read_schedule(CASES / "schedules" / f"{name}.json")
        annealer = Search(Subproblems(case(name), Parameters()), (), None).annealer(0)
        found = annealer.scored([], itineraries_in(plan.spans), Clock(AMPLE_SECONDS))
        assert found.score == pytest.approx(plan.objective, rel=0.001)


def test_the_score_allows_for_the_losses_that_a_dispatch_has_found():
    plan, clock = read_schedule(CASES / "schedules" / "storm33.json"), Clock(AMPLE_SECONDS)
    tuning = Parameters(annealing=Annealing(lost_share=0.05))
    search = Search(Subproblems(case("storm33").replace(power_flow="ac"), tuning), (), None)
    annealer, trips = search.annealer(0), itineraries_in(plan.spans)
    guessed = annealer.scored([], trips, clock)
    exact = dispatch(search.models, trips, {}, clock).value
    annealer.allow_for(search.models.loss_share)
    assert guessed.score < 0.995 * exact
    assert annealer.rescored(guessed, clock).score == pytest.approx(exact, rel=0.002)


def test_trials_that_were_given_up_leave_no_trace_in_the_best_score():
    search = Search(Subproblems(case("storm33"), Parameters()), (), None)
    annealer, clock = search.annealer(0), Clock(AMPLE_SECONDS)
    found = annealer.annealed(annealer.scored([], {}, clock), 0.1, annealer.tuning.exploring, clock)
    assert found.score > 30_000
    assert search.annealer(1).rescored(found, clock).score == pytest.approx(found.score)


@pytest.mark.parametrize("seed", range(30))
def test_jobs_end_when_the_crews_rules_say_and_go_to_crews_that_can_do_them(seed):
    scenario = with_closed_roads(tiny_crew_storm(seed), seed)
    daily = [x | {"until_minute": 70, "daily": True} for x in rows(scenario, "crews")]
    search, annealer, found = annealed(with_data(scenario, {"crews": daily} if seed % 2 else {}))
    load = search.subproblems.workload
    annealer.loads_off(found, Clock(AMPLE_SECONDS))
    assert annealer.scratch.repairs.ends.tolist() == pytest.approx(load.timed(found.crews))
    assert sorted(job for job, _ in found.crews) == list(range(len(load.jobs)))
    assert all(crew in load.able[job] for job, crew in found.crews)


def test_nothing_is_compiled_during_a_solve():
    warm_up()
    with event.install_recorder("numba:compile") as compiled:
        solve(case("hospital"), effort=1)
    assert [each.data["dispatcher"] for _, each in compiled.buffer] == []


def test_a_changed_kernel_does_not_open_the_cache_of_the_one_before(tmp_path, monkeypatch):
    ignored = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(ROOT / "optimization/annealing", tmp_path / "copy", ignore=ignored)
    monkeypatch.setattr(compiling, "__file__", str(copy / "compiling.py"))

    def index_file():
        return compiling._entry.__wrapped__()._cache._cache_file._index_path

    before = index_file()
    assert index_file() == before
    (copy / "tables.py").write_text("class Renamed: ...")
    assert index_file() != before


@pytest.mark.parametrize("has_a_home", [True, False])
def test_a_read_only_install_caches_in_the_user_s_folder_or_else_not_at_all(tmp_path, has_a_home):
    """A file where a folder should be cannot be written to, even by root."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "optimization", tmp_path / "optimization", ignore=ignored)
    (tmp_path / "optimization/annealing/__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if has_a_home else home.touch()
    program = (
        "from optimization.annealing.compiling import _entry; print(_entry().stats.cache_path)"
    )
    paths = {"PYTHONPATH": str(ROOT), "HOME": str(home), "XDG_CACHE_HOME": str(home)}
    printed = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        env=os.environ | paths | {"NUMBA_CACHE_DIR": ""},
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    assert printed.startswith(str(home) if has_a_home else "None")
