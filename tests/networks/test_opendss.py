import math

import pytest

from networks.files import read_feeder
from networks.inspection import inspect_feeder
from relight_common.errors import InputError

MASTER = """\
Clear
New Circuit.hamlet basekv=12.47 bus1=head pu=1.01 R1=0 X1=0.0001 R0=0 X0=0.0001
New Transformer.ra phases=1 buses=[head.1 reg.1] kvs=[7.2 7.2] kvas=[2000 2000] xhl=0.01
~ taps=[1 1.01]
New Transformer.rb like=ra buses=[head.2 reg.2] taps=[1 1.02]
New Transformer.rc like=ra buses=[head.3 reg.3] taps=[1 1.03]
New Line.main bus1=reg bus2=a r1=0.3 x1=0.6 r0=0.9 x0=1.8 length=2 units=km normamps=200
New Line.east bus1=a bus2=b r1=0.0003 x1=0.0006 length=1000 units=m
New Line.west bus1=a bus2=c r1=0.3 x1=0.6 length=1 units=mi
New Line.spur phases=1 bus1=c.1 bus2=d.1 rmatrix=[0.5] xmatrix=[0.5] length=1 units=km
New Line.drawn bus1=b bus2=c_OPEN switch=yes
New Line.opened bus1=b bus2=reg switch=yes
New Line.disabled bus1=c bus2=reg switch=yes enabled=no
New Transformer.shop buses=[b low] kvs=[12.47 0.48] kvas=[500 500] xhl=4 %rs=[0.5 0.5]
Redirect loads.dss
Open Line.opened 1
Set VoltageBases=[12.47 0.48]
CalcVoltageBases
"""
LOADS = """\
New Load.one bus1=a.1 phases=1 kv=7.2 kw=100 kvar=30
New Load.two bus1=a.2 phases=1 kv=7.2 kw=50 kvar=10
New Load.shop bus1=low kv=0.48 kw=200 kvar=50
New Capacitor.bank bus1=b kvar=150 kv=12.47
New Generator.mill bus1=c kv=12.47 kw=40 pf=1
"""


@pytest.fixture
def master(tmp_path):
    (tmp_path / "loads.dss").write_text(LOADS)
    names = ("Head", "reg", "a", "b", "c", "d", "low")
    points = (f"{name}, {500 * n}, {300 + n % 2}" for n, name in enumerate(names))
    (tmp_path / "BusCoords.csv").write_text("\n".join(points))
    (tmp_path / "master.dss").write_text(MASTER)
    return tmp_path / "master.dss"


def test_a_model_becomes_its_balanced_equivalent(master):
    feeder = read_feeder(master, scripts=True)
    assert {bus.id: bus.kw for bus in feeder.loads} == {"a": 150, "low": 200}
    assert {line.id for line in feeder.lines if line.normally_open} == {
        "drawn",
        "opened",
        "disabled",
    }
    assert feeder.lines_between("c_open", "c")
    main, spur = feeder.line["main"], feeder.line["spur"]
    ohms = 1000 * 12.47**2
    assert (main.r * ohms, main.x * ohms, main.km) == pytest.approx((0.6, 1.2, 2))
    assert (main.kva, spur.kva) == (pytest.approx(math.sqrt(3) * 12.47 * 200), math.inf)
    assert spur.r * ohms == pytest.approx(1.5)
    (bank,) = feeder.lines_between("head", "reg")
    # OpenDSS rates a transformer at 110% of its nameplate, and at 150% in an emergency.
    assert (bank.ratio, bank.kva, bank.emergency) == pytest.approx((1 / 1.02, 6600, 1.5 / 1.1))
    assert (feeder.bus["a"].position, feeder.bus["b"].shunt) == ((1000, 300), pytest.approx(-150j))
    assert [(each.id, each.kind, each.kw) for each in feeder.plant] == [("mill", "generator", 40)]
    assert inspect_feeder(feeder).ac_max_pu == pytest.approx(1.03, abs=0.002)


def test_a_script_is_run_only_when_asked_for(master):
    with pytest.raises(InputError, match="relight convert"):
        read_feeder(master)


def test_an_error_in_the_script_is_passed_on(master):
    master.write_text(MASTER.replace("loads.dss", "absent.dss"))
    with pytest.raises(InputError, match=r"line 15: There is no file .absent\.dss"):
        read_feeder(master, scripts=True)
