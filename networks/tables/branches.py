"""Lines, transformers, impedances and bus couplers, each as a `Line` without its id yet."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import replace

from networks.feeder import Bus, Line, Regulator, Tap
from networks.tables.schema import WINDINGS, Row

# No conductor carries this much: pandapower and MATPOWER write such figures for "unrated".
PLACEHOLDER_KA = 50
PLACEHOLDER_MVA = 9000
MOST_TAPS = 400
# By the `type` of a switch: pandapower's for a breaker, and the classes of OpenDSS's controls.
SWITCH_KINDS = {"cb": "breaker", "relay": "breaker", "recloser": "recloser", "fuse": "fuse"}
Buses = Mapping[int, Bus]
# An overhead line has about 10, and a cable over 100.
_CABLE_NF_PER_KM = 50


def line_of(row: Row, buses: Buses, f_hz: float) -> Line:
    start, end = buses[row["from_bus"]], buses[row["to_bus"]]
    km, circuits = row["length_km"], row["parallel"]
    per_ohm = km / circuits / (1000 * start.kv**2)
    siemens = complex(row["g_us_per_km"] * 1e-6, -math.tau * f_hz * row["c_nf_per_km"] * 1e-9)
    return Line(
        id="",
        from_bus=start.id,
        to_bus=end.id,
        r=row["r_ohm_per_km"] * per_ohm,
        x=row["x_ohm_per_km"] * per_ohm,
        kva=_rating(row["max_i_ka"], start.kv) * row["df"] * circuits,
        km=km,
        is_cable=row["type"] == "cs"
        or (row["type"] != "ol" and row["c_nf_per_km"] > _CABLE_NF_PER_KM),
        normally_open=not row["in_service"],
        shunt=siemens * km * circuits * 1000 * start.kv**2,
        emergency=row["emergency_factor"] or 1.0,
    )


def coupler_of(row: Row, buses: Buses) -> Line:
    start, end = buses[row["bus"]], buses[row["element"]]
    # pandapower splits a switch's impedance with r twice x.
    x = row["z_ohm"] / math.sqrt(5) / (1000 * start.kv**2)
    return Line(
        id="",
        from_bus=start.id,
        to_bus=end.id,
        r=2 * x,
        x=x,
        kva=_rating(row["in_ka"], start.kv),
        normally_open=not row["closed"],
        switched_at=frozenset((start.id, end.id)),
        switch_kind=_switch_kind(row),
        kind="switch",
    )


def impedance_of(row: Row, buses: Buses) -> Line:
    base_kva = 1000 * row["sn_mva"]
    return Line(
        id="",
        from_bus=buses[row["from_bus"]].id,
        to_bus=buses[row["to_bus"]].id,
        r=row["rft_pu"] / base_kva,
        x=row["xft_pu"] / base_kva,
        normally_open=not row["in_service"],
        shunt=complex(row["gf_pu"] + row["gt_pu"], -row["bf_pu"] - row["bt_pu"]) * base_kva,
    )


def transformer_of(row: Row, buses: Buses) -> Line:
    percent = complex(row["vkr_percent"], _reactance(row["vk_percent"], row["vkr_percent"]))
    return _controlled(row, buses[row["hv_bus"]], buses[row["lv_bus"]], percent)


def windings_of(row: Row, buses: Buses, star: Bus) -> list[Line]:
    """A three-winding transformer as three two-winding ones that meet at `star`."""
    mva = {side: row[f"sn_{side}_mva"] for side in WINDINGS}
    pairs = {}
    for side, other in (("hv", "mv"), ("mv", "lv"), ("lv", "hv")):
        vk, vkr = row[f"vk_{side}_percent"], row[f"vkr_{side}_percent"]
        pairs[side, other] = complex(vkr, _reactance(vk, vkr)) / min(mva[side], mva[other])
    lines = []
    for side in WINDINGS:
        per_mva = sum(z if side in pair else -z for pair, z in pairs.items()) / 2
        bus, kv = buses[row[f"{side}_bus"]], row[f"vn_{side}_kv"]
        winding = row | {"sn_mva": mva[side], "vn_lv_kv": kv, "parallel": 1}
        tapped = row["tap_side"] == side
        if side == "hv":
            winding["tap_side"], ends = "hv" if tapped else None, (bus, star)
        else:
            winding |= {"tap_side": "lv" if tapped else None, "pfe_kw": 0, "i0_percent": 0}
            ends = star, bus
        if tapped and row["tap_at_star_point"]:
            winding |= {"tap_side": "lv" if side == "hv" else "hv", "tap_divides": True}
        # A control is followed where the tap is on the winding whose bus it measures.
        measured = tapped and row["control_side"] == side
        winding["control_side"] = ("hv" if side == "hv" else "lv") if measured else None
        lines.append(_controlled(winding, *ends, per_mva * mva[side]))
    return lines


def with_switches(line: Line, switches: list[Row], buses: Buses) -> Line:
    """`switches` are those of the line's element. The weakest limits what it can carry."""
    ends = {line.from_bus, line.to_bus}
    own = [(buses[row["bus"]], row) for row in switches if buses[row["bus"]].id in ends]
    is_open = line.normally_open or not all(row["closed"] for _, row in own)
    switched_at = {bus.id for bus, _ in own} or (ends if is_open else set())
    weakest = min((_rating(row["in_ka"], bus.kv) for bus, row in own), default=math.inf)
    if weakest < line.kva * line.emergency:
        kva = min(line.kva, weakest)
        line = replace(line, kva=kva, emergency=weakest / kva)
    if own:
        first = own[0][1]
        line = replace(line, switch_kind=_switch_kind(first), switch_name=first["name"] or "")
    return replace(line, normally_open=is_open, switched_at=frozenset(switched_at))


def _switch_kind(row: Row) -> str:
    return SWITCH_KINDS.get((row["type"] or "").lower(), "switch")


def tap_steps(row: Row, tap: str = "tap") -> float:
    """How far the tap stands from neutral; 0 where it is not fully described."""
    position, neutral, step = (row[f"{tap}_{part}"] for part in ("pos", "neutral", "step_percent"))
    return 0.0 if None in (position, neutral, step) else position - neutral


def _controlled(row: Row, high: Bus, low: Bus, percent: complex) -> Line:
    line = _transformer(row, high, low, percent)
    needed = ("control_low_pu", "control_high_pu", "tap_min", "tap_max", "tap_neutral")
    if row["control_side"] not in ("hv", "lv") or any(row[name] is None for name in needed):
        return line

    def tap_at(position: float) -> Tap:
        moved = row | {"tap_pos": position}
        low_pu = _tap_factor(moved, "lv") / _tap_factor(row, "lv")
        return Tap(
            line.ratio * _tap_factor(moved, "hv") / _tap_factor(row, "hv") / low_pu, low_pu**2
        )

    span = row["tap_max"] - row["tap_min"]
    count = min(max(round(span * (row["control_steps"] or 1)), 1), MOST_TAPS)
    taps = sorted({tap_at(row["tap_min"] + span * n / count) for n in range(count + 1)})
    bus, band = high if row["control_side"] == "hv" else low, (row[needed[0]], row[needed[1]])
    regulator = Regulator(bus.id, *band, taps=tuple(taps), neutral=tap_at(row["tap_neutral"]))
    return replace(line, regulator=regulator if len(taps) > 1 else None)


def _transformer(row: Row, high: Bus, low: Bus, percent: complex) -> Line:
    rated = row["vn_hv_kv"] / high.kv, row["vn_lv_kv"] / low.kv
    high_pu, low_pu = rated[0] * _tap_factor(row, "hv"), rated[1] * _tap_factor(row, "lv")
    kva, units = 1000 * row["sn_mva"], row["parallel"]
    impedance = percent / 100 / kva / units * low_pu**2
    magnetising_kvar = math.sqrt(max((row["i0_percent"] / 100 * kva) ** 2 - row["pfe_kw"] ** 2, 0))
    return Line(
        id="",
        from_bus=high.id,
        to_bus=low.id,
        r=impedance.real,
        x=impedance.imag,
        kva=kva * units * row["df"] if row["sn_mva"] < PLACEHOLDER_MVA else math.inf,
        ratio=high_pu / low_pu,
        kind="transformer",
        shunt=complex(row["pfe_kw"], magnetising_kvar) * units / low_pu**2,
        rated_pu=rated,
        emergency=row["emergency_factor"] or 1.0,
    )


def _tap_factor(row: Row, side: str) -> float:
    factor = 1.0
    for tap in ("tap", "tap2"):
        applies = (row.get(f"{tap}_side") or "").lower() == side
        if applies and row[f"{tap}_changer_type"] in ("Ratio", "Symmetrical"):
            change = tap_steps(row, tap) * (row[f"{tap}_step_percent"] or 0) / 100
            turned = cmath.rect(change, math.radians(row[f"{tap}_step_degree"] or 0))
            # The floor keeps an absurd tap from dividing by zero before its ratio is refused.
            factor *= max(abs(1 + turned), 1e-6)
    return 1 / factor if row.get("tap_divides") else factor


def _reactance(impedance: float, resistance: float) -> float:
    return math.copysign(math.sqrt(max(impedance**2 - resistance**2, 0)), impedance)


def _rating(ka: float | None, kv: float) -> float:
    return math.sqrt(3) * kv * ka * 1000 if ka and 0 < ka < PLACEHOLDER_KA else math.inf
