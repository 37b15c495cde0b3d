"""What a plan decides for one span. A re-planned scenario stores its past in the same form."""

from typing import Literal

from scenarios.model.fields import Id, Number, Record


class UnitState(Record):
    """A unit during one span. Fields that do not apply to its kind are None."""

    at: Id | None = None
    to: Id | None = None
    on: Id | None = None
    kw: Number | None = None
    kvar: Number | None = None
    soc: Number | None = None
    fuel_taken_litres: Number | None = None
    fuel_litres: Number | None = None


class PlantState(Record):
    kw: Number = 0
    kvar: Number = 0
    soc: Number | None = None


class Island(Record):
    buses: tuple[Id, ...]
    source: Id
    voltage_pu: Number


class SpanPlan(Record):
    open_lines: tuple[Id, ...]
    served: tuple[Id, ...]
    units: dict[Id, UnitState]
    islands: tuple[Island, ...] | None = None
    plant: dict[Id, PlantState] | None = None
    # Capacitors and regulators that are not left to their own controls.
    devices: dict[Id, Literal["off", "neutral"]] | None = None
