"""The two tables of orders, from the sheets that an earlier version issued."""

from collections.abc import Iterator, Sequence

from scenarios.scenario import Scenario
from schedules.orders.changes import Entry
from schedules.orders.moves import ON_LINES, WITH_POWER
from schedules.reports.exports import RUN_COLUMNS, STEP_COLUMNS
from schedules.reports.spreadsheet import Cell, csv_bytes


def issued_tables(scenario: Scenario, issued: Sequence[Entry]) -> dict[str, bytes]:
    """The words are those that went out. Amounts are whole, and the places passed are not kept."""
    steps = (_step(scenario, x) for x in issued if not x.vehicle)
    orders = (_order(scenario, x) for x in issued if x.vehicle)
    return {
        "switching_sheet.csv": csv_bytes(STEP_COLUMNS, [tuple(row) for row in steps]),
        "run_sheets.csv": csv_bytes(RUN_COLUMNS, [tuple(row) for row in orders]),
    }


def _step(scenario: Scenario, step: Entry) -> Iterator[Cell]:
    target = f"line {step.target}" if step.action in ON_LINES else step.target
    yield from (step.position + 1, step.span + 1, _time(scenario, step), step.action, target)
    yield from (step.text, ", ".join(step.blinks))
    yield from (step.power.real, step.power.imag) if step.action in WITH_POWER else (None, None)
    yield step.voltage_pu


def _order(scenario: Scenario, order: Entry) -> Iterator[Cell]:
    yield from (order.vehicle, order.span + 1, _time(scenario, order), order.text, order.action)
    yield from (order.target, order.cargo, order.litres or None, "")


def _time(scenario: Scenario, entry: Entry) -> str:
    """A crew's order is for a minute within its span."""
    start = entry.span * scenario.span_minutes
    minutes = (start + minute for minute in range(int(scenario.span_minutes) + 1))
    found = next((x for x in minutes if scenario.clock_at(x) == entry.clock), start)
    return scenario.storm_clock.stamp(found)
