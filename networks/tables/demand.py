"""What the elements at a bus draw, as kW + j kvar."""

import math
from collections import defaultdict

from networks.tables.schema import Row, Tables

LOAD_TABLES = ("load", "asymmetric_load", "motor")
# They stand for the grid beyond, and so have no customers to restore.
EQUIVALENT_TABLES = ("ward", "xward")


def power_of(row: Row) -> complex:
    """The power of a load, motor, generator or equivalent, after its scaling."""
    if "pn_mech_mw" in row:
        mw = row["pn_mech_mw"] * row["loading_percent"] / row["efficiency_percent"]
        mva = complex(mw, mw * math.tan(math.acos(min(row["cos_phi"], 1))))
    elif "p_a_mw" in row:
        mva = sum(complex(row[f"p_{phase}_mw"], row[f"q_{phase}_mvar"]) for phase in "abc")
    elif "ps_mw" in row:
        mva = complex(row["ps_mw"] + row["pz_mw"], row["qs_mvar"] + row["qz_mvar"])
    else:
        mva = complex(row["p_mw"], row.get("q_mvar", 0))
    return 1000 * mva * row.get("scaling", 1)


def net_demand(tables: Tables, names: tuple[str, ...] = LOAD_TABLES) -> dict[int, complex]:
    total: dict[int, complex] = defaultdict(complex)
    for table in names:
        for row in tables[table]:
            total[row["bus"]] += power_of(row) if row["in_service"] else 0
    # Rounding undoes the trip through megawatts, and lets opposite loads cancel.
    return {bus: complex(round(kva.real, 9), round(kva.imag, 9)) for bus, kva in total.items()}


def shunt_demand(tables: Tables) -> dict[int, complex]:
    kv = {row["index"]: row["vn_kv"] for row in tables["bus"]}
    total: dict[int, complex] = defaultdict(complex)
    for row in tables["shunt"]:
        if row["in_service"]:
            total[row["bus"]] += shunt_power(row, kv[row["bus"]])
    return dict(total)


def shunt_power(row: Row, bus_kv: float) -> complex:
    """At 1 pu of the bus's voltage."""
    return power_of(row) * row["step"] * (bus_kv / (row["vn_kv"] or bus_kv)) ** 2
