"""What switching alone would restore: a quick estimate to hold a plan against, with no solver.

Each substation feeds what it can reach, along its usual paths or those of least impedance, and
loads are taken in order of priority while the lossless voltages and ratings hold.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Collection

import networkx as nx

from networks.topology import topology_of
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from scenarios.state.grid_limits import states_band
from schedules.replay.flows import LosslessFlow, lossless_flow
from schedules.replay.islands import LiveIsland

# Longer than any path of impedances, so a tie is used only where nothing else leads.
TIE_DETOUR = 1e3
# Passing over a load that does not fit takes a few flows. Times the buses, this many are spared.
_MOST_PASSED_OVER = 4000


def served_with_no_fleet(scenario: Scenario) -> tuple[frozenset[str], ...]:
    """The loads that are on in each span."""
    spans = {state: span for span, state in enumerate(scenario.states)}
    found = {state: _served_in(scenario, span) for state, span in spans.items()}
    return tuple(found[state] for state in scenario.states)


def kw_with_no_fleet(scenario: Scenario) -> tuple[float, ...]:
    return tuple(
        math.fsum(state.draw[bus].real for bus in served)
        for state, served in zip(scenario.states, served_with_no_fleet(scenario), strict=True)
    )


def _served_in(scenario: Scenario, span: int) -> frozenset[str]:
    state = scenario.states[span]
    wirings = (_wiring(scenario, span, spare_ties) for spare_ties in (True, False))
    found = (_served_by(scenario, span, *wiring) for wiring in wirings)
    return max(found, key=lambda served: math.fsum(state.worth[bus] for bus in served))


def _served_by(
    scenario: Scenario, span: int, open_lines: frozenset[str], distance: dict[str, float]
) -> frozenset[str]:
    state, topology = scenario.states[span], topology_of(scenario.feeder, open_lines)
    conditions = state.conditions

    def urgency(bus: str) -> tuple[bool, float, float]:
        # Of equal priorities, the nearer load uses less of the voltage band.
        return bus not in conditions.loads_stuck_closed, -scenario.priority(bus), distance[bus]

    # In AC, what the faults leave fed works as on a normal day, but a stated band binds.
    usual = state.healthy if scenario.power_flow == "ac" else frozenset()
    served = set(() if states_band(scenario) else usual)
    reached = topology.fed_from(*sorted(conditions.live_substations))
    off = (bus for bus in state.draw if bus in reached and bus not in served)
    waiting = sorted((bus for bus in off if bus not in conditions.loads_stuck_open), key=urgency)
    if not waiting:
        return frozenset(served)
    holds = _limits(scenario, span, open_lines, usual & reached)
    for _ in range(1 + _MOST_PASSED_OVER // len(reached)):
        if holds([*served, *waiting]):
            return frozenset((*served, *waiting))
        counts = range(1, len(waiting))
        fitting = bisect_left(counts, True, key=lambda n: not holds([*served, *waiting[:n]]))
        served.update(waiting[:fitting])
        del waiting[: fitting + 1]
    return frozenset(served)


def _limits(
    scenario: Scenario, span: int, open_lines: frozenset[str], usual: Collection[str]
) -> Callable[[Collection[str]], bool]:
    """Tells whether loads break no limit that the `usual` ones do not break already."""
    feeder, live = scenario.feeder, scenario.states[span].conditions.live_substations
    topology = topology_of(feeder, open_lines)
    islands = [
        LiveIsland(tuple(topology.buses[topology.part[bus]]), bus, bus, pu, (bus,), ())
        for bus, pu in {each.bus: each.voltage_pu for each in feeder.substations}.items()
        if bus in live
    ]

    def flow_of(served: Collection[str]) -> LosslessFlow:
        plan = SpanPlan.model_construct(open_lines=open_lines, served=served, units={})
        return lossless_flow(scenario, plan, span, islands)

    base, low, is_stated = flow_of(usual), scenario.voltage_min_pu, states_band(scenario)
    floors = {bus: low if is_stated else min(pu, low) for bus, pu in base.voltage_pu.items()}
    ratings = {name: max(abs(kva), feeder.line[name].kva) for name, kva in base.line_power.items()}

    def holds(served: Collection[str]) -> bool:
        flow = flow_of(served)
        return all(pu >= floors[bus] for bus, pu in flow.voltage_pu.items()) and all(
            abs(kva) <= ratings[name] for name, kva in flow.line_power.items()
        )

    return holds


def _wiring(
    scenario: Scenario, span: int, spare_ties: bool
) -> tuple[frozenset[str], dict[str, float]]:
    """The lines on no bus's shortest way from a substation, and how long those ways are. Lines
    that cannot be opened count as no distance, so that the way leads through them."""
    conditions, lines = scenario.states[span].conditions, scenario.feeder.lines
    usable, unusable = nx.Graph(), conditions.lines_unusable
    # One root beyond every substation, so that one search finds each bus's nearest.
    usable.add_node(0)
    usable.add_edges_from(((0, bus) for bus in sorted(conditions.live_substations)), weight=0)
    for line in sorted(lines, key=lambda line: line.kva):
        ends = {line.from_bus, line.to_bus}
        if line.id not in unusable and not ends & conditions.buses_held_dark:
            held = line.id in conditions.lines_held_closed
            detour = TIE_DETOUR if spare_ties and line.normally_open else 0.0
            length = 0.0 if held else math.hypot(line.r, line.x) + detour
            usable.add_edge(line.from_bus, line.to_bus, line=line, weight=length)
    before, distance = nx.dijkstra_predecessor_and_distance(usable, 0)
    fed = before.keys() - conditions.live_substations - {0}
    used = {usable.edges[before[bus][0], bus]["line"].id for bus in fed}
    return frozenset(scenario.feeder.line) - used, distance
