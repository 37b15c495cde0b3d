"""A whole export as a model. It runs in OpenDSS's process, within its limits."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from networks.formats.cyme import lines, shunts, sources, windings
from networks.formats.cyme.coverage import refuse_unread_devices, unread_sections
from networks.formats.cyme.export import EXPORT_AGAIN, Export, ExportRow, export_in, is_export
from networks.formats.cyme.network import IN_SERIES, CymeNetwork
from networks.opendss.reading.generated import Generated
from networks.tables.schema import Tables
from relight_common.doubts import gathering
from relight_common.errors import refusal
from relight_common.wording import a_few_of

_ON_THE_NETWORK = {"NODE", "SECTION", *IN_SERIES, *sources.SECTIONS, *shunts.SECTIONS}
_DEFAULT_HERTZ = 60.0


def tables_in(dss: Any, files: Mapping[str, bytes]) -> tuple[str, Tables]:
    """With the name of the network file."""
    own = {name: data for name, data in files.items() if is_export(data)}
    with gathering() as doubts:
        export = export_in(own)
    place = _network_file(export, own)
    model = translated(export, place)
    model.notes += doubts
    if unused := sorted(files.keys() - own.keys()):
        model.notes.append(f"Not part of the export, and so not read: {a_few_of(unused)}.")
    return place, model.tables(dss, place)


def translated(export: Export, place: str) -> Generated:
    refuse_unread_devices(export, _ON_THE_NETWORK)
    network, model = CymeNetwork(export), Generated(_hertz(export))
    if not (levels := sources.add_sources(model, network)):
        raise refusal(place, "It has no source.", "Export the feeder together with its source.")
    network.spread_voltages(levels)
    model.kv = network.kv
    for section in (each for each in network.sections.values() if not each.is_connected):
        model.remark("section", "with a disconnected device", section.name, "left out")
    for branch in network.branches:
        if branch.is_line:
            lines.add_line(model, export, branch)
        elif branch.kind == "REGULATORSETTING":
            windings.add_regulator(model, network, branch)
        else:
            windings.add_transformer(model, network, branch)
    shunts.add_loads(model, network)
    shunts.add_capacitors(model, network)
    model.points = _points(network)
    heads = (row.text("NetworkID", "") for row in export.rows("HEADNODES"))
    model.name = a_few_of(dict.fromkeys(filter(None, heads)))
    export.asked.update(lines.EQUIPMENT, windings.EQUIPMENT, ("SUBSTATION", "LOADMODELINFORMATION"))
    model.last_notes += unread_sections(export)
    return model


def _network_file(export: Export, files: Mapping[str, bytes]) -> str:
    for section, what in (("SECTION", "network"), ("CUSTOMERLOADS", "load")):
        found = export.files.get(section, {})
        if len(found) > 1:
            raise refusal(a_few_of(found), f"Each is a {what} file.", "Give one export at a time.")
        if not found:
            cure = f"Give its network, equipment and load files together. {EXPORT_AGAIN}"
            raise refusal(a_few_of(files), f"This CYME export has no {what} file.", cure)
    return next(iter(export.files["SECTION"]))


def _hertz(export: Export) -> float:
    """Only later versions state it, and only for conductors and cables."""
    stated = {row.number("Frequency", default=0) for row in export.rows("CONDUCTOR", "CABLE")}
    return 50.0 if 50 in stated else _DEFAULT_HERTZ


def _points(network: CymeNetwork) -> dict[str, tuple[float, float]]:
    """A busbar is drawn from one point to another, and a bus within a section has no point."""

    def middle(row: ExportRow, axis: str) -> float:
        columns = (f"Coord{axis}{end}" for end in ("", "1", "2"))
        return fmean(row.number(column) for column in columns if row.text(column, ""))

    points = {
        node: (middle(row, "X"), middle(row, "Y"))
        for row in network.export.rows("NODE")
        if all(row.text(f"Coord{axis}", "") or row.text(f"Coord{axis}1", "") for axis in "XY")
        if (node := network.node(row))
    }
    for section in (x for x in network.sections.values() if points.keys() >= set(x.ends)):
        (x, y), (far_x, far_y) = (points[node] for node in section.ends)
        for at, branch in enumerate(section.branches[1:], 1):
            share = at / len(section.branches)
            points[branch.ends[0]] = x + share * (far_x - x), y + share * (far_y - y)
    return points
