import dataclasses
import math

import pytest

from schedules.replay.facts import replay
from schedules.replay.stocks import litres_per_hour
from schedules.replay.trips import Trip
from tests.schedules.plans import case, feeder_of


def test_flows_and_voltages_follow_lindistflow():
    facts = replay(*case()).spans[3]
    assert facts.line_power["2-3"] == 300 + 150j
    assert facts.voltage_pu["5"] == pytest.approx(math.sqrt(1 - 0.003 * (5 + 3 + 2 + 1)))


def test_power_against_a_lines_direction_is_negative():
    changes = {"1.islands.1.source": "Mod", "1.units.Mod.kw": 150, "1.units.Gen.kw": 150}
    assert replay(*case(changes)).spans[1].line_power["4-5"] == -50


@pytest.mark.parametrize(
    ("source", "bus", "squared"), [("Gen", "4", 1 / 1.1**2 - 0.003), ("Mod", "3", 1.003 * 1.1**2)]
)
def test_a_ratio_counts_from_either_side(source, bus, squared):
    feeder = feeder_of()
    lines = (dataclasses.replace(x, ratio=1.1 if x.id == "3-4" else 1) for x in feeder.lines)
    feeder = dataclasses.replace(feeder, lines=tuple(lines))
    facts = replay(*case({"1.islands.1.source": source}, feeder)).spans[1]
    assert facts.voltage_pu[bus] ** 2 == pytest.approx(squared)


def test_a_generator_burns_its_own_fuel_and_then_the_sites():
    spans = replay(*case()).spans
    assert [facts.tank_litres["Gen"] for facts in spans] == [0, 0, 0, 0]
    assert [facts.site_fuel_litres["3"] for facts in spans] == [60, 10, 60, 60]


def test_the_fuel_curve_is_straight_between_its_points():
    generator = case()[0].generators[0]
    assert [litres_per_hour(generator, kw) for kw in (0, 100, 300, 400)] == [0, 25, 85, 120]


def test_islands_are_found_for_a_plan_without_them():
    scenario, schedule = case({f"{span}.islands": None for span in range(4)})
    islands = replay(scenario, schedule).spans[1].islands
    assert [(i.source, i.buses, i.followers) for i in islands] == [
        ("1", ("1", "2", "6"), ()),
        ("Gen", ("3", "4", "5"), ("Mod",)),
    ]


def test_trips_have_their_cargo():
    trips = replay(*case()).trips
    assert trips["Carrier"] == (Trip("Carrier", "3", "5", 0, 1, ("Mod",)),)
    assert trips["Gen"] == ()
