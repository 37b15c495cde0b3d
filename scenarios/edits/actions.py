"""Edits as the plain data that the dashboard sends, one model for each action."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from relight_common.errors import refusal
from scenarios.edits import crews, faults, forecast, observed, options, roads, sites, units
from scenarios.model.faults import FaultKind
from scenarios.model.fields import Amount, Id, Record
from scenarios.model.kinds import KINDS, PLACEABLE
from scenarios.scenario import Scenario


class AddFaults(Record):
    action: Literal["add_faults"]
    kind: FaultKind
    targets: tuple[Id, ...]
    repaired_at_minute: Amount | None = None
    damage: Id | None = None

    def apply(self, scenario: Scenario) -> Scenario:
        return faults.add_faults(
            scenario, self.kind, self.targets, self.repaired_at_minute, self.damage
        )


class ClearFaults(Record):
    action: Literal["clear_faults"]
    lines: frozenset[Id] = frozenset()
    buses: frozenset[Id] = frozenset()

    def apply(self, scenario: Scenario) -> Scenario:
        return faults.clear_faults(scenario, self.lines, self.buses)


class Drop(Record):
    """Onto a bus, or onto a site that is there already."""

    bus: Id | None = None
    site: Id | None = None

    def nearest_bus(self, scenario: Scenario) -> str:
        if self.site is None:
            return self.bus or ""
        site = sites.site_named(scenario, self.site)
        if not (bus := site.bus or site.near):
            raise refusal("", f"{sites.site_label(site)} is not at a bus.", "Drop it on a bus.")
        return bus


class Place(Drop):
    action: Literal["place"]
    kind: Literal[*PLACEABLE]  # type: ignore[valid-type]

    def apply(self, scenario: Scenario) -> Scenario:
        if self.kind == "site":
            return sites.add_site(scenario, self.nearest_bus(scenario))
        if self.kind == "depot":
            return sites.add_depot(scenario, self.nearest_bus(scenario))
        if self.kind == "crew":
            return crews.add_crew(scenario, self.bus, self.site)
        return units.add_unit(scenario, KINDS[self.kind], self.bus, self.site)


class Relocate(Drop):
    action: Literal["move"]
    kind: Literal["unit", "site", "crew"]
    id: Id

    def apply(self, scenario: Scenario) -> Scenario:
        if self.kind == "site":
            return sites.move_site(scenario, self.id, self.nearest_bus(scenario))
        mover = crews.move_crew if self.kind == "crew" else units.move_unit
        return mover(scenario, self.id, self.bus, self.site)


class Set(Record):
    """A road's `id` is the site at one end and its `field` the other. None restores a default."""

    action: Literal["set"]
    kind: Literal[
        "scenario",
        "bus",
        "line",
        "fault",
        "unit",
        "crew",
        "site",
        "road",
        "plant",
        "forecast",
        "closure",
        "close_road",
        "unit_now",
        "line_now",
        "bus_now",
    ]
    id: str | int = ""
    field: str
    value: Any = None

    def apply(self, scenario: Scenario) -> Scenario:
        if self.kind == "scenario":
            return options.set_option(scenario, self.field, self.value)
        if self.kind == "fault":
            return faults.set_fault(scenario, self.id, self.field, self.value)
        if self.kind.endswith("_now"):
            subject = self.kind.removesuffix("_now"), str(self.id)
            return observed.say(scenario, *subject, self.field, self.value)
        if self.kind == "close_road":
            end = scenario.spans * scenario.span_minutes
            return roads.set_closure(scenario, str(self.id), str(self.value), end)
        setter = {
            "closure": roads.set_closure,
            "bus": options.set_bus,
            "line": options.set_line,
            "forecast": forecast.set_forecast,
            "plant": options.set_plant,
            "unit": units.set_unit,
            "crew": crews.set_crew,
            "site": sites.set_site,
            "road": roads.set_road,
        }[self.kind]
        return setter(scenario, str(self.id), self.field, self.value)


class SpreadAvailable(Record):
    action: Literal["spread_available"]
    id: Id

    def apply(self, scenario: Scenario) -> Scenario:
        return options.spread_available(scenario, self.id)


class Remove(Record):
    action: Literal["remove"]
    kind: Literal["fault", "unit", "site", "crew"]
    id: str | int

    def apply(self, scenario: Scenario) -> Scenario:
        if self.kind == "fault":
            return faults.remove_fault(scenario, self.id)
        removers = {"unit": units.remove_unit, "site": sites.remove_site, "crew": crews.remove_crew}
        return removers[self.kind](scenario, str(self.id))


class MarkWooded(Record):
    action: Literal["mark_wooded"]
    lines: tuple[Id, ...]

    def apply(self, scenario: Scenario) -> Scenario:
        return forecast.mark_wooded(scenario, self.lines)


class Restart(Record):
    action: Literal["restart"]

    def apply(self, scenario: Scenario) -> Scenario:
        return options.restart(scenario)


Edit = (
    AddFaults
    | ClearFaults
    | Place
    | Relocate
    | Set
    | SpreadAvailable
    | Remove
    | Restart
    | MarkWooded
)
_EDITS: TypeAdapter[Edit] = TypeAdapter(Annotated[Edit, Field(discriminator="action")])


def apply_edit(scenario: Scenario, edit: Mapping[str, Any]) -> Scenario:
    try:
        action = _EDITS.validate_python(edit)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise refusal(place, f"This edit cannot be read. {first['msg']}.") from None
    return action.apply(scenario)
