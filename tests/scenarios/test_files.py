import json

import pandapower.networks
import pytest

from networks.files import feeder_to_data
from relight_common.errors import InputError
from scenarios.files import (
    EXAMPLES,
    read_scenario,
    scenario_from_bytes,
    scenario_from_data,
    scenario_to_data,
)
from tests.schedules.plans import CASES, case, feeder_of, scenario_data, schedule_data

BARE = {"network": "ieee33", "spans": 2, "span_minutes": 30}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_opens_by_name_and_is_planned_in_ac(name):
    scenario = read_scenario(name)
    assert scenario.power_flow == "ac"
    network = scenario_to_data(scenario, "name")["network"]
    assert scenario.feeder.circuit if name == "town" else network in ("ieee33", "ieee123")


def test_a_scenario_needs_no_faults_and_no_fleet():
    scenario = scenario_from_data(BARE)
    assert (scenario.faults, scenario.vehicles, scenario.voltage_min_pu) == ((), (), 0.9)


def test_a_download_carries_its_feeder_and_uploads_again():
    scenario = case()[0]
    again = scenario_from_bytes(json.dumps(scenario_to_data(scenario)).encode(), "storm.json")
    assert again.model_dump() == scenario.model_dump()
    assert again.feeder.lines == scenario.feeder.lines


@pytest.mark.parametrize("network", ["feeders/mine.json", "feeders\\mine.json"])
def test_a_feeders_path_is_relative_to_the_scenario(tmp_path, network):
    (tmp_path / "feeders").mkdir()
    (tmp_path / "feeders/mine.json").write_text(json.dumps(feeder_to_data(feeder_of())))
    (tmp_path / "storm.json").write_text(json.dumps(scenario_data() | {"network": network}))
    assert len(read_scenario(tmp_path / "storm.json").feeder.buses) == 6


def test_an_upload_cannot_name_a_file():
    data = BARE | {"network": str(CASES / "small/feeder100.json")}
    with pytest.raises(InputError, match="an upload cannot name a file"):
        scenario_from_bytes(json.dumps(data).encode(), "storm.json")


def test_a_pandapower_net_is_accepted():
    scenario = scenario_from_data(BARE | {"network": pandapower.networks.case33bw()})
    assert sum(load.kw for load in scenario.feeder.loads) == pytest.approx(3715)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(encoding):
    text = json.dumps(BARE | {"name": "Süd"}, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    assert scenario_from_bytes(text.encode(encoding), "storm.json").name == "Süd"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"spans": 2,\n}', "line 2"),
        ("[]", "not a scenario"),
        (json.dumps(schedule_data()), "This is a schedule"),
        (json.dumps(feeder_to_data(feeder_of())), "This is a feeder"),
        (json.dumps(BARE | {"network": "IEEE33"}), 'Did you mean "ieee33"'),
        (json.dumps(BARE | {"network": "a\0b"}), "There is no feeder"),
        (json.dumps(BARE | {"network": "x" * 5000}), "There is no feeder"),
        (json.dumps({"spans": -1}), "(?s)names no feeder.*spans: -1.*span_minutes"),
    ],
    ids=lambda value: value[:30],
)
def test_a_file_that_is_no_scenario_is_refused_with_the_reason(tmp_path, content, words):
    (tmp_path / "storm.json").write_text(content)
    with pytest.raises(InputError, match=words):
        read_scenario(tmp_path / "storm.json")


def test_a_missing_file_lists_the_examples():
    with pytest.raises(InputError, match="storm33, storm123"):
        read_scenario("storm34")
