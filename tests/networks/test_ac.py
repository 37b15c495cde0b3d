from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest

from networks.ac import Snapshot, power_flows
from networks.ac.normal_day import healthy
from networks.ac.starting import BRANCH, starting_voltages
from networks.files import feeder_from_net, read_feeder
from networks.inspection import inspect_feeder
from tests.networks.samples import everything_net, feeder, line


def scaled(snapshot, factor):
    return replace(snapshot, served=dict.fromkeys(snapshot.served, factor))


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_flow_is_that_of_a_plain_run_on_the_users_net():
    net = everything_net()
    found = feeder_from_net(net)
    (flow,) = power_flows(found, [healthy(found)])
    pp.runpp(net, numba=False)
    voltages = [flow.voltage_pu[str(bus)] for bus in net.bus.index]
    assert voltages == pytest.approx(net.res_bus.vm_pu.tolist(), abs=1e-6)
    source = 1000 * complex(*net.res_ext_grid.iloc[0])
    assert flow.source_power["5"] == pytest.approx(source, abs=0.01)
    percent = [*net.res_line.loading_percent[:2], *net.res_trafo.loading_percent]
    loading = [100 * flow.loading[name] for name in ("9-11", "12-20", "5-9", "20-21")]
    assert loading == pytest.approx(percent, abs=1e-3)


def test_islands_have_their_own_sources_and_dead_buses_no_voltage():
    split = Snapshot(frozenset({"a-b", "b-c"}), {"c": 0.5}, {"c": 30 + 5j}, {"a": 1, "c": 1.04})
    dark = Snapshot(frozenset(), {}, {}, {})
    flow, nothing = power_flows(feeder(), [split, dark])
    assert flow.voltage_pu == {"a": 1, "c": 1.04}
    assert flow.source_power == pytest.approx({"a": 0, "c": 70 - 5j})
    assert nothing.voltage_pu == {}


def test_a_diverging_snapshot_does_not_spoil_the_others():
    found = read_feeder("ieee33")
    flows = power_flows(found, [scaled(healthy(found), factor) for factor in (1, 40, 0.5, 1)])
    assert flows[1] is None
    lowest = [min(flows[n].voltage_pu.values()) for n in (0, 2, 3)]
    assert lowest == pytest.approx([0.9131, 0.9583, 0.9131], abs=1e-4)


def test_the_starting_voltages_leave_newton_no_step_to_take(monkeypatch):
    monkeypatch.setattr("networks.ac.stacked_net.MAX_ITERATIONS", 0)
    ieee33 = read_feeder("ieee33")
    (flow,) = power_flows(ieee33, [scaled(healthy(ieee33), 1 + 1e-9)])
    assert min(flow.voltage_pu.values()) == pytest.approx(0.9131, abs=1e-4)


def test_impedances_that_cancel_give_a_flat_start():
    branches = np.array([(0, 1, 0.1j, 1, 0), (0, 1, -0.1j, 1, 0)], BRANCH)
    start = starting_voltages(branches, np.array([0, 0.1 + 0j]), np.zeros(2, complex), {0: 1.0})
    assert start.tolist() == [1, 1]


def test_lines_without_impedance_lose_nothing():
    ideal = feeder(line=[line(0, 1, length_km=0), line(1, 2, r_ohm_per_km=0, x_ohm_per_km=0)])
    (flow,) = power_flows(ideal, [healthy(ideal)])
    assert flow.source_power["a"] == pytest.approx(300 + 20j, abs=1e-3)


def test_threads_get_their_own_results():
    found = feeder()
    with ThreadPoolExecutor(4) as pool:
        flows = pool.map(lambda n: power_flows(found, [scaled(healthy(found), n)])[0], (1, 2, 3, 4))
    kw = [flow.source_power["a"].real for flow in flows]
    assert kw == pytest.approx([300, 600, 900, 1200], rel=0.01)


def test_inspection_offers_a_band_only_where_the_given_one_is_broken():
    found = read_feeder("ieee33")
    assert inspect_feeder(found).fitting_band is None
    tight = inspect_feeder(found, (0.95, 1.05))
    assert tight.fitting_band == (0.9, 1.05)
    assert "0.9131 pu at bus 18" in tight.warnings[0]


def test_inspection_gives_the_net_load_and_names_overloads():
    loads = [{"bus": 1, "p_mw": 0.35}, {"bus": 2, "p_mw": -0.05}]
    found = inspect_feeder(feeder(load=loads, line=[line(0, 1, max_i_ka=0.01), line(1, 2)]))
    data = found.as_data()
    assert (data["buses"], data["load_kw"], data["substations"]) == (3, 300, 1)
    # 350 kW less the 50 kW that c exports, on 173 kVA.
    assert "a-b at 173%" in found.warnings[0]


def test_inspection_says_when_there_is_no_solution():
    found = inspect_feeder(feeder(load=[{"bus": 2, "p_mw": 900}]))
    assert found.ac_min_pu is None
    assert "no solution" in found.warnings[0]
