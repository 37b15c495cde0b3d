"""Faults, and the jobs that they make for crews."""

from typing import Annotated, Literal

from networks.feeder import Feeder
from scenarios.model.crews import DAMAGE, LINE_SKILL, Skill
from scenarios.model.fields import Amount, Id, Keyword, Positive, Record, unless_default

FaultKind = Literal[
    "line_down",
    "line_stuck_closed",
    "load_stuck_open",
    "load_stuck_closed",
    "substation_down",
    "line_stuck_open",
]

Thing = Literal["line", "load", "substation"]

FAULT_NAMES = {
    "line_down": "Line down",
    "line_stuck_closed": "Line stuck closed",
    "load_stuck_open": "Load stuck open",
    "load_stuck_closed": "Load stuck closed",
    "substation_down": "Substation down",
    "line_stuck_open": "Line stuck open",
}


class Fault(Record):
    kind: Annotated[FaultKind, Keyword]
    line: Id | tuple[Id, Id] | None = None
    bus: Id | None = None
    # Later than 0 only for a fault that appeared while a plan was being carried out.
    starts_at_minute: Amount = 0
    repaired_at_minute: Amount | None = None
    # From then on a downed line is cut free at both ends, and darkens no section.
    cut_clear_at_minute: Amount | None = unless_default(None)
    id: Id | None = None
    # With this it is a job, and holds until a crew has done so much work.
    work_minutes: Positive | None = None
    skill: Skill = unless_default(LINE_SKILL)
    # The jobs that must be done first, and the crew that it is pinned to.
    after: tuple[Id, ...] = unless_default(())
    crew: Id | None = None
    # What its work time was taken from.
    damage: Annotated[Literal[*DAMAGE], Keyword] | None = None  # type: ignore[valid-type]

    @property
    def is_job(self) -> bool:
        return self.work_minutes is not None

    @property
    def thing(self) -> Thing:
        """What is at fault."""
        return "line" if self.line else "substation" if self.kind == "substation_down" else "load"

    def is_cut_clear(self, minute: float) -> bool:
        return self.cut_clear_at_minute is not None and self.cut_clear_at_minute <= minute

    def target(self, feeder: Feeder) -> str:
        """The id of the line or bus that it is on."""
        if isinstance(self.line, tuple):
            return feeder.lines_between(*self.line)[0].id
        return self.line or self.bus or feeder.substations[0].bus
