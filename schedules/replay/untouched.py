"""The feeder as the faults leave it, with nothing done but to isolate them."""

from collections.abc import Collection

from networks.ac import Flow, Snapshot, power_flows
from scenarios.scenario import Scenario
from scenarios.state.spans import SpanState
from schedules.replay.cold import really_served


def untouched_snapshot(scenario: Scenario, state: SpanState, served: Collection[str]) -> Snapshot:
    live, plant = state.conditions.live_substations, scenario.own_plant
    substations = scenario.feeder.substations
    return Snapshot(
        open_lines=state.normal_wiring.open_lines,
        served={bus: state.factor[bus] for bus in served},
        injections={},
        sources={each.bus: each.voltage_pu for each in substations if each.bus in live},
        plant={x: each.on_grid for x, each in state.plant.items() if plant[x].bus in state.fed},
        lost_substations=frozenset(each.bus for each in substations) - live,
    )


def holds_untouched(scenario: Scenario, state: SpanState, served: Collection[str]) -> bool:
    """Whether the normal wiring is possible, and carries these loads within every limit."""
    if not state.conditions.lines_held_closed.isdisjoint(state.normal_wiring.open_lines):
        return False
    live = state.normal_wiring.walk(*sorted(state.conditions.live_substations))
    if not state.fed.issuperset(bus for bus, _, _ in live):
        return False
    (flow,) = power_flows(scenario.feeder, [untouched_snapshot(scenario, state, served)])
    return flow is not None and _is_within_limits(scenario, flow)


def never_cut_off(scenario: Scenario) -> frozenset[str]:
    """The loads that are on now, and that the faults have left fed all along."""
    now = len(scenario.done)
    loads = frozenset.intersection(*(state.healthy for state in scenario.states[: now + 1]))
    # One that was shed for a while may be cold, and so draw more than the normal wiring carries.
    past = really_served(scenario, scenario.done) if scenario.cold_load else ()
    return loads.intersection(*past, scenario.present.plan.served if now else loads)


def _is_within_limits(scenario: Scenario, flow: Flow) -> bool:
    limits = scenario.ac_limits
    return all(max(below, above) <= 0 for _, below, above in limits.voltage_excess(flow)) and all(
        share <= 1 or share <= limits.allowed_share(line, flow)
        for line, share in flow.loading.items()
    )
