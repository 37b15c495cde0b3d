"""An invented main street at a longitude and latitude, with side streets and their houses."""

import math
import tempfile
from functools import cache
from pathlib import Path

from scenarios import scenario_from_data
from tests.networks.models import from_script

POLES, SPAN_METRES, SIDE_POLES = 100, 60, 6
WEST, SOUTH = 8.0, 50.0
WIRE = "r1=0.2 x1=0.3 r0=0.5 x0=1 c1=0 c0=0 units=km normamps=400"


def _placed(bus, east, north):
    x = WEST + east / 111_195 / math.cos(math.radians(SOUTH))
    return f"setbusxy bus={bus} x={x:.7f} y={SOUTH + north / 111_195:.7f}"


def _line(name, one, other, phases=3):
    nodes = "" if phases == 3 else ".1"
    ends = f"phases={phases} bus1={one}{nodes} bus2={other}{nodes}"
    return f"new line.{name} {ends} {WIRE} length={SPAN_METRES / 1000}"


def _house(pole):
    form = f"phases=1 windings=3 buses=[{pole}.1 {pole}x.1.0 {pole}x.0.2] kvs=[7.2 0.12 0.12]"
    drop = f"phases=2 bus1={pole}x.1.2 bus2={pole}h.1.2 {WIRE} length=0.02"
    return [
        f"new transformer.{pole}t {form} kvas=[25 25 25] xhl=2 xht=2 xlt=1.4",
        f"new line.{pole}d {drop}",
        f"new load.{pole}h phases=2 bus1={pole}h.1.2 kv=0.208 kw=4 pf=0.97 numcust=2",
    ]


@cache
def streets():
    """Poles p0 to p99 run east. From every fifth, six one-phase poles run north-east.

    A recloser guards line m1, and lines m25, m50 and m75 have switches. A fuse guards s90_0.
    """
    script = ["clear", "new circuit.streets bus1=p0 basekv=12.47 pu=1.02 mvasc3=500"]
    places = [_placed("p0", 0, 0)]
    for n in range(1, POLES):
        script.append(_line(f"m{n}", f"p{n - 1}", f"p{n}"))
        places.append(_placed(f"p{n}", n * SPAN_METRES, 0))
        for step in range(SIDE_POLES) if n % 5 == 0 else ():
            pole, before = f"s{n}_{step}", f"s{n}_{step - 1}" if step else f"p{n}"
            script += [_line(pole, before, pole, phases=1), *_house(pole)]
            away = (step + 1) * SPAN_METRES
            places.append(_placed(pole, n * SPAN_METRES + 0.8 * away, 0.6 * away))
    script += [f"new swtcontrol.m{n} switchedobj=line.m{n}" for n in (25, 50, 75)]
    script += ["new recloser.m1 monitoredobj=line.m1 phasetrip=900 groundtrip=900"]
    script += ["new fuse.s90_0 monitoredobj=line.s90_0 ratedcurrent=40"]
    script += ["set voltagebases=[12.47 0.208]", "calcv", *places]
    with tempfile.TemporaryDirectory() as folder:
        return from_script(Path(folder), "\n".join(script))


def street_storm(*lines, **more):
    faults = [{"kind": "line_down", "line": x, "repaired_at_minute": 60} for x in lines]
    data = {"spans": 4, "span_minutes": 30, "power_flow": "linear", "faults": faults}
    return scenario_from_data(data | more, feeder=streets())
