"""A MATPOWER case as pandapower tables. Each bus is named by its number."""

import math
from collections.abc import Iterator

from networks.formats.matlab import Matrix
from networks.formats.matpower_script import INDICES, case_matrices
from networks.formats.rows import ASSUMED_KM, append, fixed_tap
from networks.tables.schema import Row, Tables
from relight_common.cells import as_text
from relight_common.errors import refusal
from relight_common.limits import MAX_ROWS, check_count
from relight_common.wording import counted

REFERENCE, ISOLATED = 3, 4
HERTZ = 50
UNRATED_MVA = 9900
COLUMNS = {
    "bus": list(INDICES["idx_bus"])[4:14],
    "gen": list(INDICES["idx_gen"])[:8],
    "branch": list(INDICES["idx_brch"])[:11],
}
UNUSED = {"QMAX", "QMIN", "MBASE", "RATE_B", "RATE_C", "BUS_AREA"}


def read_tables(text: str, place: str) -> Tables:
    matrices = case_matrices(text, place)
    buses, gens, branches = (_records(matrices, field, place) for field in COLUMNS)
    base = matrices.get("baseMVA")
    if base is None or base.size != 1 or not 1e-9 < base.item() < 1e9:
        raise refusal(place, "mpc.baseMVA is not set to a number above 0.")
    kv = {bus["BUS_I"]: bus["BASE_KV"] if bus["BASE_KV"] > 1e-6 else 1.0 for bus in buses}
    _check_buses(kv, "branch", branches, place)
    _check_buses(kv, "gen", gens, place)
    tables: Tables = {name: [] for name in ("line", "trafo", "switch", "shunt", "load", "bus")}
    for bus in buses:
        _add_bus(tables, bus, kv[bus["BUS_I"]])
    for branch in branches:
        _add_branch(tables, branch, kv, base.item())
    return (
        tables
        | _sources(buses, gens)
        | {
            "f_hz": HERTZ,
            "dcline": [{} for _ in matrices.get("dcline", ())[:MAX_ROWS]],
            "notes": list(_notes(buses)),
        }
    )


def _records(matrices: dict[str, Matrix], field: str, place: str) -> list[Row]:
    if field not in matrices:
        raise refusal(place, f"It sets no mpc.{field}.", "A MATPOWER case needs one.")
    matrix, names = matrices[field], COLUMNS[field]
    check_count(len(matrix), MAX_ROWS, f"rows in mpc.{field}", place)
    if len(matrix) and matrix.shape[1] < len(names):
        raise refusal(place, f"mpc.{field} has fewer than the {len(names)} columns that it needs.")
    records = [dict(zip(names, row, strict=False)) for row in matrix.tolist()]
    for number, record in enumerate(records, 1):
        for name, value in record.items():
            is_unrated = name == "RATE_A" and value == math.inf
            if not abs(value) < 1e12 and name not in UNUSED and not is_unrated:
                where = f"{place}, mpc.{field} row {number}"
                raise refusal(where, f"{name} comes to {value:g}.", "Give an ordinary number.")
    return records


def _check_buses(kv: dict[float, float], field: str, records: list[Row], place: str) -> None:
    for number, record in enumerate(records, 1):
        for name, value in record.items():
            if name.endswith("_BUS") and value not in kv:
                where = f"{place}, mpc.{field} row {number}"
                raise refusal(where, f"Bus {as_text(value)} is not in mpc.bus.", "Correct it.")


def _add_bus(tables: Tables, bus: Row, kv: float) -> None:
    number, working = bus["BUS_I"], bus["BUS_TYPE"] != ISOLATED
    append(tables["bus"], index=number, name=as_text(number), vn_kv=kv, in_service=working)
    if bus["PD"] or bus["QD"]:
        append(tables["load"], bus=number, p_mw=bus["PD"], q_mvar=bus["QD"])
    if bus["GS"] or bus["BS"]:
        append(tables["shunt"], bus=number, p_mw=bus["GS"], q_mvar=-bus["BS"], vn_kv=kv)


def _add_branch(tables: Tables, branch: Row, kv: dict[float, float], base_mva: float) -> None:
    start, end = branch["F_BUS"], branch["T_BUS"]
    mva = branch["RATE_A"] if 0 < branch["RATE_A"] < UNRATED_MVA else None
    if kv[start] != kv[end] or branch["TAP"] not in (0, 1):
        _add_transformer(tables, branch, kv, base_mva, mva or UNRATED_MVA)
        return
    base_ohm = kv[start] ** 2 / base_mva
    append(
        tables["line"],
        from_bus=start,
        to_bus=end,
        length_km=ASSUMED_KM,
        r_ohm_per_km=branch["BR_R"] * base_ohm / ASSUMED_KM,
        x_ohm_per_km=branch["BR_X"] * base_ohm / ASSUMED_KM,
        c_nf_per_km=branch["BR_B"] / base_ohm / (math.tau * HERTZ) * 1e9 / ASSUMED_KM,
        max_i_ka=mva / (math.sqrt(3) * kv[start]) if mva else 99999,
        in_service=branch["BR_STATUS"] != 0,
    )


def _add_transformer(
    tables: Tables, branch: Row, kv: dict[float, float], base_mva: float, mva: float
) -> None:
    """MATPOWER taps the from side, and pandapower wants the higher voltage first."""
    start, end, tap = branch["F_BUS"], branch["T_BUS"], branch["TAP"] or 1.0
    steps_down = kv[start] >= kv[end]
    high, low = (start, end) if steps_down else (end, start)
    percent = 100 * mva / base_mva
    index = append(
        tables["trafo"],
        hv_bus=high,
        lv_bus=low,
        sn_mva=mva,
        vn_hv_kv=kv[high],
        vn_lv_kv=kv[low],
        vk_percent=math.copysign(math.hypot(branch["BR_R"], branch["BR_X"]), branch["BR_X"])
        * percent,
        vkr_percent=branch["BR_R"] * percent,
        shift_degree=branch["SHIFT"] if steps_down else -branch["SHIFT"],
        **fixed_tap("hv" if steps_down else "lv", tap),
    )
    if branch["BR_STATUS"] == 0:
        append(tables["switch"], bus=low, element=index, et="t", closed=False)
    elif branch["BR_B"]:
        for bus in (start, end):
            append(tables["shunt"], bus=bus, q_mvar=-branch["BR_B"] * base_mva / 2, vn_kv=kv[bus])


def _sources(buses: list[Row], gens: list[Row]) -> Tables:
    references = {bus["BUS_I"]: bus for bus in buses if bus["BUS_TYPE"] == REFERENCE}
    set_points = {gen["GEN_BUS"]: gen["VG"] for gen in gens if gen["GEN_STATUS"] > 0}
    tables: Tables = {"ext_grid": [], "sgen": []}
    switched_off = {gen["GEN_BUS"] for gen in gens} - set_points.keys()
    for number, bus in references.items():
        setting = {"vm_pu": set_points.get(number, bus["VM"]), "va_degree": bus["VA"]}
        append(tables["ext_grid"], bus=number, in_service=number not in switched_off, **setting)
    for gen in gens:
        if gen["GEN_BUS"] not in references:
            power = {"p_mw": gen["PG"], "q_mvar": gen["QG"], "in_service": gen["GEN_STATUS"] > 0}
            append(tables["sgen"], bus=gen["GEN_BUS"], **power)
    return tables


def _is_phase_voltage(kv: float) -> bool:
    """Such as 12/sqrt(3): not a round figure, though it is one from phase to phase."""
    return abs(kv - round(kv, 4)) > 1e-7 > abs(kv * math.sqrt(3) - round(kv * math.sqrt(3), 3))


def _notes(buses: list[Row]) -> Iterator[str]:
    yield f"MATPOWER gives no line lengths: estimated road times take each as {ASSUMED_KM} km."
    if count := sum(_is_phase_voltage(bus["BASE_KV"]) for bus in buses):
        yield (
            f"{counted(count, 'bus')} with a base voltage from phase to neutral: the case seems to "
            "describe one phase. It is planned as written, so the feeder has three times its load; "
            "give the fleet's ratings per phase too."
        )
    if count := sum(bus["BASE_KV"] <= 1e-6 for bus in buses):
        yield f"{counted(count, 'bus')} with no base voltage: taken as 1 kV, which changes no flow."
