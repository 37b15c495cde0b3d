"""Lines, transformers, impedances and bus couplers, each as a `Line` without its id yet."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import replace

from networks.feeder import Bus, Line
from networks.schema import WINDINGS, Row

# No conductor carries this much: pandapower and MATPOWER write such figures for "unrated".
PLACEHOLDER_KA = 50
PLACEHOLDER_MVA = 9000
Buses = Mapping[int, Bus]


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
        normally_open=not row["in_service"],
        shunt=siemens * km * circuits * 1000 * start.kv**2,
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
    return _transformer(row, buses[row["hv_bus"]], buses[row["lv_bus"]], percent)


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
        winding = row | {"sn_mva": mva[side], "vn_lv_kv": kv, "parallel": 1, "df": 1}
        tapped = row["tap_side"] == side
        if side == "hv":
            winding["tap_side"], ends = "hv" if tapped else None, (bus, star)
        else:
            winding |= {"tap_side": "lv" if tapped else None, "pfe_kw": 0, "i0_percent": 0}
            ends = star, bus
        lines.append(_transformer(winding, *ends, per_mva * mva[side]))
    return lines


def with_switches(line: Line, switches: list[tuple[str, bool]]) -> Line:
    """`switches` gives the bus of each of the element's switches, and whether it is closed."""
    ends = {line.from_bus, line.to_bus}
    own = [(bus, closed) for bus, closed in switches if bus in ends]
    is_open = line.normally_open or not all(closed for _, closed in own)
    switched_at = {bus for bus, _ in own} or (ends if is_open else set())
    return replace(line, normally_open=is_open, switched_at=frozenset(switched_at))


def tap_steps(row: Row) -> float:
    """How far the tap stands from neutral; 0 where it is not fully described."""
    described = None not in (row["tap_pos"], row["tap_neutral"], row["tap_step_percent"])
    return row["tap_pos"] - row["tap_neutral"] if described else 0.0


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
    )


def _tap_factor(row: Row, side: str) -> float:
    applies = (row["tap_side"] or "").lower() == side
    if not applies or row["tap_changer_type"] not in ("Ratio", "Symmetrical"):
        return 1.0
    change = tap_steps(row) * (row["tap_step_percent"] or 0) / 100
    # The floor keeps an absurd tap from dividing by zero before its ratio is refused.
    return max(abs(1 + cmath.rect(change, math.radians(row["tap_step_degree"] or 0))), 1e-6)


def _reactance(impedance: float, resistance: float) -> float:
    return math.copysign(math.sqrt(max(impedance**2 - resistance**2, 0)), impedance)


def _rating(ka: float | None, kv: float) -> float:
    return math.sqrt(3) * kv * ka * 1000 if ka and 0 < ka < PLACEHOLDER_KA else math.inf
