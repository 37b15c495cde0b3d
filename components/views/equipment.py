"""The feeder's own plant, capacitors and regulators, as the diagram marks them."""

from typing import Any

from components.palette import source_numbers
from networks.feeder import Feeder
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario

PLANT_NAMES = {"pv": "PV", "storage": "Storage", "generator": "Generator"}


def equipment_view(feeder: Feeder) -> list[dict[str, Any]]:
    """PV comes last, so that it gives way where a bus has no room for everything."""
    plant = sorted(feeder.plant, key=lambda each: each.kind == "pv")
    return [
        *({"id": x.id, "kind": "regulator", "line": x.id} for x in feeder.regulators),
        *(
            {"id": x.id, "kind": "capacitor", "bus": x.bus, "rating": round(x.most_kvar)}
            for x in feeder.capacitors
        ),
        *({"id": x.id, "kind": x.kind, "bus": x.bus, "rating": round(x.kw, 1)} for x in plant),
    ]


def plant_view(scenario: Scenario) -> dict[str, Any]:
    """Only plant that can be a source has a colour of its own."""
    numbers = source_numbers(scenario)
    return {
        "colours": {x.id: numbers[x.id] for x in scenario.own_plant.values() if x.forms_grid},
        "out_of_service": [name for name, each in scenario.plant.items() if each.out_of_service],
    }


def equipment_frame(plan: SpanPlan | None) -> dict[str, Any]:
    """The kW of the plant that is working, and the devices that are under orders."""
    working = (plan and plan.plant) or {}
    return {
        "plant": {name: round(state.kw, 1) for name, state in working.items()},
        "devices": (plan and plan.devices) or {},
    }
