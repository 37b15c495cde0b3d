"""OpenDSS lines and transformers as balanced three-phase branches.

Power on one or two phases drops as much voltage as it would on three with 3 or 1.5 times the
impedance, so such a branch gets that impedance, and its share of the rating.
"""

import math
from collections import defaultdict
from statistics import fmean

import numpy as np

from networks.feeder import SWITCH_KM
from networks.formats.rows import ASSUMED_KM, append, fixed_tap
from networks.opendss.reading.levels import Levels, winding_kv
from networks.opendss.reading.parts import SolvedElement, SolvedModel
from networks.tables.schema import WINDINGS, Row, Tables
from relight_common.errors import refusal
from relight_common.wording import counted

DEFAULT_AMPS = (400, 600)
UNRATED_KA = 99999
# Switches and regulators come with next to no reactance, on which pandapower's own start fails.
LEAST_OHM, LEAST_PERCENT = 1e-3, 0.1


def add_branches(model: SolvedModel, levels: Levels, tables: Tables, index: dict[str, int]) -> None:
    controls = {part.facts["acts_on"]: part for part in model.of("regcontrol") if not part.is_open}
    unmeasured = 0
    for device in _devices(model):
        units = [part for part in device if "kv" in part.values]
        if not units:
            unmeasured += device[0].facts["km"] is None and not device[0].facts.get("is_switch")
            row = "line", _add_line(device, tables, index)
        elif len(units[0].buses) == 2:
            row = "trafo", _add_bank(device, controls, levels, tables, index)
        else:
            row = "trafo3w", append(tables["trafo3w"], **_three_windings(units, levels, index))
        for part in device:
            part.row = row
    if unmeasured:
        tables["notes"].append(
            f"{counted(unmeasured, 'line')} with no unit of length: estimated road times take "
            f"each as {ASSUMED_KM} km."
        )


def _devices(model: SolvedModel) -> list[list[SolvedElement]]:
    """Models draw the phases of one device apart: a bank of regulators and its jumpers, say."""
    devices: list[list[SolvedElement]] = []
    between: dict[tuple[frozenset[str], bool], list[list[SolvedElement]]] = defaultdict(list)
    for part in model.of("line", "reactor", "transformer", "autotrans"):
        if len(part.buses) == 1 and "kv" not in part.values:
            continue
        others = between[frozenset(part.buses), part.is_open]
        if device := next((each for each in others if all(_beside(part, x) for x in each)), None):
            device.append(part)
        else:
            others.append([part])
            devices.append(others[-1])
    return devices


def _beside(one: SolvedElement, other: SolvedElement) -> bool:
    """On other phases, as opposed to in parallel."""
    nodes = [
        {node for bus, nodes in part.ends if bus == one.buses[0] for node in nodes if 0 < node < 4}
        for part in (one, other)
    ]
    return max(map(len, nodes)) < 3 and (nodes[0] != nodes[1] or not nodes[0])


def _phase_count(part: SolvedElement) -> int:
    return max(1, sum(0 < node < 4 for node in part.ends[0][1][: part.values["phases"]]))


def _positive_sequence(matrix: np.ndarray) -> complex:
    """The mean self term less the mean mutual term. A fourth conductor is a neutral."""
    matrix = matrix[:3, :3]
    phases, own = len(matrix), np.trace(matrix)
    mutual = (matrix.sum() - own) / (phases * (phases - 1)) if phases > 1 else 0
    return complex(own / phases - mutual)


def _amps(part: SolvedElement) -> tuple[float, float]:
    """Normal and emergency. OpenDSS's defaults stand where a model gives none."""
    normal, emergency = part.values.get("normamps", 0), part.facts.get("emergamps", 0)
    if normal <= 0 or (normal, emergency) == DEFAULT_AMPS:
        return math.inf, math.inf
    is_default = emergency == DEFAULT_AMPS[1] and normal < DEFAULT_AMPS[0]
    return normal, normal if is_default else max(normal, emergency)


def _add_line(parts: list[SolvedElement], tables: Tables, index: dict[str, int]) -> int:
    first, share = parts[0], min(sum(map(_phase_count, parts)), 3) / 3
    km = ASSUMED_KM if first.facts["km"] is None else first.facts["km"] or SWITCH_KM
    km = SWITCH_KM if first.facts.get("is_switch") else km
    ohm = sum(_positive_sequence(part.facts["ohm"]) for part in parts) / len(parts) / share
    normal, emergency = map(min, zip(*map(_amps, parts), strict=True))
    ends = [index[bus] for bus in first.buses]
    number = append(
        tables["line"],
        name=first.name if first.origin == "line" else f"{first.origin} {first.name}",
        from_bus=ends[0],
        to_bus=ends[1],
        length_km=km,
        r_ohm_per_km=max(ohm.real, 0) / km,
        x_ohm_per_km=(ohm.imag if abs(ohm.imag) > 1e-5 else LEAST_OHM) / km,
        c_nf_per_km=fmean(_positive_sequence(x.facts["nf"]).real for x in parts) * share / km,
        max_i_ka=min(normal * share / 1000, UNRATED_KA),
        emergency_factor=emergency / normal if normal < emergency < math.inf else None,
    )
    switches = _switches(parts)
    # A line that is itself a switch has no length on either side, and a disabled one says no more.
    if all(part.facts.get("is_switch") for part in parts) or (first.is_open and not switches):
        kind = next(iter(switches.values()), {"type": "switch"})
        switches = dict.fromkeys(first.buses, kind)
    for bus, switch in switches.items():
        place = {"bus": index[bus], "element": number, "et": "l"}
        append(tables["switch"], **place, **switch, closed=not first.is_open)
    return number


def _switches(parts: list[SolvedElement]) -> dict[str, Row]:
    """By bus, at the ends where every phase can be opened."""
    found = parts[0].switches.items()
    return {bus: switch for bus, switch in found if all(bus in x.switches for x in parts)}


def _rated_kv(part: SolvedElement, number: int, levels: Levels) -> float:
    """A base is from phase to neutral, so a winding across both legs of a service has it twice."""
    bus, kv = part.ends[number][0], winding_kv(part, number)
    readings = (kv, kv * math.sqrt(3), kv / math.sqrt(3), kv * math.sqrt(3) / 2)
    return (
        kv
        if abs(kv / levels.kv[bus] - 1) < 0.12
        else min(readings, key=lambda reading: abs(reading - levels.kv[bus]))
    )


def _percent(unit: SolvedElement) -> complex:
    """Between its two buses. The halves of a centre-tapped winding each carry half the power."""
    r, x = unit.values["%r"], unit.values["xscarray"]
    if len(unit.ends) == 3 and unit.ends[1][0] == unit.ends[2][0]:
        return complex(r[0] + (r[1] + r[2]) / 4, (x[0] + x[1]) / 2 - x[2] / 4)
    other = _winding_at(unit, unit.buses[1])
    return complex(r[0] + r[other], x[other - 1])


def _winding_at(unit: SolvedElement, bus: str) -> int:
    return [end for end, _ in unit.ends].index(bus)


def _ratings(units: list[SolvedElement], kva: float) -> Row:
    core = sum(
        complex(x.values["%noloadloss"], x.values["%imag"]) * x.values["kva"][0] for x in units
    )
    normal = min(unit.values["normhkva"] / unit.values["kva"][0] for unit in units) or 1.0
    emergency = min(unit.facts["emerghkva"] / unit.values["kva"][0] for unit in units)
    return {
        "name": units[0].name,
        "pfe_kw": core.real / 100,
        "i0_percent": abs(core) / kva,
        "df": normal,
        "emergency_factor": emergency / normal if emergency > normal else None,
    }


def _add_bank(
    parts: list[SolvedElement],
    controls: dict[str, SolvedElement],
    levels: Levels,
    tables: Tables,
    index: dict[str, int],
) -> int:
    units = [part for part in parts if "kv" in part.values]
    first = units[0]
    if len(first.buses) != 2:
        raise _unsupported(first)
    kv = {bus: _rated_kv(first, _winding_at(first, bus), levels) for bus in first.buses}
    high, low = first.buses
    high, low = (low, high) if kv[low] > 1.01 * kv[high] else (high, low)
    # In an open delta the jumper is no phase of its own: all three follow the two regulators.
    in_delta = first.values["phases"] == 1 and all(0 < node < 4 for node in first.ends[0][1])
    jumpers = 0 if in_delta else sum(_phase_count(part) for part in parts if part not in units)
    ways = len(units) + jumpers
    kva = ways * min(unit.values["kva"][0] for unit in units)
    percent = sum(_percent(unit) / unit.values["kva"][0] for unit in units) / ways**2 * kva
    taps = [
        unit.values["tap"][_winding_at(unit, low)] / unit.values["tap"][_winding_at(unit, high)]
        for unit in units
    ]
    factor = (sum(taps) + jumpers) / ways
    control = next((controls[unit.name] for unit in units if unit.name in controls), None)
    tapping = fixed_tap("lv", factor)
    if control:
        regulated = next(unit for unit in units if unit.name == control.facts["acts_on"])
        tapping = _control_columns(regulated, control, levels, low, factor, len(units) / ways)
    number = append(
        tables["trafo"],
        **_ratings(units, kva),
        **tapping,
        hv_bus=index[high],
        lv_bus=index[low],
        sn_mva=kva / 1000,
        vn_hv_kv=kv[high],
        vn_lv_kv=kv[low],
        vk_percent=math.hypot(percent.real, max(percent.imag, LEAST_PERCENT)),
        vkr_percent=percent.real,
    )
    switches = _switches(parts) or ({low: {"type": "switch"}} if first.is_open else {})
    for bus, switch in switches.items():
        place = {"bus": index[bus], "element": number, "et": "t"}
        append(tables["switch"], **place, **switch, closed=not first.is_open)
    return number


def _control_columns(
    unit: SolvedElement,
    control: SolvedElement,
    levels: Levels,
    low: str,
    factor: float,
    share: float,
) -> Row:
    """`factor` is the mean tap, seen from the low side; `share` of the phases are regulated."""
    values, winding = unit.values, control.values["tapwinding"] - 1
    bus = unit.ends[control.values["winding"] - 1][0]
    on_low = unit.ends[winding][0] == low
    least, most = values["mintap"][winding], values["maxtap"][winding]
    step = (most - least) / max(values["numtaps"][winding], 1) or 0.00625
    per_volt = control.values["ptratio"] / (1000 * values["kv"][control.values["winding"] - 1])
    per_volt *= math.sqrt(3) if values["phases"] > 1 else 1
    # What it holds on a normal day includes its allowance for the drop along the line.
    middle = levels.solved_pu.get(bus, control.values["vreg"] * per_volt)
    half_band = control.values["band"] / 2 * per_volt
    return {
        "tap_side": "lv" if on_low else "hv",
        "tap_neutral": 0,
        "tap_step_percent": 100 * step,
        "tap_pos": ((factor if on_low else 1 / factor) - 1) / step,
        "tap_min": share * (least - 1) / step,
        "tap_max": share * (most - 1) / step,
        "control_side": "lv" if bus == low else "hv",
        "control_low_pu": middle - half_band,
        "control_high_pu": middle + half_band,
    }


def _three_windings(units: list[SolvedElement], levels: Levels, index: dict[str, int]) -> Row:
    unit = units[0]
    if len(unit.buses) != 3 or len(unit.ends) != 3:
        raise _unsupported(unit)
    values, (x12, x13, x23) = unit.values, unit.values["xscarray"]
    row = _ratings(units, len(units) * values["kva"][0]) | {"in_service": not unit.is_open}
    for number, (side, x) in enumerate(zip(WINDINGS, (x12, x23, x13), strict=True)):
        other = (number + 1) % 3
        # pandapower states each pair's impedance on the smaller of its two ratings.
        rebase = min(values["kva"][number], values["kva"][other]) / values["kva"][0]
        resistance = values["%r"][number] + values["%r"][other]
        row |= {
            f"{side}_bus": index[unit.buses[number]],
            f"sn_{side}_mva": len(units) * values["kva"][number] / 1000,
            f"vn_{side}_kv": _rated_kv(unit, number, levels) * values["tap"][number],
            f"vk_{side}_percent": math.hypot(resistance, x) * rebase,
            f"vkr_{side}_percent": resistance * rebase,
        }
    return row


def _unsupported(unit: SolvedElement) -> Exception:
    message = f"It has {len(unit.ends)} windings on {counted(len(unit.buses), 'bus')}."
    return refusal(f"transformer {unit.name}", message, "Only 2 buses, or 3 of each, can be read.")
