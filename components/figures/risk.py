"""A study's pictures: the feeder coloured by risk, and what further units gain."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import Any

import numpy as np

from components.figures.diagram import Point, placement
from components.figures.frame import FROM_ZERO, Chart, Key, figure
from components.palette import THEMES
from networks.drawing.layout import MOST_BUSES, geographic, one_line
from optimization.preparation.findings import Findings
from optimization.preparation.fleets import starts_in
from relight_common.wording import counted
from scenarios.crews.travel import bus_of
from scenarios.model.kinds import kind_of
from scenarios.scenario import Scenario

# On screen, they follow the theme.
_SHADES = tuple(f"var(--risk-{level})" for level in range(len(THEMES["light"].risks)))
_BAND_HOURS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10, 20, 50, 500)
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


def risk_shades(
    findings: Findings, shades: Sequence[str] = _SHADES
) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """The colour of each load, the worst last; and each colour with its hours off."""
    risks = sorted(findings.risk, key=lambda risk: risk.hours_off_with_fleet)
    worst = risks[-1].hours_off_with_fleet if risks else 0
    band = next(x for x in _BAND_HOURS if x * len(_SHADES) >= worst or x == _BAND_HOURS[-1])
    levels = (min(int(x.hours_off_with_fleet / band), len(_SHADES) - 1) for x in risks)
    keys = [(x, f"{at * band:g}–{(at + 1) * band:g}") for at, x in enumerate(shades)]
    return {x.bus: shades[level] for x, level in zip(risks, levels, strict=True)}, keys


def risk_overlay(scenario: Scenario, findings: Findings | None) -> dict[str, Any]:
    """What assets/screen/risk.js draws."""
    exposure = scenario.forecast.exposure if scenario.forecast else {}
    shades = risk_shades(findings)[0] if findings else {}
    arriving: dict[str, Counter[str]] = defaultdict(Counter)
    staging = findings.staging if findings else {}
    for name, start in starts_in(scenario).items():
        if (site := staging.get(name, start)) != start and site in scenario.site:
            kind = kind_of(scenario.unit[name]).name if name in scenario.unit else "crew"
            arriving[bus_of(scenario, site)][kind] += 1
    loads = groupby((bus for bus in shades if bus in scenario.feeder.bus), shades.get)
    return {
        "wooded": [line for line, factor in exposure.items() if factor > 1],
        "loads": [{"colour": colour, "buses": list(buses)} for colour, buses in loads],
        "arrivals": [
            {"bus": bus, "names": [f"+ {counted(count, kind)}" for kind, count in kinds.items()]}
            for bus, kinds in arriving.items()
        ],
    }


def risk_map(scenario: Scenario, findings: Findings) -> RiskMap:
    feeder = scenario.feeder
    layout = (len(feeder.buses) > MOST_BUSES and geographic(feeder)) or one_line(feeder)
    placed, size, step = placement(layout)
    shades, keys = risk_shades(findings, THEMES["light"].risks)
    used = (site for site in scenario.sites if site.id in findings.staging.values())
    return RiskMap(
        size,
        zoom=round(min(1, max(0.3, step / 22)), 2),
        wires=[list(map(placed, points)) for points in layout.lines.values()],
        loads=[(placed(layout.buses[bus]), colour) for bus, colour in shades.items()],
        sites=[(placed(layout.buses[bus_of(scenario, x.id)]), x.id) for x in used],
        keys=keys,
    )


@dataclass(frozen=True)
class FleetCurves:
    size: Point
    # For each kind: its name, its colour, and a point for each number of further units.
    curves: list[tuple[str, str, list[Point]]]
    # Where each stands on its axis, and its figure.
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, float]]


def _saved(findings: Findings) -> dict[str, list[float]]:
    """By kind, in all, from no further unit on."""
    by_kind = groupby(findings.fleet_size, lambda unit: unit.kind)
    return {x: [*accumulate((u.gain.mean.mean for u in us), initial=0.0)] for x, us in by_kind}


def fleet_chart(findings: Findings, theme: str) -> Chart | None:
    saved = _saved(findings)
    keys = [
        Key(f"{x.capitalize()}s", c) for x, c in zip(saved, THEMES[theme].sources, strict=False)
    ]
    traces = [
        {
            "name": key.name,
            "x": [f"+{number}" for number in range(len(kwh))],
            "y": kwh,
            "line": {"color": key.colour, "width": 2},
            "hovertemplate": f"{key.name} %{{x}}: %{{y:,.0f}} weighted kWh<extra></extra>",
        }
        for key, kwh in zip(keys, saved.values(), strict=True)
    ]
    x = {"type": "category", "showgrid": False}
    return Chart("Weighted kWh saved", figure(traces, theme, x, FROM_ZERO), keys) if keys else None


def fleet_curves(findings: Findings) -> FleetCurves | None:
    saved = _saved(findings)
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
