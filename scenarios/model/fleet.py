"""Sites, roads and the units that use them."""

import math
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from scenarios.model.fields import (
    Amount,
    Count,
    Id,
    Keyword,
    Positive,
    Record,
    Share,
    unless_default,
)

_A_THIRD = 1 / 3
Accepted = Literal["modules", "generators", "fuel"]
Efficiency = Annotated[Share, Field(gt=0)]
Slots = Annotated[Count, Field(ge=1)]


class Site(Record):
    id: Id
    bus: Id | None = None
    # For a site with no bus: where it is drawn, and where estimated roads take it to be.
    near: Id | None = None
    accepts: tuple[Annotated[Accepted, Keyword], ...] = Field(min_length=1)
    fuel_capacity_litres: Amount = 0
    fuel_litres: Amount = 0


class Road(Record):
    """Written as `from` and `to` in files."""

    origin: Id = Field(alias="from")
    destination: Id = Field(alias="to")
    minutes: Amount
    # No trip that leaves before then uses it.
    closed_until_minute: Amount | None = None


class Unit(Record):
    id: Id
    start: Id
    stationary: bool = False
    # From now on it gives, takes and pumps nothing, and starts no trip of its own.
    out_of_service: bool = False


class Source(Record):
    """What a module and a generator have in common."""

    if TYPE_CHECKING:
        # Each states it among its own ratings, in the order that files have.
        kva: float

    # Of `kva`, what one phase of a three-phase connection may carry. 1 limits only their sum.
    phase_share: Annotated[Share, Field(ge=0.33)] = unless_default(_A_THIRD)

    @property
    def phase_kva(self) -> float:
        return max(self.phase_share, _A_THIRD) * self.kva if self.phase_share < 1 else math.inf


class Module(Source, Unit):
    kwh: Positive
    charge_kw: Amount
    discharge_kw: Amount
    kva: Positive
    charge_efficiency: Efficiency = 0.95
    discharge_efficiency: Efficiency = 0.95
    soc: Share
    soc_min: Share = 0.1
    soc_max: Share = 0.9
    slots: Slots = 1
    # It rides on every trip of this carrier, and on no other.
    fastened_to: Id | None = None


class Vehicle(Unit):
    # A trip takes the road's minutes times the factor, plus the handling.
    travel_factor: Positive = 1
    handling_minutes: Amount = 0


class Carrier(Vehicle):
    slots: Slots


class FuelVehicle(Vehicle):
    fuel_capacity_litres: Amount
    fuel_litres: Amount = 0


class FuelPoint(Record):
    kw: Positive
    litres_per_hour: Amount


class Generator(Source, FuelVehicle):
    kw: Positive
    kvar: Amount
    kva: Positive
    fuel_curve: tuple[FuelPoint, ...] = Field(min_length=1, max_length=20)


class Tanker(FuelVehicle):
    load_litres_per_hour: Amount
    unload_litres_per_hour: Amount
