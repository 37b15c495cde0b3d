"""An uploaded OpenDSS model stays data. Every path here is in the test's own folder."""

import io
import zipfile
from pathlib import Path

import pytest

from components.uploads import sort_out
from networks.files import feeder_from_model, read_feeder
from networks.opendss import confined
from networks.opendss.reading.syntax import parameters_in
from relight_common.errors import InputError

TOWN = Path(__file__).parents[2] / "scenarios" / "examples" / "town.dss"
BASE = """\
new circuit.small basekv=12.47 bus1=a
new line.one a b r1=0.3 x1=0.4 length=1
new load.b bus1=b kv=12.47 kw=100
"""
END = "set voltagebases=[12.47]\ncalcv\nsolve\n"


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def test_an_upload_is_the_feeder_that_the_command_line_reads():
    uploaded, run = (
        feeder_from_model({"town.dss": TOWN.read_bytes()}),
        read_feeder(TOWN, scripts=True),
    )
    assert (uploaded.buses, uploaded.lines, uploaded.plant) == (run.buses, run.lines, run.plant)
    assert uploaded.tables["circuit"]["elements"] == run.tables["circuit"]["elements"]


@pytest.mark.parametrize("as_zip", [False, True])
def test_the_master_is_found_and_its_files_are_followed(as_zip):
    files = {
        "model/Main.dss": f"{BASE}Redirect ..\\shared\\MORE.txt\n{END}BusCoords xy.csv",
        "model/Study.dss": "compile Main.dss\nedit load.b kw=999",
        "model/xy.csv": "a, 0, 0\nb, 10, 5\nc, 20, 5",
        "shared/more.txt": "var @kw=(25 2 *)\nNew Line.two bus1=b\n~bus2=c\n"
        "new object=load.c bus1=c kv=12.47\nload.c.kw=@kw",
    }
    loose = {Path(name).name: text.encode() for name, text in files.items()}
    feeder = sort_out({"model.zip": zipped(files)} if as_zip else loose).scenario.feeder
    assert [(load.id, load.kw) for load in feeder.loads] == [("b", 100), ("c", 50)]
    assert feeder.tables["bus"][2]["geo"] == (20, 5)


def test_nothing_is_run_written_or_loaded(tmp_path):
    script = f"""{BASE}{END}
    set datapath="{tmp_path}" tracecontrol=yes demandinterval=true log=yes recorder=yes
    cd "{tmp_path}"
    doscmd touch "{tmp_path}/ran"
    export voltages "{tmp_path}/out.csv"
    save circuit dir="{tmp_path}/saved"
    alignfile "{tmp_path}/other.txt"
    new loadshape.day npts=1 mult=(file={tmp_path}/shape.csv) action=dblsave
    new monitor.m line.one 1 0 save
    new generator.g bus1=b kv=12.47 kw=1 userm="{tmp_path}/model.so" debugtrace=yes
    solve mode=harmonics
    """
    feeder = feeder_from_model({"m.dss": script.encode()})
    assert list(tmp_path.iterdir()) == []
    assert all(x in " ".join(feeder.warnings) for x in ("doscmd", "alignfile", "usermodel"))


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('redirect "{}"', "There is no file"),
        ("new xycurve.c npts=1 xarray=(file={})", "There is no file"),
        ('new xycurve.c npts=1 csv="{}"', "There is no file"),
        ("new loadshape.s npts=1 useactual=y sngfile={}", "There is no file"),
        ("new xycurve.c npts=1 xarray=(1 file={})", "not a plain value"),
        ("set keeplist=(file={})", "There is no file"),
        ("var @f=[file={}]\nnew xycurve.c npts=1 xarray=@f", "There is no file"),
    ],
)
def test_no_file_outside_the_upload_is_read(tmp_path, line, said):
    (tmp_path / "outside.dss").write_text("new load.secret bus1=b kv=12.47 kw=1")
    with pytest.raises(InputError, match=rf"m.dss, line \d: .*{said}"):
        feeder_from_model({"m.dss": (BASE + line.format(tmp_path / "outside.dss")).encode()})


@pytest.mark.parametrize("line", ['a="x" y"=z', "a=[1 2]] b", "a='(' b=\"'\"", "=,,= a==b", "a=(1"])
def test_a_value_is_written_so_that_it_reads_back_as_one_value(line):
    for parameter in parameters_in(line, {}):
        if parameter.value and (written := parameter.written("p")):
            assert list(parameters_in(written, {})) == [parameter._replace(name="p")]


@pytest.mark.parametrize(
    ("limit", "most", "said"),
    [("MOST_SECONDS", 0.01, "within"), ("MOST_BYTES", 2**24, "MB|memory")],
)
def test_time_and_memory_are_limited(monkeypatch, limit, most, said):
    monkeypatch.setattr(confined, limit, most)
    with pytest.raises(InputError, match=said):
        feeder_from_model({"m.dss": (BASE + END).encode()})


def test_files_that_redirect_to_each_other_are_refused():
    with pytest.raises(InputError, match="without end"):
        feeder_from_model({"m.dss": f"{BASE}redirect a.dss".encode(), "a.dss": b"redirect a.dss"})


def test_it_says_which_file_is_wanted():
    with pytest.raises(InputError, match="Add the master file"):
        feeder_from_model({"loads.dss": b"new load.a bus1=a"})
    with pytest.raises(InputError, match=r"a\.dss and b\.dss: Each is a whole model"):
        feeder_from_model({"a.dss": BASE.encode(), "b.dss": BASE.encode()})
