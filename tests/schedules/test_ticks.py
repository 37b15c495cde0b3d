"""Re-planning from any ticked step."""

import random
import re

import pytest

from benchmarks.orders import faults_in_orders, storm
from optimization import solve
from scenarios import scenario_from_data, scenario_to_data
from scenarios.edits import apply_edit, with_data
from scenarios.edits.data import rows
from schedules import replan_from
from schedules.orders.changes import compare, entries_of
from schedules.orders.ticks import left_undone, replan_from_ticks, span_reached
from tests.optimization.cases import GENERATOR, best, down, row_of_three, site
from tests.optimization.test_crews import order_of, street
from tests.optimization.test_observed import delivery, steps_at
from tests.schedules.plans import case


def ticked_through(scenario, plan, action, target, vehicle=""):
    entries = entries_of(scenario, plan)
    last = next(x for x in entries if (x.vehicle, x.action, x.target) == (vehicle, action, target))
    done = {x.position for x in entries if x.vehicle == vehicle and x.position <= last.position}
    assert span_reached(entries, done) == last.span
    return replan_from_ticks(scenario, plan, last.span, entries, done), entries, done


def overlooked(scenario, plan, entries, done):
    return compare(entries, entries_of(scenario, plan), done, len(scenario.done)).overlooked


def on_a_generator():
    return row_of_three(
        faults=[down("b", "c", repaired_at_minute=120)],
        sites=[site("c", "generators")],
        generators=[{"id": "G", "start": "c", **GENERATOR}],
    )


def test_a_generator_that_was_unplugged_is_started_again_when_the_repair_slips():
    scenario = on_a_generator()
    later, entries, done = ticked_through(scenario, best(scenario), "unplug", "G")
    assert later.present.plan.served == ("b",)
    slip = {"action": "set", "kind": "fault", "id": 0, "field": "repaired_at_minute", "value": 180}
    plan = best(later := apply_edit(later, slip))
    assert steps_at(2, later, plan) == [
        *(("release", "b-c"), ("unplug", "G")),
        *(("tag", "b-c"), ("start_source", "G")),
    ]
    assert overlooked(later, plan, entries, done) == ()
    unaware = apply_edit(replan_from(scenario, best(scenario), 2), slip)
    assert [x.action for x in overlooked(unaware, best(unaware), entries, done)] == [
        *("release", "unplug")
    ]


def test_a_unit_that_was_started_on_arrival_is_not_started_twice():
    scenario = delivery()
    later, *_ = ticked_through(scenario, best(scenario), "start_source", "M")
    assert later.present.plan.served == ("b", "c")
    assert steps_at(1, later, best(later)) == [("start_source", "M")]
    later = with_data(later, {"observed": [{"minute": 60, "unit": "M", "soc": 0.1}]})
    plan = best(later)
    assert (steps_at(1, later, plan)[1:], plan.dropped) == ([("unplug", "M")], ("c",))


def test_a_carrier_that_has_left_drives_on_with_its_cargo():
    scenario = delivery()
    later, entries, done = ticked_through(scenario, best(scenario), "leave", "c", "C")
    later = later.replace(priorities={"c": 0})
    plan = best(later)
    assert (plan.spans[0].units["M"].on, plan.spans[1].units["M"].at) == ("C", "c")
    assert compare(entries, entries_of(later, plan), done).still_done.keys() != set()
    assert overlooked(later, plan, entries, done) == ()


def test_a_crew_that_has_left_keeps_its_job():
    scenario = street()
    later, *_ = ticked_through(scenario, best(scenario), "leave", "West", "Crew 1")
    assert order_of(best(later.replace(priorities={"e": 10}))) == ["West", "East"]


@pytest.mark.parametrize(
    ("edits", "skipped", "found"),
    [
        ({"2.units.Mod.kw": 60}, "set_point", {"running": True, "kw": 100, "kvar": 50}),
        ({"2.islands.1.voltage_pu": 1.02}, "set_voltage", {"running": True, "voltage_pu": 1}),
        (
            {"2.units.Mod.kw": 0, "2.units.Mod.kvar": 0},
            "unplug",
            {"running": True, "kw": 100, "kvar": 50},
        ),
        ({}, "confirm_repair", {"confirmed": False}),
    ],
)
def test_every_kind_of_step_counts_as_undone_without_its_tick(edits, skipped, found):
    scenario, plan = case(edits)
    entries = entries_of(scenario, plan)
    done = {x.position for x in entries if x.action != skipped}
    undone = left_undone(replan_from(scenario, plan, 3), entries, done, range(3))
    assert {fact: value for _, _, fact, value in undone} == found


def after_ticks(seed, size=10):
    """Half of the sheets are ticked in order, and the rest with gaps. Then a repair slips."""
    draw, scenario, options = random.Random(seed), storm(seed, size), {"gap": 0.1, "effort": 1}
    plan = solve(scenario, **options)
    entries = entries_of(scenario, plan)
    steps = [x for x in entries if not x.vehicle and x.span < scenario.spans]
    last = draw.choice([x for x in steps if x.span or draw.random() < 0.3] or steps)
    done = {x.position for x in steps[: last.position] if seed % 2 or draw.random() < 0.8}
    done |= {last.position}
    done |= {x.position for x in entries if x.action == "leave" and x.span <= last.span}
    later = replan_from_ticks(scenario, plan, last.span, entries, done)
    faults = rows(later, "faults")
    for fault in (x for x in faults if x.get("repaired_at_minute", -1) >= later.minute_now):
        fault["repaired_at_minute"] += 90
        break
    later = scenario_from_data(
        scenario_to_data(later, "omit") | {"faults": faults}, feeder=later.feeder
    )
    again = solve(later, issued=plan, **options)
    assert overlooked(later, again, entries, done) == ()
    if seed % 2:
        words = [x.text for x in entries_of(later, again)[: last.position + 1]]
        assert words == [x.text for x in steps[: last.position + 1]]
        unsafe = re.findall(r"^step (\d+):", "\n".join(faults_in_orders(later, again)), re.M)
        assert [number for number in map(int, unsafe) if number > last.position + 1] == []


@pytest.mark.parametrize("seed", range(10))
def test_after_any_step_the_next_plan_starts_from_what_was_done(seed, caplog):
    after_ticks(seed)
    assert not caplog.records
