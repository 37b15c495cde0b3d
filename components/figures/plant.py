"""The power of the feeder's own PV, storage and generators."""

from collections.abc import Collection

from components.figures.energy import power_chart
from components.figures.frame import Chart
from components.palette import THEMES, source_colours
from components.views.equipment import PLANT_NAMES
from schedules.reports.plan import Plan

# With more of one kind than this, they are added up.
MOST_NAMED = 4


def own_storage_and_pv(plan: Plan, theme: str) -> Chart | None:
    return _output("The feeder's storage and PV, kW", plan, ("storage", "pv"), theme)


def own_generators(plan: Plan, theme: str) -> Chart | None:
    return _output("The feeder's generators, kW", plan, ("generator",), theme)


def _output(title: str, plan: Plan, kinds: Collection[str], theme: str) -> Chart | None:
    shades, power, colours = source_colours(plan.scenario, theme), {}, {}
    for kind in kinds:
        names = [each.id for each in plan.scenario.own_plant.values() if each.kind == kind]
        groups = {name: [name] for name in names}
        if len(names) > (1 if kind == "pv" else MOST_NAMED):
            groups = {f"{PLANT_NAMES[kind]} ({len(names):,})": names}
        for label, group in groups.items():
            working = (span.plant or {} for span in plan.schedule.spans)
            power[label] = [sum(now[x].kw for x in group if x in now) for now in working]
            colours[label] = THEMES[theme].dark_bus if kind == "pv" else shades[group[0]]
    return power_chart(title, plan, power, colours, theme)
