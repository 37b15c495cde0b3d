"""The kinds of unit, and what each can do."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scenarios.model.fleet import Accepted, Carrier, Generator, Module, Site, Tanker, Unit


@dataclass(frozen=True, eq=False, kw_only=True)
class Kind:
    name: str
    # Its list in a scenario, and the most that the list may hold.
    key: str
    limit: int
    record: type[Unit]
    drives: bool = False
    carries: bool = False
    is_carried: bool = False
    stores_energy: bool = False
    holds_fuel: bool = False
    # A site must accept one of these.
    parks_at: tuple[Accepted, ...]
    plugs_in_at: Accepted | None = None
    # The first unit that is placed is the paper's; later ones copy the last.
    defaults: Mapping[str, Any]
    name_stem: str
    # Under its name in a form, and over its button in the palette.
    description: str
    hint: str
    # What an imported table may call it.
    synonyms: str

    @property
    def label(self) -> str:
        return ("Battery " * self.stores_energy + self.name).capitalize()

    @property
    def forms_grid(self) -> bool:
        return self.plugs_in_at is not None

    @property
    def figures(self) -> tuple[str, ...]:
        """The numbers of a `UnitState` that apply to it."""
        return (
            ("kw", "kvar") * self.forms_grid
            + ("soc",) * self.stores_energy
            + ("fuel_taken_litres", "fuel_litres") * self.holds_fuel
        )

    def can_park_at(self, site: Site) -> bool:
        return any(need in site.accepts for need in self.parks_at)

    def can_plug_in_at(self, site: Site) -> bool:
        return site.bus is not None and self.plugs_in_at in site.accepts


_TABLE = (
    Kind(
        name="module",
        key="modules",
        limit=40,
        record=Module,
        is_carried=True,
        stores_energy=True,
        parks_at=("modules",),
        plugs_in_at="modules",
        defaults={"kwh": 1000, "charge_kw": 500, "discharge_kw": 500, "kva": 500, "soc": 0.9},
        name_stem="Mod",
        description="Battery module: a carrier moves it",
        hint="A battery that feeds an island. A carrier moves it.",
        synonyms="modules, battery, battery module, bess, mobile battery, storage",
    ),
    Kind(
        name="carrier",
        key="carriers",
        limit=20,
        record=Carrier,
        drives=True,
        carries=True,
        parks_at=("modules",),
        defaults={"slots": 2},
        name_stem="Carrier",
        description="Carrier: moves battery modules",
        hint="A lorry that moves modules between sites.",
        synonyms="carriers, truck, lorry, flatbed, hauler",
    ),
    Kind(
        name="generator",
        key="generators",
        limit=20,
        record=Generator,
        drives=True,
        holds_fuel=True,
        parks_at=("generators", "fuel"),
        plugs_in_at="generators",
        defaults={
            "kw": 800,
            "kvar": 600,
            "kva": 1000,
            "fuel_curve": [
                {"kw": 200, "litres_per_hour": 64.4},
                {"kw": 800, "litres_per_hour": 200.6},
            ],
            "fuel_capacity_litres": 500,
            "fuel_litres": 500,
        },
        name_stem="Generator",
        description="Mobile generator",
        hint="A mobile generator. It drives itself and burns fuel.",
        synonyms="generators, genset, gen, mobile generator",
    ),
    Kind(
        name="tanker",
        key="tankers",
        limit=20,
        record=Tanker,
        drives=True,
        holds_fuel=True,
        parks_at=("generators", "fuel"),
        defaults={
            "fuel_capacity_litres": 2000,
            "fuel_litres": 2000,
            "load_litres_per_hour": 4000,
            "unload_litres_per_hour": 4000,
        },
        name_stem="Tanker",
        description="Tanker: brings fuel to generators",
        hint="Brings fuel from a depot to generators.",
        synonyms="tankers, fuel tanker, fuel truck, bowser",
    ),
)
KINDS: Mapping[str, Kind] = {kind.name: kind for kind in _TABLE}
UNIT_KEYS = tuple(kind.key for kind in _TABLE)
PLACEABLE = (*KINDS, "site", "depot", "crew")
_BY_RECORD = {kind.record: kind for kind in _TABLE}


def kind_of(unit: Unit) -> Kind:
    return _BY_RECORD[type(unit)]
