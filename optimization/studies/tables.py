"""A study's results as a table, and as files."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from optimization.preparation.intervals import TOO_CLOSE, between_bounds
from optimization.studies.variants import Result
from scenarios.files import scenario_to_data
from scenarios.model.fleet import Unit
from scenarios.scenario import Scenario
from schedules.objective import exchanges_fuel, objective_of, weighted_kwh
from schedules.reports.exports import write_plan
from schedules.reports.metrics import metrics
from schedules.reports.spreadsheet import Cell, csv_bytes
from schedules.schedule import Schedule

# Each column's header, and the format of its numbers.
Columns = dict[str, str]
Figures = Callable[[Scenario, Schedule], tuple[Cell, ...]]

PLAN_COLUMNS = {
    "Restored, %": ".1f",
    "Not served, kWh": ",.0f",
    "Driven, h": ",.1f",
    "Fuel burnt, L": ",.0f",
    "Switchings": ",.0f",
    "Objective": ",.0f",
    "Gap, %": ".1f",
}
GAIN_COLUMNS = {
    "Gain, %": "+.1f",
    "Not served, kWh": ",.0f",
    "Last repair ends": "s",
    "Objective": ",.0f",
    "Gap, %": ".1f",
}
SWEEP_COLUMNS = {
    "Weighted kWh": ",.0f",
    "Carrier travel": ",.0f",
    "Generator travel": ",.0f",
    "Tanker travel": ",.0f",
    "Generator exchanges": ",.0f",
    "Tanker exchanges": ",.0f",
    "Objective": ",.0f",
    "Gap, %": ".1f",
}


@dataclass(frozen=True)
class StudyTable:
    """A row starts with its variant's name. Its other cells are None if that has no plan."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    formats: tuple[str, ...]

    def cells(self) -> list[list[str]]:
        return [list(map(_written, row, self.formats)) for row in self.rows]

    def markdown(self) -> str:
        rule = ["---:" if numeric else "---" for numeric in self.formats]
        return "\n".join(f"| {' | '.join(row)} |" for row in (self.header, rule, *self.cells()))


def strategy_table(results: Sequence[Result]) -> StudyTable:
    return _table("The five strategies", "Strategy", PLAN_COLUMNS, _plan_figures, results)


def gain_table(results: Sequence[Result]) -> StudyTable:
    """Each plan beside the first, in the objective."""
    first = results[0].schedule if results else None

    def figures(scenario: Scenario, plan: Schedule) -> tuple[Cell, ...]:
        found, last = metrics(scenario, plan), max((x.end_minute for x in plan.repairs), default=0)
        gain = None
        if first and first.objective and plan is not first:
            gain = 100 * ((plan.objective or 0) / first.objective - 1)
        return gain, found.not_served_kwh, scenario.clock_at(last) if last else None

    return _table("What each gains", "Variant", GAIN_COLUMNS, figures, results)


def sweep_table(results: Sequence[Result]) -> StudyTable:
    title = "Both costs swept; travel and fuel exchanges are counted in spans"
    return _table(title, "Variant", SWEEP_COLUMNS, _terms, results)


def write_study(results: Sequence[Result], table: StudyTable, folder: Path) -> None:
    """The table, the restoration curves, and a folder that `relight check` accepts per plan."""
    folder.mkdir(parents=True, exist_ok=True)
    for result in results:
        if result.schedule:
            scenario = result.variant.scenario
            own = folder / re.sub(r"[^\w.]+", "-", result.variant.name.lower()).strip("-.")
            write_plan(scenario, result.schedule, own)
            data = scenario_to_data(scenario, network="name")
            (own / "scenario.json").write_text(json.dumps(data, indent=1), encoding="utf-8")
    rows = [(*row, remark(result)) for row, result in zip(table.rows, results, strict=True)]
    (folder / "comparison.csv").write_bytes(csv_bytes((*table.header, "Note"), rows))
    header = ("variant", "span", "time", "served_kw", "demand_kw")
    (folder / "restoration.csv").write_bytes(csv_bytes(header, _curves(results)))


def remark(result: Result) -> str:
    """What the figures alone do not say."""
    unchecked = {"failed": "Fails the AC check.", "pending": "Not AC-checked yet."}
    remarks = (
        result.error,
        unchecked.get(result.schedule.ac_check or "") if result.schedule else None,
        result.borrowed_from and f"The plan found for {result.borrowed_from.lower()}.",
    )
    return " ".join(filter(None, remarks))


def doubt(first: Result, result: Result) -> str:
    """Says so if the two searches' gaps leave room for no gain at all."""
    one, other = first.schedule, result.schedule
    if not (one and other and one.objective and other.objective) or one is other:
        return ""
    if one.bound is None or other.bound is None:
        return f"{TOO_CLOSE.capitalize()}, until both plans have a bound."
    gain = between_bounds((one.objective, one.bound), (other.objective, other.bound))
    low, high = (100 * end / abs(one.objective) for end in (gain.low, gain.high))
    text = f"{TOO_CLOSE.capitalize()}: the gaps allow {low:+.1f}% to {high:+.1f}%."
    return text * gain.is_too_close


def _table(
    title: str, first: str, columns: Columns, figures: Figures, results: Sequence[Result]
) -> StudyTable:
    def row(result: Result) -> tuple[Cell, ...]:
        name, scenario, plan = result.variant.name, result.variant.scenario, result.schedule
        if plan is None:
            return (name, *[None] * len(columns))
        gap = None if plan.gap is None else 100 * plan.gap
        return (name, *figures(scenario, plan), objective_of(scenario, plan.spans), gap)

    return StudyTable(title, (first, *columns), tuple(map(row, results)), ("", *columns.values()))


def _plan_figures(scenario: Scenario, plan: Schedule) -> tuple[Cell, ...]:
    found = metrics(scenario, plan)
    return (
        100 * found.restored_share,
        found.not_served_kwh,
        found.hours_driven,
        found.fuel_burnt_litres,
        found.switch_operations,
    )


def _terms(scenario: Scenario, plan: Schedule) -> tuple[Cell, ...]:
    """The three terms of the objective, split as in the paper's Table III."""

    def travel(units: Sequence[Unit]) -> int:
        return sum(span.units[unit.id].to is not None for span in plan.spans for unit in units)

    def exchanges(units: Sequence[Unit]) -> int:
        return sum(exchanges_fuel(span.units[unit.id]) for span in plan.spans for unit in units)

    return (
        weighted_kwh(scenario, plan.spans),
        *map(travel, (scenario.carriers, scenario.generators, scenario.tankers)),
        *map(exchanges, (scenario.generators, scenario.tankers)),
    )


def _curves(results: Sequence[Result]) -> Iterator[tuple[Cell, ...]]:
    for result in results:
        if result.schedule:
            scenario = result.variant.scenario
            found = metrics(scenario, result.schedule)
            for span, kw in enumerate(zip(found.served_kw, found.demand_kw, strict=True)):
                yield (
                    result.variant.name,
                    span + 1,
                    scenario.storm_clock.stamp(span * scenario.span_minutes),
                    *kw,
                )


def _written(cell: Cell, number_format: str) -> str:
    if cell is None:
        return "–"
    return cell if isinstance(cell, str) else format(cell, number_format)
