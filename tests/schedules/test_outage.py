"""Customers, critical loads and the outage map."""

import json
from itertools import pairwise

import pytest

from optimization import solve
from schedules import write_plan
from schedules.reports.cut_off import areas_without_site
from schedules.reports.exports import map_files
from schedules.reports.outage import critical_loads, customers_out
from schedules.reports.plan import Plan
from tests.networks.streets import SOUTH, WEST, street_storm
from tests.schedules.plans import storm


@pytest.fixture(scope="module")
def plan():
    """Four side streets lie beyond p76. One more is cut off at its third pole, for good."""
    scenario = street_storm(
        start_time="2026-03-01T08:00",
        time_zone="Europe/Berlin",
        faults=[
            {"kind": "line_down", "line": "m77", "repaired_at_minute": 60},
            {"kind": "line_down", "line": "s10_2"},
        ],
        sites=[{"id": "Yard", "near": "p2", "accepts": ["fuel"]}],
        priorities={"s80_0h": 9},
        bus_names={"s80_0h": "Clinic"},
    )
    return Plan(scenario, solve(scenario, effort=0.5))


def test_customers_and_critical_loads_are_counted_from_the_plan(plan):
    assert customers_out(plan) == (56, 56, "8 still out at 10:00")
    assert critical_loads(plan) == [("s80_0h", "Clinic", "back at 09:00", 2)]


def test_counts_at_a_few_buses_are_not_taken_for_all_customers():
    scenario, schedule = storm("storm33")
    assert customers_out(Plan(scenario.replace(customers={"2": 10}), schedule)) is None


def test_a_site_is_suggested_on_the_three_phase_primary_where_there_is_one(plan):
    buses = [area.bus for area in areas_without_site(plan.scenario, plan.schedule)]
    assert sorted(buses) == ["p77", "s10_2"]


def test_the_outage_map_has_areas_faults_sites_and_loads_in_degrees(plan):
    features = json.loads(map_files(plan.scenario, plan.schedule)["outages.geojson"])["features"]

    def layer(name):
        return [each for each in features if each["properties"]["layer"] == name]

    spur, end = sorted(layer("dark_area"), key=lambda area: area["properties"]["customers"])
    assert end["properties"] | {"kw": 0} == {
        **{"layer": "dark_area", "loads": 24, "customers": 48, "kw": 0, "critical": ["Clinic"]},
        **dict.fromkeys(("first_back_at", "all_back_at", "grid_at"), "2026-03-01T09:00:00+01:00"),
        "work_zone": False,
    }
    assert (spur["properties"]["customers"], spur["properties"]["all_back_at"]) == (8, None)

    (ring,) = end["geometry"]["coordinates"]
    points = [x["geometry"]["coordinates"] for x in layer("load") if x["properties"]["back_at"]]
    assert len(points) == 24 and ring[0] == ring[-1]
    for (ax, ay), (bx, by) in pairwise(ring):
        assert all((bx - ax) * (y - ay) > (by - ay) * (x - ax) for x, y in points)

    assert [x["properties"]["line"] for x in layer("fault")] == ["m77", "s10_2"]
    (yard,) = layer("site")
    assert yard["geometry"]["coordinates"] == pytest.approx([WEST + 0.001679, SOUTH], abs=2e-6)


def test_a_work_zone_is_one_area():
    scenario = street_storm("m60", real_switches=True)
    files = map_files(scenario, solve(scenario, effort=0.5))
    found = [x["properties"] for x in json.loads(files["outages.geojson"])["features"]]
    areas = [(x["work_zone"], x["loads"]) for x in found if x["layer"] == "dark_area"]
    assert sorted(areas) == [(False, 30), (True, 30)]


def test_the_map_is_written_only_with_degrees_and_an_old_one_is_removed(plan, tmp_path):
    write_plan(plan.scenario, plan.schedule, tmp_path)
    assert (tmp_path / "outages.geojson").exists()
    write_plan(*storm("storm123"), tmp_path)
    assert not (tmp_path / "outages.geojson").exists()
