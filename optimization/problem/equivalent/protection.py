"""Which healthy loads a plan must leave on."""

from dataclasses import dataclass

from networks.ac import power_flows
from scenarios.scenario import Scenario
from schedules.replay.untouched import holds_untouched, never_cut_off, untouched_snapshot


@dataclass(frozen=True)
class Protection:
    # By span: those that the normal wiring is known to carry, from then to the end.
    kept: tuple[frozenset[str], ...]
    # Those that were never cut off, where a limit may leave no room for them all.
    preferred: frozenset[str] = frozenset()
    # Branches that healthy loads alone would overload.
    strained: frozenset[str] = frozenset()


def protection_of(scenario: Scenario) -> Protection:
    none: frozenset[str] = frozenset()
    if scenario.power_flow == "linear" or scenario.shed_healthy_loads:
        return Protection((none,) * scenario.spans)
    now, always = len(scenario.done), never_cut_off(scenario)
    ahead = dict.fromkeys(scenario.states[now:])
    # In a re-plan, what is on comes before what a repair brings back. So too if that is cold.
    wanted = {state: always if now or scenario.cold_load else state.healthy for state in ahead}
    snapshots = [untouched_snapshot(scenario, state, loads) for state, loads in wanted.items()]
    flows = power_flows(scenario.feeder, snapshots)
    failing = {state for state in ahead if not holds_untouched(scenario, state, wanted[state])}
    holds = all(holds_untouched(scenario, state, always) for state in failing)
    since = max((t + 1 for t, state in enumerate(scenario.states) if state in failing), default=now)
    sure, limits = always if holds else none, scenario.ac_limits
    return Protection(
        kept=tuple(
            none if span < now else sure if span < since else wanted[state]
            for span, state in enumerate(scenario.states)
        ),
        preferred=always - sure,
        strained=frozenset(
            line
            for flow in filter(None, flows)
            for line, share in flow.loading.items()
            if share > 1 and share > limits.allowed_share(line, flow)
        ),
    )
