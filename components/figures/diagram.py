"""The feeder during one span, as the shapes of a still picture for the printed report."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from math import dist

from components.figures.frame import Key, period
from components.palette import THEMES, source_colours
from networks.drawing.layout import Layout, overview
from relight_common.wording import listed
from schedules.replay.islands import LiveIsland
from schedules.reports.plan import Plan

Point = tuple[float, float]

WIDTH_PX, MOST_HEIGHT_PX, PADDING_PX = 700, 330, 18
MOST_STEP_PX = 44
MOST_PICTURES = 4
# An island may hold hundreds of PV.
MOST_FOLLOWERS = 5
# With less than this between buses, only those with a site or a substation are named.
NAMED_FROM_PX = 15
LONGEST_LEVEL_NAME = 6


@dataclass(frozen=True)
class Wire:
    points: list[Point]
    middle: Point
    colour: str
    # "closed", "stuck", "open" or "down".
    state: str


@dataclass(frozen=True)
class Node:
    id: str
    at: Point
    colour: str
    # "substation", "served", "unserved" or "junction".
    kind: str
    has_site: bool
    named: bool


@dataclass(frozen=True)
class Diagram:
    title: str
    size: Point
    # The size of symbols, relative to those of a small feeder.
    zoom: float
    wires: list[Wire]
    nodes: list[Node]
    islands: list[Key]
    # Whether names are too long to stand side by side.
    slanted: bool


def telling_spans(plan: Plan) -> list[int]:
    """The first span to come, the one with most load off the grid, and those after repairs."""
    scenario, facts = plan.scenario, plan.replay.spans
    ahead = range(len(scenario.done), scenario.spans)

    def island_kw(span: int) -> float:
        fed = (bus for i in facts[span].islands if not i.from_substation for bus in i.buses)
        return sum(facts[span].served_kw.get(bus, 0) for bus in fed)

    repairs = [
        b
        for a, b in pairwise(ahead)
        if scenario.states[a].conditions != scenario.states[b].conditions
    ]
    wanted = dict.fromkeys([ahead[0], max(ahead, key=island_kw), *repairs[-1:], *repairs])
    return sorted(list(wanted)[:MOST_PICTURES])


def placement(layout: Layout) -> tuple[Callable[[Point], Point], Point, float]:
    """Where a point of the layout goes, the picture's size, and the pixels to a step."""
    every = [*layout.buses.values(), *(point for line in layout.lines.values() for point in line)]
    (left, *_, right), (top, *_, bottom) = (sorted(axis * 2) for axis in zip(*every, strict=True))
    room = (WIDTH_PX - 2 * PADDING_PX, MOST_HEIGHT_PX - 2 * PADDING_PX)
    step = min(room[0] / max(right - left, 1), room[1] / max(bottom - top, 1), MOST_STEP_PX)

    def placed(point: Point) -> Point:
        x = (WIDTH_PX + (2 * point[0] - left - right) * step) / 2
        return round(x, 1), round(PADDING_PX + (point[1] - top) * step, 1)

    return placed, (WIDTH_PX, round(2 * PADDING_PX + (bottom - top) * step)), step


def diagram(plan: Plan, span: int) -> Diagram:
    scenario, facts = plan.scenario, plan.replay.spans[span]
    feeder, layout = scenario.feeder, overview(scenario.feeder)
    placed, size, step = placement(layout)
    shades, dark = source_colours(scenario, "light"), THEMES["light"].dark_bus
    colour = {bus: shades[island.source] for island in facts.islands for bus in island.buses}
    folds = layout.folds if layout.shows_sections else {}
    wires = []
    for line in feeder.lines:
        state, points = _state(plan, span, line.id), list(map(placed, layout.lines[line.id]))
        shade = colour.get(line.from_bus, dark) if state in ("closed", "stuck") else dark
        if points[0] != points[-1] or state in ("down", "stuck"):
            wires.append(Wire(points, _middle(points), shade, state))
    groups: dict[str, list[str]] = {}
    for bus in feeder.bus:
        groups.setdefault(folds.get(bus, bus), []).append(bus)
    sites, nodes = {site.bus for site in scenario.sites}, []
    for head, buses in groups.items():
        kind, has_site = _kind(plan, span, buses), not sites.isdisjoint(buses)
        names = [scenario.bus_names[bus] for bus in buses if bus in scenario.bus_names]
        is_named = step >= NAMED_FROM_PX or has_site or bool(names) or kind == "substation"
        shade = next((colour[bus] for bus in (head, *buses) if bus in colour), dark)
        at = placed(layout.buses[head])
        nodes.append(Node(names[0] if names else head, at, shade, kind, has_site, is_named))
    kw = f"{plan.metrics.served_kw[span]:,.0f} of {plan.metrics.demand_kw[span]:,.0f} kW"
    return Diagram(
        title=f"{period(scenario, span)}: {kw} served" + ", by section" * bool(folds),
        size=size,
        zoom=round(min(1, max(0.35, step / 30)), 2),
        wires=wires,
        nodes=nodes,
        islands=[Key(_sources(island), shades[island.source]) for island in facts.islands],
        slanted=any(node.named and len(node.id) > LONGEST_LEVEL_NAME for node in nodes),
    )


def _state(plan: Plan, span: int, line: str) -> str:
    scenario = plan.scenario
    if line in scenario.states[span].conditions.lines_down:
        return "down"
    if line in plan.schedule.spans[span].open_lines:
        return "open"
    stuck = (f for f in scenario.states[span].faults if f.kind == "line_stuck_closed")
    held = any(f.target(scenario.feeder) == line for f in stuck)
    return "stuck" if held else "closed"


def _kind(plan: Plan, span: int, buses: list[str]) -> str:
    """Of one bus, or of a section. That is served only if all its loads are."""
    feeder, served = plan.scenario.feeder, plan.replay.spans[span].served_kw
    if any(substation.bus in buses for substation in feeder.substations):
        return "substation"
    if not (loads := [bus for bus in buses if feeder.bus[bus].kw]):
        return "junction"
    return "served" if all(bus in served for bus in loads) else "unserved"


def _middle(points: list[Point]) -> Point:
    one, other = max(pairwise(points), key=lambda ends: dist(*ends))
    return round((one[0] + other[0]) / 2, 1), round((one[1] + other[1]) / 2, 1)


def _sources(island: LiveIsland) -> str:
    company = f", with {listed(island.followers, MOST_FOLLOWERS)}" if island.followers else ""
    return f"{island.source_unit or 'Substation'} at bus {island.source_bus}{company}"
