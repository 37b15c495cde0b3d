"""Planning on from what is really so."""

import random

import pytest

from benchmarks.storms import tiny_storm
from relight_common.errors import InputError
from scenarios.edits import apply_edit, with_data
from scenarios.model.kinds import kind_of
from schedules import replan_from
from schedules.audit import audit
from schedules.orders.changes import entries_of
from schedules.orders.instructions import switching_sheet
from schedules.orders.runs import run_sheets
from schedules.orders.ticks import left_undone
from tests.optimization.cases import GENERATOR, MODULE, best, down, row_of_three, site


def delivery(**changes):
    """The module is on the road in the first span, and then serves c, which takes 200 kW."""
    roads = [("a", "c", 60), ("a", "b", 60), ("b", "c", 60)]
    fields = {
        "faults": [down("b", "c")],
        "sites": [site(bus, "modules") for bus in "abc"],
        "roads": [{"from": one, "to": other, "minutes": n} for one, other, n in roads],
        "modules": [{"id": "M", "start": "a", **MODULE}],
        "carriers": [{"id": "C", "start": "a", "slots": 1}],
    }
    return row_of_three(**fields | changes)


def after(span, *observed, scenario=None):
    scenario = scenario or delivery()
    later = replan_from(scenario, best(scenario), span)
    return with_data(later, {"observed": [{"minute": 60 * span, **each} for each in observed]})


def spans_of(bus, schedule):
    return [span for span, plan in enumerate(schedule.spans) if bus in plan.served]


def steps_at(span, scenario, schedule):
    steps = switching_sheet(scenario, schedule)
    return [(step.action, step.target) for step in steps if step.span == span]


def test_a_low_battery_serves_only_what_it_holds():
    # 30% above its least, at 95%, is 285 kWh: one hour of c.
    later = after(1, {"unit": "M", "soc": 0.4})
    assert spans_of("c", best(later)) == [3]
    assert "soc" in {each.rule for each in audit(later, best(delivery()))}


def test_a_charge_that_was_measured_earlier_is_followed_through_the_record():
    later = with_data(after(3), {"observed": [{"minute": 120, "unit": "M", "soc": 0.4}]})
    assert best(later).dropped == ("c",)


@pytest.mark.parametrize("now", [1, 2])
def test_a_late_truck_has_its_cargo_aboard_even_if_the_record_has_it_there(now):
    later = after(now, {"unit": "C", "arrives_at_minute": 170})
    plan = best(later)
    assert [span.units["M"].on for span in plan.spans[now:]] == [*["C"] * (3 - now), None]
    assert (plan.spans[:now], plan.dropped) == (later.done, ())
    assert "c" not in plan.spans[2].served
    assert steps_at(3, later, plan) == [("start_source", "M")]
    assert "trip_time" in {each.rule for each in audit(later, best(delivery()))}


def test_a_late_arrival_holds_through_the_next_re_plan():
    later = after(1, {"unit": "C", "arrives_at_minute": 180})
    plan = best(later)
    assert best(replan_from(later, plan, 2)).spans == plan.spans


def test_a_truck_that_never_left_sets_out_again():
    later = after(1, {"unit": "C", "at": "a"})
    plan = best(later)
    assert spans_of("c", plan) == [2, 3]
    assert [(x.span, x.action) for x in run_sheets(later, plan)["C"]][-2:] == [
        (1, "leave"),
        (2, "arrive"),
    ]


@pytest.mark.parametrize("is_flagged", [False, True])
def test_a_unit_works_again_when_it_is_back(is_flagged):
    generator = {"id": "G", "start": "c", **GENERATOR, "out_of_service": is_flagged}
    scenario = row_of_three(
        faults=[down("b", "c")],
        sites=[site("c", "generators")],
        generators=[generator],
        observed=[{"minute": 0, "unit": "G", "back_at_minute": 120}],
    )
    assert spans_of("c", best(scenario)) == [2, 3]


def test_a_switch_that_would_not_close_is_left_alone():
    scenario = row_of_three(faults=[down("b", "c", repaired_at_minute=60)])
    edit = {"action": "add_faults", "kind": "line_stuck_open", "targets": ["b-c"]}
    later = apply_edit(after(2, scenario=scenario), edit)
    plan = best(later)
    assert (spans_of("c", plan), plan.dropped, steps_at(2, later, plan)) == ([1], (), [])
    assert "line_stuck_open" in {each.rule for each in audit(later, best(scenario))}


def test_steps_that_are_not_ticked_are_ordered_again():
    scenario = delivery()
    plan = best(scenario)
    entries, later = entries_of(scenario, plan), replan_from(scenario, plan, 2)
    assert [entry.action for entry in entries[:3]] == ["open_line", "tag", "start_source"]
    assert list(left_undone(later, entries, (), range(2))) == []
    undone = list(left_undone(later, entries, {0}, range(2)))
    assert undone == [("line", "b-c", "tagged", False), ("unit", "M", "running", False)]
    later = after(2, *({kind: name, fact: value} for kind, name, fact, value in undone))
    assert steps_at(2, later, best(later)) == [("tag", "b-c"), ("start_source", "M")]


def test_a_unit_that_has_met_the_grid_is_unplugged_first():
    later = after(2, {"line": ["c", "b"], "open": False})
    assert steps_at(2, later, best(later)) == [
        ("unplug", "M"),
        ("open_line", "b-c"),
        ("tag", "b-c"),
        ("start_source", "M"),
    ]


@pytest.mark.parametrize("engine", ["fast", "paper"])
def test_a_closed_road_is_driven_round_and_the_driver_is_told_the_way(engine):
    edit = {"action": "set", "kind": "closure", "id": "a", "field": "c", "value": 120}
    scenario = apply_edit(delivery(), edit)
    plan = best(scenario, engine=engine)
    assert spans_of("c", plan) == [2, 3]
    assert run_sheets(scenario, plan)["C"][0].text == (
        "leave bus a with M for bus c, by way of bus b (the direct road is closed)"
    )
    assert "trip_time" in {each.rule for each in audit(scenario, best(delivery()))}


@pytest.mark.parametrize(
    ("observation", "said"),
    [
        ({"minute": 120, "unit": "M", "soc": 0.5}, "after now"),
        ({"minute": 10, "unit": "M", "soc": 0.5}, "No span starts"),
        ({"unit": "M", "line": "a-b", "open": True}, "subject is unclear"),
        ({"unit": "M", "open": True}, "what is so of a unit"),
        ({"unit": "N", "soc": 0.5}, 'no unit "N"'),
        ({"unit": "C", "soc": 0.5}, "A carrier has no soc"),
        ({"unit": "M", "arrives_at_minute": 120}, "its carrier"),
        ({"unit": "C", "at": "z"}, 'no site "z"'),
        ({"unit": "C", "back_at_minute": 0}, "had passed"),
        ({"line": "a-c", "open": True}, "no line"),
    ],
)
def test_an_observation_that_cannot_be_is_refused(observation, said):
    with pytest.raises(InputError, match=rf"observed\[0\].*{said}"):
        after(1, observation)


def anything_observed(draw, scenario):
    minute = scenario.minute_now
    later = minute + draw.choice([0, 1, 2]) * scenario.span_minutes
    unit = draw.choice(list(scenario.unit.values()))
    kind = kind_of(unit)
    sites = [each.id for each in scenario.sites if kind_of(unit).can_park_at(each)]
    facts = [{"at": draw.choice(sites)}, {"back_at_minute": later}]
    facts += [{"soc": draw.random()}] * kind.stores_energy + [{"fuel_litres": 5}] * kind.holds_fuel
    facts += [{"arrives_at_minute": later}] * kind.drives + [{"running": False}] * kind.forms_grid
    line, bus = draw.choice(scenario.feeder.lines).id, draw.choice(scenario.feeder.loads).id
    choices = [
        *({"unit": unit.id, **fact} for fact in facts),
        *[{"line": line, "open": draw.random() < 0.5}] * 2,
        {"bus": bus, "served": draw.random() < 0.3},
    ]
    return {"minute": minute, **draw.choice(choices)}


def through_a_day_of_surprises(seed):
    draw, scenario, observed = random.Random(seed), tiny_storm(seed), []
    plan = best(scenario)
    for span in (1, 2):
        scenario = replan_from(scenario, plan, span)
        observed += [anything_observed(draw, scenario) for _ in range(3)]
        scenario = with_data(scenario, {"observed": observed})
        plan = best(scenario)
        assert plan.status == "optimal"


@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_observed_the_best_plan_passes_the_audit(seed, caplog):
    through_a_day_of_surprises(seed)
    assert not caplog.records
