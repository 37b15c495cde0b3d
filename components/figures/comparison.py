"""Several plans on one chart."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from components.figures.frame import (
    FROM_ZERO,
    STROKES,
    Chart,
    Key,
    faded,
    figure,
    over_time,
    plain,
    steps,
)
from components.palette import THEMES
from schedules.objective import served_kw, spans_driven, weighted_kwh
from schedules.reports.plan import Plan


def plan_keys(names: Sequence[str], theme: str) -> list[Key]:
    """Curves often coincide, so they differ in stroke as well as in colour."""
    shades = THEMES[theme].sources
    return [
        Key(name, shades[place % len(shades)], STROKES[place % len(STROKES)])
        for place, name in enumerate(names)
    ]


def restoration_curves(plans: Mapping[Key, Plan], theme: str) -> Chart:
    """On the clock if the plans share their spans; otherwise in hours from each one's start."""
    title = "Load restored, kW"
    curves = {key: _served_kw(plan) for key, plan in plans.items()}
    scenarios = [plan.scenario for plan in plans.values()]
    if len({(s.spans, s.span_minutes, s.start_time) for s in scenarios}) == 1:
        readings = [
            [f"{key.name}: {kw[span]:,.0f} kW" for key, kw in curves.items()]
            for span in range(scenarios[0].spans)
        ]
        traces = [steps(kw, key) for key, kw in curves.items()]
        return over_time(title, scenarios[0], theme, traces, [], readings, FROM_ZERO)
    traces = []
    for (key, kw), scenario in zip(curves.items(), scenarios, strict=True):
        trace = steps(kw, key, hoverinfo="text")
        trace["x"] = [edge * scenario.span_hours for edge in trace["x"]]
        trace["hovertext"] = [f"{plain(key.name)}: {value:,.0f} kW" for value in trace["y"]]
        traces.append(trace)
    hours = {"ticksuffix": " h", "showgrid": False, "rangemode": "tozero"}
    return Chart(f"{title}, by hours from the start", figure(traces, theme, hours, FROM_ZERO))


def cost_trade_off(plans: Sequence[Plan], theme: str) -> Chart:
    """The energy restored and the driving done, as both costs rise."""
    colours = THEMES[theme]
    costs = [f"{plan.scenario.travel_cost:,.12g}" for plan in plans]
    energy = Key("Weighted kWh", faded(colours.accent, 0.55), "area")
    restored = [weighted_kwh(plan.scenario, plan.schedule.spans) for plan in plans]
    driven = [spans_driven(plan.schedule.spans) for plan in plans]
    trace = {
        "type": "bar",
        "name": energy.name,
        "x": costs,
        "y": restored,
        "marker": {"color": energy.colour},
        "text": [str(spans) for spans in driven],
        "textposition": "outside",
        "textfont": {"color": colours.text},
        "cliponaxis": False,
        "hovertemplate": "Cost %{x}: %{y:,.0f} weighted kWh, %{text} spans driven<extra></extra>",
    }
    x = {"type": "category", "tickangle": 0, "showgrid": False, "tickfont": {"size": 10}}
    y = {"range": [0, 1.12 * max(*restored, 1)]}
    keys = [energy, replace(energy, name="Above: spans driven", colour="transparent")]
    return Chart("By cost", figure([trace], theme, x, y), keys)


def _served_kw(plan: Plan) -> list[float]:
    spans = enumerate(plan.schedule.spans)
    return [sum(served_kw(plan.scenario, decided, span).values()) for span, decided in spans]
