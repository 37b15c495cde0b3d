"""Studies of forecasts, against figures worked out by hand and against trying every staging."""

import math
import threading
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from optimization.clock import Clock, Once
from optimization.preparation.fleets import staged, starts_in
from optimization.preparation.intervals import between_bounds, sampled
from optimization.preparation.scorer import Scorer
from optimization.preparation.stagings import Stagings
from optimization.preparation.study import Study
from optimization.preparation.tasks import Option, Task
from scenarios.checks.validation import checked
from scenarios.files import read_scenario
from scenarios.storms import Storms
from tests.networks.samples import line
from tests.optimization.cases import GENERATOR, MODULE, best, down, row_of_three, site

NEVER = threading.Event()
CURVE = [{"gust_m_per_s": 20, "faults_per_km": 0.1}, {"gust_m_per_s": 40, "faults_per_km": 0.4}]


def village(forecast, **fields):
    """A module of 400 usable kWh waits in a yard, two hours from either load."""
    places = ("yard", "b", "c")
    module = MODULE | {"id": "M", "start": "yard", "kwh": 500, "discharge_efficiency": 1}
    own = {
        "sites": [{"id": "yard", "accepts": ["modules"]}, *(site(x, "modules") for x in "bc")],
        "roads": [{"from": x, "to": y, "minutes": 120} for x, y in product(places, "bc") if x != y],
        "spans": 3,
        "modules": [module],
        "carriers": [{"id": "T", "start": "yard", "slots": 1}],
    }
    return row_of_three(forecast=forecast, **own | fields)


def listed(**keys):
    storms = [{"faults": [down("b", "c")], "weight": 3}, {"faults": [down("a", "b")]}]
    return {"storms": storms, **keys}


def studied(scenario, count=None, until=lambda shown: False):
    storms, scorer, shown = Storms(scenario), Scorer(scenario), []

    def run(tasks, stop):
        return ((task, scorer.score(task, NEVER)) for task in tasks if not stop.is_set())

    watcher = SimpleNamespace(show_progress=lambda *_: None, show_findings=shown.append)
    clock = Clock(math.inf).within(until=Once(lambda: until(shown)))
    return Study(storms, storms.weights(count), run, watcher).run(clock)


@pytest.fixture(scope="module")
def found():
    return studied(village(listed(costs={"per_kwh": 2, "module": 300})))


def test_the_staging_is_the_best_of_all_and_its_worth_is_that_of_its_plans(found):
    storms = Storms(village(listed()))

    def worth(module):
        plans = (best(staged(storms.scenario_of(n), {"M": module, "T": "yard"})) for n in (0, 1))
        return np.average([plan.objective for plan in plans], weights=[3, 1])

    worths = {place: worth(place) for place in ("yard", "b", "c")}
    assert found.staging == {"M": "c", "T": "yard"}
    assert (found.objective, found.is_planned) == (pytest.approx(max(worths.values())), True)
    assert found.staging_gain.mean.mean == pytest.approx(worths["c"] - worths["yard"])


def test_risk_is_by_the_storms_weights(found):
    # From the yard, the module comes in time for the last hour.
    figures = [tuple(risk.model_dump().values()) for risk in found.risk]
    assert figures == [("b", 0.25, 0.75, 0.5), ("c", 1, 3, 2)]


def test_each_further_module_gains_what_is_left_dark_and_only_one_pays(found):
    modules = [unit.gain for unit in found.fleet_size if unit.kind == "module"]
    assert [gain.mean.mean for gain in modules] == pytest.approx([250, 25, 0], abs=1)
    assert [gain.mean.is_too_close for gain in modules] == [False, False, True]
    assert modules[1].worst_tenth.mean == pytest.approx(100, abs=1)
    assert found.best_fleet.further == {"module": 1}
    assert found.best_fleet.net_saving.mean == pytest.approx(2 * 250 - 300, abs=2)


def test_a_new_site_gains_what_it_lets_the_fleet_reach():
    scenario = row_of_three(
        sites=[site("b", "generators")],
        generators=[GENERATOR | {"id": "G", "start": "b"}],
        forecast={"storms": [{"faults": [down("b", "c")]}]},
    )
    found = studied(scenario)
    (new,) = found.sites
    # One hour on the road, and three at 200 kW.
    assert (new.bus, new.gain.mean.mean) == ("c", pytest.approx(600, abs=1))
    assert (found.staging, found.staging_gain, found.best_fleet) == ({"G": "b"}, None, None)


def test_a_stop_keeps_the_first_answers_and_says_what_is_missing():
    scenario = village({"gust_m_per_s": 40, "curve": CURVE})
    found = studied(scenario, 100, until=bool)
    assert (len(found.storms), found.staging) == (20, starts_in(scenario))
    assert {"risk", "staging", "full plans", "fleet size"} <= set(found.unfinished)
    assert studied(scenario, 100, until=lambda _: True) is None


def test_rounds_of_moves_better_a_fleet_that_has_too_many_stagings_to_try(monkeypatch):
    monkeypatch.setattr(Stagings, "count", math.inf)
    modules = [MODULE | {"id": name, "start": "yard", "kwh": 300} for name in "MNO"]
    scenario = village(listed(), modules=modules, carriers=[])
    found = studied(scenario, until=lambda shown: len(shown) > 1)
    assert found.staging == dict.fromkeys("MNO", "c")


def test_only_what_may_move_is_staged_and_only_where_it_may_wait():
    modules = [
        MODULE | {"id": "Fixed", "start": "yard", "stationary": True},
        MODULE | {"id": "Aboard", "start": "yard", "fastened_to": "T"},
        *(MODULE | {"id": name, "start": "b"} for name in "MN"),
    ]
    scenario = village(listed(staging_sites=["b", "c"]), modules=modules)
    stagings = Stagings(scenario)
    every = [starts_in(checked(staged(scenario, starts))) for starts in stagings.every()]
    assert len(every) == stagings.count == 6
    assert {(x["Fixed"], x["T"], x["Aboard"], x["M"], x["N"]) for x in every} == {
        ("yard", truck, truck, *pair) for truck in "bc" for pair in ("bb", "bc", "cc")
    }


def test_an_estimate_depends_on_nothing_that_the_worker_did_before():
    scenario = read_scenario("forecast33")
    given, spread = map(Option.of, (starts_in(scenario), Stagings(scenario).spread()))
    alone = Scorer(scenario).score(Task(storm=3, method="risk", options=(given,)), NEVER)
    both = Scorer(scenario).score(Task(storm=3, method="risk", options=(spread, given)), NEVER)
    assert both[1:] == alone != both[:1]


def test_an_estimate_with_crews_counts_the_drive_from_their_base():
    scenario = row_of_three(
        {"line": [line(0, 1, length_km=20), line(1, 2, length_km=20)]},
        sites=[
            {"id": x, "accepts": ["fuel"], "near": bus} for x, bus in (("yard", "a"), ("far", "c"))
        ],
        crews=[{"id": "Crew", "start": "yard"}],
        forecast={"storms": [{"faults": [down("a", "b", work_minutes=100)]}]},
    )
    options = tuple(Option.of({"Crew": base}) for base in ("yard", "far"))
    for method in ("estimate", "plan"):
        found = Scorer(scenario).score(Task(storm=0, method=method, options=options), NEVER)
        # The repair ends after 110 minutes, or after 190.
        assert [each.loss for each in found] == pytest.approx([600, 1200])


@pytest.mark.parametrize("count", [30, 100])
def test_an_interval_covers_the_truth_about_as_often_as_it_claims(count):
    """As a unit's gain is: nothing in many storms, and much in a few."""
    random = np.random.default_rng(1)
    gains = random.exponential(size=(1500, count)) * (random.random((1500, count)) < 0.5)
    covered = np.mean([x.low <= 0.5 <= x.high for x in map(sampled, gains)])
    assert 0.93 < covered < 0.97


def test_a_gain_within_the_gaps_is_too_close_to_call():
    assert between_bounds((100, 103), (101, 104)).is_too_close
    assert not between_bounds((100, 103), (104, 109)).is_too_close
