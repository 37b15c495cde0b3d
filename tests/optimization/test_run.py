"""How a solve hands plans on and ends, with its slow stages held up on purpose."""

import threading
import time
from dataclasses import replace

import pytest

from optimization import NoPlanError, solve, warm_up
from optimization.finishing.finish import spans_in_ac
from optimization.search.engine import first_plan
from tests.optimization.cases import AMPLE_SECONDS, MODULE, best, down, row_of_three, site, until

SHEDDING_ALLOWED = row_of_three(power_flow="ac", shed_healthy_loads=True)


def use_up(clock):
    """Stands in for a stage that takes all the time it is given."""
    while not clock.is_set():
        time.sleep(0.01)


def poorer_plan(models, clock):
    """With c left off for the first hour."""
    plan, program = first_plan(models, clock), models.no_fleet.program
    values = plan.values.copy()
    values[program.column["served"]["c", 0]] = 0
    return replace(plan, values=values, value=program.value(values))


@pytest.fixture(autouse=True)
def no_search(monkeypatch):
    warm_up()
    monkeypatch.setattr("optimization.search.engine.search", lambda *_: None)


def test_even_the_first_plan_gets_at_most_a_second_past_the_limit(monkeypatch):
    allowed = []

    def endless(models, clock):
        allowed.append(clock.seconds)
        use_up(clock)

    monkeypatch.setattr("optimization.search.engine.first_plan", endless)
    with pytest.raises(NoPlanError, match="limit of 1 s before it found a plan"):
        solve(row_of_three(), time_limit=1)
    assert 1 < allowed[0] < 2


def test_a_plan_whose_ac_check_is_cut_off_says_so(monkeypatch):
    monkeypatch.setattr(
        "optimization.supervisor.publisher.spans_in_ac", lambda _, __, clock, *___: use_up(clock)
    )
    schedule = solve(row_of_three(power_flow="ac"), time_limit=3)
    assert (schedule.objective, schedule.ac_check) == (1200, "pending")
    assert "AC check had not ended" in schedule.notes[0]


@pytest.mark.parametrize("out_of_service", [False, True])
def test_a_plan_with_switching_alone_says_so_if_there_is_a_fleet_to_use(out_of_service):
    module = {"id": "M", "start": "c", "out_of_service": out_of_service, **MODULE}
    scenario = row_of_three(faults=[down("b", "c")], sites=[site("c", "modules")], modules=[module])
    _, result = until(scenario, lambda plan: True)
    notes = ("No use for the fleet was found in time. Plan again with more time.",)
    assert (result.objective, result.notes) == (400, () if out_of_service else notes)


def test_the_gap_is_not_called_met_by_a_plan_that_was_never_finished(monkeypatch):
    stop = threading.Event()

    def stopped_on_the_best(model, plan, clock, quickly):
        if plan.value < 1200:
            return spans_in_ac(model, plan, clock)
        stop.set()
        return use_up(clock)

    def search(models, starts, incumbents, clock, spawn):
        incumbents.tighten(1200)
        incumbents.exact.offer(first_plan(models, clock))

    monkeypatch.setattr("optimization.search.engine.first_plan", poorer_plan)
    monkeypatch.setattr("optimization.search.engine.search", search)
    monkeypatch.setattr("optimization.supervisor.publisher.spans_in_ac", stopped_on_the_best)
    result = best(SHEDDING_ALLOWED, stop=stop)
    assert (result.objective, result.ac_check, result.status) == (1000, "passed", "stopped")
    assert "worth 1,200 without losses was still being checked" in result.notes[0]


def test_a_plan_that_is_overtaken_gives_up_its_ac_check_to_the_better_one(monkeypatch):
    checking = threading.Event()

    def slow_at_first(model, plan, clock, quickly):
        if checking.is_set():
            return spans_in_ac(model, plan, clock)
        checking.set()
        return use_up(clock)

    def search(models, starts, incumbents, clock, spawn):
        incumbents.exact.offer(poorer_plan(models, clock))
        checking.wait(AMPLE_SECONDS)
        incumbents.exact.offer(first_plan(models, clock))

    monkeypatch.setattr("optimization.search.engine.first_plan", lambda *_: None)
    monkeypatch.setattr("optimization.search.engine.untouched_plan", lambda *_: None)
    monkeypatch.setattr("optimization.search.engine.search", search)
    monkeypatch.setattr("optimization.supervisor.publisher.spans_in_ac", slow_at_first)
    shown, result = until(SHEDDING_ALLOWED, lambda plan: plan.ac_check == "passed")
    assert (result.objective, result.ac_check, result.status) == (1200, "passed", "stopped")
    assert {plan.objective for plan in shown if plan.ac_check == "passed"} == {1200}
