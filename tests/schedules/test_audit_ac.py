import math

import pytest

from schedules.audit import audit
from schedules.replay.facts import replay
from tests.schedules.plans import case, feeder_of, storm

# Line 3-4 carries 111.8 kVA through 1 + j1 ohm at 10 kV, and loses 0.125 kW and 0.125 kvar.
LOSSES = {
    "power_flow": "ac",
    "0.units.Gen.kw": 200.125,
    "0.units.Gen.kvar": 100.125,
    **{
        f"{span}.units.Gen.{key}": value
        for span in (1, 2)
        for key, value in (("kw", 200.125), ("kvar", 100.125))
    },
}


def rules(scenario, schedule, **options):
    return {violation.rule for violation in audit(scenario, schedule, **options)}


def test_a_plan_that_covers_its_losses_passes_only_in_ac():
    assert rules(*case(LOSSES)) == set()
    assert rules(*case(LOSSES), power_flow="linear") == {"balance"}


def test_a_lossless_plan_passes_only_without_losses():
    assert rules(*case({"power_flow": "ac"})) == {"source_power"}
    assert rules(*case({"power_flow": "ac"}), power_flow="linear") == set()


def test_fuel_and_ratings_are_checked_with_the_real_output():
    tight = {"power_flow": "ac", "generators.0.kw": 200, "sites.0.fuel_litres": 50}
    assert rules(*case(tight)) == {"source_power", "unit_power", "site_fuel"}


def test_ac_voltage_is_lower_than_the_lossless_one():
    changes = LOSSES | {"voltage_min_pu": 0.98333}
    assert rules(*case(changes)) == {"voltage"}
    assert "voltage" not in rules(*case(changes), power_flow="linear")


def test_a_line_may_carry_what_it_does_on_a_normal_day_and_no_more():
    feeder = feeder_of(max_i_ka=560 / (math.sqrt(3) * 10_000))
    assert rules(*case(LOSSES, feeder)) == set()
    heavier = LOSSES | {"load_profile": [1, 1, 1, 1.1], "plan.objective": None}
    assert rules(*case(heavier, feeder)) == {"line_rating"}


def test_a_flow_without_a_solution_is_a_violation():
    assert "ac_diverged" in rules(*case(LOSSES, feeder_of(length_km=100)))


def test_a_one_bus_island_has_no_losses():
    alone = {
        "0.open_lines": ["2-3", "3-4", "6-5"],
        "0.served": ["2", "3"],
        "0.islands.1.buses": ["3"],
        "0.units.Gen": {"at": "3", "kw": 100, "kvar": 50},
        "plan.objective": None,
    }
    assert rules(*case(LOSSES | alone)) == set()


def test_the_best_lossless_plan_of_storm33_fails_in_ac():
    violations = audit(*storm("storm33"), power_flow="ac")
    assert {"soc", "unit_rating", "site_fuel"} <= {violation.rule for violation in violations}
    assert [v.message[:22] for v in violations if v.rule == "voltage"] == ["Bus 33 is at 0.89755 p"]


def test_replay_gives_ac_figures_once_the_check_has_passed():
    lossless = replay(*case(LOSSES | {"plan.ac_check": "pending"})).spans[3]
    exact = replay(*case(LOSSES | {"plan.ac_check": "passed"})).spans[3]
    assert lossless.source_power["1"] == 500 + 250j
    assert exact.source_power["1"].real == pytest.approx(505.1, abs=0.1)
    assert exact.voltage_pu["5"] < lossless.voltage_pu["5"]
