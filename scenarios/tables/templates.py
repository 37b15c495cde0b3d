"""Tables to fill in. Each holds what the scenario has now, so importing it changes nothing."""

import io
from collections.abc import Callable
from typing import Any

from scenarios.edits.jobs import JOB_FIELDS
from scenarios.model.faults import Fault
from scenarios.model.kinds import KINDS as UNIT_KINDS
from scenarios.model.kinds import kind_of
from scenarios.scenario import Scenario
from scenarios.tables.columns import BUS_PREFIX, KINDS

Record = dict[str, Any]
Template = tuple[list[str], list[list[Any]]]
# A row that starts with "# " is a remark, and is not read.
HINTS = {
    "faults": [
        "# kind: line_down / line_stuck_closed / line_stuck_open / load_stuck_open / "
        "load_stuck_closed / substation_down",
        "# Give a line by from_bus and to_bus or by its id. Give a load or substation by its bus.",
        "# Give the repair in minutes from the start or as a time of day. Blank: not repaired.",
    ],
    "sites": ["# accepts: any of modules / generators / fuel. A depot needs no bus."],
    "fleet": [
        f"# Every unit needs kind ({' / '.join(UNIT_KINDS)}) + id + start (site/bus)",
        "# A figure that is left out is the palette's.",
        "# fuel_curve is kW = litres per hour: 200 = 64.4 | 800 = 200.6",
    ],
    "crews": [
        "# start is a site. A shift is in minutes from the start; blank: no end.",
        "# skills: line; tree. daily: yes, if the shift comes again each day.",
    ],
    "exposures": ["# A factor on the faults per km. An unlisted line has 1, and a cable 0."],
    "roads": ["# from and to are sites or jobs. A road is driven both ways."],
    "load_profile": ['# A factor of 1 is the usual load. A column headed "bus 7" is for that bus.'],
}


def kinds_for(scenario: Scenario) -> list[str]:
    is_drawn = scenario.forecast and scenario.forecast.gust_m_per_s
    return [kind for kind in KINDS if kind != "exposures" or is_drawn]


def template(scenario: Scenario, kind: str) -> Template:
    """The header and the rows."""
    records = _RECORDS[kind](scenario)
    own = [name for name, column in KINDS[kind].columns.items() if column.in_template]
    header = list(dict.fromkeys([*own, *(records[0] if records else ())]))
    if not scenario.done and "starts_at_minute" in header:
        header.remove("starts_at_minute")
    rows = [[_cell(record.get(name)) for name in header] for record in records]
    return header, [*rows, *([hint] for hint in HINTS.get(kind, ()))]


def template_workbook(scenario: Scenario) -> bytes:
    """Every template as a sheet."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for kind in kinds_for(scenario):
        _fill(book.create_sheet(kind), kind, *template(scenario, kind))
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(sheet: Any, kind: str, header: list[str], rows: list[list[Any]]) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    for number, row in enumerate([header, *rows], 1):
        for position, value in enumerate(row, 1):
            is_text = isinstance(value, str)
            cell = sheet.cell(
                number, position, ILLEGAL_CHARACTERS_RE.sub("", value) if is_text else value
            )
            if is_text:
                # Otherwise a name such as =1+1 is stored as a formula.
                cell.data_type, cell.number_format = "s", "@"
    for cell, name in zip(sheet[1], header, strict=False):
        cell.font = Font(bold=True)
        column = sheet.column_dimensions[cell.column_letter]
        column.width = max(len(name) + 3, 18 if name in ("kind", "accepts", "fuel_curve") else 11)
        if name in KINDS[kind].columns and KINDS[kind].columns[name].units is None:
            # Otherwise the line 8-9 becomes a date as it is typed.
            column.number_format = "@"
    sheet.freeze_panes = "A2"


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else None
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _priorities(scenario: Scenario) -> list[Record]:
    return [
        {
            "bus": bus.id,
            "priority": scenario.priority(bus.id),
            "customers": scenario.customers_at.get(bus.id),
            "name": scenario.bus_names.get(bus.id),
        }
        for bus in scenario.feeder.buses
        if bus.kw > 0 or bus.id in scenario.bus_names
    ]


def _fault(scenario: Scenario, fault: Fault) -> Record:
    record = fault.model_dump(exclude={"id", *JOB_FIELDS})
    if scenario.crews or scenario.fault:
        record |= {"job": fault.id, "damage": fault.damage, "work_minutes": fault.work_minutes}
        record |= {"skill": fault.skill if fault.is_job else None, "pinned_to": fault.crew}
        record["after"] = "; ".join(fault.after) or None
    if fault.line is None:
        return record
    ends = fault.line if isinstance(fault.line, tuple) else None
    return record | _named(scenario, fault.target(scenario.feeder), ends)


def _named(scenario: Scenario, name: str, ends: tuple[str, str] | None = None) -> Record:
    line = scenario.feeder.line[name]
    ends = ends or (line.from_bus, line.to_bus)
    # Buses are safer than an id such as 8-9, which a spreadsheet opens as a date.
    named = len(scenario.feeder.lines_between(*ends)) > 1
    return {"line": line.id if named else None, "from_bus": ends[0], "to_bus": ends[1]}


def _fleet(scenario: Scenario) -> list[Record]:
    records = [{"kind": kind_of(unit).name} | unit.model_dump() for unit in scenario.unit.values()]
    for record in records:
        if points := record.get("fuel_curve"):
            pairs = (
                f"{_cell(point['kw'])} = {_cell(point['litres_per_hour'])}" for point in points
            )
            record["fuel_curve"] = " | ".join(pairs)
    return records


def _load_profile(scenario: Scenario) -> list[Record]:
    return [
        {
            "span": span + 1,
            "time": scenario.clock(span),
            "factor": scenario.load_profile[span] if scenario.load_profile else 1,
            **{BUS_PREFIX + bus: own[span] for bus, own in scenario.bus_load_profiles.items()},
        }
        for span in range(scenario.spans)
    ]


def _exposures(scenario: Scenario) -> list[Record]:
    exposure = scenario.forecast.exposure if scenario.forecast else {}
    return [_named(scenario, name) | {"exposure": factor} for name, factor in exposure.items()]


_RECORDS: dict[str, Callable[[Scenario], list[Record]]] = {
    "priorities": _priorities,
    "faults": lambda scenario: [_fault(scenario, fault) for fault in scenario.faults],
    "sites": lambda scenario: [
        site.model_dump() | {"accepts": " ".join(site.accepts)} for site in scenario.sites
    ],
    "fleet": _fleet,
    "crews": lambda scenario: [
        crew.model_dump(exclude={"id"}) | {"crew": crew.id, "skills": "; ".join(crew.skills)}
        for crew in scenario.crews
    ],
    "roads": lambda scenario: [
        road.model_dump(by_alias=True, exclude={"closed_until_minute"})
        for road in scenario.known_roads
    ],
    "load_profile": _load_profile,
    "exposures": _exposures,
}
