"""Ties a stored circuit to the feeder that the same file's tables gave."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from networks.feeder import Bus, Feeder, Line, Phases
from networks.opendss.circuit import BRANCHES, CONTROLLED, Circuit, Element, Terminal
from networks.tables.equipment import RowKey
from networks.tables.schema import Row


def with_circuit(
    feeder: Feeder,
    buses: Mapping[int, Bus],
    lines: Mapping[RowKey, list[Line]],
    devices: Mapping[RowKey, str],
) -> Feeder:
    data = feeder.tables["circuit"]
    angles = {
        buses[row["index"]].id: dict(pairs)
        for row, pairs in zip(feeder.tables["bus"], data["angles"], strict=True)
        if row["index"] in buses
    }
    elements = tuple(_element(row, buses, lines, devices) for row in data["elements"])
    phases = {bus: frozenset(angles.get(bus, ())) for bus in feeder.bus}
    links: dict[str, list[tuple[frozenset[int], frozenset[int]]]] = defaultdict(list)
    plugged: dict[str | None, set[int]] = defaultdict(set)
    parts: dict[str, str] = {}
    turns_at_kw: dict[str | None, float] = defaultdict(float)
    for element, row in zip(elements, data["elements"], strict=True):
        if element.kind == "plant":
            plugged[element.device].update(element.terminals[0].nodes)
        if element.kind == "regcontrol":
            turns_at_kw[elements[row["acts_on"]].terminals[0].line] += _reversing_kw(element)
        for line in {feeder.line[each.line] for each in element.terminals if each.line}:
            links[line.id] += _links(element, line, phases)
            parts.setdefault(row["name"], line.id)
    return replace(
        feeder,
        buses=tuple(replace(bus, phases=phases[bus.id]) for bus in feeder.buses),
        lines=tuple(
            replace(
                line,
                links=tuple(links[line.id]),
                regulator=line.regulator
                and replace(line.regulator, turns_at_kw=turns_at_kw.get(line.id, math.inf)),
            )
            for line in feeder.lines
        ),
        plant=tuple(
            replace(each, has_all_phases=phases[each.bus] <= plugged[each.id])
            for each in feeder.plant
        ),
        circuit=Circuit(feeder.tables["f_hz"], elements, angles),
        part_of={name: line for name, line in parts.items() if name not in feeder.line},
    )


def _reversing_kw(control: Element) -> float:
    """One in cogeneration mode keeps to the same side."""
    turns = (control.values["reversible"], control.values["cogen"]) == ("yes", "no")
    return abs(control.values["revthreshold"]) if turns else math.inf


def _links(
    element: Element, line: Line, phases: Mapping[str, Phases]
) -> list[tuple[Phases, Phases]]:
    """The star point of a three-winding transformer has no phases, and is live by any winding."""
    start, end = (
        [node for each in element.terminals if each.bus == bus for node in each.nodes]
        for bus in (line.from_bus, line.to_bus)
    )
    sides = (
        [(start, end)]
        if "kv" in element.values
        else [([a], [b]) for a, b in zip(start, end, strict=False)]
    )
    found = [(phases[line.from_bus] & set(a), phases[line.to_bus] & set(b)) for a, b in sides]
    return [link for link in found if all(link) or "kv" in element.values]


def _element(
    row: Row,
    buses: Mapping[int, Bus],
    lines: Mapping[RowKey, list[Line]],
    devices: Mapping[RowKey, str],
) -> Element:
    key = tuple(row.get("row") or ())
    own = lines.get(key, []) if row["kind"] in BRANCHES else []
    terminals = []
    for index, *nodes in row["terminals"]:
        bus = buses[index].id if index in buses else ""
        line = next((x.id for x in own if bus in (x.from_bus, x.to_bus)), None)
        terminals.append(Terminal(bus, tuple(nodes), line))
    links = (row["acts_on"], row["watches"]) if row["kind"] in CONTROLLED else (None, None)
    return Element(row["kind"], tuple(terminals), row["values"], devices.get(key), *links)
