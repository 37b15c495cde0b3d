"""How close the plan comes to the voltage band and the line ratings."""

from components.figures.frame import Chart, Key, bars, faded, limit_lines, over_time, steps
from components.palette import THEMES
from schedules.replay.facts import SpanFacts
from schedules.reports.plan import Plan


def voltage_range(plan: Plan, theme: str) -> Chart:
    scenario, colours = plan.scenario, THEMES[theme]
    voltages = [_phase_ranges(facts) for facts in plan.replay.spans]
    lowest = [min((low for low, _ in found.values()), default=None) for found in voltages]
    highest = [max((high for _, high in found.values()), default=None) for found in voltages]
    has_phases = any(facts.phase_pu for facts in plan.replay.spans)
    spread = Key("Live buses", faded(colours.accent, 0.25), "area")
    low = Key("Lowest phase" if has_phases else "Lowest", colours.accent)
    heights = [
        0.0 if a is None or b is None else b - a for a, b in zip(lowest, highest, strict=True)
    ]
    band = bars(heights, spread, theme) | {"base": [value or 0 for value in lowest], "width": 1}
    limits = (scenario.voltage_min_pu, scenario.voltage_max_pu)
    seen = [*limits, *(value for value in (*lowest, *highest) if value is not None)]
    room = max(0.08 * (max(seen) - min(seen)), 0.005)
    method = "AC power flow" if plan.schedule.ac_check == "passed" else "lossless estimate"
    return over_time(
        f"Voltage, pu ({method})",
        scenario,
        theme,
        [band, steps(highest, low, 0.75, name="Highest"), steps(lowest, low)],
        [spread, low, Key("Limits", colours.danger, "dot")],
        [_extremes(found) for found in voltages],
        {"range": [min(seen) - room, max(seen) + room], "tickformat": ".2f", "nticks": 6},
        shapes=limit_lines(limits, colours.danger),
    )


def line_loading(plan: Plan, theme: str) -> Chart | None:
    """None for a feeder without ratings."""
    colours = THEMES[theme]
    loadings = [facts.loading for facts in plan.replay.spans]
    if not any(loadings):
        return None
    worst = [max(found.items(), key=lambda item: item[1], default=("", 0.0)) for found in loadings]
    key = Key("Busiest line", faded(colours.accent, 0.7), "area")
    may_exceed = any(line.emergency > 1 for line in plan.scenario.feeder.lines)
    percents = [100 * share for _, share in worst]
    return over_time(
        "Line loading",
        plan.scenario,
        theme,
        [bars(percents, key, theme)],
        [key, Key("Normal rating" if may_exceed else "Rating", colours.danger, "dot")],
        [
            [f"Line {line}: {share:.0%}" if line else "No rated line is live"]
            for line, share in worst
        ],
        {"range": [0, 1.06 * max(100, *percents)], "ticksuffix": "%"},
        shapes=limit_lines([100], colours.danger),
    )


def _phase_ranges(facts: SpanFacts) -> dict[str, tuple[float, float]]:
    return {bus: facts.phase_pu.get(bus, (pu, pu)) for bus, pu in facts.voltage_pu.items()}


def _extremes(ranges: dict[str, tuple[float, float]]) -> list[str]:
    if not ranges:
        return ["No bus is live"]
    low = min(ranges, key=lambda bus: ranges[bus][0])
    high = max(reversed(ranges), key=lambda bus: ranges[bus][1])
    return [
        f"Highest: {ranges[high][1]:.3f} pu at bus {high}",
        f"Lowest: {ranges[low][0]:.3f} pu at bus {low}",
    ]
