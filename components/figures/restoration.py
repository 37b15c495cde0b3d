"""How much load comes back, which loads, and how sure the search is of its plan."""

from itertools import groupby

from components.figures.frame import (
    Chart,
    Key,
    Trace,
    clock_axis,
    faded,
    figure,
    line_style,
    over_time,
    plain,
    shortened,
    steps,
)
from components.palette import THEMES
from schedules.reports.no_fleet import kw_with_no_fleet
from schedules.reports.plan import Plan

DARK, FROM_GRID, FROM_FLEET, FROM_PLANT = range(4)
# A priority with fewer of the rows than this has no room for its label.
LABELLED_SHARE = 0.09
MOST_NAMES = 8


def customers_without_supply(plan: Plan, theme: str) -> Chart | None:
    out, colour = plan.metrics.customers_out, THEMES[theme].warning
    if not (out and plan.scenario.counts_customers):
        return None
    trace = steps(out, Key("Plan", colour), fill="tozeroy", fillcolor=faded(colour, 0.16))
    y = {"range": [0, 1.06 * max(*out, 4)], "tickformat": ",d"}
    readings = [[f"{count:,} out"] for count in out]
    return over_time("Customers out", plan.scenario, theme, [trace], [], readings, y)


def load_restored(plan: Plan, theme: str) -> Chart:
    colours, facts = THEMES[theme], plan.metrics
    baseline = kw_with_no_fleet(plan.scenario)
    planned = Key("Plan", colours.accent)
    # The estimate leaves out the islands that the feeder's own plant could form, too.
    has_sources = any(plant.forms_grid for plant in plan.scenario.own_plant.values())
    no_fleet = Key("Switching alone" if has_sources else "No fleet", colours.text, "dash")
    demand = Key("Demand", colours.muted, "dot")
    traces = [
        steps(facts.served_kw, planned, fill="tozeroy", fillcolor=faded(colours.accent, 0.16)),
        steps(baseline, no_fleet, 1.25),
        steps(facts.demand_kw, demand, 1.25),
    ]
    readings = [
        [
            f"Plan: {kw:,.0f} kW",
            f"{no_fleet.name}: about {alone:,.0f} kW",
            f"Demand: {wanted:,.0f} kW",
        ]
        for kw, alone, wanted in zip(facts.served_kw, baseline, facts.demand_kw, strict=True)
    ]
    y = {"range": [0, 1.06 * max(*facts.demand_kw, 1)], "tickformat": ",~r"}
    keys = [planned, no_fleet, demand]
    # The estimate leaves out losses and costs, so it can be above what any plan reaches.
    if sum(baseline) > sum(facts.served_kw) + 1e-6:
        del traces[1], keys[1]
        readings = [[first, last] for first, _, last in readings]
    return over_time("Load restored, kW", plan.scenario, theme, traces, keys, readings, y)


def served_loads(plan: Plan, theme: str) -> Chart | None:
    """A row for each load: the highest priority on top, and within it the first to return."""
    scenario, colours = plan.scenario, THEMES[theme]
    supply = _supply(plan)
    if not supply:
        return None
    order = sorted(supply, key=lambda b: (-scenario.priority(b), supply[b].count(DARK), supply[b]))
    rows = [
        f"<b>Bus {plain(scenario.bus_label(bus))}</b><br>{scenario.feeder.bus[bus].kw:,.0f} kW, "
        f"priority {scenario.priority(bus):g}<br>{_returns(plan, bus)}"
        for bus in order
    ]
    shades = [faded(colours.dark_bus, 0.25), faded(colours.sources[0], 0.55), colours.sources[1]]
    names = ["Dark", "Grid", "Fleet"]
    if any(FROM_PLANT in spans for spans in supply.values()):
        names.append("Own plant")
        shades.append(colours.sources[2])
    last = len(shades) - 1
    cells = {
        "type": "heatmap",
        "z": [supply[bus] for bus in order],
        "x": list(range(scenario.spans + 1)),
        "y": rows,
        "zmin": DARK,
        "zmax": last,
        "colorscale": [[place / last, shade] for place, shade in enumerate(shades)],
        "showscale": False,
        "xgap": 1 if scenario.spans <= 32 else 0,
        "hovertemplate": "%{y}<extra></extra>",
    }
    groups = [list(group) for _, group in groupby(order, scenario.priority)]
    labelled = [group for group in groups if len(group) >= LABELLED_SHARE * len(order)]
    y = {
        "type": "category",
        "autorange": "reversed",
        "showgrid": False,
        "tickvals": [order.index(group[0]) + (len(group) - 1) / 2 for group in labelled],
        "ticktext": [f"{scenario.priority(group[0]):g}" for group in labelled],
    }
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
    edges = {order.index(g[0]) - 0.5 for g in labelled} | {
        order.index(g[-1]) + 0.5 for g in labelled
    }
    gap = {"line": {"color": colours.panel, "width": 2}}
    gaps = [across | gap | {"y0": edge, "y1": edge} for edge in sorted(edges)]
    named = [bus for bus in order if bus in scenario.bus_names][:MOST_NAMES]
    notes = [
        {
            "x": scenario.spans,
            "y": order.index(bus),
            "text": plain(shortened(scenario.bus_names[bus])),
        }
        | {"xanchor": "right", "showarrow": False, "font": {"size": 10, "color": colours.text}}
        | {"bgcolor": faded(colours.panel, 0.8), "borderpad": 0}
        for bus, above in zip(named, [None, *named], strict=False)
        if above is None or order.index(bus) - order.index(above) >= LABELLED_SHARE * len(order)
    ]
    drawn = figure([cells], theme, clock_axis(scenario), y, shapes=gaps, annotations=notes)
    keys = [Key(*key, "area") for key in zip(names, shades, strict=True)]
    return Chart("Loads served, by priority", drawn, keys, scenario.spans)


def search_progress(plan: Plan, theme: str) -> Chart | None:
    schedule, colours = plan.schedule, THEMES[theme]
    points = [(point.seconds, point.objective, point.bound) for point in schedule.progress]
    if not points:
        return None
    if schedule.seconds and schedule.objective is not None:
        points.append((max(schedule.seconds, points[-1][0]), schedule.objective, schedule.bound))
    seconds, objectives, bounds = zip(*points, strict=True)
    found, proven = Key("Plan", colours.accent), Key("Bound", colours.text, "dash")

    def trace(values: tuple[float | None, ...], key: Key, width: float) -> Trace:
        return {
            "type": "scatter",
            "mode": "lines+markers",
            "name": key.name,
            "x": list(seconds),
            "y": list(values),
            "line": line_style(key, width) | {"shape": "hv"},
            "marker": {"size": 2 * width},
            "cliponaxis": False,
            "hovertemplate": f"{key.name}: %{{y:,.0f}} after %{{x:.1f}} s<extra></extra>",
        }

    traces = [trace(bounds, proven, 1.25), trace(objectives, found, 2)]
    x = {"range": [0, max(seconds[-1], 0.1)], "ticksuffix": " s", "showgrid": False, "nticks": 6}
    known = [value for value in (*objectives, *bounds) if value is not None]
    # A plan that met its bound at once would otherwise get an axis of tiny fractions.
    room = max(0.06 * (max(known) - min(known)), 0.01 * abs(max(known)), 5)
    y = {"range": [min(known) - room, max(known) + room], "tickformat": ",.0f"}
    return Chart("Search", figure(traces, theme, x, y), [found, proven])


def _supply(plan: Plan) -> dict[str, list[int]]:
    supply = {bus.id: [DARK] * plan.scenario.spans for bus in plan.scenario.feeder.loads}
    for span, facts in enumerate(plan.replay.spans):
        for island in facts.islands:
            local = FROM_FLEET if island.source in plan.scenario.unit else FROM_PLANT
            for bus in facts.served_kw.keys() & island.buses:
                supply[bus][span] = FROM_GRID if island.from_substation else local
    return supply


def _returns(plan: Plan, bus: str) -> str:
    span = plan.metrics.returns_at[bus]
    return "Not restored" if span is None else f"On from {plan.scenario.clock(span)}"
