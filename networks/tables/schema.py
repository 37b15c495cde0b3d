"""The pandapower tables and columns that are read. Nothing else in a file is looked at."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

# A row holds its columns, and its own index under "index".
Row = dict[str, Any]
# Rows by table name, beside the net's "name", "f_hz" the reader's "notes" and any "circuit".
Tables = dict[str, Any]


@dataclass(frozen=True)
class ColumnRule:
    kind: Literal["number", "positive", "amount", "index", "bus", "flag", "text", "point"]
    default: Any = None
    required: bool = False
    # Written only where a row uses it, so that a feeder without it is stored as it always was.
    sparse: bool = False


TEXT = ColumnRule("text")
BUS = ColumnRule("bus", required=True)
NUMBER = ColumnRule("number", required=True)
POSITIVE = ColumnRule("positive", required=True)
OPTIONAL = ColumnRule("number")
ZERO = ColumnRule("number", 0.0)
ONE = ColumnRule("positive", 1.0)
NO = ColumnRule("flag", False)
YES = ColumnRule("flag", True)


def _sparse(**columns: ColumnRule) -> dict[str, ColumnRule]:
    return {name: replace(column, sparse=True) for name, column in columns.items()}


_ELEMENT = {"name": TEXT, "in_service": YES}
_AT_BUS = _ELEMENT | {"bus": BUS}
_SCALED = _AT_BUS | {"scaling": ColumnRule("number", 1.0)}
_POWER = _SCALED | {"p_mw": ZERO, "q_mvar": ZERO, "sn_mva": OPTIONAL}
_PHASES = _SCALED | {
    f"{p}_{phase}_{unit}": ZERO for phase in "abc" for p, unit in (("p", "mw"), ("q", "mvar"))
}
_WARD = _AT_BUS | dict.fromkeys(("ps_mw", "qs_mvar", "pz_mw", "qz_mvar"), ZERO)
_TAPS = {
    "tap_side": TEXT,
    "tap_changer_type": TEXT,
    **dict.fromkeys(("tap_pos", "tap_neutral", "tap_min", "tap_max"), OPTIONAL),
    **dict.fromkeys(("tap_step_percent", "tap_step_degree"), OPTIONAL),
}
_SECOND_TAP = _sparse(**{name.replace("tap_", "tap2_"): column for name, column in _TAPS.items()})
# Relight's own columns.
_EMERGENCY = _sparse(emergency_factor=ColumnRule("positive"))
_CONTROL = _sparse(
    control_side=TEXT,
    control_low_pu=OPTIONAL,
    control_high_pu=OPTIONAL,
    control_steps=ColumnRule("positive"),
)
_PLANT = _sparse(max_p_mw=OPTIONAL, forms_grid=NO)
_CORE = {"pfe_kw": ColumnRule("amount", 0.0), "i0_percent": ZERO}
WINDINGS = ("hv", "mv", "lv")
VOLTAGE_DEPENDENCE = tuple(f"const_{law}_{part}_percent" for law in "zi" for part in "pq")

SCHEMA: Mapping[str, Mapping[str, ColumnRule]] = {
    "bus": _ELEMENT | {"vn_kv": POSITIVE, "type": TEXT, "zone": TEXT, "geo": ColumnRule("point")},
    "ext_grid": _AT_BUS
    | {"vm_pu": ONE, "va_degree": ZERO, "slack_weight": ColumnRule("number", 1.0)}
    | _sparse(source_r_ohm=ColumnRule("amount", 0.0), source_x_ohm=ZERO),
    "line": _ELEMENT
    | _EMERGENCY
    | {
        "from_bus": BUS,
        "to_bus": BUS,
        "length_km": ColumnRule("amount", required=True),
        "r_ohm_per_km": ColumnRule("amount", required=True),
        "x_ohm_per_km": NUMBER,
        "c_nf_per_km": ZERO,
        "g_us_per_km": ZERO,
        "max_i_ka": OPTIONAL,
        "df": ONE,
        "parallel": ONE,
        "std_type": TEXT,
        "type": TEXT,
    },
    "trafo": _ELEMENT
    | _TAPS
    | _SECOND_TAP
    | _CONTROL
    | _EMERGENCY
    | _CORE
    | {
        "hv_bus": BUS,
        "lv_bus": BUS,
        **dict.fromkeys(("sn_mva", "vn_hv_kv", "vn_lv_kv"), POSITIVE),
        "vk_percent": NUMBER,
        "vkr_percent": ZERO,
        "shift_degree": ZERO,
        "df": ONE,
        "parallel": ONE,
        "std_type": TEXT,
    },
    "trafo3w": _ELEMENT
    | _TAPS
    | _CONTROL
    | _EMERGENCY
    | _sparse(df=ONE)
    | _CORE
    | {
        **{f"{side}_bus": BUS for side in WINDINGS},
        **{f"sn_{side}_mva": POSITIVE for side in WINDINGS},
        **{f"vn_{side}_kv": POSITIVE for side in WINDINGS},
        **{f"vk_{side}_percent": POSITIVE for side in WINDINGS},
        **{f"vkr_{side}_percent": ZERO for side in WINDINGS},
        "shift_mv_degree": ZERO,
        "shift_lv_degree": ZERO,
        "tap_at_star_point": NO,
        "std_type": TEXT,
    },
    "impedance": _ELEMENT
    | {
        "from_bus": BUS,
        "to_bus": BUS,
        "sn_mva": POSITIVE,
        **dict.fromkeys(("rft_pu", "xft_pu", "rtf_pu", "xtf_pu"), NUMBER),
        **dict.fromkeys(("gf_pu", "bf_pu", "gt_pu", "bt_pu"), ZERO),
    },
    "switch": {
        "name": TEXT,
        "bus": BUS,
        "element": ColumnRule("index", required=True),
        "et": ColumnRule("text", required=True),
        "closed": YES,
        "type": TEXT,
        "z_ohm": ColumnRule("amount", 0.0),
        "in_ka": OPTIONAL,
    },
    "load": _POWER
    | dict.fromkeys(VOLTAGE_DEPENDENCE, ZERO)
    | {"type": TEXT}
    | _sparse(customers=ColumnRule("amount")),
    "asymmetric_load": _PHASES,
    "motor": _SCALED
    | {
        "pn_mech_mw": NUMBER,
        "cos_phi": POSITIVE,
        "loading_percent": ColumnRule("amount", 100.0),
        "efficiency_percent": ColumnRule("positive", 100.0),
    },
    "shunt": _AT_BUS
    | {
        "p_mw": ZERO,
        "q_mvar": ZERO,
        "vn_kv": ColumnRule("positive"),
        "step": ColumnRule("number", 1.0),
        "max_step": ColumnRule("number", 1.0),
    }
    | _sparse(has_control=NO),
    "sgen": _POWER | {"type": TEXT} | _PLANT,
    "asymmetric_sgen": _PHASES,
    "storage": _POWER
    | _PLANT
    | _sparse(
        **dict.fromkeys(("max_e_mwh", "min_e_mwh", "soc_percent"), ColumnRule("amount")),
        efficiency=ColumnRule("positive"),
    ),
    "gen": _SCALED
    | _PLANT
    | {
        "p_mw": ZERO,
        "vm_pu": ONE,
        "slack": NO,
        "slack_weight": ZERO,
        **dict.fromkeys(("sn_mva", "min_q_mvar", "max_q_mvar"), OPTIONAL),
    },
    "ward": _WARD,
    "xward": _WARD | {"r_ohm": ZERO, "x_ohm": ZERO, "vm_pu": ONE, "slack_weight": ZERO},
}

# Columns that send pandapower to a table of characteristics, which is not kept.
LOOKUP_FLAGS = {
    "trafo": "tap_dependency_table",
    "trafo3w": "tap_dependency_table",
    "shunt": "step_dependency_table",
}
# Equipment that is counted and named in a warning, but not kept: what it is, and its size column.
LEFT_OUT = {
    "dcline": ("DC link", "p_mw"),
    "line_dc": ("DC line", None),
    "load_dc": ("DC load", "p_dc_mw"),
    "source_dc": ("DC source", None),
    "vsc": ("AC/DC converter", None),
    "vsc_stacked": ("stacked converter", None),
    "vsc_bipolar": ("bipolar converter", None),
    "svc": ("static var compensator", None),
    "ssc": ("static synchronous compensator", None),
    "tcsc": ("controlled series capacitor", None),
    "controller": ("controller", None),
}
TABLE_NAMES = (*SCHEMA, *LEFT_OUT, "bus_geodata")
# The table that a switch's `element` points into, by its `et`.
SWITCHED_TABLE = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
