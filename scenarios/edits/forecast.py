"""Changing a forecast, and applying a staging."""

from collections.abc import Collection, Mapping
from typing import Any

from relight_common.errors import refusal
from scenarios.edits.data import Row, fleet_rows, missing, put, rows, with_data
from scenarios.edits.jobs import with_work
from scenarios.model.forecast import Forecast
from scenarios.scenario import Scenario

FIRST_GUSTS = (32, 38)
# The exposure that a marked area starts with.
WOODED = 3.0


def before_a_storm(scenario: Scenario) -> Scenario:
    """The same feeder, fleet and crews, with no faults and a forecast."""
    past: Row = {key: [] for key in ("faults", "done", "steps_done", "observed", "repairs")}
    forecast = {} if scenario.forecast else {"forecast": {"gust_m_per_s": FIRST_GUSTS}}
    return with_work(scenario, past | forecast)


def set_forecast(scenario: Scenario, part: str, field: str, value: Any) -> Scenario:
    """`part` is empty, or "gust", "costs" or "curve"; a curve's `field` is its point's number."""
    row = _row(scenario)
    if part == "gust" and field in ("from", "to") and row["gust_m_per_s"]:
        low, high = row["gust_m_per_s"]
        # The other end gives way.
        is_number = isinstance(value, int | float)
        ends = (value, max(high, value) if is_number else high)
        row["gust_m_per_s"] = (
            ends if field == "from" else (min(low, value) if is_number else low, value)
        )
    elif part == "costs":
        put(costs := row["costs"] or {}, field, value)
        row["costs"] = costs if "per_kwh" in costs else None
    elif part == "curve" and field in map(str, range(len(_forecast(scenario).curve))):
        row["curve"] = [point.model_dump() for point in _forecast(scenario).curve]
        row["curve"][int(field)]["faults_per_km"] = value
    elif not part and field in ("repair_minutes", "seed", "curve", "exposure"):
        put(row, field, value)
    else:
        raise missing("forecast field", f"{part} {field}".strip())
    return with_data(scenario, {"forecast": row})


def set_exposure(scenario: Scenario, lines: Collection[str], factor: Any) -> Scenario:
    """None gives them the usual one."""
    row = _row(scenario)
    for name in lines:
        put(row.setdefault("exposure", {}), name, factor)
    return with_data(scenario, {"forecast": row})


def mark_wooded(scenario: Scenario, lines: Collection[str]) -> Scenario:
    """Or unmarks them, if all are marked. Cables stay safe."""
    forecast, feeder = _forecast(scenario), scenario.feeder
    overhead = [x for x in lines if x in feeder.line and forecast.exposed_km(feeder.line[x])]
    if not overhead:
        raise refusal("", "No overhead line there.", "Loop an area, or drag across some lines.")
    are_marked = all(forecast.exposure.get(name) == WOODED for name in overhead)
    return set_exposure(scenario, overhead, None if are_marked else WOODED)


def apply_staging(scenario: Scenario, starts: Mapping[str, str]) -> Scenario:
    """Those that it does not name stay."""
    fleet = fleet_rows(scenario) | {"crews": rows(scenario, "crews")}
    for row in (row for each in fleet.values() for row in each):
        row["start"] = starts.get(row["id"], row["start"])
    return with_data(scenario, fleet)


def _forecast(scenario: Scenario) -> Forecast:
    if scenario.forecast is None:
        raise refusal("", "This scenario has no forecast.", "Choose New, then Prepare for a storm.")
    return scenario.forecast


def _row(scenario: Scenario) -> Row:
    return _forecast(scenario).model_dump(mode="json")
