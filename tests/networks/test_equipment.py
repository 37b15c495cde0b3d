"""Tap changers, plant and phases, as files hold them."""

import json
import operator
import pickle
import subprocess

import pytest

from networks.ac.normal_day import healthy_flow
from networks.files import feeder_from_bytes, feeder_from_data, feeder_from_net, feeder_to_data
from networks.inspection import inspect_feeder
from networks.opendss.engine import EngineEndedError, command_for, with_opendss
from relight_common.errors import InputError
from scenarios import scenario_from_data
from tests.networks import samples
from tests.networks.fuzzing import ROUNDS, assert_read_or_refused, damaged_value
from tests.networks.models import converted, from_script
from tests.schedules.village import SCRIPT

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def second_tap(net, _):
    taps = {"pos": -2, "neutral": 0, "step_percent": 2.5, "side": "hv", "changer_type": "Ratio"}
    for name, value in (taps | {"step_degree": 0.0}).items():
        net.trafo.loc[0, f"tap2_{name}"] = value


def star_point(net, _):
    net.trafo3w["tap_at_star_point"] = True
    net.trafo3w["tap_step_degree"] = 0.0


def discrete_control(net, pp):
    pp.control.DiscreteTapControl(net, 0, 0.99, 1.01)


def plant(net, pp):
    pp.create_sgen(net, 20, 1.5, 0.2)
    pp.create_storage(net, 11, -0.5, 2)
    pp.create_gen(net, 40, 0.4, vm_pu=1.03)


@pytest.mark.parametrize("add", [second_tap, star_point, discrete_control, plant])
def test_the_healthy_feeder_is_as_pandapower_solves_it(add):
    import pandapower as pp

    net = samples.everything_net()
    add(net, pp)
    read = feeder_from_bytes(pp.to_json(net).encode(), "net.json"), feeder_from_net(net)
    pp.runpp(net, run_control=True, numba=False)
    theirs = {str(bus): pu for bus, pu in net.res_bus.vm_pu.items()}
    for feeder in (*read, feeder_from_data(feeder_to_data(read[0]))):
        ours = healthy_flow(feeder).voltage_pu
        assert {bus: ours[bus] for bus in theirs} == pytest.approx(theirs, abs=2e-4)


def test_a_line_is_rated_no_higher_than_its_switch():
    switch = {"bus": 0, "element": 0, "et": "l", "closed": True, "in_ka": 0.1}
    assert samples.feeder(switch=[switch]).line["a-b"].kva == pytest.approx(1000 * 3**0.5)


@pytest.mark.parametrize(
    ("name", "text", "what"),
    [
        ("town.sxst", "<Cyme>", "CYME study.*as text"),
        ("town.glm", "clock {}", "GridLAB-D.*No converter"),
        ("town.txt", "module powerflow;\n", "GridLAB-D"),
        ("eq.xml", '<rdf:RDF xmlns:cim="http://iec.ch/TC57/CIM100#">', "CIM.*No converter"),
    ],
)
def test_another_program_s_file_is_told_the_way_in(name, text, what):
    with pytest.raises(InputError, match=what):
        feeder_from_bytes(text.encode(), name)


def test_a_model_s_files_are_found_as_on_windows_and_nothing_is_written(tmp_path, monkeypatch):
    (parts := tmp_path / "model" / "Parts").mkdir(parents=True)
    (parts / "Village.DSS").write_text(SCRIPT)
    (master := parts.parent / "master.dss").write_text(
        "redirect parts\\village.dss\nsolve\nexport voltages\nshow powers\n"
    )
    monkeypatch.chdir(tmp_path)
    before = set(tmp_path.rglob("*"))
    assert len(converted(master.relative_to(tmp_path)).buses) == 5
    assert set(tmp_path.rglob("*")) == before


def test_ids_are_matched_in_any_case(tmp_path):
    faults = [{"kind": "line_down", "line": name} for name in ("Line.MAIN", ["B", "C"])]
    data = {"spans": 1, "span_minutes": 60, "faults": faults, "priorities": {"D": 3}}
    scenario = scenario_from_data(data, feeder=from_script(tmp_path, SCRIPT))
    assert (scenario.states[0].conditions.lines_down, scenario.priority("d")) == (
        {"main", "east"},
        3,
    )


def test_an_edited_table_outranks_the_stored_phases(tmp_path):
    data = feeder_to_data(from_script(tmp_path, SCRIPT))
    assert feeder_from_data(data).bus["d"].phases == {1}
    loads = json.loads(data["_object"]["load"]["_object"])
    loads["data"][0][loads["columns"].index("p_mw")] = 0.5
    data["_object"]["load"]["_object"] = json.dumps(loads)
    edited = feeder_from_data(data)
    assert (edited.circuit, edited.bus["a"].kw) == (None, 500)
    assert any("balanced" in warning for warning in edited.warnings)


def test_a_damaged_circuit_is_read_or_refused(tmp_path):
    data = feeder_to_data(from_script(tmp_path, SCRIPT))
    stored = data["_object"]["relight_circuit"]
    circuit = json.loads(stored) if isinstance(stored, str) else stored

    def attempt(random):
        damaged = damaged_value(circuit, random)
        data["_object"]["relight_circuit"] = (
            json.dumps(damaged) if isinstance(stored, str) else damaged
        )
        assert inspect_feeder(feeder_from_bytes(json.dumps(data).encode(), "f.json")).figures()

    assert_read_or_refused(attempt, ROUNDS // 2)


def test_opendss_ends_quietly_if_its_parent_does_in_mid_question():
    half = pickle.dumps("question" * 100)[:50]
    command = command_for("networks.opendss.engine")
    ended = subprocess.run(command, input=half, capture_output=True, check=False)
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_a_crash_of_opendss_costs_one_answer(tmp_path):
    with pytest.raises(EngineEndedError):
        # Anything that cannot be sent back ends its process.
        with_opendss(operator.attrgetter("_api_util.lib"))
    assert len(from_script(tmp_path, SCRIPT).buses) == 5
