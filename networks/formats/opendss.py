"""An OpenDSS model as a balanced equivalent. Reading one runs it, so uploads never come here."""

import math
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from networks.cells import as_number
from networks.errors import refusal
from networks.formats.opendss_branches import active_buses, add_branches, elements
from networks.formats.rows import append
from networks.schema import Tables
from networks.text import decode
from networks.wording import a_few_of, counted

SOURCES = ("generator", "pvsystem", "storage")
READ = {"vsource", "line", "transformer", "reactor", "load", "capacitor", *SOURCES}
# These draw no power: they measure, protect or control.
PASSIVE = re.compile(r"monitor|energymeter|sensor|fuse|relay|recloser|.*control|.*dispatcher")
COORDINATE_FILE = re.compile(r".*(coord|xy).*\.(dat|csv|txt|dss)", re.IGNORECASE)
BALANCED = (
    "A balanced equivalent of an OpenDSS model: phase loads are summed, impedances are "
    "positive-sequence, each regulator bank is one transformer at its mean solved tap, and the "
    "source has no impedance. Single phases may be worse off than it shows."
)


def read_tables(path: Path) -> Tables:
    try:
        import opendssdirect
    except ImportError:
        raise refusal(
            path.name,
            "Reading OpenDSS needs an optional extra.",
            'Install it with: pip install "relight-grid[opendss]"',
        ) from None
    dss = opendssdirect.NewContext()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            _run(dss, path, scratch)
            return _tables(dss, path)
    except opendssdirect.DSSException as error:
        reason = " ".join(str(error.args[-1]).split())
        raise refusal(
            path.name, f"OpenDSS stopped: {reason}", "Give the master file of a model that solves."
        ) from None


def _run(dss: Any, path: Path, scratch: str) -> None:
    dss.Basic.AllowChangeDir(False)
    dss.Basic.AllowEditor(False)
    dss.Basic.AllowDOScmd(False)
    # Reports that the script asks for go here, and not among the user's files.
    dss.Basic.DataPath(scratch)
    dss.Text.Command(f'redirect "{path.resolve()}"')
    dss.Text.Command("set mode=snapshot")
    dss.Solution.Solve()


def _tables(dss: Any, path: Path) -> Tables:
    names = ("bus", "ext_grid", "line", "trafo", "trafo3w", "switch", "load", "shunt", "sgen")
    tables: Tables = {name: [] for name in names}
    tables |= {"name": dss.Circuit.Name(), "f_hz": dss.Solution.Frequency(), "notes": [BALANCED]}
    index = _add_buses(dss, tables, path)
    add_branches(dss, tables, index)
    _add_demand(dss, tables, index)
    _add_sources(dss, tables, index)
    _join_dummy_buses(tables, index)
    if not any(row["geo"] for row in tables["bus"]):
        _add_coordinates_beside(path, tables)
    tables["notes"] += _unread(dss)
    return tables


def _add_buses(dss: Any, tables: Tables, path: Path) -> dict[str, int]:
    index = {}
    for name in dss.Circuit.AllBusNames():
        dss.Circuit.SetActiveBus(name)
        if not dss.Bus.kVBase():
            raise refusal(
                f"{path.name}, bus {name}",
                "It has no base voltage.",
                'End the model with "Set VoltageBases=[...]" and "CalcVoltageBases".',
            )
        point = (dss.Bus.X(), dss.Bus.Y()) if dss.Bus.Coorddefined() else None
        kv = round(dss.Bus.kVBase() * math.sqrt(3), 6)
        index[name] = append(tables["bus"], name=name, vn_kv=kv, geo=point)
    return index


def _add_demand(dss: Any, tables: Tables, index: dict[str, int]) -> None:
    for name, bus in _working(dss, "load", index):
        dss.Loads.Name(name)
        power = {"p_mw": dss.Loads.kW() / 1000, "q_mvar": dss.Loads.kvar() / 1000}
        append(tables["load"], name=name, bus=bus, scaling=dss.Solution.LoadMult(), **power)
    for kind, bank, sign in (("capacitor", dss.Capacitors, -1), ("reactor", dss.Reactors, 1)):
        for name, bus in _working(dss, kind, index):
            if len(set(active_buses(dss))) == 1:
                bank.Name(name)
                states = bank.States() if kind == "capacitor" else [1]
                mvar = sign * bank.kvar() / 1000 * sum(states) / len(states)
                append(tables["shunt"], name=name, bus=bus, q_mvar=mvar)


def _add_sources(dss: Any, tables: Tables, index: dict[str, int]) -> None:
    for name, bus in _working(dss, "vsource", index):
        dss.Vsources.Name(name)
        rated_kv = dss.Vsources.BasekV() * (math.sqrt(3) if dss.Vsources.Phases() == 1 else 1)
        vm_pu = dss.Vsources.PU() * rated_kv / tables["bus"][bus]["vn_kv"]
        append(tables["ext_grid"], name=name, bus=bus, vm_pu=vm_pu)
    for kind in SOURCES:
        for name, bus in _working(dss, kind, index):
            kw, kva = -sum(dss.CktElement.Powers()[::2]), float(dss.Properties.Value("kva"))
            append(tables["sgen"], name=name, bus=bus, p_mw=kw / 1000, sn_mva=kva / 1000, type=kind)


def _working(dss: Any, kind: str, index: dict[str, int]) -> Iterator[tuple[str, int]]:
    for name in elements(dss, kind):
        if dss.CktElement.Enabled():
            yield name, index[active_buses(dss)[0]]


def _join_dummy_buses(tables: Tables, index: dict[str, int]) -> None:
    """The IEEE models draw an open tie to bus X as a closed line to a dead end named X_open."""
    joined = []
    for name, dummy in index.items():
        real = index.get(name.removesuffix("_open"), dummy)
        if real == dummy:
            continue
        ties = [row for row in tables["line"] if dummy in (row["from_bus"], row["to_bus"])]
        if len(ties) == 1:
            append(tables["switch"], bus=dummy, element=ties[0]["index"], et="l", closed=False)
            append(tables["switch"], bus=dummy, element=real, et="b", closed=True)
            joined.append(f"{ties[0]['name']} to {name.removesuffix('_open')}")
    if joined:
        tables["notes"].append(
            f"{counted(len(joined), 'line')} ending at a bus named *_open ({a_few_of(joined)}): "
            "read as normally open ties."
        )


def _add_coordinates_beside(path: Path, tables: Tables) -> None:
    """Master files often leave the BusCoords command to a separate run script."""
    for other in sorted(path.parent.iterdir()):
        points = _points_in(other) if COORDINATE_FILE.fullmatch(other.name) else {}
        if sum(row["name"] in points for row in tables["bus"]) > len(tables["bus"]) / 2:
            for row in tables["bus"]:
                row["geo"] = points.get(row["name"]) or points.get(
                    row["name"].removesuffix("_open")
                )
            tables["notes"].append(f"Coordinates were taken from {other.name}, beside the model.")
            return


def _points_in(path: Path) -> dict[str, tuple[float, float]]:
    points = {}
    with suppress(OSError, ValueError):
        for line in decode(path.read_bytes(), path.name).splitlines():
            with suppress(ValueError):
                name, x, y = line.replace(",", " ").split()[:3]
                points[name.lower()] = as_number(x, "."), as_number(y, ".")
    return points


def _unread(dss: Any) -> Iterator[str]:
    kinds = Counter(name.partition(".")[0].lower() for name in dss.Circuit.AllElementNames())
    for kind, count in kinds.items():
        if kind not in READ and not PASSIVE.fullmatch(kind):
            yield f"{counted(count, f'{kind} element')}: not modelled; switched off."
    for kind in ("load", "capacitor", "transformer", "reactor", *SOURCES):
        if off := [name for name in elements(dss, kind) if not dss.CktElement.Enabled()]:
            yield f"{counted(len(off), f'disabled {kind} element')} ({a_few_of(off)}): left out."
    if not dss.Solution.Converged():
        yield "OpenDSS found no solution for the model, so its regulators' taps may be wrong."
