"""The feeder as the diagram draws it."""

from typing import Any

from components.views.equipment import equipment_view
from networks.drawing.layout import Layout, geographic, one_line, overview
from networks.feeder import Bus, Feeder, Line
from networks.primary import Tier, tier_of
from relight_common.wording import connection_at


def feeder_view(feeder: Feeder) -> dict[str, Any]:
    schematic, on_the_map = overview(feeder), geographic(feeder)
    layouts = {"one_line": _layout(feeder, schematic, "One-line view")}
    if on_the_map:
        layouts["map"] = _layout(feeder, on_the_map, "Map view")
    elif schematic.shows_sections:
        layouts["map"] = _layout(feeder, one_line(feeder), "Every bus")
    return {
        "name": feeder.name,
        "buses": [_bus(feeder, bus) for bus in feeder.buses],
        "lines": [_line(feeder, line) for line in feeder.lines],
        "equipment": equipment_view(feeder),
        "layouts": layouts,
        "opens_as": "map" if on_the_map else "one_line",
    }


def _bus(feeder: Feeder, bus: Bus) -> dict[str, Any]:
    tier = tier_of(feeder, bus.id)
    service = f"service connection ({bus.kv:g} kV)" if tier == Tier.SERVICE else ""
    return {
        "id": bus.id,
        "kw": round(bus.kw, 1),
        "substation": any(each.bus == bus.id for each in feeder.substations),
        "tier": tier,
        "connection": service or connection_at(bus.phases),
    }


def _line(feeder: Feeder, line: Line) -> dict[str, Any]:
    ends = line.from_bus, line.to_bus
    is_lateral = len(line.phases_at(line.from_bus)) in (1, 2)
    return {
        "id": line.id,
        "ends": ends,
        "tie": line.normally_open,
        "kind": line.kind,
        "tier": max(*(tier_of(feeder, bus) for bus in ends), Tier.LATERAL * is_lateral),
        "switch": _switch(line),
    }


def _switch(line: Line) -> dict[str, Any] | None:
    """`at` has 0 for the line's first end and 1 for its second. Empty means its middle."""
    if not line.switched_at:
        return None
    is_whole = line.is_switch or (line.normally_open and len(line.switched_at) > 1)
    ends = [end for end, bus in enumerate((line.from_bus, line.to_bus)) if bus in line.switched_at]
    return {"kind": line.switch_kind, "at": [] if is_whole else ends}


def _layout(feeder: Feeder, layout: Layout, name: str) -> dict[str, Any]:
    number = {bus: index for index, bus in enumerate(feeder.bus)}
    return {
        "name": name,
        "buses": [layout.buses[bus] for bus in feeder.bus],
        "lines": [layout.lines[line] for line in feeder.line],
        "folds": [number[layout.folds.get(bus, bus)] for bus in feeder.bus],
        "shows_sections": layout.shows_sections,
        "metres": layout.metres,
    }
