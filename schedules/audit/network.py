"""Switch states, islands and loads, span by span."""

from collections.abc import Collection, Sequence

import networkx as nx
from networkx.utils import UnionFind

from networks.topology import Topology, topology_of
from relight_common.wording import listed
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from schedules.audit.violation import VOLTAGE_TOLERANCE, Violation, Violations
from schedules.replay.islands import LiveIsland, can_form_grid
from schedules.replay.untouched import holds_untouched, never_cut_off
from schedules.schedule import Schedule
from schedules.wording import NAMED, buses_named


def network_violations(
    scenario: Scenario, plan: SpanPlan, span: int, islands: Sequence[LiveIsland], in_ac: bool
) -> Violations:
    topology = topology_of(scenario.feeder, plan.open_lines)
    yield from line_violations(scenario, plan, span)
    yield from _meshes(scenario, topology, span, in_ac)
    yield from _loads(scenario, plan, span, {bus for island in islands for bus in island.buses})
    for island in islands:
        if island.source_unit and not can_form_grid(scenario, island.source):
            message = f"{island.source} cannot form a grid, but its island has no other source."
            yield Violation("source", span, message)
    if plan.islands is not None:
        yield from _named_islands(scenario, plan, span, islands)


def dropped_load_violations(scenario: Scenario, schedule: Schedule) -> Violations:
    now, spans = len(scenario.done), schedule.spans
    for span in range(max(now, 1), len(spans)):
        before = scenario.present.plan if span == now else spans[span - 1]
        dropped = set(before.served) - set(spans[span].served)
        if span == now:
            dropped -= set(schedule.dropped)
        if buses := _loads_among(scenario, dropped):
            why = "is not listed as dropped" if span == now else "must stay on once restored"
            message = f"The load at {buses_named(buses, NAMED)} goes off, but {why}."
            yield Violation("load_dropped", span, message)


def healthy_load_violations(scenario: Scenario, schedule: Schedule) -> Violations:
    """A load that the faults never cut off stays on, if the feeder as it stands can carry all."""
    now, kept = len(scenario.done), never_cut_off(scenario)
    shed = _loads_among(scenario, kept.difference(schedule.spans[now].served))
    states = dict.fromkeys(scenario.states[now:])
    if shed and all(holds_untouched(scenario, state, kept) for state in states):
        message = (
            f"The load at {buses_named(shed, NAMED)} is shed, though the faults leave it fed and "
            "no limit asks for that. Set shed_healthy_loads to allow it."
        )
        yield Violation("healthy_load", now, message)


def _loads_among(scenario: Scenario, buses: Collection[str]) -> list[str]:
    return [load.id for load in scenario.feeder.loads if load.id in buses] if buses else []


def line_violations(scenario: Scenario, plan: SpanPlan, span: int) -> Violations:
    conditions, opened = scenario.states[span].conditions, set(plan.open_lines)
    for name in sorted(conditions.lines_down - opened):
        yield Violation("line_down", span, f"Line {name} is down, but is not open.")
    faults, manual = scenario.states[span].faults, scenario.unreachable_lines(span)
    stuck = {x.target(scenario.feeder) for x in faults if x.kind == "line_stuck_open"}
    for name in sorted(stuck - opened):
        yield Violation("line_stuck_open", span, f"Line {name} is stuck open, but is closed.")
    operated = (conditions.lines_held_open - opened - stuck) | (
        conditions.lines_held_closed & opened & manual
    )
    for name in sorted(operated):
        when = scenario.clock_at(scenario.manual_switch_minutes)
        message = f"Line {name} is operated before {when}, but is not one of the remote switches."
        yield Violation("manual_switch", span, message)
    for name in sorted((conditions.lines_held_closed & opened) - operated):
        if scenario.real_switches and not scenario.feeder.line[name].switched_at:
            yield Violation("no_switch", span, f"Line {name} has no switch, but is open.")
        else:
            yield Violation("line_stuck_closed", span, f"Line {name} is stuck closed, but is open.")


def _meshes(scenario: Scenario, topology: Topology, span: int, in_ac: bool) -> Violations:
    """In AC, whatever normally closed lines join counts as one bus: its loops are normal."""
    live = sorted(scenario.states[span].conditions.live_substations)
    if topology.radial and len({topology.part[bus] for bus in live}) == len(live):
        return
    usual = UnionFind()
    for line in (line for line in topology.closed if in_ac and not line.normally_open):
        usual.union(line.from_bus, line.to_bus)
    graph = nx.MultiGraph()
    for line in (line for line in topology.closed if line.normally_open or not in_ac):
        graph.add_edge(usual[line.from_bus], usual[line.to_bus], line.id)
    while graph and not nx.is_forest(graph):
        loop = nx.find_cycle(graph)
        graph.remove_edge(*loop[0])
        names = [edge[2] for edge in loop]
        what = f"Closing {listed(names)} makes" if in_ac else f"Lines {listed(names)} form"
        yield Violation("loop", span, f"{what} a loop.")
    first: dict[str, str] = {}
    for bus in live:
        if usual[other := first.setdefault(topology.part[bus], bus)] != usual[bus]:
            message = f"The substations at buses {other} and {bus} are connected."
            yield Violation("substations_joined", span, message)


def _loads(scenario: Scenario, plan: SpanPlan, span: int, live: set[str]) -> Violations:
    conditions, served = scenario.states[span].conditions, set(plan.served)
    forced = (live & conditions.loads_stuck_closed) - served
    cases = [
        ("dead_load", served - live, "is served, but no source reaches it"),
        ("load_stuck_open", served & conditions.loads_stuck_open, "is stuck open, but is served"),
        (
            "load_stuck_closed",
            forced - scenario.unswitched_loads,
            "is stuck closed on a live bus, but is not served",
        ),
        (
            "no_load_switch",
            forced & scenario.unswitched_loads,
            "has no switch and its bus is live, but is not served",
        ),
    ]
    for rule, buses, what in cases:
        for bus in _loads_among(scenario, buses):
            yield Violation(rule, span, f"The load at bus {bus} {what}.")
    if exposed := sorted(live & conditions.buses_held_dark):
        message = (
            f"A downed line is live: no open switch parts it from {buses_named(exposed, NAMED)}."
        )
        yield Violation("section_live", span, message)


def _named_islands(
    scenario: Scenario, plan: SpanPlan, span: int, islands: Sequence[LiveIsland]
) -> Violations:
    unlisted = {frozenset(island.buses): island for island in islands}
    for named in plan.islands or ():
        island = unlisted.pop(frozenset(named.buses), None)
        if island is None:
            message = f"The buses listed for source {named.source} are not one live island."
            yield Violation("islands", span, message)
        elif named.source != island.source:
            message = f"{named.source} cannot be the source of {buses_named(island.buses, NAMED)}."
            yield Violation("source", span, message)
        elif abs(named.voltage_pu - island.voltage_pu) > 100 * VOLTAGE_TOLERANCE:
            message = (
                f"The substation at bus {island.source} is set to {island.voltage_pu:g} pu, "
                f"not {named.voltage_pu:g}."
            )
            yield Violation("source", span, message)
        elif (
            unit := scenario.unit.get(island.source_unit or "")
        ) and span < scenario.in_service_from(unit):
            message = f"{island.source} is out of service, but is an island's source."
            yield Violation("out_of_service", span, message)
    for island in unlisted.values():
        message = f"The live island of {buses_named(island.buses, NAMED)} is not listed."
        yield Violation("islands", span, message)
