"""How much of what the storm cut off a plan restores, and which dark areas no unit can reach."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from networks.primary import poles, tier_of
from scenarios.model.kinds import KINDS
from scenarios.scenario import Scenario
from schedules.replay.islands import is_working
from schedules.schedule import Schedule


@dataclass(frozen=True)
class DarkArea:
    # Where a site would serve it best.
    bus: str
    loads: int
    kw: float


def loads_cut_off(scenario: Scenario) -> list[str]:
    """Those that the faults leave without supply at some time, in the normal wiring."""
    always_fed = frozenset.intersection(*(state.healthy for state in set(scenario.states)))
    return [load.id for load in scenario.feeder.loads if load.id not in always_fed]


def share_restored(scenario: Scenario, served: Sequence[Collection[str]]) -> float | None:
    """Of the energy that the loads that were cut off ask for. Shedding others counts against it."""
    cut_off, asked, missed = loads_cut_off(scenario), 0.0, 0.0
    for state, on in zip(scenario.states, map(set, served), strict=True):
        asked += math.fsum(state.draw[bus].real for bus in cut_off)
        missed += math.fsum(state.draw[bus].real for bus in state.draw if bus not in on)
    return max(0.0, 1 - missed / asked) if asked else None


def idle_units(scenario: Scenario, schedule: Schedule) -> list[str]:
    """Those that could feed an island, and have nothing to do in the rest of the plan."""
    ahead = schedule.spans[len(scenario.done) :]
    return [
        unit.id
        for unit in scenario.power_units
        if scenario.in_service_from(unit) < scenario.spans
        and not any(is_working(span.units[unit.id]) for span in ahead)
    ]


def areas_without_site(scenario: Scenario, schedule: Schedule) -> list[DarkArea]:
    """Those that neither switching nor a site reaches now, with the most at stake first."""
    feeder, now = scenario.feeder, len(scenario.done)
    state, on = scenario.states[now], set(schedule.spans[now].served)
    dark, topology = state.conditions.buses_held_dark, state.conditions.widest_wiring(feeder)
    plugs = (x.bus for x in scenario.sites if any(k.can_plug_in_at(x) for k in KINDS.values()))
    reached = {topology.part[bus] for bus in (*state.conditions.live_substations, *plugs) if bus}
    areas: dict[str, list[str]] = {}
    for bus in state.draw:
        is_waiting = bus not in on and bus not in dark | state.conditions.loads_stuck_open
        if is_waiting and topology.part[bus] not in reached:
            areas.setdefault(topology.part[bus], []).append(bus)

    def at_stake(bus: str) -> float:
        spans = range(now, scenario.spans)
        return sum(
            scenario.states[t].worth[bus] for t in spans if bus not in scenario.states[t].fed
        )

    at_pole: dict[str, float] = defaultdict(float)
    for bus in (bus for loads in areas.values() for bus in loads):
        at_pole[poles(feeder).get(bus, bus)] += at_stake(bus)

    def suitability(bus: str) -> tuple[float, ...]:
        return -tier_of(feeder, bus), len(feeder.bus[bus].phases), feeder.bus[bus].kv, at_pole[bus]

    taken = {site.bus for site in scenario.sites}
    return [
        DarkArea(max(free, key=suitability), len(loads), sum(state.draw[x].real for x in loads))
        for part, loads in sorted(areas.items(), key=lambda area: -sum(map(at_stake, area[1])))
        if (free := [bus for bus in topology.buses[part] if bus not in taken])
    ]
