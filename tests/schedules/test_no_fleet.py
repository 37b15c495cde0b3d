import random
from dataclasses import replace

import networkx as nx
import pytest

from networks.feeder import Line
from networks.tables.assembly import assemble
from scenarios.files import read_scenario, scenario_from_data
from schedules.reports.cut_off import share_restored
from schedules.reports.no_fleet import kw_with_no_fleet, served_with_no_fleet


def on_ieee33(*faults, **options):
    data = {"network": "ieee33", "spans": 2, "span_minutes": 30, "faults": faults}
    return scenario_from_data(data | options)


def chain(ohms=0.1, max_i_ka=1.0, **options):
    """A substation at 1, then 1 MW at each of 2 and 3."""
    line = {"length_km": 1, "r_ohm_per_km": ohms, "x_ohm_per_km": 0, "max_i_ka": max_i_ka}
    tables = {
        "bus": [{"index": n, "name": str(n + 1), "vn_kv": 10} for n in range(3)],
        "line": [line | {"index": n, "from_bus": n, "to_bus": n + 1} for n in range(2)],
        "load": [{"index": n, "bus": n + 1, "p_mw": 1, "q_mvar": 0} for n in range(2)],
        "ext_grid": [{"index": 0, "bus": 0}],
    }
    data = {"spans": 1, "span_minutes": 60} | options
    return scenario_from_data(data, feeder=assemble(tables, "chain"))


def test_a_healthy_feeder_is_served_in_full():
    assert kw_with_no_fleet(on_ieee33()) == pytest.approx((3715, 3715))
    assert set(kw_with_no_fleet(on_ieee33())) == {3715}


def test_a_lost_substation_serves_nothing_until_its_repair():
    scenario = on_ieee33({"kind": "substation_down", "repaired_at_minute": 30})
    assert kw_with_no_fleet(scenario) == pytest.approx((0, 3715))
    assert share_restored(scenario, served_with_no_fleet(scenario)) == pytest.approx(0.5)


def test_a_tie_reaches_round_a_downed_line():
    down = [{"kind": "line_down", "line": line} for line in ("21-22", "12-22")]
    assert "22" in served_with_no_fleet(on_ieee33(down[0]))[0]
    assert "22" not in served_with_no_fleet(on_ieee33(*down))[0]


def test_a_load_that_is_stuck_open_stays_off_and_the_profile_counts():
    scenario = on_ieee33({"kind": "load_stuck_open", "bus": "2"}, load_profile=[1, 0.5])
    assert kw_with_no_fleet(scenario) == pytest.approx((3615, 3615 / 2))


@pytest.mark.parametrize(
    ("ohms", "served"),
    # Squared voltage falls by 0.02 per ohm and MW on a line, and may fall by 0.19.
    [(3.1, {"2", "3"}), (3.2, {"3"}), (4.8, {"2"}), (9.6, set())],
)
def test_the_voltage_band_sheds_the_lower_priority_first(ohms, served):
    assert served_with_no_fleet(chain(ohms, priorities={"3": 5}, voltage_min_pu=0.9)) == (served,)


def test_a_rating_sheds_load_unless_that_load_is_normal():
    overloaded = chain(max_i_ka=0.1, priorities={"3": 5})
    assert served_with_no_fleet(overloaded.replace(power_flow="linear")) == ({"3"},)
    assert served_with_no_fleet(overloaded) == ({"2", "3"},)


def test_a_weak_short_cut_does_not_take_the_usual_paths_place():
    scenario = chain()
    tie = Line("1-3", "1", "3", r=1e-9, x=0, kva=10, normally_open=True)
    feeder = replace(scenario.feeder, lines=(*scenario.feeder.lines, tie))
    assert served_with_no_fleet(scenario.replace(feeder=feeder)) == ({"2", "3"},)


def test_the_storm_leaves_only_the_substations_island_at_first():
    assert served_with_no_fleet(read_scenario("storm33"))[0] == {"2", "3", "4", "19", "20"}


@pytest.mark.parametrize("seed", range(5))
def test_nothing_beyond_the_faults_reach_is_lost_when_the_band_is_wide(seed):
    feeder = on_ieee33().feeder
    down = random.Random(seed).sample(sorted(feeder.line), 7)
    faults = ({"kind": "line_down", "line": line} for line in down)
    graph = nx.Graph((line.from_bus, line.to_bus) for line in feeder.lines if line.id not in down)
    graph.add_node("1")
    reached = nx.node_connected_component(graph, "1") - {"1"}
    assert served_with_no_fleet(on_ieee33(*faults, voltage_min_pu=0.1))[0] == reached
