"""A search with a seed and an effort reads no clock."""

import logging
import os
import subprocess
import sys

import pytest

from benchmarks.storms import storm, tiny_storm
from optimization import solve
from optimization.annealing.annealer import Annealer
from optimization.dispatch.models import Models
from optimization.parameters import Parameters
from optimization.restrictions import restricted
from optimization.solver.compiler import compile_relations, declare, new_model
from optimization.solving import counted
from optimization.supervisor.supervisor import Supervisor
from relight_common.errors import InputError
from scenarios.model.kinds import UNIT_KEYS
from schedules import read_schedule
from tests.optimization.cases import best, case, row_of_three


def test_the_same_seed_and_effort_give_the_same_plan_in_any_process(tmp_path):
    def planned(number):
        options = ["--out", tmp_path / number, "--seed", "7", "--effort", "3", "-v"]
        command = [
            sys.executable,
            "-c",
            "import cli; cli.main()",
            "solve",
            "storm33_tight",
            *options,
        ]
        environment = os.environ | {"PYTHONHASHSEED": number}
        log = subprocess.run(
            command, env=environment, capture_output=True, text=True, check=True
        ).stderr
        plan = read_schedule(tmp_path / number / "schedule.json")
        return plan.spans, plan.bound, [line for line in log.splitlines() if "annealing" in line]

    spans, bound, rounds = planned("1")
    assert (spans, bound, rounds) == planned("2")
    assert rounds
    assert any(unit.kw for span in spans for unit in span.units.values())


def test_no_clock_steers_a_search_with_an_effort(monkeypatch):
    plan = solve(storm(3), effort=3, seed=1)
    hurried = iter(range(0, 10**12, 1000))
    monkeypatch.setattr("optimization.timekeeping.WallTime.now", lambda _: next(hurried))
    assert solve(storm(3), effort=3, seed=1).spans == plan.spans


def test_each_operator_is_logged_with_its_gain(caplog):
    with caplog.at_level(logging.INFO, "optimization.search"):
        plan = solve(case("storm33"), effort=5)
    summary = {words[0]: words[1:] for words in map(str.split, caplog.messages)}
    assert summary["operator"] == ["tries", "gains", "gained", "seconds"]
    assert int(summary["annealing"][0]) >= int(summary["opening"][0]) == 1
    assert plan.objective > 0.98 * 38488.6


def test_more_threads_search_together():
    supervisor = Supervisor(case("storm33"), counted(4), 0, Parameters(threads=4))
    assert supervisor.solve("fast", None, None).objective > 0.98 * 38488.6
    assert supervisor.search.statistics.records["annealing"].tries >= 4


def test_a_plan_is_no_worse_than_with_the_fleet_left_where_it_stands(monkeypatch):
    scenario = storm(4).replace(power_flow="ac")
    standing = solve(restricted(scenario, "stationary", *UNIT_KEYS), effort=2)
    annealed = Annealer.annealed

    def in_vain(self, start, seconds, cooling, clock, crews=False):
        clock.time.spend(seconds)
        return annealed(self, start, 0, cooling, clock)

    monkeypatch.setattr(Annealer, "annealed", in_vain)
    monkeypatch.setattr("optimization.search.improve.dive", lambda *_: None)
    assert solve(scenario, effort=4).objective >= 0.999 * standing.objective


@pytest.mark.parametrize("options", [{"effort": 0}, {"effort": 1, "time_limit": 1}, {"seed": -1}])
def test_a_bad_effort_or_seed_is_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(row_of_three(), **options)


def test_a_variable_that_was_never_declared_is_an_error():
    model = new_model(continuous=["own"], integer=[], borrowed=["lent"])
    declare(model.own, 1, 5)
    with pytest.raises(KeyError, match=r"own\[2\] was never declared"):
        model.own[2]
    with pytest.raises(KeyError, match=r"lent\[3\] was never declared"):
        compile_relations(model, [model.own[1] <= model.lent[3]]).joined([])


def test_the_paper_engine_builds_no_fast_model(monkeypatch):
    scenario = tiny_storm(1)
    optimum = best(scenario).objective
    monkeypatch.setattr(Models, "_once", None)
    assert best(scenario, engine="paper").objective == pytest.approx(optimum, abs=0.05)
