"""The state in which a sheet ends: normal again, as far as repairs and the limits allow."""

from collections.abc import Sequence
from dataclasses import replace

from networks.ac import Flow, power_flows
from networks.topology import topology_of
from scenarios.model.decisions import Island, SpanPlan
from scenarios.scenario import Scenario
from schedules.objective import served_kw
from schedules.replay.cold import cold_loads
from schedules.replay.flows import lossless_flow, snapshot_of
from schedules.replay.islands import LiveIsland, cold_in, islands_in

Ending = tuple[SpanPlan, tuple[LiveIsland, ...]]
# The way back may be this much worse than a normal day is, where that breaks a limit.
_LEEWAY_PU, _LEEWAY_SHARE = 0.005, 1.02


def ending_of(
    scenario: Scenario, spans: Sequence[SpanPlan], islands: Sequence[LiveIsland], in_ac: bool
) -> Ending:
    """A span after the last one. `scenario` has that span, and `islands` are the last one's."""
    last, state = spans[-1], scenario.states[-1]
    fed = _to_feed_normally(scenario, last, islands)
    opened, healthy = _open_lines(scenario, last, islands, fed), state.healthy & fed
    if opened.isdisjoint(state.conditions.lines_held_closed):
        for loads in (healthy, state.conditions.loads_stuck_closed & healthy):
            plan, found = _on_wiring(scenario, spans, islands, opened, loads)
            if _is_sound(scenario, last, plan, found, in_ac):
                return plan, found
    opened = _open_lines(scenario, last, islands, frozenset())
    # Or at least the units leave the grid.
    grid = {bus for island in islands for bus in island.substations}
    if grid == state.conditions.live_substations:
        plan, found = _on_wiring(scenario, spans, islands, opened, frozenset())
        if _is_sound(scenario, last, plan, found, in_ac):
            return plan, found
    live = {bus for island in islands for bus in island.buses}
    forced = (load.id for load in scenario.feeder.loads if load.id in live)
    served = {*last.served, *state.conditions.loads_stuck_closed.intersection(forced)}
    as_it_is = {"open_lines": tuple(opened), "served": tuple(served)}
    return last.model_copy(update=as_it_is), tuple(islands)


def _to_feed_normally(
    scenario: Scenario, last: SpanPlan, islands: Sequence[LiveIsland]
) -> frozenset[str]:
    """What the normal wiring feeds, but for all beyond a tie by which the grid has a critical load.

    Opening that tie would interrupt the load only to tidy the wiring.
    """
    feeder, state, tie_to = scenario.feeder, scenario.states[-1], dict[str, str]()
    grid = sorted(bus for island in islands for bus in island.substations)
    for bus, parent, line in topology_of(feeder, last.open_lines).walk(*grid):
        if parent in tie_to or line.normally_open:
            tie_to[bus] = tie_to.get(parent, line.id)
    kept = {tie_to[x] for x in scenario.critical_loads.intersection(last.served, tie_to)}
    around = {x.id for bus, tie in tie_to.items() if tie in kept for x in feeder.lines_at[bus]}
    if not around:
        return state.fed
    wiring = topology_of(feeder, state.normal_wiring.open_lines | around)
    return frozenset(wiring.fed_from(*sorted(state.conditions.live_substations)))


def _open_lines(
    scenario: Scenario, last: SpanPlan, islands: Sequence[LiveIsland], fed: frozenset[str]
) -> frozenset[str]:
    """Normal among the `fed` buses and the dead ones. What else is live keeps its supply."""
    feeder, state, was_open = scenario.feeder, scenario.states[-1], frozenset(last.open_lines)
    normal, conditions = state.normal_wiring.open_lines, state.conditions
    apart = {bus for island in islands for bus in island.buses} - fed
    border = [line for line in feeder.lines if (line.from_bus in fed) != (line.to_bus in fed)]
    part = topology_of(feeder, was_open.union(line.id for line in border)).part
    opened = set()
    for line in feeder.lines:
        ends = {line.from_bus, line.to_bus}
        is_kept = ends & apart or (line.id in conditions.lines_held_closed and line.normally_open)
        is_kept = is_kept or not ends.isdisjoint(conditions.buses_held_dark)
        if line.id in (was_open if is_kept else normal):
            opened.add(line.id)
    supplied = set()
    for line in (line for line in border if line.id not in opened):
        beyond = line.to_bus if line.from_bus in fed else line.from_bus
        if part[beyond] in supplied or beyond not in apart:
            opened.add(line.id)
        supplied.add(part[beyond])
    return frozenset(opened)


def _on_wiring(
    scenario: Scenario,
    spans: Sequence[SpanPlan],
    islands: Sequence[LiveIsland],
    opened: frozenset[str],
    loads: frozenset[str],
) -> Ending:
    """The units that the grid now reaches are unplugged."""
    last, feeder, state = spans[-1], scenario.feeder, scenario.states[-1]
    topology, roots = topology_of(feeder, opened), sorted(state.conditions.live_substations)
    on_grid = {*roots, *(bus for bus, _, _ in topology.walk(*roots))}
    apart = [island for island in islands if on_grid.isdisjoint(island.buses)]
    running = {name for island in apart for name in island.units}
    idle = {"kw": 0.0, "kvar": 0.0}
    where = {each.id: each.bus for each in feeder.capacitors}
    where |= {line.id: line.from_bus for line in feeder.regulators}
    devices = {x: order for x, order in (last.devices or {}).items() if where[x] not in state.fed}
    for line in topology.needing_neutral(*roots) if scenario.power_flow == "ac" else ():
        devices[line.id] = "neutral"
    plan = SpanPlan.model_construct(
        open_lines=tuple(opened),
        served=tuple(loads.union(last.served)),
        units={x: y if x in running else y.model_copy(update=idle) for x, y in last.units.items()},
        islands=tuple(
            Island(buses=x.buses, source=x.source, voltage_pu=x.voltage_pu) for x in apart
        ),
        plant={name: each for name, each in (last.plant or {}).items() if name in running},
        devices=devices,
    )
    *_, cold = cold_loads(scenario, (*spans, plan))
    return plan, islands_in(scenario, plan, len(spans), cold)


def _is_sound(
    scenario: Scenario, last: SpanPlan, plan: SpanPlan, islands: Sequence[LiveIsland], in_ac: bool
) -> bool:
    span, feeder = scenario.spans - 1, scenario.feeder
    state, topology = scenario.states[span], topology_of(feeder, plan.open_lines)
    live = set[str]().union(*(topology.fed_from(*island.roots) for island in islands))
    if not live.issuperset(bus for island in islands for bus in island.buses):
        return False
    if not live.issuperset(served_kw(scenario, plan, span)):
        return False
    on_grid = [island for island in islands if island.from_substation]
    is_normal = set(plan.open_lines) == feeder.normally_open and not (
        state.faults or cold_in(islands)
    )
    if is_normal or _decisions(plan) == _decisions(last):
        return True
    normal = SpanPlan.model_construct(
        open_lines=tuple(feeder.normally_open), served=tuple(state.draw), units=plan.units
    )
    if in_ac:
        (flow,) = power_flows(feeder, [snapshot_of(scenario, plan, span, on_grid)])
        usual = scenario.ac_limits.healthy
    else:
        flow = lossless_flow(scenario, plan, span, on_grid).as_flow(feeder)
        whole = [replace(island, buses=tuple(feeder.bus), cold=frozenset()) for island in on_grid]
        usual = lossless_flow(scenario, normal, span, whole).as_flow(feeder)
    return flow is not None and _is_no_worse(scenario, flow, usual or Flow({}, {}, {}))


def _decisions(plan: SpanPlan) -> tuple[object, ...]:
    powers = [(state.kw or 0, state.kvar or 0) for state in plan.units.values()]
    return set(plan.open_lines), set(plan.served), set(plan.devices or ()), powers


def _is_no_worse(scenario: Scenario, flow: Flow, usual: Flow) -> bool:
    for bus in flow.voltage_pu:
        lowest, highest = flow.extremes(bus)
        low, high = usual.extremes(bus) if bus in usual.voltage_pu else (1.0, 1.0)
        if lowest < min(low - _LEEWAY_PU, scenario.voltage_min_pu):
            return False
        if highest > max(high + _LEEWAY_PU, scenario.voltage_max_pu):
            return False
    emergency = scenario.power_flow == "ac" and scenario.ratings == "emergency"
    return all(
        share <= (scenario.feeder.line[name].emergency if emergency else 1)
        or share <= _LEEWAY_SHARE * usual.loading.get(name, 0)
        for name, share in flow.loading.items()
    )
