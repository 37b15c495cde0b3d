"""A feeder's capacitors and its own plant, from clean tables."""

from collections.abc import Iterator, Mapping

from networks.feeder import Bus, Capacitor, Plant
from networks.tables.demand import power_of, shunt_power
from networks.tables.naming import LONGEST_NAME, unused
from networks.tables.schema import Row, Tables

# A row of a table, by the table's name and the row's index.
RowKey = tuple[str, int]
PLANT_TABLES = ("sgen", "asymmetric_sgen", "gen", "storage")


def capacitors(
    tables: Tables, buses: Mapping[int, Bus], taken: set[str]
) -> dict[RowKey, Capacitor]:
    found = {}
    for row in _working(tables["shunt"], buses):
        bus = buses[row["bus"]]
        kvar = -shunt_power(row, bus.kv).imag
        if row["q_mvar"] < 0 and (kvar > 0 or row["has_control"]):
            all_on = row | {"step": max(row["step"], row["max_step"])}
            most = -shunt_power(all_on, bus.kv).imag if row["has_control"] else kvar
            name = _name(row, "capacitor", taken)
            found["shunt", row["index"]] = Capacitor(name, bus.id, kvar, most, row["has_control"])
    return found


def plant(tables: Tables, buses: Mapping[int, Bus], taken: set[str]) -> dict[RowKey, Plant]:
    found = {}
    for table in PLANT_TABLES:
        for row in _working(tables[table], buses):
            if not row.get("slack"):
                name = _name(row, table.removeprefix("asymmetric_"), taken)
                make = _storage if table == "storage" else _generation
                found[table, row["index"]] = make(row, name, buses[row["bus"]].id)
    return found


def _working(rows: list[Row], buses: Mapping[int, Bus]) -> Iterator[Row]:
    return (row for row in rows if row["in_service"] and row["bus"] in buses)


def _name(row: Row, noun: str, taken: set[str]) -> str:
    return unused((row["name"] or f"{noun} {row['index']}")[:LONGEST_NAME], taken)


def _ratings(row: Row, normal: complex) -> tuple[float, float]:
    """A missing rating is the other one, or else the most that the file shows it giving."""
    kw, kva = (1000 * abs(row.get(column) or 0) for column in ("max_p_mw", "sn_mva"))
    unscaled = abs(power_of(row | {"scaling": 1}).real)
    kw = kw or kva or max(unscaled, abs(normal.real))
    return min(kw, kva or kw), kva or max(kw, abs(normal))


def _generation(row: Row, name: str, bus: str) -> Plant:
    normal = power_of(row)
    is_machine = "vm_pu" in row or (row.get("type") or "").lower() == "generator"
    return Plant(
        name,
        "generator" if is_machine else "pv",
        bus,
        *_ratings(row, normal),
        normal=normal,
        holds_pu=row.get("vm_pu"),
        forms_grid=is_machine and row["forms_grid"],
    )


def _storage(row: Row, name: str, bus: str) -> Plant:
    """pandapower counts charging as positive."""
    normal, kwh = -power_of(row), 1000 * (row["max_e_mwh"] or 0)
    least = min(1000 * (row["min_e_mwh"] or 0) / kwh, 1.0) if kwh else 0.0
    # With no charge given, none is counted on.
    soc = min(max((row["soc_percent"] or 0) / 100, least), 1.0)
    return Plant(
        name,
        "storage",
        bus,
        *_ratings(row, normal),
        normal=normal,
        forms_grid=row["forms_grid"],
        kwh=kwh,
        soc=soc,
        soc_min=least,
        efficiency=min(row["efficiency"] or 1.0, 1.0),
    )
