"""What a scenario says of the feeder's own PV, storage and generators."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator

from networks.feeder import Feeder, Plant
from scenarios.model.fields import Record, Share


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


def plant_in_use(
    feeder: Feeder, named: Mapping[str, PlantSettings], in_ac: bool
) -> dict[str, Plant]:
    """With the scenario's settings applied. The paper's problem has only what is named."""
    found = {}
    for plant in feeder.plant:
        settings = named.get(plant.id)
        if settings is None and not in_ac:
            continue
        settings = settings or PlantSettings()
        forms_grid = plant.forms_grid if settings.forms_grid is None else settings.forms_grid
        soc = plant.soc if settings.soc is None else settings.soc
        if not settings.out_of_service:
            forms_grid &= plant.has_all_phases
            least = min(plant.soc_min, soc)
            found[plant.id] = replace(plant, forms_grid=forms_grid, soc=soc, soc_min=least)
    return found
