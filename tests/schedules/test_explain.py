from pathlib import Path

import pytest

from scenarios.edits import with_data
from scenarios.files import read_scenario, scenario_from_data
from scenarios.model.decisions import SpanPlan
from schedules.files import read_schedule
from schedules.reports.explain import why_dark
from schedules.schedule import Schedule

CASES = Path(__file__).parents[1] / "cases"


def storm(name="storm33"):
    scenario = read_scenario(CASES / f"{name}.json")
    return scenario, read_schedule(CASES / "schedules" / f"{name}.json")


def on_ieee33(*faults, **options):
    data = {"network": "ieee33", "spans": 2, "span_minutes": 30, "faults": faults}
    return scenario_from_data(data | options)


def serving_nothing(scenario, *also_open):
    ties = tuple(line.id for line in scenario.feeder.lines if line.normally_open)
    span = SpanPlan(open_lines=(*ties, *also_open), served=(), units={})
    return Schedule(spans=(span,) * scenario.spans)


def test_a_bus_is_cut_off_by_named_faults_until_their_repair():
    assert why_dark(*storm(), "24", 0) == [
        "It is cut off from the grid by lines 3-23 and 25-29 (down until 17:30). "
        "The grid can reach it again at 17:30.",
        "No module or generator is at bus 24, in its island.",
        "The plan restores it at 16:30.",
    ]


def test_a_stuck_load_switch_comes_first():
    assert why_dark(*storm(), "7", 0)[0] == "Its load switch is stuck open until 15:00."


def test_units_on_their_way_are_named():
    assert why_dark(*storm(), "31", 0)[1].endswith("On the way: Mod 1 and Mod 3.")


def test_the_islands_power_goes_to_other_loads():
    reasons = why_dark(*storm(), "31", 1)
    assert reasons[1] == "Its island's power goes to other loads: 210 kW to bus 32."
    assert "Mod 1 gives 500 kW, ending with 24% charge" in reasons[2]


def test_an_island_without_a_site_cannot_be_fed():
    scenario = on_ieee33(*({"kind": "line_down", "line": name} for name in ("21-22", "12-22")))
    assert why_dark(scenario, None, "22", 0) == [
        "It is cut off from the grid by lines 21-22 and 12-22 (down throughout).",
        "Its island has no connection site, so no module or generator can feed it.",
    ]


def test_a_lost_substation_is_the_cause():
    scenario = on_ieee33({"kind": "substation_down", "repaired_at_minute": 20})
    assert "the substation at bus 1 (down until 12:30)" in why_dark(scenario, None, "9", 0)[0]


def test_of_two_faults_on_a_line_the_later_repair_counts():
    faults = ({"kind": "line_down", "line": "1-2", "repaired_at_minute": m} for m in (30, 60))
    assert "(down until 13:00)" in why_dark(on_ieee33(*faults, spans=4), None, "2", 0)[0]


def test_a_section_without_switches_stays_dead():
    scenario = on_ieee33({"kind": "line_down", "line": "17-18"}, real_switches=True)
    assert why_dark(scenario, None, "5", 0) == [
        "No switch separates it from line 17-18 (down throughout), so it must stay dead."
    ]


def test_a_load_that_the_grid_reaches_is_not_blamed_on_a_fault():
    scenario = on_ieee33()
    plan = serving_nothing(scenario)
    assert why_dark(scenario, plan, "18", 0)[0].startswith("The grid can reach it")
    assert why_dark(scenario, plan, "18", 0)[1] == "The plan does not restore it before 13:00."
    worthless = with_data(scenario, {"priorities": {"18": 0}})
    assert why_dark(worthless, plan, "18", 0)[0].startswith("Its priority is 0")


@pytest.mark.parametrize("name", ["storm33", "storm123", "storm33_tight"])
def test_every_dark_load_has_a_reason_and_no_served_one(name):
    scenario, plan = storm(name)
    for span in (0, 5, 8, 11):
        for load in scenario.feeder.loads:
            served = load.id in plan.spans[span].served
            assert len(why_dark(scenario, plan, load.id, span)) >= 2 or served
            assert not (served and why_dark(scenario, plan, load.id, span))


def test_a_live_bus_without_a_load_is_not_dark():
    assert why_dark(*storm(), "1", 0) == []
