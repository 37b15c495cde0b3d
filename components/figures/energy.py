"""The power of modules and generators, and the charge and fuel that they have left."""

from collections.abc import Mapping, Sequence
from typing import Any

from components.figures.frame import (
    FROM_ZERO,
    Chart,
    bar_keys,
    bars,
    levels,
    limit_lines,
    line_keys,
    over_time,
)
from components.palette import THEMES, source_colours
from networks.feeder import Plant
from scenarios.model.fleet import Unit
from schedules.reports.plan import Plan
from schedules.wording import site_named

# Of the feeder's own, in the chart of charge.
MOST_STORAGE = 6


def module_power(plan: Plan, theme: str) -> Chart | None:
    return _power("Module power, kW (charging below 0)", plan, plan.scenario.modules, theme)


def generator_output(plan: Plan, theme: str) -> Chart | None:
    return _power("Generator output, kW", plan, plan.scenario.generators, theme)


def module_charge(plan: Plan, theme: str) -> Chart | None:
    modules = plan.scenario.modules
    stored = {m.id: [100 * soc for soc in (m.soc, *_series(plan, m.id, "soc"))] for m in modules}
    storage = [x for x in plan.scenario.own_plant.values() if x.kwh and x.id not in stored]
    storage = storage if len(storage) <= MOST_STORAGE else [x for x in storage if x.forms_grid]
    stored |= {each.id: _storage_percents(plan, each) for each in storage[:MOST_STORAGE]}
    # Limits that differ between modules would be a thicket of lines.
    limits = [{m.soc_min for m in modules}, {m.soc_max for m in modules}]
    shared = [100 * min(limit) for limit in limits if len(limit) == 1 and not storage]
    return _stores(
        "State of charge",
        plan,
        theme,
        stored,
        source_colours(plan.scenario, theme),
        "%",
        {"range": [0, 104], "ticksuffix": "%", "dtick": 25},
        shapes=limit_lines(shared, THEMES[theme].muted),
    )


def fuel_on_board(plan: Plan, theme: str) -> Chart | None:
    tanks = plan.scenario.fuel_vehicles
    stored = {tank.id: [tank.fuel_litres, *_series(plan, tank.id, "fuel_litres")] for tank in tanks}
    colours = source_colours(plan.scenario, theme)
    return _stores("Fuel on board, L", plan, theme, stored, colours, " L", FROM_ZERO)


def fuel_at_sites(plan: Plan, theme: str) -> Chart | None:
    """Only the sites that ever hold some."""
    every = {
        site_named(plan.scenario, site.id): [
            site.fuel_litres,
            *(facts.site_fuel_litres.get(site.id, 0.0) for facts in plan.replay.spans),
        ]
        for site in plan.scenario.sites
    }
    stored = {site: litres for site, litres in every.items() if max(litres) >= 0.5}
    shades = THEMES[theme].sources
    colours = {site: shades[place % len(shades)] for place, site in enumerate(stored)}
    return _stores("Fuel at sites, L", plan, theme, stored, colours, " L", FROM_ZERO)


def _series(plan: Plan, unit: str, field: str) -> list[float]:
    return [getattr(span.units[unit], field) or 0.0 for span in plan.schedule.spans]


def _storage_percents(plan: Plan, storage: Plant) -> list[float]:
    """A span leaves out storage that is idle, which keeps its charge."""
    percents = [100 * storage.soc]
    for span in plan.schedule.spans:
        state = (span.plant or {}).get(storage.id)
        percents.append(100 * state.soc if state and state.soc is not None else percents[-1])
    return percents


def _power(title: str, plan: Plan, units: Sequence[Unit], theme: str) -> Chart | None:
    power = {unit.id: _series(plan, unit.id, "kw") for unit in units}
    return power_chart(title, plan, power, source_colours(plan.scenario, theme), theme)


def power_chart(
    title: str, plan: Plan, power: Mapping[str, list[float]], colours: Mapping[str, str], theme: str
) -> Chart | None:
    if not power:
        return None
    keys = bar_keys({name: colours[name] for name in power})
    readings = [
        [f"{name}: {round(kw[span]):,} kW" for name, kw in power.items() if round(kw[span])]
        or ["All idle"]
        for span in range(plan.scenario.spans)
    ]
    traces = [bars(power[key.name], key, theme) for key in keys]
    y = FROM_ZERO | {"zerolinecolor": THEMES[theme].muted, "autorangeoptions": {"include": 10}}
    return over_time(title, plan.scenario, theme, traces, keys, readings, y, barmode="relative")


def _stores(
    title: str,
    plan: Plan,
    theme: str,
    stored: Mapping[str, list[float]],
    colours: Mapping[str, str],
    unit: str,
    y: dict[str, Any],
    **layout: Any,
) -> Chart | None:
    if not stored:
        return None
    keys = line_keys({name: colours[name] for name in stored})
    readings = [
        [f"{name}: {_change(*level[span : span + 2])}{unit}" for name, level in stored.items()]
        for span in range(plan.scenario.spans)
    ]
    traces = [levels(stored[key.name], key) for key in keys]
    return over_time(title, plan.scenario, theme, traces, keys, readings, y, **layout)


def _change(before: float, after: float) -> str:
    return " → ".join(dict.fromkeys(f"{round(level):,}" for level in (before, after)))
