"""Plans with a feeder's own devices, plant and phases, and the rules that guard them."""

import pytest

from optimization import solve
from schedules.audit import audit
from schedules.files import schedule_from_data, schedule_to_data
from schedules.reports.exports import csv_file
from tests.networks.models import in_opendss
from tests.optimization.cases import best
from tests.schedules.village import storm, village

OWN_GRID = storm("main", plant={"Store": {"forms_grid": True}, "ROOF": {"available": 1}})


def checked(folder, data):
    scenario = village(folder, data)
    plan = best(scenario, gap=0.01)
    found, _ = in_opendss(folder / "master.dss", data, scenario, plan)
    assert (plan.ac_check, found.dead_loads) == ("passed", 0)
    return scenario, plan


@pytest.fixture(scope="module")
def own_grid(tmp_path_factory):
    return checked(tmp_path_factory.mktemp("village"), OWN_GRID)


def test_storage_forms_an_island_and_pv_follows_a_span_later(own_grid):
    _, plan = own_grid
    # The storage holds 630 kWh of this.
    assert plan.objective == 3 * 300
    assert [{x.source for x in span.islands} for span in plan.spans] == [{"head", "store"}] * 3
    assert [bool(span.plant.get("roof")) for span in plan.spans] == [False, True, True]
    assert plan.spans[0].devices == {"bank": "off", "reg": "neutral"}


def test_the_devices_are_ordered_before_the_island_is_live(own_grid):
    sheet = csv_file(*own_grid, "switching_sheet.csv").decode()
    assert max(sheet.index("neutral"), sheet.index("bank")) < sheet.index("store")


def test_plant_is_not_counted_on_unless_the_scenario_says_so(tmp_path):
    assert checked(tmp_path, storm("main"))[1].objective == 0
    lone_pv = storm("main", plant={"roof": {"available": 1}})
    assert checked(tmp_path, lone_pv)[1].objective == 0


def test_on_the_grid_plant_runs_as_on_a_normal_day(tmp_path):
    _, plan = checked(tmp_path, storm())
    assert plan.spans[0].plant["roof"].kw == pytest.approx(150, abs=0.1)


def test_a_one_phase_tie_feeds_its_own_phase_alone(tmp_path):
    _, plan = checked(tmp_path, storm("east"))
    assert (plan.spans[0].served, set(plan.spans[0].open_lines)) == (("a", "d"), {"east", "spur"})


def test_a_one_phase_site_feeds_its_own_phase_alone_and_says_so(tmp_path):
    scenario, plan = checked(tmp_path, storm("main", module_at="d"))
    assert plan.spans[-1].served == ("d",)
    assert "one-phase" in csv_file(scenario, plan, "switching_sheet.csv").decode()


def test_the_paper_engine_claims_no_bound_that_plant_would_beat(own_grid):
    scenario, plan = own_grid
    assert solve(scenario, engine="paper").bound >= plan.objective


def changed(plan, span, **fields):
    data = schedule_to_data(plan)
    data["spans"][span] |= fields
    return schedule_from_data(data)


@pytest.mark.parametrize(
    ("rule", "span", "fields"),
    [
        ("regulator", 0, {"devices": {"bank": "off"}}),
        ("plant_wait", 0, {"plant": {"store": {"kw": 230}, "roof": {"kw": 100}}}),
        ("plant_power", 1, {"plant": {"store": {"kw": 170}, "roof": {"kw": 160}}}),
        ("unknown_id", 1, {"devices": {"ghost": "off"}}),
    ],
)
def test_a_corrupted_island_breaks_its_rule(own_grid, rule, span, fields):
    scenario, plan = own_grid
    assert rule in {each.rule for each in audit(scenario, changed(plan, span, **fields))}


@pytest.mark.parametrize(
    ("rule", "options", "fields"),
    [
        ("phases", {}, {"open_lines": ["east"], "served": ["a", "c", "d"]}),
        ("healthy_load", {}, {"served": ["d"]}),
        ("no_load_switch", {"load_switches": False}, {"served": ["a"]}),
    ],
)
def test_a_corrupted_span_on_the_grid_breaks_its_rule(tmp_path, rule, options, fields):
    scenario, plan = checked(tmp_path, storm("east", **options))
    corrupted = changed(plan, 0, islands=None, **fields)
    assert rule in {each.rule for each in audit(scenario, corrupted)}
