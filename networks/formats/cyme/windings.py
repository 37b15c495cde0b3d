"""Transformers and regulators."""

import math

from networks.formats.cyme.export import ExportRow
from networks.formats.cyme.lines import NO_IMPEDANCE
from networks.formats.cyme.network import ROOT_3, Branch, CymeNetwork
from networks.opendss.reading.generated import Generated

EQUIPMENT = ("TRANSFORMER", "REGULATOR")
# An earthed wye, one that floats, and a delta. A centre tap is taken as one earthed winding.
_YG, _Y, _D = "yg", "y", "d"
_BY_CODE = {
    **{"0": (_YG, _YG), "1": (_D, _YG), "2": (_D, _D), "3": (_Y, _Y), "6": (_YG, _D)},
    **{"7": (_D, _Y), "8": (_Y, _D), "9": (_YG, _Y), "10": (_Y, _YG), "15": (_YG, _YG)},
}
# Where connections are written as words, Y is earthed and YNG is not.
_WORDS = {"Y": _YG, "YG": _YG, "YNG": _Y, "D": _D, "CT": _YG}
_CONNECTIONS = _BY_CODE | {f"{a}_{b}": (_WORDS[a], _WORDS[b]) for a in _WORDS for b in _WORDS}
_IN_WYE = dict.fromkeys(("0", "1", "Y", "YG", "YNG"))
_AS_ITS_EQUIPMENT, _ONE_PHASE_UNITS, _GANGED = "99", "1", "1"
# By `SettingOption`: a fixed tap, or a voltage at the terminal, behind R and X, or at a load.
_CONTROLS = {"F": "fixed", "T": "terminal", "R": "compensated", "L": "remote"}
_BASE_VOLTS = 120
# A setting below this is in percent, and not in volts.
_LEAST_VOLTS = 108


def add_transformer(model: Generated, network: CymeNetwork, branch: Branch) -> None:
    row, phases = branch.row, branch.phases
    assert row
    kind = network.export.equipment(row, "EqID", "TRANSFORMER")
    is_own = row.text("Conn", _AS_ITS_EQUIPMENT) != _AS_ITS_EQUIPMENT
    connections = (row if is_own else kind).choice("Conn", _CONNECTIONS)
    if len(phases) < 3 and connections != (_YG, _YG):
        message = "On fewer than three phases, only a transformer in earthed wye is read."
        raise row.refusal(message, "Replace it in a copy of the study.")
    buses = branch.ends[:: -1 if branch.is_turned else 1]
    rated = network.rated_kv(branch, buses[0])
    kva = kind.positive("KVA") / (1 if kind.text("Type", "") == _ONE_PHASE_UNITS else 3)
    ratio = kind.number("XR", default=0)
    r = kind.number("Z1") / math.hypot(1, ratio)
    taps = [row.number(column, default=100) / 100 or 1 for column in ("PrimTap", "SecondaryTap")]
    has_control = row.text("SettingOption", "") and kind.number("IsLTC", default=0)
    control = row.choice("SettingOption", _CONTROLS) if has_control else "fixed"
    low, high, steps = _range(row, kind)
    taps[1] *= 1 + (row.number("Tap", default=0) * (high - low) / steps if has_control else 0)
    for unit in [phases] if len(phases) == 3 else phases:
        name, size = model.element(branch.name), kva * len(unit)
        words = [f"new transformer.{name} phases={len(unit)} windings=2"]
        for number, (bus, kv, tap, way) in enumerate(
            zip(buses, rated, taps, connections, strict=True), 1
        ):
            words.append(f"wdg={number} bus={model.terminal(bus, unit)}{'.4' * (way == _Y)}")
            words.append(f"conn={'delta' if way == _D else 'wye'} kva={size} %r={r / 2} tap={tap}")
            words.append(f"kv={kv if len(unit) == 3 else kv / ROOT_3}")
        words.append(f"mintap={low} maxtap={high} numtaps={steps} xhl={max(r * ratio, 0.01)}")
        words.append(
            f"%noloadloss={kind.number('NoLoadLosses', default=0) * 100 / kind.number('KVA')}"
        )
        words.append(f"%imag={kind.number('MagnetizingCurrent', default=0)} normhkva={size}")
        model.commands.append(f"{' '.join(words)} emerghkva={size}")
        if control != "fixed":
            limits = [
                _volts(row, x)
                for x in ("LowerBandWidth", "UpperBandWidth")
                if row.number(x, default=0) > 50
            ]
            band = abs(limits[1] - limits[0]) if len(limits) == 2 else 2
            setting = f"vreg={_volts(row, 'SetPoint')} band={band or 2}"
            _add_control(
                model, network, row, name, f"{setting} ptratio={_pt(rated[1])}", unit[0], ""
            )


def add_regulator(model: Generated, network: CymeNetwork, branch: Branch) -> None:
    row = branch.row
    assert row
    kind = network.export.equipment(row, "EqID", "REGULATOR")
    row.choice("Conn", _IN_WYE, "0")
    buses = branch.ends[:: -1 if branch.is_turned else 1]
    is_bypassed = row.text("ConnectionStatus", "0").upper() in ("2", "BYPASSED")
    working = "" if is_bypassed else row.phases("PhaseON", branch.phases)
    working = "".join(phase for phase in branch.phases if phase in working)
    is_ganged, kv = kind.text("Type", "") == _GANGED, network.kv[buses[0]]
    low, high, steps = _range(row, kind)
    # Its rating is that of the voltage that it adds, and not of the power that passes.
    kva = (
        kind.positive("KVA")
        / (3 if is_ganged else 1)
        / (kind.number("MaxBoost", default=10) / 100 or 0.1)
    )
    control = _CONTROLS.get(row.text("SettingOption", "").upper())
    is_fixed = control in ("fixed", None)
    for unit in [working] if is_ganged and len(working) == 3 else working:
        name, size = model.element(branch.name), kva * len(unit)
        tap = 1 + row.number(f"Tap{unit[0]}", default=0) * (high - low) / steps
        ends, rated = (
            " ".join(model.terminal(x, unit) for x in buses),
            kv / ROOT_3 ** (len(unit) == 1),
        )
        model.commands.append(
            f"new transformer.{name} phases={len(unit)} buses=[{ends}] kvs=[{rated} {rated}] "
            f"kvas=[{size} {size}] xhl=0.01 %loadloss=0.001 wdg=2 mintap={low} maxtap={high} "
            f"numtaps={steps} tap={tap} normhkva={size} emerghkva={size}"
        )
        if not is_fixed:
            band = row.number("BandWidth", default=0) or kind.number("Bandwidth", default=2)
            ratio = row.number("PT", default=0) or _pt(kv)
            setting = f"vreg={_volts(row, f'Vset{unit[0]}')} band={band} ptratio={ratio}"
            _add_control(model, network, row, name, setting, unit[0], unit[0])
    for phase in (phase for phase in branch.phases if phase not in working):
        start, end = (model.terminal(bus, phase) for bus in buses)
        model.commands.append(
            f"new line.{model.element(branch.name)} phases=1 bus1={start} bus2={end} "
            f"length=0.001 units=km {NO_IMPEDANCE}"
        )
    if is_fixed and working:
        state = "set to a fixed tap" if control else "with a control that is not understood"
        model.remark("regulator", state, branch.name, "held at the exported taps")


def _add_control(
    model: Generated,
    network: CymeNetwork,
    row: ExportRow,
    name: str,
    setting: str,
    phase: str,
    suffix: str,
) -> None:
    control = row.choice("SettingOption", _CONTROLS)
    if control == "compensated":
        r, x = (row.number(f"{part}set{suffix}", default=0) for part in "RX")
        setting += f" ctprim={row.positive('CT')} r={r} x={x}"
    elif control == "remote":
        centre = network.section_of(row, "AtSectionID")
        if phase in centre.phases:
            bus = network.far_end(centre.ends) if centre.branches else centre.ends[0]
            setting += f" bus={model.terminal(bus, phase)} remoteptratio={_pt(network.kv[bus])}"
    model.last_commands.append(f"new regcontrol.{name} transformer={name} winding=2 {setting}")


def _range(row: ExportRow, kind: ExportRow) -> tuple[float, float, int]:
    """The lowest and highest ratio, and the steps between them."""
    buck, boost = (
        row.number(own, default=0) or kind.number(own, other, default=0) or 10
        for own, other in (("MaxBuck", "MinReg_Range"), ("MaxBoost", "MaxReg_Range"))
    )
    if not (0 < abs(buck) < 50 and 0 < boost < 50):
        raise row.refusal("Its range of taps must be within 50% either way.")
    steps = round(kind.number("Taps", default=0)) or 32
    return 1 - abs(buck) / 100, 1 + boost / 100, min(max(steps, 2), 200)


def _volts(row: ExportRow, column: str) -> float:
    setting = row.number(column)
    volts = setting if setting >= _LEAST_VOLTS else setting * _BASE_VOLTS / 100
    if not _LEAST_VOLTS <= volts <= 1.15 * _BASE_VOLTS:
        raise row.refusal(f"{column} is {setting:g}: neither volts near 120 nor percent near 100.")
    return volts


def _pt(kv: float) -> float:
    return 1000 * kv / ROOT_3 / _BASE_VOLTS
