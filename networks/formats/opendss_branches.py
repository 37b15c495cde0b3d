"""OpenDSS lines and transformers as balanced three-phase branches.

Power on one or two phases drops as much voltage as it would on three with 3 or 1.5 times the
impedance, so such a branch gets that impedance, and its share of the rating.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from networks.errors import refusal
from networks.formats.rows import ASSUMED_KM, append, fixed_tap
from networks.schema import WINDINGS, Row, Tables
from networks.wording import a_few_of, counted

# By OpenDSS's number for each unit: miles, kft, km, m, ft, inches, cm, mm.
KM_PER_UNIT = dict(enumerate((1.609344, 0.3048, 1, 1e-3, 3.048e-4, 2.54e-5, 1e-5, 1e-6), 1))
DEFAULT_AMPS = (400, 600)
SWITCH_KM = 0.001
# Switches and regulators come with next to no reactance, on which pandapower's own start fails.
LEAST_OHM, LEAST_PERCENT = 1e-3, 0.1


@dataclass(frozen=True)
class Winding:
    bus: int
    kv: float
    kva: float
    r_percent: float
    tap: float


@dataclass(frozen=True)
class Transformer:
    name: str
    windings: list[Winding]
    # Between windings 1 and 2, 2 and 3, 3 and 1, on the first one's rating.
    x_percent: tuple[float, float, float]
    core_percent: complex
    is_open: bool


def elements(dss: Any, kind: str) -> Iterator[str]:
    """Makes each element of a kind the active one in turn, disabled ones too."""
    for full_name in dss.Circuit.AllElementNames():
        found, _, name = full_name.partition(".")
        if found.lower() == kind:
            dss.Circuit.SetActiveElement(full_name)
            yield name


def active_buses(dss: Any) -> list[str]:
    return [terminal.partition(".")[0].lower() for terminal in dss.CktElement.BusNames()]


def add_branches(dss: Any, tables: Tables, index: dict[str, int]) -> None:
    _add_lines(dss, tables, index)
    for kind, table in (("reactor", dss.Reactors), ("capacitor", dss.Capacitors)):
        for name in elements(dss, kind):
            if dss.CktElement.Enabled() and len(set(active_buses(dss))) == 2:
                table.Name(name)
                _add_series_element(dss, tables, index, f"{kind} {name}")
    banks = defaultdict(list)
    for name in elements(dss, "transformer"):
        if dss.CktElement.Enabled():
            unit = _transformer(dss, name, tables["bus"], index)
            phases = min(dss.CktElement.NumPhases(), 3)
            ends = tuple(winding.bus for winding in unit.windings)
            banks[ends, name if phases == 3 else ""].append(unit)
    for bank in banks.values():
        _add_bank(tables, bank)


def _is_open(dss: Any) -> bool:
    element = dss.CktElement
    return not element.Enabled() or element.IsOpen(1, 0) or element.IsOpen(2, 0)


def _add_lines(dss: Any, tables: Tables, index: dict[str, int]) -> None:
    circuits: dict[tuple[object, ...], list[Row]] = defaultdict(list)
    stranded, unmeasured = [], 0
    for name in elements(dss, "line"):
        ends = active_buses(dss)
        if not all(bus in index for bus in ends):
            stranded.append(name)
            continue
        dss.Lines.Name(name)
        part = _line(dss) | {"name": name, "ends": [index[bus] for bus in ends]}
        unmeasured += part["km"] is None
        # Models draw the phases of one line apart, around a regulator for instance.
        circuits[frozenset(ends), part["is_open"], name if part["phases"] == 3 else ""].append(part)
    for parts in circuits.values():
        _add_circuit(tables, parts)
    if stranded:
        tables["notes"].append(
            f"{counted(len(stranded), 'disabled line')} to a bus that nothing else reaches "
            f"({a_few_of(stranded)}): left out."
        )
    if unmeasured:
        tables["notes"].append(
            f"{counted(unmeasured, 'line')} with no unit of length: estimated road times take "
            f"each as {ASSUMED_KM} km."
        )


def _line(dss: Any) -> Row:
    line = dss.Lines
    length, unit_km = line.Length(), KM_PER_UNIT.get(int(line.Units()))
    ohm = complex(_positive_sequence(line.RMatrix()), _positive_sequence(line.XMatrix()))
    is_rated = (line.NormAmps(), line.EmergAmps()) != DEFAULT_AMPS
    return {
        "phases": min(line.Phases(), 3),
        "ohm": ohm * length,
        "nf": _positive_sequence(line.CMatrix()) * length,
        "km": SWITCH_KM if line.IsSwitch() else unit_km and unit_km * length,
        "amps": line.NormAmps() if is_rated else math.inf,
        "is_switch": line.IsSwitch(),
        "is_open": _is_open(dss),
    }


def _positive_sequence(flat: list[float]) -> float:
    """The mean self term less the mean mutual term. A fourth conductor is a neutral."""
    matrix = np.reshape(flat, (math.isqrt(len(flat)), -1))[:3, :3]
    phases, own = len(matrix), np.trace(matrix)
    mutual = (matrix.sum() - own) / (phases * (phases - 1)) if phases > 1 else 0
    return float(own / phases - mutual)


def _add_circuit(tables: Tables, parts: list[Row]) -> None:
    first = parts[0]
    km, share = first["km"] or ASSUMED_KM, sum(part["phases"] for part in parts) / 3
    ohm = sum(part["ohm"] for part in parts) / len(parts) / share
    line = append(
        tables["line"],
        name=first["name"],
        from_bus=first["ends"][0],
        to_bus=first["ends"][1],
        length_km=km,
        r_ohm_per_km=ohm.real / km,
        x_ohm_per_km=(ohm.imag or LEAST_OHM) / km,
        c_nf_per_km=fmean(part["nf"] for part in parts) * share / km,
        max_i_ka=min(min(part["amps"] for part in parts) * share / 1000, 99999),
    )
    if first["is_switch"] or first["is_open"]:
        for bus in first["ends"]:
            append(tables["switch"], bus=bus, element=line, et="l", closed=not first["is_open"])


def _add_series_element(dss: Any, tables: Tables, index: dict[str, int], name: str) -> None:
    admittance = np.array(dss.CktElement.YPrim()).view(complex)
    part = {
        "name": name,
        "ends": [index[bus] for bus in active_buses(dss)],
        "phases": min(dss.CktElement.NumPhases(), 3),
        "ohm": complex(1 / admittance[0]),
        "is_open": _is_open(dss),
    }
    _add_circuit(tables, [part | {"nf": 0, "km": SWITCH_KM, "amps": math.inf, "is_switch": False}])


def _transformer(dss: Any, name: str, buses: list[Row], index: dict[str, int]) -> Transformer:
    unit = dss.Transformers
    unit.Name(name)
    windings: dict[str, Winding] = {}
    for number, bus in enumerate(active_buses(dss), 1):
        unit.Wdg(number)
        # A single-phase winding is rated phase to neutral or phase to phase.
        bus_kv = buses[index[bus]]["vn_kv"]
        kv = min(unit.kV(), unit.kV() * math.sqrt(3), key=lambda kv: abs(kv - bus_kv))
        # The two halves of a centre-tapped secondary count as one winding.
        windings.setdefault(bus, Winding(index[bus], kv, unit.kVA(), unit.R(), unit.Tap()))
    if len(windings) not in (2, 3):
        message = f"It has windings on {counted(len(windings), 'bus')}; only 2 or 3 are supported."
        raise refusal(f"transformer {name}", message)
    core = complex(*(float(dss.Properties.Value(key)) for key in ("%noloadloss", "%imag")))
    x_percent = unit.Xhl(), unit.Xlt(), unit.Xht()
    return Transformer(name, list(windings.values()), x_percent, core, _is_open(dss))


def _add_bank(tables: Tables, bank: list[Transformer]) -> None:
    first = bank[0]
    kva = sum(unit.windings[0].kva for unit in bank)
    row = {
        "name": first.name,
        "pfe_kw": first.core_percent.real / 100 * kva,
        "i0_percent": abs(first.core_percent),
    }
    if len(first.windings) == 3:
        append(tables["trafo3w"], **row, **_three_windings(first, len(bank)))
        return
    high, low = first.windings
    tap = fmean(unit.windings[1].tap / unit.windings[0].tap for unit in bank)
    steps_up = low.kv > 1.01 * high.kv
    high, low = (low, high) if steps_up else (high, low)
    resistance = high.r_percent + low.r_percent
    number = append(
        tables["trafo"],
        **row,
        hv_bus=high.bus,
        lv_bus=low.bus,
        sn_mva=kva / 1000,
        vn_hv_kv=high.kv,
        vn_lv_kv=low.kv,
        vk_percent=math.hypot(resistance, max(first.x_percent[0], LEAST_PERCENT)),
        vkr_percent=resistance,
        **fixed_tap("hv" if steps_up else "lv", tap),
    )
    if first.is_open:
        append(tables["switch"], bus=low.bus, element=number, et="t", closed=False)


def _three_windings(unit: Transformer, units: int) -> Row:
    row: Row = {"in_service": not unit.is_open}
    others = [*unit.windings[1:], unit.windings[0]]
    for side, winding, other, x in zip(
        WINDINGS, unit.windings, others, unit.x_percent, strict=True
    ):
        # pandapower states each pair's impedance on the smaller of its two ratings.
        rebase = min(winding.kva, other.kva) / unit.windings[0].kva
        resistance = winding.r_percent + other.r_percent
        row |= {
            f"{side}_bus": winding.bus,
            f"sn_{side}_mva": units * winding.kva / 1000,
            f"vn_{side}_kv": winding.kv * winding.tap,
            f"vk_{side}_percent": math.hypot(resistance, x) * rebase,
            f"vkr_{side}_percent": resistance * rebase,
        }
    return row
