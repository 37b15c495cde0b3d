"""Schedule files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from relight_common.errors import InputError, refusal
from scenarios.checks.schema_errors import schema_problems, shown
from scenarios.files import read_json
from schedules.schedule import Schedule, Status


def read_schedule(path: str | Path) -> Schedule:
    cure = "Give the schedule.json that `relight solve` wrote."
    return schedule_from_data(read_json(Path(path), cure))


def schedule_from_data(data: Any) -> Schedule:
    if not isinstance(data, Mapping):
        raise refusal("", f"{shown(data)} is not a schedule.", "A schedule is one JSON object.")
    if "span_minutes" in data:
        raise refusal("", "This is a scenario, not a schedule.", "Give the plan made for it.")
    # Another planner has its own words for why it stopped, and they decide nothing.
    if isinstance(data.get("status"), str) and data["status"] not in get_args(Status):
        data = {**data, "status": None}
    try:
        return Schedule.model_validate(data)
    except ValidationError as error:
        raise InputError(schema_problems(Schedule, error)) from None


def schedule_to_data(schedule: Schedule) -> dict[str, Any]:
    always = dict.fromkeys(("format", "status", "objective", "bound", "seconds"))
    return always | schedule.model_dump(mode="json", exclude_none=True)
