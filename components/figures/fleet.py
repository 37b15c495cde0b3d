"""Where every crew, vehicle and module is, over time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from components.figures.frame import (
    AXIS_PX,
    Chart,
    Key,
    Stroke,
    Trace,
    clock_axis,
    faded,
    figure,
    line_style,
    period,
    plain,
    rows_axis,
    shortened,
)
from components.palette import THEMES, source_colours
from scenarios.crews.travel import visits_of
from scenarios.model.fleet import Module, Tanker, Unit
from scenarios.model.kinds import kind_of
from scenarios.scenario import Scenario
from schedules.reports.plan import Plan
from schedules.wording import site_named

ROW_PX = 13
CHARACTERS_ACROSS = 90
STROKE_OF: dict[type, Stroke] = {Module: "dot", Tanker: "dash"}


@dataclass(frozen=True)
class Stay:
    """Spans that a unit spends at one site, or on one trip to it."""

    first: int
    end: int
    site: str
    driving: bool
    carrier: str | None


class Bar(NamedTuple):
    row: int
    first: float
    end: float
    colour: str
    label: str
    described: str


def stays(plan: Plan, unit: str) -> list[Stay]:
    def place(span: int) -> tuple[str, bool, str | None]:
        units = plan.schedule.spans[span].units
        mover = units[units[unit].on or unit]
        return mover.to or mover.at or "", mover.to is not None, units[unit].on

    groups = [(found, list(spans)) for found, spans in groupby(range(plan.scenario.spans), place)]
    return [Stay(spans[0], spans[-1] + 1, *found) for found, spans in groups]


def timetable(plan: Plan, theme: str) -> Chart | None:
    """A row for each crew and unit. A trip has the colour of the vehicle that makes it."""
    scenario, colours = plan.scenario, THEMES[theme]
    units = _carriers_first(scenario)
    if not (units or scenario.crews):
        return None
    shades = source_colours(scenario, theme)
    cells = [(row, unit, stay) for row, unit in enumerate(units) for stay in stays(plan, unit.id)]
    parked = faded(colours.dark_bus, 0.28)
    bars = [
        Bar(
            len(scenario.crews) + row,
            stay.first,
            stay.end,
            faded(shades[stay.carrier or unit.id], 0.5) if stay.driving else parked,
            ("→ " if stay.driving else "") + shortened(stay.site),
            _described(plan, unit, stay),
        )
        for row, unit, stay in cells
    ]
    driving, working = faded(colours.warning, 0.18), faded(colours.warning, 0.45)
    bars += _crew_bars(scenario, driving, working)
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": [bar.row for bar in bars],
        "base": [bar.first for bar in bars],
        "x": [bar.end - bar.first for bar in bars],
        "width": 0.92,
        "marker": {
            "color": [bar.colour for bar in bars],
            "line": {"color": colours.panel, "width": 1},
        },
        "text": [plain(_label(bar, scenario.spans)) for bar in bars],
        "constraintext": "none",
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"color": colours.text, "size": 10},
        "hovertext": [bar.described for bar in bars],
        "hoverinfo": "text",
    }
    names = [*scenario.crew, *(unit.id for unit in units)]
    y, margin = rows_axis(names)
    drawn = figure([trace], theme, clock_axis(scenario), y, margin=margin, barmode="overlay")
    keys = [Key("Crew at work", working, "area")] * bool(scenario.crews)
    if units:
        keys += [
            Key("Parked at a site", parked, "area"),
            Key("→ Driving, in the vehicle's colour", faded(shades[units[0].id], 0.5), "area"),
        ]
    return Chart("Each unit's day", drawn, keys, scenario.spans, AXIS_PX + ROW_PX * len(names))


def routes(plan: Plan, theme: str) -> Chart | None:
    """A lane for each site in use, and in it a track for each unit, so that none hides another."""
    scenario = plan.scenario
    units = _carriers_first(scenario)
    if not units:
        return None
    days = {unit.id: stays(plan, unit.id) for unit in units}
    visited = {u.id: {u.start, *(stay.site for stay in days[u.id])} for u in units}
    visitors = {site: [u.id for u in units if site in visited[u.id]] for site in scenario.site}
    lanes = {site: names for site, names in visitors.items() if names}
    shades = source_colours(scenario, theme)
    keys = [Key(u.id, shades[u.id], STROKE_OF.get(type(u), "solid")) for u in units]
    traces = [
        _track(plan, unit, days[unit.id], lanes, key) for unit, key in zip(units, keys, strict=True)
    ]
    band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "layer": "below"}
    fill = {"fillcolor": faded(THEMES[theme].dark_bus, 0.14), "line": {"width": 0}}
    bands = [band | fill | {"y0": n - 0.5, "y1": n + 0.5} for n in range(0, len(lanes), 2)]
    y, margin = rows_axis([site_named(scenario, site) for site in lanes])
    drawn = figure(traces, theme, clock_axis(scenario), y, margin=margin, shapes=bands)
    return Chart("Routes, by site", drawn, keys, scenario.spans, AXIS_PX + ROW_PX * len(lanes))


def _crew_bars(scenario: Scenario, driving: str, working: str) -> Iterator[Bar]:
    for repair, _, leaves in visits_of(scenario, scenario.repairs):
        row, job = list(scenario.crew).index(repair.crew), site_named(scenario, repair.fault)
        for first, end, colour, label, doing in (
            (leaves, repair.start_minute, driving, "→", "to"),
            (repair.start_minute, repair.end_minute, working, shortened(repair.fault), "at"),
        ):
            when = f"{scenario.clock_at(first)}–{scenario.clock_at(end)}"
            words = f"<b>{plain(repair.crew)}</b><br>{when} {doing} {plain(job)}"
            spans = [min(minute / scenario.span_minutes, scenario.spans) for minute in (first, end)]
            if spans[0] < spans[1]:
                yield Bar(row, spans[0], spans[1], colour, label, words)


def _label(bar: Bar, spans: int) -> str:
    """As much as fits in it."""
    room, label = int(CHARACTERS_ACROSS * (bar.end - bar.first) / spans), bar.label
    if len(label) <= room:
        return label
    return f"{label[: room - 1]}…" if room > 4 else ""


def _track(plan: Plan, unit: Unit, day: list[Stay], lanes: dict[str, list[str]], key: Key) -> Trace:
    def height(site: str) -> float:
        track = (lanes[site].index(unit.id) + 0.5) / len(lanes[site])
        return list(lanes).index(site) + 0.84 * (track - 0.5)

    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain(unit.id),
        "x": [0, *(stay.end for stay in day)],
        "y": [height(unit.start), *(height(stay.site) for stay in day)],
        "line": line_style(key, 1.75),
        "hovertext": [_described(plan, unit, stay) for stay in (day[0], *day)],
        "hoverinfo": "text",
    }


def _described(plan: Plan, unit: Unit, stay: Stay) -> str:
    riding = f"on {stay.carrier} " if stay.carrier else ""
    doing = f"{riding}{'to' if stay.driving else 'at'} {site_named(plan.scenario, stay.site)}"
    cargo = [
        name for name, state in plan.schedule.spans[stay.first].units.items() if state.on == unit.id
    ]
    doing += f" with {', '.join(cargo)}" if cargo and stay.driving else ""
    when = period(plan.scenario, stay.first, stay.end)
    return f"<b>{plain(unit.id)}</b><br>{when} {plain(doing)}"


def _carriers_first(scenario: Scenario) -> list[Unit]:
    return sorted(scenario.unit.values(), key=lambda unit: not kind_of(unit).carries)
