"""In which islands, and for which vehicles and crews, a plan departs from the issued one."""

import cmath
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from networks.topology import topology_of
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from schedules.replay.islands import connection_bus, power_of, state_of
from schedules.schedule import Schedule

# A set point that is this close, in kVA or as a share, is the same.
_SAME_KVA, _SAME_SHARE = 1.0, 0.01


@dataclass(frozen=True)
class Departures:
    # Each by one of its buses.
    islands: frozenset[str]
    vehicles: frozenset[str]
    crews: frozenset[str]
    # The loads and jobs that have other times.
    retimed: int

    def __len__(self) -> int:
        return len(self.islands) + len(self.vehicles) + len(self.crews)


def storm_islands(scenario: Scenario) -> Mapping[str, str]:
    """By bus, the part of the feeder that the faults leave it in now, with every tie closed."""
    conditions = scenario.conditions(len(scenario.done))
    dark, lines_at = conditions.buses_held_dark, scenario.feeder.lines_at
    around = {x.id for bus in dark for x in lines_at[bus] if x.other_end(bus) not in dark}
    return topology_of(scenario.feeder, conditions.lines_unusable | around).part


def departures(scenario: Scenario, issued: Schedule, later: Schedule) -> Departures:
    """From now on. Both have every unit and every span of the scenario."""
    island, now = storm_islands(scenario), len(scenario.done)
    spans = list(zip(issued.spans, later.spans, strict=True))[now:]
    retimed = {bus for old, new in spans for bus in set(old.served) ^ set(new.served)}
    buses = retimed.union(*(_worked_otherwise(scenario, island, old, new) for old, new in spans))
    moved = {
        name
        for old, new in spans
        for unit in scenario.unit
        for was, state in [(old.units[unit], new.units[unit])]
        if (was.at, was.to, was.on) != (state.at, state.to, state.on)
        for name in (unit, was.on, state.on)
    }
    jobs = {(x.crew, x.fault, round(x.start_minute)) for x in issued.repairs}
    jobs ^= {(x.crew, x.fault, round(x.start_minute)) for x in later.repairs}
    return Departures(
        frozenset(island[bus] for bus in buses if bus in island),
        frozenset(each.id for each in scenario.vehicles if each.id in moved),
        frozenset(crew for crew, _, _ in jobs),
        len(retimed) + len({job for _, job, _ in jobs}),
    )


def _worked_otherwise(
    scenario: Scenario, island: Mapping[str, str], old: SpanPlan, new: SpanPlan
) -> Iterator[str]:
    """Buses with other switching, another source or other set points."""
    for line in map(scenario.feeder.line.__getitem__, set(old.open_lines) ^ set(new.open_lines)):
        if island[line.from_bus] == island[line.to_bus]:
            yield line.from_bus
    sources = [{each.source for each in plan.islands or ()} for plan in (old, new)]
    for name in (*scenario.unit, *scenario.own_plant):
        powers = [power_of(state_of(plan, name)) for plan in (old, new)]
        if name in sources[0] & sources[1]:
            continue
        if name in sources[0] ^ sources[1] or not _are_alike(powers):
            buses = (connection_bus(scenario, plan, name) for plan in (old, new))
            yield from (bus for bus, power in zip(buses, powers, strict=True) if bus and power)


def _are_alike(powers: Sequence[complex]) -> bool:
    return cmath.isclose(*powers, rel_tol=_SAME_SHARE, abs_tol=_SAME_KVA)
