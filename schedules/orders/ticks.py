"""What the ticks on a switching sheet say of the feeder."""

from collections.abc import Collection, Iterator, Sequence

from scenarios.edits.observed import Finding
from schedules.orders.changes import Entry

# What each step makes so.
_EFFECTS = {
    "open_line": ("line", "open", True),
    "close_line": ("line", "open", False),
    "tag": ("line", "tagged", True),
    "release": ("line", "tagged", False),
    "open_load": ("bus", "served", False),
    "close_load": ("bus", "served", True),
    "lock_out": ("bus", "locked", True),
    "unlock": ("bus", "locked", False),
    "start_source": ("unit", "running", True),
    "plug_in": ("unit", "running", True),
    "unplug": ("unit", "running", False),
}


def left_undone(entries: Sequence[Entry], done: Collection[int], spans: range) -> Iterator[Finding]:
    """How the steps of these spans really left things, where that is not as they were meant to.

    A sheet with no tick at all is not being ticked, and counts as carried out.
    """
    steps = [entry for entry in entries if not entry.vehicle]
    if not any(step.position in done for step in steps):
        return
    meant: dict[tuple[str, str, str], bool] = {}
    real: dict[tuple[str, str, str], bool] = {}
    for step in (step for step in steps if step.span in spans and step.action in _EFFECTS):
        kind, fact, value = _EFFECTS[step.action]
        key = kind, step.target, fact
        # A note tells of what has happened by itself.
        is_done = step.position in done or step.text.startswith("Note ")
        meant[key], real[key] = value, value if is_done else real.get(key, not value)
    for key, value in real.items():
        if value != meant[key] and (key[2], value) != ("running", True):
            yield *key, value
