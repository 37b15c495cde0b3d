"""Forecasts, and the storms that are drawn from them."""

import math
from collections import Counter

import numpy as np
import pytest

from relight_common.errors import InputError
from scenarios.checks.validation import checked
from scenarios.edits.actions import apply_edit
from scenarios.files import read_scenario, scenario_from_data, scenario_to_data
from scenarios.storms import Storms
from tests.networks.samples import line
from tests.optimization.cases import down, row_of_three, site

CURVE = [{"gust_m_per_s": 20, "faults_per_km": 0.1}, {"gust_m_per_s": 40, "faults_per_km": 0.4}]
GALE = {"gust_m_per_s": 30, "curve": CURVE}
DRAWS = 1500


def forecast(tables=None, **keys):
    return row_of_three(tables, sites=[site("b", "modules")], forecast=keys)


def times_down(scenario):
    storms = Storms(scenario)
    return Counter(fault.line for n in range(DRAWS) for fault in storms.faults_of(n))


def assert_about(count, chance):
    assert abs(count - DRAWS * chance) < 4 * math.sqrt(DRAWS * chance * (1 - chance))


def test_lines_fall_as_the_curve_their_length_and_their_exposure_say():
    tables = {"line": [line(0, 1, length_km=2), line(1, 2, length_km=0.5)]}
    found = times_down(forecast(tables, **GALE, exposure={"B-C": 3}))
    # The curve is v² / 4,000.
    assert_about(found["a-b"], 1 - math.exp(-0.225 * 2))
    assert_about(found["b-c"], 1 - math.exp(-0.225 * 0.5 * 3))


@pytest.mark.parametrize(("gust", "per_km"), [(30, 0.009), (35, 0.04), (40, 0.15)])
def test_the_usual_curve_is_the_published_one(gust, per_km):
    found = forecast(gust_m_per_s=gust).forecast.faults_per_km(gust)
    assert found == pytest.approx(per_km, rel=0.04)


def test_a_curve_goes_through_each_of_its_points():
    own = forecast(gust_m_per_s=30, curve=[*CURVE, {"gust_m_per_s": 50, "faults_per_km": 2}])
    found = map(own.forecast.faults_per_km, (10, 20, 40, 50))
    assert list(found) == pytest.approx([0.025, 0.1, 0.4, 2])


@pytest.mark.parametrize("cable", [{"type": "cs"}, {"c_nf_per_km": 200}])
def test_a_cable_is_safe_unless_it_is_given_an_exposure(cable):
    tables = {"line": [line(0, 1, **cable), line(1, 2)]}
    assert Storms(forecast(tables, **GALE)).exposed_km[0] == 0
    assert Storms(forecast(tables, **GALE, exposure={"a-b": 0.5})).exposed_km[0] > 0


def test_the_same_seed_gives_the_same_storms_and_gusts_fill_their_range():
    scenario = read_scenario("forecast33")
    one, again, other = (
        [storms.faults_of(n) for n in range(10)]
        for storms in (Storms(scenario), Storms(scenario, 0), Storms(scenario, 1))
    )
    assert one == again != other
    gusts = [Storms(scenario).gust_of(n) for n in range(200)]
    assert np.percentile(gusts, [0, 50, 100]) == pytest.approx([36, 39, 42], abs=0.5)


def test_crews_can_do_every_job_and_without_crews_there_is_a_repair_time():
    storms = Storms(read_scenario("forecast33"))
    jobs = [job for n in range(30) for job in checked(storms.scenario_of(n)).jobs]
    assert {(job.damage, job.work_minutes, job.skill) for job in jobs} == {
        *(("wire", 120, "line"), ("branch", 60, "line")),
        *(("pole", 240, "line"), ("tree", 90, "line")),
    }
    storms = Storms(forecast(**GALE, repair_minutes=90, damage_mix={"Pole": 1}))
    faults = [x for n in range(30) for x in checked(storms.scenario_of(n)).faults]
    assert {(x.damage, x.repaired_at_minute) for x in faults} == {("pole", 90)}


def test_a_listed_storm_adds_its_faults_to_the_scenario_s_own():
    listed = {"storms": [{"faults": [down("B", "c")]}]}
    storm = Storms(row_of_three(faults=[down("a", "b")], forecast=listed)).scenario_of(0)
    assert ([x.target(storm.feeder) for x in storm.faults], storm.forecast) == (
        ["a-b", "b-c"],
        None,
    )


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({}, "forecast"),
        ({"gust_m_per_s": "strong"}, "forecast.gust_m_per_s"),
        ({"gust_m_per_s": [30, 35, 40]}, "forecast.gust_m_per_s"),
        ({"gust_m_per_s": 140}, "forecast.gust_m_per_s"),
        ({"gust_m_per_s": [40, 30]}, "forecast.gust_m_per_s"),
        ({"gust_m_per_sec": 30}, "forecast.gust_m_per_sec"),
        (GALE | {"curve": CURVE[:1]}, "forecast.curve"),
        (GALE | {"curve": CURVE[::-1]}, "forecast.curve"),
        (GALE | {"exposure": {"x-y": 2}}, "forecast.exposure.x-y"),
        (GALE | {"exposure": {"a-b": -1}}, "forecast.exposure.a-b"),
        (GALE | {"exposure": {"a-b": 0, "b-c": 0}}, "forecast"),
        (GALE | {"damage_mix": {"wire": 0}}, "forecast.damage_mix"),
        (GALE | {"damage_mix": {"flood": 1}}, "forecast.damage_mix.flood"),
        (GALE | {"staging_sites": ["b", "yard"]}, "forecast.staging_sites[1]"),
        (GALE | {"costs": {"module": 10}}, "forecast.costs.per_kwh"),
        ({"storms": [{"faults": []}], "gust_m_per_s": 30}, "forecast.gust_m_per_s"),
        ({"storms": [{"faults": [], "weight": 0}]}, "forecast.storms[0].weight"),
        ({"storms": [{"faults": []}] * 2001}, "forecast.storms"),
        ({"storms": [{"faults": [down("a", "c")]}]}, "forecast.storms[0].faults[0].line"),
        ({"storms": [{"faults": [down("a", [])]}]}, "forecast.storms[0].faults[0].line"),
        (
            {"storms": [{"faults": []}, {"faults": [down("a", "b", work_minutes=5, crew="Z")]}]},
            "forecast.storms[1].faults[0].crew",
        ),
    ],
)
def test_a_bad_forecast_is_refused_with_its_place_and_cure(keys, place):
    with pytest.raises(InputError) as error:
        Storms(forecast(**keys)).weights()
    (problem,) = error.value.problems
    assert (problem.place, bool(problem.cure)) == (place, True)


@pytest.mark.parametrize("count", [19, 2001])
def test_the_number_of_storms_has_limits(count):
    with pytest.raises(InputError, match="Give 20 to 2,000"):
        Storms(forecast(**GALE)).weights(count)


def test_a_staging_site_follows_its_site_s_name_and_removal():
    scenario = forecast(**GALE, staging_sites=["b"])
    rename = {"action": "set", "kind": "site", "id": "b", "field": "id", "value": "Mill"}
    assert apply_edit(scenario, rename).forecast.staging_sites == ("Mill",)
    removed = apply_edit(scenario, {"action": "remove", "kind": "site", "id": "b"})
    assert removed.forecast.staging_sites == ()


def test_a_forecast_is_written_as_it_was_read():
    scenario = read_scenario("forecast33")
    assert scenario_from_data(scenario_to_data(scenario, "name")).forecast == scenario.forecast


def changed(scenario, part, field, value):
    edit = {"action": "set", "kind": "forecast", "id": part, "field": field, "value": value}
    return apply_edit(scenario, edit)


def test_the_form_s_edits():
    scenario = forecast(**GALE)
    assert changed(scenario, "gust", "from", 35).forecast.gust_m_per_s == (35, 35)
    assert changed(scenario, "gust", "to", 35).forecast.gust_m_per_s == (30, 35)
    assert changed(scenario, "curve", "1", 0.9).forecast.faults_per_km(40) == pytest.approx(0.9)
    priced = changed(changed(scenario, "costs", "per_kwh", 4), "costs", "crew", 900)
    assert (priced.forecast.costs.per_kwh, priced.forecast.costs.crew) == (4, 900)
    assert changed(priced, "costs", "per_kwh", None).forecast.costs is None
    with pytest.raises(InputError, match="not a gust"):
        changed(scenario, "gust", "to", None)


def test_marking_a_wood_leaves_cables_safe_and_a_second_time_unmarks_it():
    scenario = forecast({"line": [line(0, 1, type="cs"), line(1, 2)]}, **GALE)
    mark = {"action": "mark_wooded", "lines": ["a-b", "b-c"]}
    marked = apply_edit(scenario, mark)
    assert (marked.forecast.exposure, apply_edit(marked, mark).forecast.exposure) == (
        {"b-c": 3},
        {},
    )
