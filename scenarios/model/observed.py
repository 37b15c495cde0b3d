"""What is really so: as the operator says it, and as the steps that are carried out make it."""

from collections.abc import Container, Iterable
from typing import Any, Literal

from scenarios.model.fields import Amount, Id, Number, Positive, Record, Share, unless_default

# What a unit that runs is doing: it holds a voltage, has a set point, or else shares the load.
ROLE = ("running", "voltage_pu", "kw", "kvar")
# What can be said of each kind of thing.
FACTS = {
    "unit": ("soc", "fuel_litres", "at", "on", "arrives_at_minute", "back_at_minute", *ROLE),
    "line": ("open", "tagged", "confirmed"),
    "bus": ("served", "locked", "breaker_open", "confirmed"),
    "device": ("ordered",),
}
# The kind of thing, its id and the fact.
Claim = tuple[str, str, str]

# What each step makes so.
_EFFECTS: dict[str, tuple[str, dict[str, bool]]] = {
    "open_line": ("line", {"open": True}),
    "close_line": ("line", {"open": False}),
    "tag": ("line", {"tagged": True}),
    "release": ("line", {"tagged": False, "confirmed": True}),
    "confirm_repair": ("line", {"confirmed": True}),
    "open_load": ("bus", {"served": False}),
    "close_load": ("bus", {"served": True}),
    "lock_out": ("bus", {"locked": True}),
    "unlock": ("bus", {"locked": False}),
    "open_substation": ("bus", {"breaker_open": True}),
    "close_substation": ("bus", {"breaker_open": False}),
    "order_device": ("device", {"ordered": True}),
    "free_device": ("device", {"ordered": False}),
    "unplug": ("unit", {"running": False}),
    **dict.fromkeys(
        ("start_source", "plug_in", "share_load", "set_point", "set_voltage", "hand_over"),
        ("unit", {"running": True}),
    ),
}


class Observation(Record):
    minute: Amount
    unit: Id | None = None
    line: Id | tuple[Id, Id] | None = None
    bus: Id | None = None
    device: Id | None = None
    soc: Share | None = None
    fuel_litres: Amount | None = None
    # With `arrives_at_minute`, where it is heading.
    at: Id | None = None
    # The carrier that a module has left on.
    on: Id | None = None
    arrives_at_minute: Amount | None = None
    back_at_minute: Amount | None = None
    running: bool | None = None
    voltage_pu: Positive | None = None
    kw: Number | None = None
    kvar: Number | None = None
    open: bool | None = None
    tagged: bool | None = None
    # Its repair.
    confirmed: bool | None = None
    served: bool | None = None
    locked: bool | None = None
    breaker_open: bool | None = None
    ordered: bool | None = None

    @property
    def subject(self) -> tuple[str, str]:
        """Its kind and id."""
        kind = next(kind for kind in FACTS if getattr(self, kind) is not None)
        return kind, getattr(self, kind)

    @property
    def facts(self) -> dict[str, Any]:
        return self.model_dump(include=set(FACTS[self.subject[0]]), exclude_none=True)

    def without(self, *facts: str) -> "Observation | None":
        """None if nothing is left of it."""
        rest = self.model_copy(update=dict.fromkeys(facts))
        return rest if rest.facts else None


class StepDone(Record):
    """A switching step that was carried out at the start of a span, before it was re-planned."""

    minute: Amount
    action: Literal[*_EFFECTS]  # type: ignore[valid-type]
    target: Id
    # As it was issued.
    text: str = ""
    blinks: tuple[Id, ...] = unless_default(())
    voltage_pu: Positive | None = None
    kw: Number | None = None
    kvar: Number | None = None

    def effects(self, lines: Container[str]) -> dict[Claim, Any]:
        kind, facts = _EFFECTS[self.action]
        if self.action == "confirm_repair" and self.target not in lines:
            kind = "bus"
        role = {fact: getattr(self, fact) for fact in ROLE[1:] if kind == "unit"}
        return {(kind, self.target, fact): value for fact, value in (facts | role).items()}


def findings_of(steps: Iterable[StepDone], lines: Container[str]) -> tuple[Observation, ...]:
    found: dict[tuple[float, str, str], dict[str, Any]] = {}
    for step in steps:
        for (kind, name, fact), value in step.effects(lines).items():
            row = found.setdefault((step.minute, kind, name), {"minute": step.minute, kind: name})
            row[fact] = value
    return tuple(Observation(**row) for row in found.values())
