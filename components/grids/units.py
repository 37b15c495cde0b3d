"""The tables of modules, carriers, generators and tankers."""

from collections.abc import Sequence
from typing import Any

from components.grids.grid import (
    Choices,
    Grid,
    GridColumn,
    Row,
    flag,
    label,
    number,
    required,
    share,
    text,
)
from relight_common.errors import refusal
from scenarios.edits.sites import site_label
from scenarios.edits.units import add_unit, remove_unit, set_unit, why_not_at
from scenarios.model.kinds import Kind
from scenarios.scenario import Scenario
from scenarios.tables.fleet import fuel_curve_in
from scenarios.tables.table import CellError

_amount = required(number)
_SHARE_TIP = "From 0 to 1, or like 50%"


def _fuel_curve(typed: Any) -> list[dict[str, float]]:
    try:
        return fuel_curve_in(required(text)(typed))
    except CellError as error:
        raise refusal("", f"This {error}.", error.cure) from None


_TANK = (
    GridColumn("fuel_capacity_litres", "Tank, L", _amount),
    GridColumn("fuel_litres", "Fuel, L"),
)
_DRIVING = (
    GridColumn("travel_factor", "Travel factor", tip="A trip takes the road's minutes times this"),
    GridColumn("handling_minutes", "Handling, minutes", tip="Added to each trip"),
)
_PHASE_SHARE = GridColumn(
    "phase_share", "Most on one phase", share, tip="Of its kVA; a third if blank"
)
_OWN_COLUMNS = {
    "module": (
        GridColumn("kwh", "Energy, kWh", _amount),
        GridColumn("discharge_kw", "Discharge, kW", _amount),
        GridColumn("charge_kw", "Charge, kW", _amount),
        GridColumn("kva", "Rating, kVA", _amount),
        GridColumn("soc", "State of charge", required(share), tip=_SHARE_TIP),
        GridColumn("soc_min", "Lowest charge", share, tip=_SHARE_TIP),
        GridColumn("soc_max", "Highest charge", share, tip=_SHARE_TIP),
        GridColumn("charge_efficiency", "Charge efficiency", share, tip=_SHARE_TIP),
        GridColumn("discharge_efficiency", "Discharge efficiency", share, tip=_SHARE_TIP),
        GridColumn("slots", "Slots taken"),
    ),
    "carrier": (GridColumn("slots", "Slots", _amount),),
    "generator": (
        GridColumn("kw", "Output, kW", _amount),
        GridColumn("kvar", "Output, kvar", _amount),
        GridColumn("kva", "Rating, kVA", _amount),
        label("fuel_curve", "Fuel curve, kW = litres an hour", read=_fuel_curve, width_px=286),
        *_TANK,
    ),
    "tanker": (
        *_TANK,
        GridColumn("load_litres_per_hour", "Loads, litres an hour", _amount, width_px=110),
        GridColumn("unload_litres_per_hour", "Unloads, litres an hour", _amount, width_px=110),
    ),
}


class Units(Grid):
    row_name = "{id}"
    hint = "A new unit copies the last of its kind. Starting it at a bus makes a site there."
    picks = ("Starts at",)

    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.title = kind.key.capitalize()

    def columns(self, scenario: Scenario) -> list[GridColumn]:
        starts = [site.id for site in scenario.sites if not why_not_at(self.kind, site)]
        carriers = ["", *(carrier.id for carrier in scenario.carriers)]
        fastening = label("fastened_to", "Fastened to", read=text, options=carriers, width_px=88)
        return [
            label("id", self.kind.name.capitalize(), width_px=108),
            label("start", "Starts at", options=starts),
            *_OWN_COLUMNS[self.kind.name],
            *([_PHASE_SHARE] if self.kind.forms_grid and scenario.feeder.circuit else []),
            *(_DRIVING if self.kind.drives else ()),
            *([fastening] if self.kind.is_carried else []),
            GridColumn("stationary", "Stationary", flag),
            GridColumn("out_of_service", "Out of service", flag),
        ]

    def rows(self, scenario: Scenario) -> list[Row]:
        rows = [{"key": u.id, **u.model_dump()} for u in getattr(scenario, self.kind.key)]
        for row in rows:
            if curve := row.get("fuel_curve"):
                points = (f"{point['kw']:g}={point['litres_per_hour']:g}" for point in curve)
                row["fuel_curve"] = "; ".join(points)
        return rows

    def change(self, scenario: Scenario, key: str, field: str, value: Any) -> Scenario:
        if field == "id" and value != key and value in scenario.unit:
            raise refusal("", f"Another unit is called {value}.", "Choose another name.")
        return set_unit(scenario, key, field, value)

    def remove(self, scenario: Scenario, keys: Sequence[str]) -> Scenario:
        for key in keys:
            scenario = remove_unit(scenario, key)
        return scenario

    def choices(self, scenario: Scenario, first: str | None) -> list[Choices]:
        sites = (site for site in scenario.sites if not why_not_at(self.kind, site))
        taken = {site.bus for site in scenario.sites}
        free = (bus for bus in scenario.feeder.bus if bus not in taken)
        return [
            {f"site:{site.id}": site_label(site) for site in sites}
            | {f"bus:{bus}": f"New site at bus {bus}" for bus in free}
        ]

    def add(self, scenario: Scenario, picked: Sequence[str]) -> Scenario:
        what, _, name = picked[0].partition(":")
        bus, site = (name, None) if what == "bus" else (None, name)
        return add_unit(scenario, self.kind, bus, site)
