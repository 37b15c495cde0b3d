"""How a solve hands plans on and ends, with its stages held up or broken on purpose."""

import gc
import sys
import threading
import time
from dataclasses import replace

import pytest

from optimization import NoPlanError, solve, warm_up
from optimization.dispatch.solution import no_fleet
from optimization.finishing.finish import spans_in_ac
from optimization.parameters import Annealing, Ending, Parameters
from optimization.search.opening import FirstPlan
from optimization.solving import counted
from optimization.supervisor.interpreter import tuned_for_search
from optimization.supervisor.supervisor import Supervisor
from optimization.supervisor.threads import Threads
from tests.optimization.cases import MODULE, best, case, down, row_of_three, site, until
from tests.schedules.crews import street

SHEDDING_ALLOWED = row_of_three(power_flow="ac", shed_healthy_loads=True)


def with_a_module(out_of_service=False, **fields):
    module = {"id": "M", "start": "c", **MODULE, "out_of_service": out_of_service}
    fleet = {"sites": [site("c", "modules")], "modules": [module]}
    return row_of_three(faults=[down("b", "c")], **fleet, **fields)


def use_up(clock):
    """Stands in for a stage that takes all the time it is given."""
    while not clock.is_set():
        time.sleep(0.01)


def poorer_plan(opening, clock):
    """With c left off for the first hour."""
    found = no_fleet(opening.search.models, clock)
    values, program = found.plan.values.copy(), found.model.program
    values[program.column["served"]["c", 0]] = 0
    return replace(found, plan=replace(found.plan, values=values, value=program.value(values)))


@pytest.fixture
def no_search(monkeypatch):
    warm_up()
    monkeypatch.setattr(Threads, "_improve", lambda self, _: use_up(self.searching))
    monkeypatch.setattr(Threads, "_prove", lambda *_: None)
    monkeypatch.setattr(FirstPlan, "first_solution", lambda *_: None)


@pytest.mark.parametrize("scenario", [row_of_three(), street()], ids=["plain", "crews"])
def test_even_the_first_plan_gets_at_most_a_second_past_the_limit(no_search, monkeypatch, scenario):
    allowed = []

    def endless(models, clock, untouched):
        allowed.append(clock.seconds)
        use_up(clock)

    monkeypatch.setattr("optimization.supervisor.threads.no_fleet", endless)
    with pytest.raises(NoPlanError, match="limit of 1 s before it found a plan"):
        solve(scenario, time_limit=1)
    assert 1 < allowed[0] < 2


def test_a_plan_whose_ac_check_is_cut_off_says_so(no_search, monkeypatch):
    monkeypatch.setattr(
        "optimization.supervisor.publisher.spans_in_ac", lambda _, __, clock, *___: use_up(clock)
    )
    schedule = solve(row_of_three(power_flow="ac"), time_limit=3)
    assert (schedule.objective, schedule.ac_check, schedule.ended_by) == (1200, "pending", "time")
    assert "AC check had not ended" in schedule.notes[0]


@pytest.mark.parametrize("out_of_service", [False, True])
def test_a_plan_with_switching_alone_says_so_if_there_is_a_fleet_to_use(no_search, out_of_service):
    _, result = until(with_a_module(out_of_service), lambda plan: True)
    notes = ("No use for the fleet was found in time. Plan again with more time.",)
    assert (result.objective, result.notes) == (400, () if out_of_service else notes)
    assert (result.status, result.ended_by) == ("stopped", "user")


def test_the_gap_is_not_called_met_by_a_plan_that_was_never_finished(no_search, monkeypatch):
    stop = threading.Event()

    def stopped_on_the_best(model, plan, clock, quickly):
        if plan.value < 1200:
            return spans_in_ac(model, plan, clock)
        stop.set()
        return use_up(clock)

    def prove(self, gap):
        self.bounds.tighten(1200)
        self.incumbents.searched.offer(no_fleet(self.search.models, self.searching))

    monkeypatch.setattr(FirstPlan, "first_solution", poorer_plan)
    monkeypatch.setattr(Threads, "_prove", prove)
    monkeypatch.setattr("optimization.supervisor.publisher.spans_in_ac", stopped_on_the_best)
    result = best(SHEDDING_ALLOWED, stop=stop)
    assert (result.objective, result.ac_check, result.status) == (1000, "passed", "stopped")
    assert "worth 1,200 without losses was still being checked" in result.notes[0]


def test_the_first_plan_that_is_shown_uses_the_fleet():
    shown, _ = until(case("storm33").replace(power_flow="ac"), lambda plan: True)
    assert (shown[0].objective > 0.9 * 38488.6, shown[0].ac_check) == (True, "passed")


@pytest.mark.parametrize(
    "stage",
    [
        "optimization.search.search.dispatch",
        "optimization.annealing.annealer.Annealer.annealed",
        "optimization.search.search.storm_of",
    ],
)
def test_a_fault_is_reported_as_one_and_does_not_cost_the_plan(monkeypatch, caplog, stage):
    monkeypatch.setattr(stage, lambda *_, **__: 1 / 0)
    monkeypatch.setattr("optimization.supervisor.threads.prove", lambda *_: None)
    schedule = best(with_a_module())
    assert (schedule.objective, schedule.status, schedule.ended_by) == (400, "stopped", "fault")
    assert "A fault in Relight" in schedule.notes[0]
    assert "ZeroDivisionError" in caplog.text
    caplog.clear()


def test_a_fault_that_leaves_no_plan_is_named_as_the_cause(monkeypatch, caplog):
    monkeypatch.setattr("optimization.supervisor.publisher.lossless_spans", lambda *_: 1 / 0)
    with pytest.raises(NoPlanError, match="A fault in Relight"):
        best(with_a_module())
    caplog.clear()


def test_a_search_that_has_stalled_ends(monkeypatch):
    monkeypatch.setattr(Threads, "_prove", lambda *_: None)
    limit, tuning = counted(100), Parameters(ending=Ending(stall_share=0, stall_seconds=0.5))
    plan = Supervisor(case("storm33"), limit, 0.01, tuning).solve("fast", None, None)
    assert (plan.status, plan.ended_by, limit.elapsed < limit.seconds / 2) == (
        "stopped",
        "stall",
        True,
    )
    assert "stopped finding better plans" in plan.notes[0]


def test_a_gap_that_is_met_still_lets_better_routes_in_hand_be_planned(monkeypatch):
    def slowly(model, plan, clock, quickly):
        clock.time.spend(0.5)
        return spans_in_ac(model, plan, clock, quickly)

    monkeypatch.setattr("optimization.supervisor.publisher.spans_in_ac", slowly)
    hurried = Parameters(annealing=Annealing(most_first_seconds=0.002))
    scenario = case("storm33").replace(power_flow="ac")
    plan = Supervisor(scenario, counted(20), 10, hurried).solve("fast", None, None)
    assert plan.ended_by == "gap"
    assert plan.progress[0].objective < 0.9 * 38488.6 < 0.95 * 38488.6 < plan.objective


def test_each_ending_has_its_name():
    assert best(with_a_module()).ended_by == "proof"
    assert best(case("storm33"), gap=0.2).ended_by == "gap"
    assert solve(case("storm33"), effort=1, gap=0).ended_by == "time"


def test_what_losses_cost_is_told_apart_from_what_the_search_might_gain():
    scenario = with_a_module(power_flow="ac")
    just_enough = scenario.modules[0].model_copy(update={"kwh": 1500, "discharge_efficiency": 1})
    faults = row_of_three(faults=[down("a", "b")]).faults
    plan = best(scenario.replace(modules=(just_enough,), faults=faults))
    assert (plan.objective, plan.losses_cost, plan.bound) == (1100, 100, 1200)
    assert plan.gap_for_losses == plan.gap


def test_solves_that_overlap_put_the_interpreter_s_settings_back():
    before = sys.getswitchinterval(), gc.get_threshold()
    first, second = tuned_for_search(), tuned_for_search()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert gc.get_threshold() != before[1]
    second.__exit__(None, None, None)
    assert (sys.getswitchinterval(), gc.get_threshold()) == before
