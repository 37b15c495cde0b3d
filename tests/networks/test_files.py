import io
import json
import pickle
import subprocess
import sys
import zipfile

import pandapower as pp
import pytest

from networks.files import (
    feeder_from_bytes,
    feeder_from_data,
    feeder_from_net,
    feeder_to_data,
    read_feeder,
    write_feeder,
)
from relight_common.errors import InputError
from relight_common.limits import MAX_UNPACKED_BYTES
from tests.networks import samples
from tests.networks.samples import frame, hand_filled_sheets, net_data, tables, workbook

# pandapower's own writers and readers set off deprecation warnings in pandas.
uses_pandapower = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def content(feeder):
    return feeder.buses, feeder.lines, feeder.substations


@pytest.mark.parametrize(("name", "buses", "kw"), [("ieee33", 33, 3715), ("ieee123", 123, 3490)])
def test_bundled_feeders(name, buses, kw):
    feeder = read_feeder(name)
    assert (len(feeder.buses), sum(bus.kw for bus in feeder.buses)) == (buses, kw)
    assert (feeder.bundled, feeder.warnings) == (name, ())


def test_reading_json_does_not_pay_for_importing_pandas():
    code = (
        "import sys, networks.files as f; f.read_feeder('ieee33'); print('pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("wrapping", ["bare", "string", "columns"])
def test_version_1_files_in_kilowatts(wrapping):
    old = tables(
        load=[{"bus": 1, "p_kw": 100, "q_kvar": 20}, {"bus": 2, "p_kw": 200, "q_kvar": 0}],
        sgen=[{"bus": 1, "p_kw": -30}],
        bus_geodata=[{"x": 10 * n, "y": 5} for n in range(3)],
    )
    data = {name: frame(rows) for name, rows in old.items()}
    if wrapping == "string":
        data = {"_class": "pandapowerNet", "_object": json.dumps(data)}
    if wrapping == "columns":
        data = {
            name: {key: {str(row["index"]): row[key] for row in rows} for key in rows[0]}
            for name, rows in old.items()
        }
    feeder = feeder_from_data(data)
    assert [(bus.kw, bus.position) for bus in feeder.loads] == [(100, (10, 5)), (200, (20, 5))]
    assert [(each.bus, each.kw) for each in feeder.plant] == [("b", 30)]


@uses_pandapower
def test_a_net_and_the_files_that_pandapower_writes_give_one_feeder(tmp_path):
    net = samples.everything_net()
    expected = feeder_from_net(net)
    pp.to_json(net, tmp_path / "net.json")
    assert content(read_feeder(tmp_path / "net.json")) == content(expected)
    sheets = {
        name: [
            [None, *table.columns],
            *table.astype(object).where(table.notna(), None).itertuples(),
        ]
        for name, table in pp.io_utils.to_dict_of_dfs(net, include_empty_tables=False).items()
        if name in expected.tables
    }
    sheets["parameters"] = [[None, "name", "f_hz"], [0, "Town", 60]]
    from_excel = feeder_from_bytes(workbook(**sheets), "net.xlsx")
    assert (from_excel.name, content(from_excel)) == ("Town", content(expected))


@uses_pandapower
def test_a_converted_feeder_solves_in_pandapower_as_the_original_does(tmp_path):
    net = samples.everything_net()
    write_feeder(feeder_from_net(net), tmp_path / "out.json")
    written = pp.from_json(tmp_path / "out.json")
    for each in (net, written):
        pp.runpp(each, numba=False)
    assert written.res_bus.vm_pu.tolist() == pytest.approx(net.res_bus.vm_pu.tolist())


def test_a_saved_feeder_keeps_its_ids_and_warnings():
    feeder = feeder_from_bytes(samples.MATPOWER.encode(), "village.m")
    again = feeder_from_data(json.loads(json.dumps(feeder_to_data(feeder))))
    assert (content(again), again.warnings) == (content(feeder), feeder.warnings)
    assert feeder_to_data(again) == feeder_to_data(feeder)


def test_a_workbook_filled_in_by_hand():
    feeder = feeder_from_bytes(workbook(**hand_filled_sheets()), "village.xlsx")
    assert content(feeder) == content(samples.feeder())


def test_a_formula_with_no_saved_result_is_not_taken_for_a_blank():
    sheets = hand_filled_sheets() | {"load": [["bus", "p_mw"], [1, "=1/10"]]}
    with pytest.raises(InputError, match="formula that was never calculated"):
        feeder_from_bytes(workbook(**sheets), "village.xlsx")


def test_the_content_decides_the_format():
    assert len(feeder_from_bytes(samples.MATPOWER.encode("utf-16"), "village.txt").buses) == 4
    assert len(feeder_from_bytes(json.dumps(net_data()).encode(), "village.m").buses) == 3


def test_a_module_that_a_file_names_is_not_imported(tmp_path, monkeypatch):
    (tmp_path / "named_in_upload.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    thing = {"_module": "named_in_upload", "_class": "Thing", "_object": "{}"}
    data = net_data(controller=[{"object": thing}])
    data["_object"]["extra"] = thing
    assert len(feeder_from_bytes(json.dumps(data).encode(), "f.json").buses) == 3
    assert "named_in_upload" not in sys.modules


def test_a_path_in_place_of_a_table_is_not_opened(tmp_path):
    data = net_data()
    (tmp_path / "bus.json").write_text(data["_object"]["bus"]["_object"])
    data["_object"]["bus"]["_object"] = str(tmp_path / "bus.json")
    with pytest.raises(InputError, match="rows are not in the file"):
        feeder_from_data(data)


@pytest.mark.parametrize(
    ("data", "name", "said"),
    [
        (pickle.dumps({"bus": []}), "net.json", "pickle"),
        (b"New Circuit.a", "Master.DSS", "relight convert"),
        (b"MATLAB 5.0 MAT-file", "case.mat", "savecase"),
        (b"\xd0\xcf\x11\xe0 old", "net.xls", "Save it as .xlsx"),
        (b"PK\x03\x04 cut off", "net.xlsx", "damaged"),
        (b'{"spans": 4}', "storm.json", "a scenario or a plan"),
        (b"bus,priority\n1,2", "table.csv", "not a feeder in a format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused_as_what_they_are(data, name, said):
    with pytest.raises(InputError, match=said):
        feeder_from_bytes(data, name)


def test_a_workbook_that_unpacks_too_large_is_refused_unopened():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(MAX_UNPACKED_BYTES + 1))
    with pytest.raises(InputError, match="MB when unpacked"):
        feeder_from_bytes(buffer.getvalue(), "net.xlsx")


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path / "absent.json", tmp_path):
        with pytest.raises(InputError, match="no such file"):
            read_feeder(path)
