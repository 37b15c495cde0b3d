"""A study's pictures for print: the feeder coloured by risk, and what further units gain."""

from dataclasses import dataclass
from itertools import accumulate, groupby

import numpy as np

from components.figures.diagram import Point, placement
from components.palette import THEMES
from networks.drawing.layout import one_line
from optimization.preparation.findings import Findings
from scenarios.scenario import Scenario

# From ColorBrewer's OrRd, by Cynthia Brewer, after a grey for next to no risk.
_SHADES = ("#c9d1dc", "#fdbb84", "#fc8d59", "#d7301f", "#7f0000")
CURVE_PX = (420, 190)


@dataclass(frozen=True)
class RiskMap:
    size: Point
    zoom: float
    wires: list[list[Point]]
    # Each with its colour, the worst last.
    loads: list[tuple[Point, str]]
    # Where something waits, with the site's name.
    sites: list[tuple[Point, str]]
    keys: list[tuple[str, str]]


def risk_map(scenario: Scenario, findings: Findings) -> RiskMap:
    layout, (placed, size, step) = one_line(scenario.feeder), placement(scenario.feeder)
    risks = sorted(findings.risk, key=lambda risk: risk.hours_off_with_fleet)
    band = max(risks[-1].hours_off_with_fleet if risks else 0, 0.05) / len(_SHADES)

    def shade(hours: float) -> str:
        return _SHADES[min(int(hours / band), len(_SHADES) - 1)]

    used = (site for site in scenario.sites if site.id in findings.staging.values())
    return RiskMap(
        size,
        zoom=round(min(1, max(0.3, step / 22)), 2),
        wires=[list(map(placed, points)) for points in layout.lines.values()],
        loads=[(placed(layout.buses[x.bus]), shade(x.hours_off_with_fleet)) for x in risks],
        sites=[(placed(layout.buses[x.bus or x.near or scenario.feeder.yard]), x.id) for x in used],
        keys=[(x, f"{at * band:.2g} to {(at + 1) * band:.2g} h") for at, x in enumerate(_SHADES)],
    )


@dataclass(frozen=True)
class FleetCurves:
    size: Point
    # For each kind: its name, its colour, and a point for each number of further units.
    curves: list[tuple[str, str, list[Point]]]
    # Where each stands on its axis, and its figure.
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, float]]


def fleet_curves(findings: Findings) -> FleetCurves | None:
    by_kind = groupby(findings.fleet_size, lambda unit: unit.kind)
    saved = {x: [*accumulate((u.gain.mean.mean for u in us), initial=0.0)] for x, us in by_kind}
    if not saved:
        return None
    every, most = (
        [kwh for each in saved.values() for kwh in each],
        max(map(len, saved.values())) - 1,
    )
    low, high, (width, height) = min(every), max(*every, 1.0), CURVE_PX

    def x_of(number: int) -> float:
        return round(width * number / most, 1)

    def y_of(kwh: float) -> float:
        return round(height * (high - kwh) / (high - low), 1)

    magnitude = 10 ** np.floor(np.log10(high / 2))
    step = max(x * magnitude for x in (1, 2, 5) if x * magnitude <= high / 2)
    return FleetCurves(
        CURVE_PX,
        [
            (kind, colour, [(x_of(number), y_of(kwh)) for number, kwh in enumerate(each)])
            for (kind, each), colour in zip(saved.items(), THEMES["light"].sources, strict=False)
        ],
        [(x_of(number), number) for number in range(most + 1)],
        [(y_of(kwh), kwh) for kwh in np.arange(0, high, step).tolist()],
    )
