"""A CYME export of our own, beside the same feeder written for OpenDSS."""

import json
import re
from pathlib import Path

import pytest

import cli
from components.uploads import sort_out
from networks.ac.normal_day import healthy_flow
from networks.files import feeder_from_data, feeder_to_data, read_feeder
from networks.formats.cyme.translation import tables_in
from networks.opendss.engine import with_opendss
from networks.tables.assembly import assemble
from relight_common.errors import InputError
from scenarios import read_scenario
from schedules.objective import switch_operations
from tests.networks.fuzzing import ROUNDS, assert_read_or_refused, damaged_text
from tests.networks.test_opendss_upload import zipped
from tests.optimization.cases import best

FOLDER = Path(__file__).parents[1] / "cases/cyme"
EXPORT = {path.name: path.read_text() for path in sorted(FOLDER.glob("*.txt"))}
TWINS = {"Cross 1": "cross", "Mill": "mill", "Farm": "farm", "Shop": "shop", "Lane": "lane"}


def read(texts=EXPORT):
    """In the engine that is at hand, which spares starting one for each."""
    name, tables = with_opendss(tables_in, {name: x.encode() for name, x in texts.items()})
    return assemble(tables, name)


def edited(name, *pairs):
    text = EXPORT[name]
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return EXPORT | {name: text}


def voltages(feeder):
    return [pu for bus in TWINS for pu in healthy_flow(feeder).extremes(bus)]


def test_it_solves_as_its_twin_on_every_phase():
    ours, twin = healthy_flow(read()), healthy_flow(read_feeder(FOLDER / "twin.dss", scripts=True))
    for bus, other in TWINS.items():
        assert ours.extremes(bus) == pytest.approx(twin.extremes(other), abs=3e-4)
    assert ours.source_power["Head.69"] == pytest.approx(twin.source_power["head"], rel=1e-3)


def test_names_switches_customers_and_coordinates_survive_a_conversion():
    feeder = feeder_from_data(json.loads(json.dumps(feeder_to_data(read()))))
    loads = {bus.id: (round(bus.kw), bus.customers) for bus in feeder.loads}
    assert loads == {"Farm": (200, 40), "Shop": (400, 1), "Lane": (600, 1)}
    switches = {x.id: (x.switch_kind, x.switch_name, *sorted(x.switched_at)) for x in feeder.lines}
    assert [switches[name] for name in ("Trunk", "Spur", "Cable", "Tie")] == [
        ("recloser", "R1", "Head.69"),
        ("fuse", "F1", "Mill"),
        ("switch", "S2", "Cross 1"),
        ("switch", "S1", "Lane", "Mill"),
    ]
    assert (feeder.name, feeder.normally_open) == ("Valley", {"Tie"})
    assert ([x.id for x in feeder.regulators], feeder.capacitors[0].id) == (["VR1"], "C1")
    assert feeder.line["Spur"].kva == pytest.approx(40 * 7.2, rel=1e-3)
    assert [feeder.bus[x].position for x in ("Head.69", "Boost within")] == [(0, 0), (650, 0)]
    notes = " ".join(feeder.warnings)
    for said in ("INTERMEDIATE NODES (2)", "disconnected (15 kW", "Of 2 load models"):
        assert said in notes


def test_it_comes_loose_zipped_or_by_its_folder_and_is_planned(tmp_path, capsys):
    loose = {name: text.encode() for name, text in EXPORT.items()}
    upload = sort_out(loose | {"priorities.csv": b"bus,priority\nFarm,5"})
    assert (upload.scenario.customers_at["Farm"], list(upload.tables)) == (40, ["priorities.csv"])
    assert cli.run(["inspect", str(FOLDER / "load.txt"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["load_kw"] == pytest.approx(1200)
    (tmp_path / "valley.zip").write_bytes(zipped({f"v/{x}": text for x, text in EXPORT.items()}))
    (tmp_path / "s.json").write_text('{"network": "valley.zip", "spans": 1, "span_minutes": 60}')
    scenario = read_scenario(tmp_path / "s.json")
    plan = best(scenario, gap=0.01)
    assert (plan.objective, switch_operations(scenario, plan.spans)) == (pytest.approx(1200), 0)


def test_columns_go_by_the_format_line():
    def turned(line):
        key, sign, cells = line.rpartition("=")
        return line if "[" in line else f"{key}{sign}{','.join(cells.split(',')[::-1])}"

    texts = {name: "\r\n".join(map(turned, text.split("\n"))) for name, text in EXPORT.items()}
    assert voltages(read(texts)) == pytest.approx(voltages(read()))


def test_imperial_lengths_are_feet():
    metres = re.compile(r"\b(4000|3000|2500|1600)\b")
    text = metres.sub(lambda x: str(int(x[0]) / 0.3048), EXPORT["network.txt"])
    texts = EXPORT | {"network.txt": text.replace("[SI]", "[IMPERIAL]")}
    assert voltages(read(texts)) == pytest.approx(voltages(read()))


def test_a_fixed_tap_is_held():
    feeder = read(
        edited(
            "network.txt",
            "Conn,FromNodeID\nBoost",
            "TapA,FromNodeID\nBoost",
            ",R,122",
            ",F,122",
            "2,0,Cross",
            "2,8,Cross",
        )
    )
    flow = healthy_flow(feeder)
    rise = 3 * (flow.voltage_pu["Boost within"] - flow.voltage_pu["Cross 1"])
    assert (feeder.regulators, rise) == ((), pytest.approx(0.05, abs=0.002))


UNKNOWN = "[WIND FARM SETTING]\nFORMAT_WINDFARMSETTING=SectionID,EqID\nSpur,A\nTrunk,B\n[NODE]"


@pytest.mark.parametrize(
    ("texts", "said"),
    [
        (edited("network.txt", "[NODE]", UNKNOWN), r"line 8: \[WIND FARM SETTING] has 2 rows"),
        (edited("network.txt", "Pad,T1,1", "Pad,T1,11"), 'Conn "11" is not one'),
        (edited("network.txt", "Rural,3000", "Urban,3000"), '"Urban" is not in the equipment'),
        (edited("network.txt", "Rural,3000", "Rural,3000,5"), "6 values, but its FORMAT_ line"),
        (edited("network.txt", "[SI]", ""), r"\[SI] or \[IMPERIAL]"),
        (edited("load.txt", "0,B,120", "0,A,120"), "on phase A, but its section has B"),
        (EXPORT | {"load.txt": ""}, "has no load file"),
        (EXPORT | {"other.txt": EXPORT["network.txt"]}, "Each is a network file"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(texts, said):
    with pytest.raises(InputError, match=said):
        read(texts)


def test_damaged_exports():
    def attempt(random):
        name = random.choice(list(EXPORT))
        feeder = read(EXPORT | {name: damaged_text(EXPORT[name], random)})
        saved = json.dumps(feeder_to_data(feeder), allow_nan=False)
        assert feeder_from_data(json.loads(saved)).lines == feeder.lines

    assert_read_or_refused(attempt, ROUNDS // 2)
