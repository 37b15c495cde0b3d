"""How close the plan comes to the voltage band and the line ratings."""

from collections.abc import Mapping

from components.figures.frame import Chart, Key, bars, faded, limit_lines, over_time, steps
from components.palette import THEMES
from schedules.plan import Plan


def voltage_range(plan: Plan, theme: str) -> Chart:
    scenario, colours = plan.scenario, THEMES[theme]
    voltages = [facts.voltage_pu for facts in plan.replay.spans]
    lowest = [min(found.values(), default=None) for found in voltages]
    highest = [max(found.values(), default=None) for found in voltages]
    spread = Key("Live buses", faded(colours.accent, 0.25), "area")
    low = Key("Lowest", colours.accent)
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
    percents = [100 * share for _, share in worst]
    return over_time(
        "Line loading",
        plan.scenario,
        theme,
        [bars(percents, key, theme)],
        [key, Key("Rating", colours.danger, "dot")],
        [
            [f"Line {line}: {share:.0%}" if line else "No rated line is live"]
            for line, share in worst
        ],
        {"range": [0, 1.06 * max(100, *percents)], "ticksuffix": "%"},
        shapes=limit_lines([100], colours.danger),
    )


def _extremes(voltage_pu: Mapping[str, float]) -> list[str]:
    if not voltage_pu:
        return ["No bus is live"]
    ranked = sorted(voltage_pu, key=voltage_pu.__getitem__)
    ends = (("Highest", ranked[-1]), ("Lowest", ranked[0]))
    return [f"{word}: {voltage_pu[bus]:.3f} pu at bus {bus}" for word, bus in ends]
