"""Clean pandapower tables to a `Feeder`."""

import math
from collections import defaultdict
from dataclasses import replace

from networks.feeder import Bus, Feeder, Line, Substation
from networks.opendss.phasing import with_circuit
from networks.tables import branches, equipment
from networks.tables.caveats import caveats
from networks.tables.cleaning import cleaned
from networks.tables.demand import EQUIVALENT_TABLES, net_demand, shunt_demand
from networks.tables.equipment import RowKey
from networks.tables.fuses import with_fuses
from networks.tables.naming import bus_ids, distinct_names, unused
from networks.tables.regulators import with_usual_directions
from networks.tables.schema import SWITCHED_TABLE, WINDINGS, Row, Tables
from relight_common.errors import refusal


def assemble(raw: Tables, place: str, name: str = "") -> Feeder:
    """`place` names the file in errors; `name` serves where the net has none of its own."""
    tables = cleaned(raw, place)
    tables["name"] = tables["name"] or name[:200] or "Feeder"
    buses = _buses(tables)
    stars = _star_points(tables, buses)
    by_row = _lines(tables, buses, stars)
    lines = tuple(line for own in by_row.values() for line in own)
    _check_ratios(lines, place)
    substations = _substations(tables, buses, place)
    # A plan names capacitors beside regulators, and plant beside substations.
    capacitors = equipment.capacitors(tables, buses, {x.id for x in lines if x.regulator})
    plant = equipment.plant(tables, buses, {substation.bus for substation in substations})
    feeder = Feeder(
        name=tables["name"],
        buses=(*buses.values(), *stars.values()),
        lines=lines,
        substations=substations,
        tables=tables,
        capacitors=tuple(capacitors.values()),
        plant=tuple(plant.values()),
    )
    feeder = with_fuses(feeder)
    if tables["circuit"]:
        devices = {key: each.id for found in (capacitors, plant) for key, each in found.items()}
        feeder = with_circuit(feeder, buses, by_row, devices)
    feeder = with_usual_directions(feeder)
    return replace(feeder, warnings=(*tables["notes"], *caveats(feeder)))


def _buses(tables: Tables) -> dict[int, Bus]:
    ids, demand, shunts = bus_ids(tables), net_demand(tables), shunt_demand(tables)
    equivalents, buses = net_demand(tables, EQUIVALENT_TABLES), {}
    customers: dict[int, int] = {}
    for row in (
        row for row in tables["load"] if row["in_service"] and row["customers"] is not None
    ):
        customers[row["bus"]] = customers.get(row["bus"], 0) + round(row["customers"])
    for row in tables["bus"]:
        if row["in_service"]:
            index = row["index"]
            load = demand.get(index, 0j)
            planned = load if load.real > 0 else 0j
            buses[index] = Bus(
                id=ids[index],
                kv=row["vn_kv"],
                kw=planned.real,
                kvar=planned.imag,
                position=row["geo"],
                shunt=shunts.get(index, 0j),
                unplanned=load - planned + equivalents.get(index, 0j),
                customers=customers.get(index) if planned else None,
            )
    return buses


def _star_points(tables: Tables, buses: dict[int, Bus]) -> dict[int, Bus]:
    taken = {bus.id for bus in buses.values()}
    return {
        row["index"]: Bus(unused(f"star {row['index']}", taken), buses[row["hv_bus"]].kv)
        for row in tables["trafo3w"]
        if row["in_service"] and all(row[f"{side}_bus"] in buses for side in WINDINGS)
    }


def _lines(
    tables: Tables, buses: dict[int, Bus], stars: dict[int, Bus]
) -> dict[RowKey, list[Line]]:
    switches = defaultdict(list)
    for row in tables["switch"]:
        if row["bus"] in buses:
            switches[SWITCHED_TABLE[row["et"]], row["element"]].append(row)
    found: dict[RowKey, list[Line]] = defaultdict(list)
    taken: set[str] = set()
    for table in ("line", "trafo", "trafo3w", "impedance", "switch"):
        rows = [row for row in tables[table] if row.get("et", "b") == "b"]
        names = distinct_names(rows) if table != "trafo3w" else {}
        for row in rows:
            for line in _branches(table, row, buses, stars, tables["f_hz"]):
                if table != "switch":
                    line = branches.with_switches(line, switches[table, row["index"]], buses)
                wanted = names.get(row["index"], f"{line.from_bus}-{line.to_bus}")
                found[table, row["index"]].append(replace(line, id=unused(wanted, taken)))
    return dict(found)


def _branches(
    table: str, row: Row, buses: dict[int, Bus], stars: dict[int, Bus], f_hz: float
) -> list[Line]:
    ends = [bus for column, bus in row.items() if column.endswith("bus") or column == "element"]
    if len(set(ends)) < len(ends) or not all(bus in buses for bus in ends):
        return []
    if table == "line":
        return [branches.line_of(row, buses, f_hz)]
    if table == "impedance":
        return [branches.impedance_of(row, buses)]
    if table == "switch":
        return [branches.coupler_of(row, buses)]
    if not row["in_service"]:
        return []
    if table == "trafo":
        return [branches.transformer_of(row, buses)]
    return branches.windings_of(row, buses, stars[row["index"]])


def _check_ratios(lines: tuple[Line, ...], place: str) -> None:
    for line in lines:
        taps = (*line.regulator.taps, line.regulator.neutral) if line.regulator else ()
        ratios = (line.ratio, *(tap.ratio for tap in taps))
        if (ratio := next((r for r in ratios if not 0.5 <= r <= 2), None)) is not None:
            raise refusal(
                f"{place}, transformer {line.id}",
                f"Its ratio is {ratio:.3g} times that of its buses' voltages.",
                "Check its rated voltages and its tap, and that hv_bus and lv_bus are not swapped.",
            )


def _substations(tables: Tables, buses: dict[int, Bus], place: str) -> tuple[Substation, ...]:
    found: dict[int, Substation] = {}
    for row in (*tables["ext_grid"], *(row for row in tables["gen"] if row["slack"])):
        if not row["in_service"] or row["bus"] not in buses:
            continue
        bus, kv = buses[row["bus"]].id, buses[row["bus"]].kv
        ohm = complex(row.get("source_r_ohm", 0), row.get("source_x_ohm", 0))
        known = found.setdefault(row["bus"], Substation(bus, row["vm_pu"], ohm / (1000 * kv**2)))
        where = f"{place}, substation at bus {bus}"
        if not 0.5 <= row["vm_pu"] <= 1.5:
            raise refusal(where, f"vm_pu is {row['vm_pu']:g}.", "Give it per unit, such as 1.02.")
        if not math.isclose(known.voltage_pu, row["vm_pu"]):
            raise refusal(where, "Two sources set different voltages here.", "Keep one of them.")
    if not found:
        raise refusal(
            place, "It has no substation in service.", "Add an ext_grid at the bus that feeds it."
        )
    return tuple(found.values())
