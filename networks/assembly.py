"""Clean pandapower tables to a `Feeder`."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from networks import branches
from networks.caveats import caveats
from networks.cleaning import cleaned
from networks.demand import net_demand, shunt_demand
from networks.errors import refusal
from networks.feeder import Bus, Feeder, Line, Substation
from networks.naming import bus_ids, distinct_names, unused
from networks.schema import SWITCHED_TABLE, WINDINGS, Row, Tables


def assemble(raw: Tables, place: str, name: str = "") -> Feeder:
    """`place` names the file in errors; `name` serves where the net has none of its own."""
    tables = cleaned(raw, place)
    tables["name"] = tables["name"] or name[:200] or "Feeder"
    buses = _buses(tables)
    stars = _star_points(tables, buses)
    lines = tuple(_lines(tables, buses, stars))
    _check_ratios(lines, place)
    feeder = Feeder(
        name=tables["name"],
        buses=(*buses.values(), *stars.values()),
        lines=lines,
        substations=_substations(tables, buses, place),
        tables=tables,
    )
    return replace(feeder, warnings=(*tables["notes"], *caveats(feeder)))


def _buses(tables: Tables) -> dict[int, Bus]:
    ids, demand, shunts = bus_ids(tables), net_demand(tables), shunt_demand(tables)
    buses = {}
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
                unplanned=load - planned,
            )
    return buses


def _star_points(tables: Tables, buses: dict[int, Bus]) -> dict[int, Bus]:
    taken = {bus.id for bus in buses.values()}
    return {
        row["index"]: Bus(unused(f"star {row['index']}", taken), buses[row["hv_bus"]].kv)
        for row in tables["trafo3w"]
        if row["in_service"] and all(row[f"{side}_bus"] in buses for side in WINDINGS)
    }


def _lines(tables: Tables, buses: dict[int, Bus], stars: dict[int, Bus]) -> Iterator[Line]:
    switches = defaultdict(list)
    for row in tables["switch"]:
        if row["bus"] in buses:
            element = SWITCHED_TABLE[row["et"]], row["element"]
            switches[element].append((buses[row["bus"]].id, row["closed"]))
    taken: set[str] = set()
    for table in ("line", "trafo", "trafo3w", "impedance", "switch"):
        rows = [row for row in tables[table] if row.get("et", "b") == "b"]
        names = distinct_names(rows) if table != "trafo3w" else {}
        for row in rows:
            for line in _branches(table, row, buses, stars, tables["f_hz"]):
                if table != "switch":
                    line = branches.with_switches(line, switches[table, row["index"]])
                wanted = names.get(row["index"], f"{line.from_bus}-{line.to_bus}")
                yield replace(line, id=unused(wanted, taken))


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
        if not 0.5 <= line.ratio <= 2:
            raise refusal(
                f"{place}, transformer {line.id}",
                f"Its ratio is {line.ratio:.3g} times that of its buses' voltages.",
                "Check its rated voltages and its tap, and that hv_bus and lv_bus are not swapped.",
            )


def _substations(tables: Tables, buses: dict[int, Bus], place: str) -> tuple[Substation, ...]:
    found: dict[int, Substation] = {}
    for row in (*tables["ext_grid"], *(row for row in tables["gen"] if row["slack"])):
        if not row["in_service"] or row["bus"] not in buses:
            continue
        bus = buses[row["bus"]].id
        known = found.setdefault(row["bus"], Substation(bus, row["vm_pu"]))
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
