"""The steps of a switching sheet, as data. Their words are only a rendering of these."""

from typing import Literal, NamedTuple

from scenarios.model.faults import Thing

Action = Literal[
    "open_line",
    "close_line",
    "open_load",
    "close_load",
    "open_substation",
    "close_substation",
    "tag",
    "release",
    "confirm_repair",
    "lock_out",
    "unlock",
    "start_source",
    "plug_in",
    "set_point",
    "set_voltage",
    "share_load",
    "hand_over",
    "unplug",
    "order_device",
    "free_device",
]
ON_LINES = ("open_line", "close_line", "tag", "release")
OPENINGS = ("open_line", "open_load", "open_substation", "unplug")
WITH_POWER = ("plug_in", "set_point")
OPERATIONS = ("open_line", "close_line", "open_load", "close_load")
OPERATES: dict[str, Thing] = {
    "open_line": "line",
    "close_line": "line",
    "open_load": "load",
    "close_load": "load",
    "close_substation": "substation",
}
Precaution = Literal["apply_earths", "remove_earths", "synchronise", "cut_clear"]


class Move(NamedTuple):
    """The target is a line, a bus, a unit or a device."""

    action: Action
    target: str
    # Loads that are on before and after, and go dark at this step.
    blinks: tuple[str, ...] = ()
    # What a follower is to give, as kW + j kvar.
    power: complex | None = None
    # What a source is to hold.
    voltage_pu: float | None = None
    # Of a tag or a lock: the downed lines whose crews it protects.
    work: tuple[str, ...] = ()
    # Loads that go dark at this step, and stay so.
    drops: tuple[str, ...] = ()
    # What is done as part of it.
    also: Precaution | None = None
    # Of a confirmation: what the target is.
    repaired: Thing | None = None
    # Of one that was carried out before a re-plan: its words, which no longer change.
    issued_as: str | None = None

    @property
    def is_on_line(self) -> bool:
        return self.action in ON_LINES or self.repaired == "line"
