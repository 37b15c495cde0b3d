"""Plans on feeders with regulators, capacitors and phases, held against OpenDSS."""

import json
import random

import pytest

from benchmarks.feeder_storms import opendss_feeder, storm_on
from networks.inspection import inspect_feeder
from optimization import NoPlanError
from optimization.problem.instance import Instance
from scenarios import scenario_from_data
from schedules.audit import audit
from schedules.objective import objective_of, switch_operations
from schedules.replay.facts import replay
from schedules.schedule import Schedule
from tests.networks.models import SMALL, converted, from_script, in_opendss
from tests.networks.samples import line
from tests.optimization.cases import MODULE, best, down, row_of_three, site, until

CALM = {"spans": 1, "span_minutes": 60}


def planned(name, data=CALM):
    scenario = scenario_from_data(data, feeder=converted(SMALL / f"{name}.dss"))
    return scenario, best(scenario, gap=0.01)


def storm(name):
    data = json.loads((SMALL / f"{name}_storm.json").read_text())
    del data["network"]
    return data


@pytest.mark.parametrize(
    ("name", "kw", "lowest_pu"),
    [
        ("one_phase_regulator", None, 0.974),
        ("twin_transformers", 7000, None),
        ("rating_at_98_percent", 246, None),
        ("warm_service_transformer", 50, None),
        ("weak_source", 3000, 0.895),
        ("unlisted_base", 200, None),
        ("ideal_switch", 500, None),
        *((name, None, None) for name in ("open_cap", "cap_steps", "neutral_reactor")),
        *((name, None, None) for name in ("fixed_load", "centre_tap", "open_source")),
        *((name, None, None) for name in ("regulator_held", "street_capacitor")),
    ],
)
def test_with_no_fault_all_is_served_as_opendss_solves_it(name, kw, lowest_pu):
    scenario, plan = planned(name)
    assert (plan.status, plan.ac_check) == ("optimal", "passed")
    assert plan.objective == pytest.approx(kw or sum(bus.kw for bus in scenario.feeder.loads))
    assert switch_operations(scenario, plan.spans) == 0
    ours = replay(scenario, plan).spans[0].voltage_pu
    if lowest_pu:
        assert min(ours.values()) == pytest.approx(lowest_pu, abs=1e-3)
    # OpenDSS cannot solve a switch with no impedance.
    if name != "ideal_switch":
        _, (theirs,) = in_opendss(SMALL / f"{name}.dss", CALM, scenario, plan)
        assert {bus: ours[bus] for bus in theirs} == pytest.approx(theirs, abs=1e-3)


def test_a_regulator_steps_down_when_a_fault_takes_its_load():
    scenario, plan = planned("regulator_held", storm("regulator_held"))
    (bus,) = plan.spans[0].served
    assert plan.objective == 200
    assert replay(scenario, plan).spans[0].voltage_pu[bus] == pytest.approx(1.04, abs=0.01)


def test_a_module_is_used_beside_a_capacitor():
    assert planned("street_capacitor", storm("street_capacitor"))[1].objective >= 351 - 1e-6


def test_a_dead_section_keeps_its_voltage_level():
    scenario, plan = planned("dark_section")
    assert (scenario.feeder.bus["c"].kv, plan.objective) == (12.47, 0)
    spans = [{"open_lines": [], "served": ["c"], "units": {}}]
    closed = Schedule(spans=spans, ac_check="passed")
    assert "voltage" in {each.rule for each in audit(scenario, closed)}
    assert replay(scenario, closed).spans[0].voltage_pu["c"] == pytest.approx(0.705, abs=1e-3)


@pytest.mark.parametrize("name", ["open_source.dss", "source_off.m"])
def test_a_source_that_is_off_is_no_substation(name):
    assert inspect_feeder(converted(SMALL / name)).substations == 1


def test_a_stated_band_binds_and_the_shed_load_is_named():
    _, plan = planned("weak_source", CALM | {"voltage_min_pu": 0.9})
    assert (plan.objective, plan.ac_check) == (0, "passed")
    assert any("Healthy load is shed" in note for note in plan.notes)


def test_a_band_that_no_plan_can_keep_is_named():
    data = CALM | {"voltage_max_pu": 1.01, "real_switches": True, "load_switches": False}
    with pytest.raises(NoPlanError, match=r"[Ww]iden the band"):
        planned("regulator_held", data)


def test_a_dead_transformer_beside_a_module_is_no_obstacle():
    trafo = {"hv_bus": 1, "lv_bus": 2, "sn_mva": 1, "vk_percent": 4, "vkr_percent": 1}
    tables = {"line": [line(0, 1)], "trafo": [trafo | {"vn_hv_kv": 9, "vn_lv_kv": 10}]}
    tables |= {"bus": [{"name": name, "vn_kv": 10} for name in "abcd"]}
    tables["line"].append(line(1, 3))
    tables["load"] = [{"bus": 3, "p_mw": 0.19}]
    scenario = row_of_three(
        tables,
        voltage_min_pu=0.95,
        voltage_max_pu=1.05,
        faults=[down("a", "b"), {"kind": "line_stuck_closed", "line": ["b", "c"]}],
        sites=[site("d", "modules")],
        modules=[{"id": "M", "start": "d", **MODULE}],
    )
    plan = best(scenario)
    assert (plan.objective, plan.status) == (760, "optimal")


# Two rated lines feed b and c. A tie from c reaches d, whose own line is down.
ROUND_ABOUT = {
    "bus": [{"name": name, "vn_kv": 10} for name in "abcd"],
    "line": [
        line(0, 1, max_i_ka=0.02, emergency_factor=1.2),
        *(line(1, 2), line(0, 3), line(2, 3, in_service=False)),
    ],
    "load": [{"bus": 1, "p_mw": 0.1}, {"bus": 2, "p_mw": 0.2}, {"bus": 3, "p_mw": 0.1}],
}


@pytest.mark.parametrize(
    ("options", "served"),
    [
        ({}, "bcd"),
        ({"ratings": "normal"}, "bc"),
        ({"ratings": "normal", "shed_healthy_loads": True}, "cd"),
        ({"ratings": "normal", "shed_healthy_loads": True, "load_switches": False}, "bc"),
        ({"ratings": "normal", "shed_healthy_loads": True, "load_switches": ["b"]}, "cd"),
    ],
)
def test_what_may_be_given_up_for_a_critical_load(options, served):
    fields = {"power_flow": "ac", "faults": [down("a", "d")], "priorities": {"d": 9}} | options
    plan = best(row_of_three(ROUND_ABOUT, **fields), gap=0.01)
    assert "".join(plan.spans[-1].served) == served


@pytest.mark.parametrize("seed", range(12))
def test_no_harm_is_done_and_the_bound_holds(seed, tmp_path):
    feeder, master = from_script(tmp_path, opendss_feeder(seed)), tmp_path / "master.dss"
    calm = scenario_from_data(CALM, feeder=feeder)
    plan = best(calm)
    assert (len(plan.spans[0].served), switch_operations(calm, plan.spans)) == (
        len(feeder.loads),
        0,
    )

    data = storm_on(feeder, seed, faults=2, spans=3)
    scenario = scenario_from_data(data, feeder=feeder)
    _, plan = until(scenario, lambda x: x.ac_check == "passed" and (x.gap or 9) < 0.3, gap=0.01)
    found, _ = in_opendss(master, data, scenario, plan)
    assert (plan.ac_check, found.dead_loads) == ("passed", 0)
    assert found.unit_loading <= 1.001
    assert all(x.healthy <= set(y.served) for x, y in zip(scenario.states, plan.spans, strict=True))

    # With no fleet, few enough plans exist to draw the best of them by chance.
    bare = scenario_from_data(CALM | {"faults": data["faults"]}, feeder=feeder)
    bound, draw, faulted = best(bare, gap=0.01).bound, random.Random(seed), bare.states[0]
    passing = []
    for _ in range(25):
        opened = {x for x in feeder.normally_open if draw.random() < 0.3}
        opened |= faulted.conditions.lines_down
        served = faulted.healthy | {x.id for x in feeder.loads if draw.random() < 0.6}
        for loads in (served, faulted.healthy):
            other = Schedule(spans=[{"open_lines": opened, "served": loads, "units": {}}])
            passing += [objective_of(bare, other.spans)] * (not audit(bare, other))
    assert max(passing) <= bound + 1e-6


def test_a_reduced_feeder_is_reported_in_its_own_ids(tmp_path, monkeypatch):
    monkeypatch.setattr("optimization.problem.equivalent.building.MOST_BUSES", 50)
    feeder = from_script(tmp_path, opendss_feeder(3, poles=80, homes=5))
    data = storm_on(feeder, 3, faults=3, spans=3)
    scenario = scenario_from_data(data, feeder=feeder)
    assert len(Instance.of(scenario).feeder.buses) < 0.6 * len(feeder.buses)

    def uses_the_fleet(plan):
        return any(unit.kw for span in plan.spans for unit in span.units.values())

    _, plan = until(scenario, uses_the_fleet, gap=0.01)
    found, _ = in_opendss(tmp_path / "master.dss", data, scenario, plan)
    assert (plan.ac_check, uses_the_fleet(plan), found.dead_loads) == ("passed", True, 0)
