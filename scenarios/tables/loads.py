"""The tables about loads: priorities with customer counts, and the load profile."""

from typing import Any

from relight_common.errors import Problem
from relight_common.wording import a_few_of, counted
from scenarios.model.storm_clock import MINUTES_PER_DAY
from scenarios.scenario import Scenario
from scenarios.tables.columns import BUS_PREFIX
from scenarios.tables.dates import day_comes_first, is_dated, minute_in, minutes_from_start
from scenarios.tables.lookup import Ids
from scenarios.tables.table import CellError, Row, Table


def read_priorities(table: Table, scenario: Scenario) -> dict[str, Any]:
    """Only the columns that the table has are replaced."""
    buses = Ids(scenario.feeder.bus, "bus")
    keys = {"priority": "priorities", "customers": "customers"}
    keys = {column: key for column, key in keys.items() if column in table.headings}
    changes: dict[str, dict[str, Any]] = {key: {} for key in keys.values()}
    names = changes.setdefault("bus_names", {}) if "name" in table.headings else {}
    first: dict[str, tuple[Row, dict[str, float | None]]] = {}
    for row in table.rows:
        bus = row.read("bus", buses, required=True)
        values = {key: row.number(name, whole=name == "customers") for name, key in keys.items()}
        if bus is None:
            continue
        if name := row.text("name"):
            names[bus] = name
        earlier, earlier_values = first.setdefault(bus, (row, values))
        if earlier_values != values:
            message = f"Bus {bus} has other figures in row {earlier.line_number}."
            row.refuse(message, "Keep one row for each bus.")
        for key, value in values.items():
            if value is not None:
                changes[key][bus] = value
                row.becomes(f"{key}.{bus}")
    if keys and (unlisted := [bus.id for bus in scenario.feeder.loads if bus.id not in first]):
        defaults = {"priority": "priority 1", "customers": "no customer count of their own"}
        table.warn(
            f"{counted(len(unlisted), 'load')} not in the table ({a_few_of(unlisted)}): "
            f"given {' and '.join(defaults[column] for column in keys)}."
        )
    if keys and (idle := [bus for bus in first if not scenario.feeder.bus[bus].kw]):
        table.warn(f"{counted(len(idle), 'bus')} with no load ({a_few_of(idle)}): no effect.")
    return changes


def read_load_profile(table: Table, scenario: Scenario) -> dict[str, Any]:
    rows = _by_span(table, scenario) if "span" in table.headings else _by_time(table, scenario)
    buses = Ids(scenario.feeder.bus, "bus")
    changes: dict[str, Any] = {"load_profile": None, "bus_load_profiles": {}}
    for name in table.headings:
        if name == "factor":
            changes["load_profile"] = _factors(rows, name, "load_profile")
        elif name.startswith(BUS_PREFIX):
            try:
                bus = buses.find(name.removeprefix(BUS_PREFIX)) or buses(name)
            except CellError as error:
                table.findings.add(
                    Problem(table.place, f'The column "{name}" {error}.', error.cure)
                )
                continue
            changes["bus_load_profiles"][bus] = _factors(rows, name, f"bus_load_profiles.{bus}")
    return changes


def _factors(rows: list[Row], name: str, path: str) -> list[float | None]:
    distinct = {row.line_number: row for row in rows}
    factors = {number: row.number(name, required=True) for number, row in distinct.items()}
    for span, row in enumerate(rows):
        row.becomes(f"{path}[{span}]")
    if any(factor and factor > 10 for factor in factors.values()):
        message = f"{name} goes above 10, so it may be in percent or in kW."
        cure = "Give factors on the feeder's load, such as 0.8 or 80%."
        rows[0].table.findings.add(Problem(rows[0].table.place, message, cure))
    return [factors[row.line_number] for row in rows]


def _by_span(table: Table, scenario: Scenario) -> list[Row]:
    found: dict[float, Row] = {}
    for row in table.rows:
        span = row.number("span", required=True, whole=True)
        if span is None:
            continue
        if span < 1 or not span.is_integer():
            row.refuse(f"There is no span {span:g}.", "Number the spans from 1.")
        elif found.setdefault(span, row) is not row:
            row.refuse(f"Span {span:g} is also in row {found[span].line_number}.", "Keep one.")
    spans = range(1, scenario.spans + 1)
    if lacking := [span for span in spans if span not in found]:
        cure = f"Give one for each of the scenario's {counted(scenario.spans, 'span')}."
        table.findings.add(Problem(table.place, f"No row is for span {a_few_of(lacking)}.", cure))
    elif len(found) > scenario.spans:
        table.warn(f"The scenario ends with span {scenario.spans}, so later rows were not used.")
    return [found[span] for span in spans if span in found]


def _by_time(table: Table, scenario: Scenario) -> list[Row]:
    """Each row holds until the next one's time, so a day's hourly curve suits any horizon."""

    def minute_of(cell: Any) -> float:
        if is_dated(cell):
            return minute_in(scenario, cell, day_first)
        return minutes_from_start(scenario, cell)

    shown = day_comes_first(row.cells.get("time") for row in table.rows)
    day_first = table.day_first if shown is None else shown
    found: dict[float, Row] = {}
    for row in table.rows:
        minute = row.read("time", minute_of, required=True)
        if minute is not None and found.setdefault(minute, row) is not row:
            row.refuse(f"Its time is also in row {found[minute].line_number}.", "Keep one.")
    if not found:
        return []
    period = MINUTES_PER_DAY * ((max(found) - min(*found, 0)) // MINUTES_PER_DAY + 1)
    return [
        found[min(found, key=lambda minute: (span * scenario.span_minutes - minute) % period)]
        for span in range(scenario.spans)
    ]
