"""Why a scenario has no plan at all."""

from collections.abc import Iterator

import networkx as nx
from networkx.utils import UnionFind

from networks.ac.normal_day import healthy_flow, out_of_band
from relight_common.errors import InputError, Problem
from relight_common.wording import listed
from scenarios.scenario import Scenario
from scenarios.state.grid_limits import states_band
from schedules.audit.crews import crew_violations

# In pu for each kVA.
_STIFF = 1e-8


class NoPlanError(RuntimeError):
    """No plan exists, or none was found in time. The text names the cause."""


def check_feasible(scenario: Scenario) -> None:
    """Refuse what no switching can mend, before any model is built."""
    first = {
        scenario.states[t].conditions: t
        for t in reversed(range(len(scenario.done), scenario.spans))
    }
    causes: dict[str, None] = {}
    for span in sorted(first.values()):
        causes |= dict.fromkeys(_causes(scenario, span))
    if causes:
        raise NoPlanError("No plan exists. " + " ".join(causes))


def check_settled_repairs(scenario: Scenario) -> None:
    cure = 'Correct it under "repairs", or remove it there so that it is planned again.'
    broken = [
        Problem("repairs", x.message, cure) for x in crew_violations(scenario, scenario.repairs)
    ]
    if broken:
        raise InputError(broken)


def _causes(scenario: Scenario, span: int) -> Iterator[str]:
    feeder, conditions = scenario.feeder, scenario.states[span].conditions
    cure = "Remove one of these faults"
    if scenario.real_switches:
        cure += ", give one of the lines a switch, or let all lines be switched"
    lines = [line for line in feeder.lines if line.id in conditions.lines_held_closed]
    # In AC, what normally closed lines join counts as one bus: its loops are no trouble.
    in_ac, usual, held = scenario.power_flow == "ac", UnionFind(), nx.MultiGraph()
    for line in (line for line in lines if in_ac and not line.normally_open):
        usual.union(line.from_bus, line.to_bus)
    for line in (line for line in lines if line.normally_open or not in_ac):
        held.add_edge(usual[line.from_bus], usual[line.to_bus], line.id)
    supplies = {usual[bus]: bus for bus in conditions.live_substations}
    if held and not nx.is_forest(held):
        loop = listed([name for _, _, name in nx.find_cycle(held)])
        yield f"Lines {loop} cannot be opened, and form a loop. {cure}."
    for part in nx.connected_components(held):
        if len(joined := sorted(supplies[bus] for bus in part & supplies.keys())) > 1:
            yield (
                f"Lines that cannot be opened join the substations at buses {listed(joined)}. "
                f"{cure}."
            )
    low, high = scenario.voltage_min_pu, scenario.voltage_max_pu
    for station in feeder.substations if not in_ac or states_band(scenario) else ():
        # Behind an impedance, its bus may be within the band all the same.
        is_stiff = not in_ac or abs(station.impedance) < _STIFF
        is_live = station.bus in conditions.live_substations
        if is_live and is_stiff and not low <= station.voltage_pu <= high:
            yield (
                f"The substation at bus {station.bus} holds {station.voltage_pu:g} pu, outside "
                f"the band of {low:g} to {high:g} pu. Widen the band."
            )


def band_broken_on_a_normal_day(scenario: Scenario) -> NoPlanError | None:
    """The likely cause, if a search finds nothing."""
    binds = scenario.power_flow == "ac" and states_band(scenario)
    flow = healthy_flow(scenario.feeder) if binds else None
    if breach := flow and out_of_band(flow, (scenario.voltage_min_pu, scenario.voltage_max_pu)):
        return NoPlanError(f"No plan was found. {breach}. Widen the band, or state none.")
    return None


def infeasible(scenario: Scenario) -> NoPlanError:
    """Shedding is always allowed, so only what is held to a live substation can be the cause."""
    feeder, forced = scenario.feeder, set()
    for span in range(len(scenario.done), scenario.spans):
        conditions = scenario.states[span].conditions
        lines = (feeder.line[name] for name in conditions.lines_held_closed)
        held = nx.Graph((line.from_bus, line.to_bus) for line in lines)
        held.add_nodes_from(conditions.live_substations)
        for bus in conditions.live_substations:
            forced |= nx.node_connected_component(held, bus) & conditions.loads_stuck_closed
    what = f"the stuck-closed loads at {listed(sorted(forced))}" if forced else "some buses"
    return NoPlanError(
        f"No plan exists. Lines that cannot be opened tie {what} to a live substation, which "
        "breaks the voltage band or a line's rating. Widen the band, or remove one of these faults."
    )
