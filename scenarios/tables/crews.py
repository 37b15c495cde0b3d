"""The table of crews, and the columns that make a fault a job."""

import re
from typing import Any

from scenarios.edits.jobs import as_job
from scenarios.model.crews import DAMAGE
from scenarios.model.storm_clock import MINUTES_PER_DAY
from scenarios.scenario import Scenario
from scenarios.tables import dates
from scenarios.tables.fleet import Starts
from scenarios.tables.lookup import one_of
from scenarios.tables.table import CellError, Row, Table, name_in

DAMAGE_WORDS = {name: damage.name for name, damage in DAMAGE.items()}


def read_crews(table: Table, scenario: Scenario) -> dict[str, Any]:
    starts, crews = Starts(scenario), list[dict[str, Any]]()
    for row in table.rows:
        row.becomes(f"crews[{len(crews)}]")
        begins, ends = (_minute(row, scenario, edge) for edge in ("from", "until"))
        # 07:00 to 19:00, in a storm that starts at noon, is the shift that is under way.
        if row.has("from_time") and begins is not None and ends is not None and begins >= ends:
            begins -= MINUTES_PER_DAY
        crew = {
            "id": row.text("crew" if "crew" in table.headings else "id", required=True),
            "start": row.read("start", starts.site_for, required=True),
            "from_minute": begins,
            "until_minute": ends,
            "skills": row.read("skills", names_in),
            "daily": row.flag("daily"),
        }
        crews.append({name: value for name, value in crew.items() if value is not None})
    return {"crews": crews} | starts.changes(table)


def with_its_work(row: Row, fault: dict[str, Any]) -> dict[str, Any]:
    """A kind of damage gives the work time and the skill that are left out."""
    damage, has_time = _damage(row), fault["repaired_at_minute"] is not None
    named = fault | ({"id": row.text("job")} if row.has("job") else {})
    if has_time and row.has("work_minutes"):
        row.table.warn("Where a row has a repair time, its work time was not read.")
    if has_time or not (damage or row.has("work_minutes")):
        return named
    given = {
        "work_minutes": row.number("work_minutes"),
        "skill": row.text("skill"),
        "after": row.read("after", names_in),
        "crew": row.text("pinned_to"),
    }
    job = as_job(named, damage) if damage else named
    return job | {name: value for name, value in given.items() if value is not None}


def names_in(cell: Any) -> list[str]:
    return [name for part in re.split("[,;|]", name_in(cell)) if (name := part.strip())]


def _damage(row: Row) -> str | None:
    """An outage system has words of its own for damage, which are no reason to refuse its list."""
    try:
        return one_of(DAMAGE_WORDS, row.cells["damage"]) if row.has("damage") else None
    except CellError:
        row.table.warn(f"Damage other than {', '.join(DAMAGE)} was not read.")
        return None


def _minute(row: Row, scenario: Scenario, edge: str) -> float | None:
    by_clock = row.read(f"{edge}_time", lambda x: dates.minute_in(scenario, x, row.table.day_first))
    return row.number(f"{edge}_minute") if by_clock is None else by_clock
