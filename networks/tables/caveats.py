"""Everything in a feeder that a plan treats differently from its file, with its size."""

import math
from collections.abc import Iterator

import networkx as nx

from networks.feeder import SWITCH_KM, Feeder
from networks.tables.branches import tap_steps
from networks.tables.demand import EQUIVALENT_TABLES, LOAD_TABLES, net_demand, power_of
from networks.tables.naming import bus_ids, distinct_names
from networks.tables.schema import VOLTAGE_DEPENDENCE, Row
from relight_common.wording import a_few_of, amount, counted


def caveats(feeder: Feeder) -> Iterator[str]:
    for find in (_sources, _loads, _out_of_service, _branches, _transformers, _shape, _names):
        yield from find(feeder)
    yield from unplaced_switches(feeder)


def unplaced_switches(feeder: Feeder) -> Iterator[str]:
    """Earlier releases put an OpenDSS switch at both ends of its line, and gave it no type."""
    untyped = {x["element"] for x in feeder.tables["switch"] if x["et"] == "l" and not x["type"]}
    rows = (row for row in feeder.tables["line"] if row["index"] in untyped)
    if feeder.circuit and (names := [x["name"] for x in rows if x["length_km"] > SWITCH_KM]):
        yield (
            f"{counted(len(names), 'line')} with a switch at an unknown end ({a_few_of(names)}): "
            "taken to open at both, which can leave a fallen wire live. Convert or upload the "
            "OpenDSS model again before planning with real switches."
        )


def _working(feeder: Feeder, *tables: str) -> list[Row]:
    return [row for table in tables for row in feeder.tables[table] if row["in_service"]]


def _kw(rows: list[Row]) -> str:
    return amount(sum(power_of(row).real for row in rows), "kW")


def _sources(feeder: Feeder) -> Iterator[str]:
    if plant := feeder.plant:
        kw = amount(sum(each.normal.real for each in plant), "kW")
        kva = amount(sum(each.kva for each in plant), "kVA")
        yield (
            f"{counted(len(plant), 'source')} of the feeder's own ({kw}, rated {kva}): running as "
            "on a normal day while the grid feeds it. In an island, PV gives only what is set "
            "as available, and only what is set to form a grid can be the source."
        )
    if rows := _working(feeder, *EQUIVALENT_TABLES):
        yield (
            f"{counted(len(rows), 'ward equivalent')} ({_kw(rows)}): constant power while the "
            "grid feeds it, and never restored by a plan."
        )
    controlled = [row for row in _working(feeder, "trafo", "trafo3w") if row["control_side"]]
    if (count := len(controlled) - len(feeder.regulators)) > 0:
        yield f"{counted(count, 'tap control')} that cannot be followed: held at the saved tap."


def _loads(feeder: Feeder) -> Iterator[str]:
    if not feeder.loads:
        yield "The feeder has no load, so there is nothing to restore."
    ids, demand = bus_ids(dict(feeder.tables)), net_demand(dict(feeder.tables))
    net = {ids[index]: kva for index, kva in demand.items() if ids[index] in feeder.bus}
    if buses := [bus for bus, kva in net.items() if kva.real < 0]:
        kw = amount(-sum(net[bus].real for bus in buses), "kW")
        yield (
            f"{counted(len(buses), 'bus')} with a negative net load ({kw} exported, at "
            f"{a_few_of(buses)}): exporting while the grid feeds it, and idle in an island."
        )
    if buses := [bus for bus, kva in net.items() if kva and not kva.real]:
        kvar = amount(sum(abs(net[bus]) for bus in buses), "kvar")
        yield f"{counted(len(buses), 'bus')} with reactive load only ({kvar}): on the grid only."
    loads = _working(feeder, "load")
    if rows := [row for row in loads if row["scaling"] != 1]:
        unscaled = _kw([row | {"scaling": 1} for row in rows])
        yield f"{counted(len(rows), 'load')} with a scaling: {unscaled} counts as {_kw(rows)}."
    if rows := [row for row in loads if any(row[column] for column in VOLTAGE_DEPENDENCE)]:
        yield (
            f"{counted(len(rows), 'voltage-dependent load')} ({_kw(rows)}): "
            "treated as constant power."
        )
    if rows := _working(feeder, "asymmetric_load"):
        yield f"{counted(len(rows), 'unbalanced load')} ({_kw(rows)}): spread over three phases."


def _out_of_service(feeder: Feeder) -> Iterator[str]:
    tables, ids = feeder.tables, bus_ids(dict(feeder.tables))
    dead = {row["index"]: ids[row["index"]] for row in tables["bus"] if not row["in_service"]}
    if dead:
        yield (
            f"{counted(len(dead), 'bus')} out of service ({a_few_of(dead.values())}): "
            "left out, with all that connects there."
        )
    loads = [row for table in LOAD_TABLES for row in tables[table]]
    if rows := [row for row in loads if not row["in_service"] or row["bus"] in dead]:
        yield f"{counted(len(rows), 'load')} out of service ({_kw(rows)}): left out."
    for noun, rows in (
        ("transformer", tables["trafo"] + tables["trafo3w"]),
        ("substation", tables["ext_grid"]),
    ):
        if count := sum(not row["in_service"] for row in rows):
            yield f"{counted(count, noun)} out of service: left out, so no plan can use one."


def _branches(feeder: Feeder) -> Iterator[str]:
    lines = [line for line in feeder.lines if line.kind == "line"]
    unrated = [line.id for line in lines if math.isinf(line.kva)]
    # Where no line is rated, as in the test feeders, nobody expects ratings to bind.
    if 0 < len(unrated) < len(lines):
        yield (
            f"{counted(len(unrated), 'line')} with no rating or a placeholder "
            f"({a_few_of(unrated)}): treated as unlimited."
        )
    if ids := [line.id for line in lines if not line.r and not line.x]:
        yield f"{counted(len(ids), 'line')} with no impedance ({a_few_of(ids)}): treated as ideal."
    kv = {row["index"]: row["vn_kv"] for row in feeder.tables["bus"]}
    rows = feeder.tables["line"]
    if found := [row["index"] for row in rows if kv[row["from_bus"]] != kv[row["to_bus"]]]:
        yield (
            f"{counted(len(found), 'line')} between different voltages (index {a_few_of(found)}): "
            "treated as a transformer at its nominal ratio."
        )
    if found := [row["index"] for row in rows if row["from_bus"] == row["to_bus"]]:
        yield f"{counted(len(found), 'line')} with one bus (index {a_few_of(found)}): left out."
    rows = feeder.tables["impedance"]
    if count := sum((r["rft_pu"], r["xft_pu"]) != (r["rtf_pu"], r["xtf_pu"]) for r in rows):
        yield f"{counted(count, 'one-way impedance')}: the from-to value is used both ways."


def _transformers(feeder: Feeder) -> Iterator[str]:
    if rows := _working(feeder, "trafo3w"):
        mva = amount(sum(row["sn_hv_mva"] for row in rows), "MVA")
        yield (
            f"{counted(len(rows), 'three-winding transformer')} ({mva}): "
            'modelled as three branches that meet at an added bus named "star".'
        )
    rows = _working(feeder, "trafo", "trafo3w")
    tapped = [row for row in rows if tap_steps(row) and not row["control_side"]]
    if count := sum(not row["tap_changer_type"] for row in tapped):
        yield f"{counted(count, 'tap')} with no tap_changer_type: at neutral, as in pandapower."
    if count := sum(bool(row["tap_changer_type"]) for row in tapped):
        yield f"{counted(count, 'transformer')} off the neutral tap: held at the saved position."


def _shape(feeder: Feeder) -> Iterator[str]:
    grid = object()
    graph = nx.MultiGraph([(grid, substation.bus) for substation in feeder.substations])
    graph.add_nodes_from(feeder.bus)
    graph.add_edges_from(
        (one.from_bus, one.to_bus) for one in feeder.lines if not one.normally_open
    )
    if loops := graph.size() - len(graph) + nx.number_connected_components(graph):
        yield (
            f"{counted(loops, 'loop')} in the normal state, counting parallel lines and paths "
            "between substations: left closed in AC. A lossless plan opens a line in each."
        )
    fed = nx.node_connected_component(graph, grid)
    if buses := [bus for bus in feeder.buses if bus.id not in fed]:
        kw = amount(sum(bus.kw for bus in buses), "kW")
        yield (
            f"{counted(len(buses), 'bus')} with no path to a substation in the normal state "
            f"({kw}, at {a_few_of(bus.id for bus in buses)}): dark unless a plan reaches there."
        )


def _names(feeder: Feeder) -> Iterator[str]:
    for table, fallback in (("bus", "index"), ("line", "two buses")):
        rows = feeder.tables[table]
        if any(row["name"] for row in rows) and not distinct_names(rows):
            yield f"Some {table} names are missing or repeated: each goes by its {fallback}."
    rows = feeder.tables["bus"]
    if 0 < (count := sum(row["geo"] is None for row in rows)) < len(rows):
        yield f"{counted(count, 'bus')} without coordinates: not drawn at a true position."
