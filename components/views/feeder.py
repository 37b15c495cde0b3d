"""The feeder as the diagram draws it."""

from typing import Any

from components.views.equipment import equipment_view
from networks.drawing.layout import Layout, geographic, one_line
from networks.feeder import Feeder


def feeder_view(feeder: Feeder) -> dict[str, Any]:
    substations = {substation.bus for substation in feeder.substations}
    layouts = {"one_line": one_line(feeder), "map": geographic(feeder)}
    return {
        "name": feeder.name,
        "buses": [
            {"id": bus.id, "kw": round(bus.kw, 1), "substation": bus.id in substations}
            for bus in feeder.buses
        ],
        "lines": [
            {
                "id": line.id,
                "ends": (line.from_bus, line.to_bus),
                "tie": line.normally_open,
                "kind": line.kind,
            }
            for line in feeder.lines
        ],
        "equipment": equipment_view(feeder),
        "layouts": {name: _points(feeder, found) for name, found in layouts.items() if found},
    }


def _points(feeder: Feeder, layout: Layout) -> dict[str, Any]:
    return {
        "buses": [layout.buses[bus.id] for bus in feeder.buses],
        "lines": [layout.lines[line.id] for line in feeder.lines],
    }
