"""A model means the same by path, by upload and in OpenDSS itself."""

import json
import math
import re

import opendssdirect
import pytest

from networks.ac.normal_day import healthy_flow
from networks.files import feeder_from_model, read_feeder
from networks.opendss.engine import with_opendss
from networks.opendss.reading.tables import tables_in
from networks.opendss.solving import solution_of
from networks.tables.assembly import assemble
from relight_common.errors import InputError
from tests.networks.models import SMALL
from tests.networks.spellings import Speller

SOLVED = json.loads((SMALL / "solved.json").read_text())
BASE = """\
new circuit.c basekv=12.47 bus1=a
new line.one a b r1=0.3 x1=0.4 length=3
new load.b bus1=b kv=12.47 kw=1000
"""


def both_ways(folder, files):
    """The upload runs in the engine that is at hand, which spares starting one for each."""
    files = {name: x.encode() if isinstance(x, str) else x for name, x in files.items()}
    for name, data in files.items():
        (folder / name).write_bytes(data)
    master, tables = with_opendss(tables_in, files)
    return read_feeder(folder / master, scripts=True), assemble(tables, master)


def alarms(feeder):
    return [each for each in feeder.warnings if "kept" in each]


@pytest.mark.parametrize("name", SOLVED)
def test_a_small_model_is_read_as_opendss_solves_it(name, tmp_path):
    for feeder in both_ways(tmp_path, {name: (SMALL / name).read_bytes()}):
        assert sum(load.kw for load in feeder.loads) == pytest.approx(SOLVED[name]["kw"])
        lowest = min(healthy_flow(feeder).voltage_pu.values())
        assert lowest == pytest.approx(SOLVED[name]["lowest_pu"], abs=1e-4)
        assert feeder.normally_open == {feeder.part_of.get(x, x) for x in SOLVED[name]["open"]}
        assert alarms(feeder) == []


@pytest.mark.parametrize("seed", range(60))
def test_any_spelling_gives_opendss_s_own_answer(seed, tmp_path):
    feeders = both_ways(tmp_path, Speller(seed).files())
    dss = opendssdirect.dss.NewContext()
    dss.Basic.AllowChangeDir(False)
    dss.Text.Command(f'compile "{tmp_path / "master.dss"}"')
    supplied = -complex(*dss.Circuit.TotalPower())
    for feeder in feeders:
        flow = healthy_flow(feeder)
        assert flow.source_power["a"] == pytest.approx(supplied, rel=1e-3)
        for bus in ("b", "c", "x"):
            dss.Circuit.SetActiveBus(bus)
            lowest = min(dss.Bus.VMagAngle()[::2]) * math.sqrt(3) / 1000 / feeder.bus[bus].kv
            assert flow.extremes(bus)[0] == pytest.approx(lowest, abs=2e-4)
        assert (feeder.normally_open, alarms(feeder)) == ({"tie"}, [])


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("new isource.sun bus1=b amps=20", r"it draws 1,0.* Most to blame is isource.sun\."),
        ("new indmach012.pump bus1=b kv=12.47 kw=400 kva=500", "Most to blame is indmach012.pump"),
        (
            "new growthshape.g npts=1 year=[1] mult=[1.5]\nload.b.growth=g\nset year=3",
            r"Most to blame is load\.b\.",
        ),
        (
            "edit vsource.source z1=[1 2] z0=[1 2] z2=[9 30]\nedit load.b phases=1 bus1=b.1 kv=7.2",
            r"bus [ab] is at .* Most to blame is vsource\.source\.",
        ),
    ],
)
def test_what_does_not_solve_as_the_model_is_said_first(lines, said, tmp_path):
    for feeder in both_ways(tmp_path, {"m.dss": BASE + lines}):
        assert re.search(said, feeder.warnings[0]), feeder.warnings


def test_a_line_that_is_open_on_one_phase_feeds_the_others(tmp_path):
    lines = (
        "new line.two b c r1=0.3 x1=0.4\nopen line.two 1 2\n"
        "new load.on bus1=c.1 phases=1 kv=7.2 kw=40\nnew load.off bus1=c.2 phases=1 kv=7.2 kw=9"
    )
    for feeder in both_ways(tmp_path, {"m.dss": BASE + lines}):
        assert (feeder.bus["c"].phases, feeder.bus["c"].kw) == ({1, 3}, 40)
        assert (feeder.normally_open, alarms(feeder)) == (set(), [])


def test_a_model_keeps_no_setting_of_the_one_before(tmp_path):
    for start, hertz in (("set defaultbasefrequency=50\n", 50), ("", 60)):
        (tmp_path / "m.dss").write_text(start + BASE)
        assert read_feeder(tmp_path / "m.dss", scripts=True).circuit.hertz == hertz


def test_controls_that_hunt_do_not_spoil_the_next_solution():
    hunting = (
        f"clear\n{BASE}new capacitor.k bus1=b kvar=3000 kv=12.47\nset maxcontroliter=5\n"
        "new capcontrol.k element=line.one terminal=2 capacitor=k type=voltage ptratio=60 "
        "onsetting=120 offsetting=120.1"
    )
    assert with_opendss(solution_of, hunting).volts


def test_a_misspelt_command_is_refused_and_not_skipped(tmp_path):
    with pytest.raises(InputError, match=r'm.dss, line 4: OpenDSS has no command "nwe"'):
        both_ways(tmp_path, {"m.dss": f"{BASE}nwe load.c bus1=b kw=5"})


def test_an_upload_says_how_large_what_it_leaves_out_is():
    script = f"{BASE}new generator.g bus1=b kv=12.47 kw=250 pf=1 usermodel=own.dll"
    said = "Left out: usermodel of generator.g (250 kW)."
    assert any(said in each for each in feeder_from_model({"m.dss": script.encode()}).warnings)


def test_customers_count_only_where_the_model_gives_them(tmp_path):
    for words, count in (("", None), ("~ numcust=42", 42)):
        assert both_ways(tmp_path, {"m.dss": BASE + words})[1].bus["b"].customers == count
