"""A feeder's elements phase by phase, as plain data that OpenDSS can be given safely.

An uploaded file may hold one. So it has no place for text that could reach OpenDSS: only the
properties listed here, each a number or a keyword, and each list of the size that OpenDSS expects.
"""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from networks.tables.schema import SCHEMA, Row, Tables
from relight_common.limits import MAX_ROWS

NUMBER, MATRIX, PER_WINDING, PER_PAIR, PER_STEP, ZIP = (
    "number",
    "matrix",
    "per winding",
    "per pair",
    "per step",
    "zip",
)
_MOST_CONDUCTORS = 48
_PHASES, _TERMINAL, _YES_NO = range(1, _MOST_CONDUCTORS + 1), range(1, 7), ("yes", "no")
_PHASE = ("max", "min", "avg", *map(str, _PHASES))
_CONNECTION = ("wye", "delta", "series")
_DRAW = {"phases": _PHASES, "conn": _CONNECTION, "kv": NUMBER, "kw": NUMBER, "kvar": NUMBER}
WINDING_PROPERTIES = ("kv", "kva", "tap", "%r", "mintap", "maxtap", "numtaps", "rneut", "xneut")
_TRANSFORMER = {
    "phases": _PHASES,
    "conns": _CONNECTION,
    **dict.fromkeys(WINDING_PROPERTIES, PER_WINDING),
    "xscarray": PER_PAIR,
    **dict.fromkeys(("%noloadloss", "%imag", "ppm_antifloat", "normhkva"), NUMBER),
    "leadlag": ("lead", "lag"),
}


def _numbers(names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), NUMBER)


# By OpenDSS's class. The order is the one in which they must be set.
PROPERTIES: Mapping[str, Mapping[str, Any]] = {
    "vsource": {"phases": _PHASES, **_numbers("basekv pu angle r1 x1 r0 x0")},
    "line": {
        "phases": _PHASES,
        **dict.fromkeys(("rmatrix", "xmatrix", "cmatrix"), MATRIX),
        "normamps": NUMBER,
    },
    "reactor": {"phases": _PHASES, "rmatrix": MATRIX, "xmatrix": MATRIX},
    "delta_reactor": {"phases": _PHASES, "conn": _CONNECTION, **_numbers("kv kvar")},
    "transformer": _TRANSFORMER,
    "autotrans": {k: v for k, v in _TRANSFORMER.items() if k not in ("rneut", "xneut")},
    "capacitor": {
        "phases": _PHASES,
        "conn": _CONNECTION,
        "kv": NUMBER,
        "numsteps": range(1, 65),
        **dict.fromkeys(("cuf", "r", "xl", "states"), PER_STEP),
    },
    "load": {
        **_DRAW,
        "model": range(1, 9),
        **_numbers("vminpu vmaxpu vlowpu cvrwatts cvrvars rneut xneut"),
        "zipv": ZIP,
    },
    "plant": _DRAW,
    "regcontrol": {
        "winding": _TERMINAL,
        "tapwinding": _TERMINAL,
        "ptphase": ("max", "min", *map(str, _PHASES)),
        **_numbers("vreg band ptratio remoteptratio ctprim r x ldc_z vlimit delay"),
        **_numbers("revvreg revband revr revx revthreshold revdelay"),
        "maxtapchange": range(100),
        **dict.fromkeys(("reversible", "revneutral", "cogen"), _YES_NO),
    },
    "capcontrol": {
        "terminal": _TERMINAL,
        "type": ("current", "voltage", "kvar", "powerfactor"),
        **_numbers("ptratio ctratio onsetting offsetting vmax vmin delay delayoff"),
        "voltoverride": _YES_NO,
        **dict.fromkeys(("ctphase", "ptphase"), _PHASE),
    },
}
CONTROLLED = {"regcontrol": ("transformer", "autotrans"), "capcontrol": ("capacitor",)}
BRANCHES = ("line", "reactor", "transformer", "autotrans")
# The least and the most. A control's one terminal is the bus that it measures, if that is remote.
_TERMINALS = {
    **dict.fromkeys(("load", "plant", "delta_reactor"), (1, 1)),
    **dict.fromkeys(("line", "reactor", "vsource"), (2, 2)),
    **dict.fromkeys(("transformer", "autotrans"), (2, 6)),
    **dict.fromkeys(CONTROLLED, (0, 1)),
    "capacitor": (1, 2),
}
_LARGEST = 1e15
# A fixed list, so that a column added to the schema later breaks no stored seal.
_SEALED = (
    *("index", "in_service", "bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus", "vn_kv"),
    *("vm_pu", "length_km", "r_ohm_per_km", "x_ohm_per_km", "max_i_ka", "parallel", "sn_mva"),
    *("vk_percent", "tap_pos", "p_mw", "q_mvar", "scaling", "step"),
)


@dataclass(frozen=True)
class Terminal:
    bus: str
    nodes: tuple[int, ...]
    # The line of the feeder that must be closed for it to be connected.
    line: str | None = None


@dataclass(frozen=True)
class Element:
    kind: str
    terminals: tuple[Terminal, ...]
    values: Mapping[str, Any]
    # The capacitor or plant that it is.
    device: str | None = None
    # A control's places in the circuit's elements: what it works, and what it measures.
    acts_on: int | None = None
    watches: int | None = None


@dataclass(frozen=True, eq=False)
class Circuit:
    hertz: float
    elements: tuple[Element, ...]
    # By bus and phase, the voltage's angle in degrees.
    angles: Mapping[str, Mapping[int, float]]


def seal(tables: Tables) -> str:
    """Changes when the tables are edited in a way that the circuit would not follow."""
    digest = hashlib.sha256()
    for table in sorted(SCHEMA.keys() - {"switch"}):
        for row in tables[table]:
            cells = (f"{row[name] + 0.0:.6g}" for name in _SEALED if row.get(name) is not None)
            digest.update(" ".join((table, *cells)).encode())
    return digest.hexdigest()[:16]


def fault_in(data: Any, tables: Tables) -> str:
    """Why this is not a circuit of these tables; empty if it is one."""
    if not isinstance(data, dict) or not isinstance(data.get("elements"), list):
        return "It has no list of elements."
    elements, angles = data["elements"], data.get("angles")
    if len(elements) > 2 * MAX_ROWS:
        return "It has too many elements."
    if not isinstance(angles, list) or len(angles) != len(tables["bus"]):
        return "It does not give the phases of every bus."
    if not all(map(_are_angles, angles)):
        return "The phases of a bus are not pairs of a conductor and an angle."
    rows = {table: {row["index"] for row in tables[table]} for table in SCHEMA}
    for number, element in enumerate(elements):
        if not _is_element(element, elements, rows):
            return f"Element {number} is not as `relight convert` writes it."
    return ""


def _is_whole(value: Any, among: Any) -> bool:
    return type(value) is int and value in among


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < _LARGEST and math.isfinite(value)


def _are_angles(pairs: Any) -> bool:
    return isinstance(pairs, list) and all(
        isinstance(pair, list)
        and len(pair) == 2
        and _is_whole(pair[0], range(1, 100))
        and _is_number(pair[1])
        for pair in pairs
    )


def _is_element(element: Any, elements: Sequence[Any], rows: Mapping[str, set[int]]) -> bool:
    kind = element.get("kind") if isinstance(element, dict) else None
    if not isinstance(kind, str) or kind not in PROPERTIES:
        return False
    terminals, values, row = element.get("terminals"), element.get("values"), element.get("row")
    least, most = _TERMINALS[kind]
    return (
        isinstance(terminals, list)
        and least <= len(terminals) <= most
        and all(_is_terminal(terminal, rows["bus"]) for terminal in terminals)
        and isinstance(values, dict)
        and values.keys() == PROPERTIES[kind].keys()
        and all(_fits(name, kind, values, len(terminals)) for name in PROPERTIES[kind])
        and isinstance(element.get("name"), str)
        and (row is None or _is_row(row, rows))
        and (kind not in CONTROLLED or _is_control(element, elements))
    )


def _is_row(row: Any, rows: Mapping[str, set[int]]) -> bool:
    is_pair = isinstance(row, list) and len(row) == 2 and isinstance(row[0], str)
    return is_pair and _is_whole(row[1], rows.get(row[0], ()))


def _is_terminal(terminal: Any, buses: set[int]) -> bool:
    """A bus's index, and then the node of each conductor."""
    return (
        isinstance(terminal, list)
        and 2 <= len(terminal) <= _MOST_CONDUCTORS + 2
        and _is_whole(terminal[0], buses)
        and all(_is_whole(node, range(100)) for node in terminal[1:])
    )


def _fits(name: str, kind: str, values: Row, terminals: int) -> bool:
    """The properties that set a size come earlier, and so have been checked."""
    value, form = values[name], PROPERTIES[kind][name]
    if isinstance(form, range):
        return _is_whole(value, form)
    if name == "conns":
        return isinstance(value, list) and len(value) == terminals and all(x in form for x in value)
    if isinstance(form, tuple):
        return value in form
    if form == NUMBER:
        return _is_number(value)
    phases = values.get("phases", 0)
    sizes = {
        MATRIX: phases * (phases + 1) // 2,
        PER_WINDING: terminals,
        PER_PAIR: terminals * (terminals - 1) // 2,
        PER_STEP: values.get("numsteps"),
        ZIP: 7,
    }
    return isinstance(value, list) and len(value) == sizes[form] and all(map(_is_number, value))


def _is_control(control: Row, elements: Sequence[Any]) -> bool:
    def named(key: str, kinds: Sequence[str]) -> Row | None:
        found = elements[control[key]] if _is_whole(control.get(key), range(len(elements))) else {}
        is_sound = isinstance(found, dict) and isinstance(found.get("terminals"), list)
        return found if is_sound and found.get("kind") in kinds else None

    watched = named("watches", (*BRANCHES, "capacitor", "load"))
    ends = [control["values"].get(name, 1) for name in ("winding", "tapwinding", "terminal")]
    return bool(
        named("acts_on", CONTROLLED[control["kind"]])
        and watched
        and max(ends) <= len(watched["terminals"])
        and (control["kind"] == "capcontrol" or control["acts_on"] == control["watches"])
    )
