"""The steps of a switching sheet, as data. Their words are only a rendering of these."""

from typing import Literal, NamedTuple

Action = Literal[
    "open_line",
    "close_line",
    "open_load",
    "close_load",
    "open_substation",
    "close_substation",
    "tag",
    "release",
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
OPERATIONS = ("open_line", "close_line", "open_load", "close_load")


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
