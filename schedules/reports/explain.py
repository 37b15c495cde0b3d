"""Why is this bus dark? The answer, from the scenario's faults and the plan's own facts."""

from collections.abc import Collection, Iterable, Sequence

import networkx as nx

from relight_common.wording import listed
from scenarios.model.decisions import SpanPlan
from scenarios.model.faults import Fault
from scenarios.model.fleet import Generator, Module
from scenarios.model.kinds import KINDS
from scenarios.scenario import Scenario
from schedules.orders.crew_runs import waiting_for
from schedules.replay.islands import connection_bus, live_islands
from schedules.reports.phases import why_unbalanced
from schedules.schedule import Schedule
from schedules.wording import buses_named, site_named

NAMED_AT_MOST = 4
# A module this close to its lowest charge, or a tank this low, can carry no more load.
SPARE_CHARGE = 0.02
SPARE_LITRES = 1.0


def why_dark(scenario: Scenario, schedule: Schedule | None, bus: str, span: int) -> list[str]:
    """Sentences for the operator, the main cause first; none if the bus has what it needs."""
    scenario = scenario.with_repairs(schedule.repairs) if schedule else scenario
    plan = schedule.spans[span] if schedule else None
    has_load = scenario.feeder.bus[bus].kw > 0
    if plan and has_load and bus in plan.served:
        return []
    if schedule and not has_load and _is_live(scenario, schedule, bus, span):
        return []
    conditions = scenario.states[span].conditions
    island = _reachable(scenario, bus, span)
    on_grid = bool(island & conditions.live_substations)
    reasons = []
    stuck = has_load and bus in conditions.loads_stuck_open
    if stuck:
        faults = _faults_on(scenario, span, "load_stuck_open", {bus})
        reasons.append(f"Its load switch is stuck open {_until(scenario, faults)}.")
    if bus in conditions.buses_held_dark:
        reasons.append(_held_dark(scenario, bus, span))
    elif not on_grid:
        reasons.append(_cut_off(scenario, island, span))
        if not stuck:
            reasons += _local_supply(scenario, plan, island, bus, span)
    elif plan and not stuck:
        reasons.append(_left_off(scenario, bus, has_load))
    if schedule and scenario.jobs:
        reasons += waiting_for(scenario, bus, span * scenario.span_minutes)
    if schedule and has_load:
        reasons.append(_comes_back(scenario, schedule, bus, span))
    return reasons


def _graph(scenario: Scenario, without: Collection[str], dead: Collection[str] = ()) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from(scenario.feeder.bus)
    graph.add_edges_from(
        (line.from_bus, line.to_bus)
        for line in scenario.feeder.lines
        if line.id not in without and line.from_bus not in dead and line.to_bus not in dead
    )
    return graph


def _reachable(scenario: Scenario, bus: str, span: int) -> set[str]:
    """The buses that switching could join to this one."""
    conditions = scenario.states[span].conditions
    graph = _graph(scenario, conditions.lines_unusable, conditions.buses_held_dark)
    return set(nx.node_connected_component(graph, bus))


def _is_live(scenario: Scenario, schedule: Schedule, bus: str, span: int) -> bool:
    return any(bus in island.buses for island in live_islands(scenario, schedule.spans)[span])


def _faults_on(scenario: Scenario, span: int, kind: str, targets: Collection[str]) -> list[Fault]:
    faults = scenario.states[span].faults
    return [f for f in faults if f.kind == kind and f.target(scenario.feeder) in targets]


def _until(scenario: Scenario, faults: Sequence[Fault]) -> str:
    for span, state in enumerate(scenario.states):
        minute = span * scenario.span_minutes
        if all(f.starts_at_minute <= minute and not state.holds(f) for f in faults):
            return f"until {scenario.clock(span)}"
    is_waiting = any(fault.is_job and fault.id not in scenario.repair for fault in faults)
    return "until a crew repairs it" if is_waiting else "throughout"


def _downed(scenario: Scenario, span: int, buses: set[str], *, inside: bool) -> list[str]:
    """The downed lines at the edge of `buses`, and if asked those within them too."""
    down = scenario.states[span].conditions.lines_down
    by_repair: dict[str, list[str]] = {}
    for line in scenario.feeder.lines:
        ends = (line.from_bus in buses) + (line.to_bus in buses)
        if line.id in down and (ends == 1 or (ends == 2 and inside)):
            faults = _faults_on(scenario, span, "line_down", {line.id})
            by_repair.setdefault(_until(scenario, faults), []).append(line.id)
    return [
        f"{'line' if len(lines) == 1 else 'lines'} {_listed(lines)} (down {until})"
        for until, lines in by_repair.items()
    ]


def _held_dark(scenario: Scenario, bus: str, span: int) -> str:
    conditions = scenario.states[span].conditions
    operable = scenario.feeder.line.keys() - conditions.lines_held_closed
    section = nx.node_connected_component(_graph(scenario, operable), bus)
    lines = _listed(_downed(scenario, span, section, inside=True))
    return f"No switch separates it from {lines}, so it must stay dead."


def _cut_off(scenario: Scenario, island: set[str], span: int) -> str:
    causes = [
        f"the substation at bus {fault.target(scenario.feeder)} (down {_until(scenario, [fault])})"
        for fault in _faults_on(scenario, span, "substation_down", island)
    ]
    causes += _downed(scenario, span, island, inside=False)
    dead = scenario.states[span].conditions.buses_held_dark
    if dead and nx.node_boundary(_graph(scenario, ()), island) & dead:
        causes.append("a section that must stay dead around a downed line")
    ties = (
        scenario.feeder.line[x] for x in sorted(scenario.states[span].conditions.lines_held_open)
    )
    if waiting := [x.id for x in ties if (x.from_bus in island) != (x.to_bus in island)]:
        causes.append(f"a switch that cannot be closed ({_listed(waiting)})")
    if not causes:
        return "No line of the feeder leads from a substation to it."
    sentence = f"It is cut off from the grid by {_listed(causes)}."
    bus = next(iter(island))
    for later in range(span + 1, scenario.spans):
        conditions = scenario.states[later].conditions
        changed = conditions != scenario.states[later - 1].conditions
        if changed and _reachable(scenario, bus, later) & conditions.live_substations:
            return f"{sentence} The grid can reach it again at {scenario.clock(later)}."
    return sentence


def _local_supply(
    scenario: Scenario, plan: SpanPlan | None, island: set[str], bus: str, span: int
) -> list[str]:
    sites = [
        site.id
        for site in scenario.sites
        if site.bus in island and any(kind.can_plug_in_at(site) for kind in KINDS.values())
    ]
    if not sites:
        return ["Its island has no connection site, so no module or generator can feed it."]
    if plan is None:
        return [f"A unit could feed it from {_sites_named(scenario, sites)}."]
    sources = [u for u in scenario.power_units if connection_bus(scenario, plan, u.id) in island]
    if not sources:
        return [_nobody_there(scenario, plan, sites)]
    reasons = why_unbalanced(scenario, plan, span, bus)
    if others := [other for other in plan.served if other in island]:
        kw = sum(scenario.states[span].draw[o].real for o in others)
        others.sort(key=scenario.priority, reverse=True)
        fed = buses_named([*map(scenario.bus_label, others)], NAMED_AT_MOST)
        reasons.append(f"Its island's power goes to other loads: {kw:,.0f} kW to {fed}.")
    conditions = [
        _condition(plan, unit, len(scenario.done) <= span < scenario.in_service_from(unit))
        for unit in sources[:NAMED_AT_MOST]
    ]
    reasons.append(f"In its island, {'; '.join(conditions)}.")
    if scenario.feeder.bus[bus].kw > 0:
        need = scenario.states[span].draw[bus].real
        reasons.append(
            f"It needs {need:,.0f} kW at priority {scenario.priority(bus):g}, "
            "and once on it would have to stay on."
        )
    return reasons


def _nobody_there(scenario: Scenario, plan: SpanPlan, sites: list[str]) -> str:
    coming = [
        unit.id
        for unit in scenario.power_units
        if plan.units[plan.units[unit.id].on or unit.id].to in sites
    ]
    sentence = f"No module or generator is at {_sites_named(scenario, sites)}, in its island."
    return f"{sentence} On the way: {_listed(coming)}." if coming else sentence


def _condition(plan: SpanPlan, unit: Module | Generator, is_out: bool) -> str:
    state = plan.units[unit.id]
    if is_out:
        return f"{unit.id} is out of service"
    kw = round(state.kw or 0)
    doing = f"gives {kw:,} kW" if kw > 0 else f"charges at {-kw:,} kW" if kw else "is idle"
    if isinstance(unit, Module):
        spent = (state.soc or 0) <= unit.soc_min + SPARE_CHARGE
        left = "its lowest charge" if spent else f"{state.soc or 0:.0%} charge"
    else:
        dry = (state.fuel_litres or 0) <= SPARE_LITRES
        left = "an empty tank" if dry else f"{state.fuel_litres or 0:,.0f} L in its tank"
    return f"{unit.id} {doing}, ending with {left}"


def _left_off(scenario: Scenario, bus: str, has_load: bool) -> str:
    if not has_load:
        return "It has no load, and the plan feeds nothing through it."
    if scenario.priority(bus) == 0:
        return "Its priority is 0, so the plan gains nothing by serving it."
    return (
        "The grid can reach it, but the plan found no room for it beside the other loads, within "
        "the voltage band and the line ratings, from now to the end."
    )


def _comes_back(scenario: Scenario, schedule: Schedule, bus: str, span: int) -> str:
    for later in range(span + 1, scenario.spans):
        if bus in schedule.spans[later].served:
            return f"The plan restores it at {scenario.clock(later)}."
    return f"The plan does not restore it before {scenario.clock(scenario.spans)}."


def _sites_named(scenario: Scenario, sites: Sequence[str]) -> str:
    return _listed(site_named(scenario, site) for site in sites)


def _listed(names: Iterable[str]) -> str:
    return listed(list(names), NAMED_AT_MOST)
