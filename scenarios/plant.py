"""What a scenario says of the feeder's own PV, storage and generators, and what follows from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator

from networks.ac.normal_day import normal_outputs
from networks.feeder import Plant
from scenarios.fields import Record, Share

if TYPE_CHECKING:
    from scenarios.scenario import Scenario
    from scenarios.state import SpanState


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, int | float | str) else value


class PlantSettings(Record):
    # A share of the rating for each span, or one for all.
    available: Annotated[tuple[Share, ...], BeforeValidator(_as_list)] | None = None
    forms_grid: bool | None = None
    soc: Share | None = None
    out_of_service: bool = False

    def share_in(self, span: int) -> float | None:
        return self.available[min(span, len(self.available) - 1)] if self.available else None


@dataclass(frozen=True)
class Availability:
    """What one plant can do during one span."""

    # What it gives while the grid feeds it, as kW + j kvar.
    on_grid: complex
    # The most that it gives in an island.
    island_kw: float


def plant_in_use(scenario: "Scenario") -> dict[str, Plant]:
    """With the scenario's settings applied. The paper's problem has only what is named."""
    found = {}
    for plant in scenario.feeder.plant:
        settings = scenario.plant.get(plant.id)
        if settings is None and scenario.power_flow == "linear":
            continue
        settings = settings or PlantSettings()
        forms_grid = plant.forms_grid if settings.forms_grid is None else settings.forms_grid
        soc = plant.soc if settings.soc is None else settings.soc
        if not settings.out_of_service:
            forms_grid &= plant.has_all_phases
            least = min(plant.soc_min, soc)
            found[plant.id] = replace(plant, forms_grid=forms_grid, soc=soc, soc_min=least)
    return found


def availabilities(
    scenario: "Scenario", states: Sequence["SpanState"]
) -> Iterator[Mapping[str, Availability]]:
    """By span."""
    plant, hours = scenario.own_plant, scenario.span_hours
    in_ac = scenario.power_flow == "ac"
    normal = normal_outputs(scenario.feeder) if in_ac else {x: plant[x].normal for x in plant}
    # Storage keeps its usual power until it is full or empty, or has once been cut off.
    soc = {name: each.soc for name, each in plant.items() if each.kwh}
    for span in range(scenario.spans):
        found = {}
        for name, each in plant.items():
            share = scenario.plant[name].share_in(span) if name in scenario.plant else None
            kw = normal[name].real if share is None else min(normal[name].real, share * each.kw)
            if each.kwh:
                if each.bus not in states[span].fed:
                    soc.pop(name, None)
                kw = _within_charge(each, soc[name], kw, hours) if name in soc else 0.0
                soc |= {name: soc_after(each, soc[name], kw, hours)} if name in soc else {}
            # Nobody counts on the sun unless told to. A unit of the same name keeps that name.
            share = float(each.kind != "pv") if share is None else share
            is_usable = name not in scenario.unit and (each.kwh or each.kind != "storage")
            island_kw = share * each.kw if is_usable else 0.0
            found[name] = Availability(complex(kw, normal[name].imag), island_kw)
        yield found


def soc_after(storage: Plant, soc: float, kw: float, hours: float) -> float:
    drawn = kw / storage.efficiency if kw > 0 else kw * storage.efficiency
    return soc - drawn * hours / storage.kwh


def _within_charge(storage: Plant, soc: float, kw: float, hours: float) -> float:
    most = max(soc - storage.soc_min, 0) * storage.kwh * storage.efficiency / hours
    least = min(soc - 1, 0) * storage.kwh / storage.efficiency / hours
    return min(max(kw, least), most)
