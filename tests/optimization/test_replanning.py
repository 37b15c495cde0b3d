"""Planning the rest of a horizon that is partly done."""

import pytest

from benchmarks.storms import tiny_storm
from scenarios.model.faults import Fault
from schedules import replan_from
from tests.optimization.cases import MODULE, best, down, row_of_three, site


def delivery():
    """The module is on the road in the first two spans, and then serves c."""
    return row_of_three(
        faults=[down("b", "c")],
        sites=[site("a", "modules"), site("c", "modules")],
        roads=[{"from": "a", "to": "c", "minutes": 120}],
        modules=[{"id": "M", "start": "a", **MODULE}],
        carriers=[{"id": "C", "start": "a", "slots": 1}],
    )


@pytest.mark.parametrize("span", [1, 2, 3])
def test_with_no_news_the_rest_of_the_plan_is_worth_the_same(span):
    scenario = delivery()
    plan = best(scenario)
    rest = best(replan_from(scenario, plan, span))
    assert rest.spans[:span] == plan.spans[:span]
    assert (rest.objective, rest.status, rest.dropped) == (plan.objective, "optimal", ())


@pytest.mark.parametrize("seed", [1, 6, 10])
def test_fuel_and_charge_carry_over(seed):
    scenario = tiny_storm(seed)
    plan = best(scenario)
    assert best(replan_from(scenario, plan, 2)).objective == pytest.approx(plan.objective)


def test_loads_that_a_new_fault_cuts_off_are_dropped_and_listed():
    scenario = delivery()
    now = replan_from(scenario, best(scenario), 3)
    fault = Fault(kind="line_down", line="a-b", starts_at_minute=180)
    rest = best(now.replace(faults=(*now.faults, fault)))
    assert (rest.dropped, rest.spans[3].served) == (("b",), ("c",))


def test_a_load_that_is_on_is_kept_though_another_is_now_worth_more():
    scenario = row_of_three(
        faults=[down("a", "b")],
        priorities={"b": 9},
        sites=[site("b", "modules")],
        modules=[{"id": "M", "start": "b", **MODULE, "discharge_kw": 200}],
    )
    now = replan_from(scenario, best(scenario), 2)
    rest = best(now.replace(priorities={"c": 9}))
    assert (rest.dropped, rest.spans[3].served) == ((), ("b",))


def test_a_unit_taken_out_of_service_ends_its_trip_and_gives_nothing():
    scenario = delivery()
    now = replan_from(scenario, best(scenario), 1)
    broken = now.modules[0].model_copy(update={"out_of_service": True})
    states = [span.units["M"] for span in best(now.replace(modules=(broken,))).spans[1:]]
    assert [(s.on, s.at, s.kw) for s in states] == [("C", None, 0), (None, "c", 0), (None, "c", 0)]
