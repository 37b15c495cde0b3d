"""Repair crews, the repairs that they make, and the usual kinds of damage."""

from typing import Annotated, NamedTuple

from pydantic import Field

from scenarios.model.fields import LARGEST, Amount, Id, Keyword, Number, Record

MAX_JOBS, MAX_CREWS = 200, 30
LINE_SKILL, TREE_SKILL = "line", "tree"

Skill = Annotated[Id, Keyword]
# A shift may have begun before the storm did.
Minute = Annotated[Number, Field(ge=-LARGEST, le=LARGEST)]


class Crew(Record):
    id: Id
    start: Id
    from_minute: Minute = 0
    until_minute: Minute | None = None
    skills: tuple[Skill, ...] = Field((LINE_SKILL,), min_length=1)
    # The shift comes again at the same time each day, and begins at `start`.
    daily: bool = False


class Repair(Record):
    fault: Id
    crew: Id
    start_minute: Amount
    end_minute: Amount


class Damage(NamedTuple):
    name: str
    work_minutes: float
    skill: str = LINE_SKILL


# Round figures to start from. Each job's own time can be changed.
DAMAGE = {
    "wire": Damage("Wire down", 120),
    "branch": Damage("Branch on the line", 60),
    "pole": Damage("Broken pole", 240),
    "tree": Damage("Tree to be cleared", 90, TREE_SKILL),
    "switch": Damage("Stuck switch", 60),
    "substation": Damage("Substation", 240),
}


def damage_for(fault_kind: str) -> tuple[str, ...]:
    """The usual one comes first."""
    own = {"line_down": ("wire", "branch", "pole", "tree"), "substation_down": ("substation",)}
    return own.get(fault_kind, ("switch",))
