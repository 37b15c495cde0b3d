"""The fleet is never idle for a fault of ours, and a limit that keeps it so is named."""

import json

import pytest

from networks.ac import power_flows
from optimization.finishing import ac
from scenarios import scenario_from_data
from tests.networks.models import SMALL, converted, from_script
from tests.networks.samples import line
from tests.optimization.cases import GENERATOR, MODULE, best, down, row_of_three, site

WIRE = "r1=0.3 x1=0.4 r0=0.3 x0=0.4 length=0.3 units=km"
# A switch at the head of each part, and none between the trunk and its lateral.
LATERAL = f"""
new circuit.t basekv=12.47 bus1=src pu=1 mvasc3=200 mvasc1=200
new line.head phases=3 bus1=src bus2=a switch=yes
new line.trunk phases=3 bus1=a bus2=b {WIRE}
new load.b bus1=b kv=12.47 kw=90
new line.lateral phases=1 bus1=b.2 bus2=c.2 {WIRE}
new load.c phases=1 bus1=c.2 kv=7.2 kw=30
set voltagebases=[12.47]
calcv
"""


def test_an_island_is_fed_over_one_phase_ties_and_not_through_a_three_phase_bus():
    data = json.loads((SMALL / "one_phase_tie_storm.json").read_text())
    del data["network"]
    plan = best(scenario_from_data(data, feeder=converted(SMALL / "one_phase_tie.dss")))
    assert (plan.objective, plan.ended_by) == (pytest.approx(179.9), "proof")


def on_the_lateral(tmp_path, *buses):
    data = {
        "spans": 3,
        "span_minutes": 60,
        "real_switches": True,
        "faults": [{"kind": "substation_down"}],
        "sites": [site(bus, "generators") for bus in buses],
        "generators": [{"id": "G", "start": "c", **GENERATOR}],
    }
    return best(scenario_from_data(data, feeder=from_script(tmp_path, LATERAL)))


def test_a_unit_leaves_a_one_phase_site_that_no_switch_parts_from_the_trunk(tmp_path):
    assert on_the_lateral(tmp_path, "b", "c").objective == pytest.approx(2 * 120 - 0.1)


def test_with_no_other_site_the_missing_phases_are_named(tmp_path):
    plan = on_the_lateral(tmp_path, "c")
    assert plan.objective == 0
    assert any("G stays idle" in note and "lacks a phase" in note for note in plan.notes)


def two_islands():
    """b is fed by one module. c and d are fed by another, at c."""
    tables = {
        "bus": [{"name": name, "vn_kv": 10} for name in "abcd"],
        "line": [line(0, 1), line(1, 2), line(2, 3)],
        "load": [{"bus": bus, "p_mw": 0.05} for bus in (1, 2, 3)],
    }
    return row_of_three(
        tables,
        power_flow="ac",
        faults=[down("a", "b"), down("b", "c")],
        sites=[site(bus, "modules") for bus in "bc"],
        modules=[{"id": bus.upper(), "start": bus, **MODULE} for bus in "bc"],
    )


@pytest.mark.parametrize(("dead", "served"), [("d", ("b", "c")), ("c", ("b",))])
def test_a_bus_that_fails_in_ac_costs_that_bus_or_its_island(monkeypatch, dead, served):
    def with_a_dead_phase(feeder, snapshots):
        flows = power_flows(feeder, snapshots)
        for flow in (flow for flow in flows if dead in flow.voltage_pu):
            flow.phase_pu[dead] = 0.0, flow.voltage_pu[dead]
        return flows

    monkeypatch.setattr(ac, "power_flows", with_a_dead_phase)
    assert best(two_islands()).spans[-1].served == served


THIN = {"line": [line(0, 1), line(1, 2, max_i_ka=0.005)], "load": [{"bus": 2, "p_mw": 0.2}]}
LONG = THIN | {"line": [line(0, 1), line(1, 2, r_ohm_per_km=150)]}
YARD = [site("b", "modules", "generators"), {"id": "yard", "accepts": ["modules"]}]


@pytest.mark.parametrize(
    ("tables", "fields", "reason"),
    [
        ({}, {"modules": [{"discharge_kw": 80}]}, "draws 100 kW, above a rating of 80 kW"),
        ({}, {"modules": [{"soc": 0.15}]}, "needs 100 kWh for one span, and the charge gives 47"),
        (
            {},
            {"modules": [{"discharge_kw": 150}], "cold_load": {"factor": 2, "minutes": 60}},
            "while cold, draws 200 kW",
        ),
        ({}, {"modules": [{"start": "yard"}]}, "no carrier's trip leads to"),
        ({}, {"generators": [{"fuel_litres": 0}]}, "there is no fuel in any tank"),
        (THIN, {"modules": [{}]}, "line b-c is rated for 87 kVA, and bus c draws 200"),
        (LONG, {"modules": [{}]}, "the voltage would fall by more than the whole band"),
    ],
)
def test_the_limit_that_keeps_a_unit_idle_is_named(tables, fields, reason):
    for key, make in (("modules", MODULE), ("generators", GENERATOR)):
        fields = fields | {key: [{"id": "U", "start": "b"} | make | x for x in fields.get(key, ())]}
    plan = best(row_of_three(tables, faults=[down("a", "b")], sites=YARD, **fields))
    (note,) = plan.notes
    assert (plan.objective, note.startswith("U stays idle: "), reason in note) == (0, True, True), (
        note
    )


def test_a_unit_that_is_not_needed_gets_no_note():
    modules = [{"id": name, "start": "b", **MODULE, "kwh": 5000} for name in "MN"]
    assert best(row_of_three(faults=[down("a", "b")], sites=YARD, modules=modules)).notes == ()
