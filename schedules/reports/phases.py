"""What each unit gives on each phase, and where unbalance is what keeps a load dark."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from networks.opendss.unbalance import DIRECTIONS, unbalance_of
from relight_common.wording import listed, phase_name
from scenarios.model.decisions import SpanPlan
from scenarios.model.fleet import Generator, Module
from scenarios.scenario import Scenario
from schedules.replay.capability import capability_of
from schedules.replay.facts import SpanFacts
from schedules.replay.islands import connection_bus, power_of
from schedules.schedule import Schedule
from schedules.wording import NAMED, buses_named

# Of a rating, about what losses and the polygon leave for loads.
_USABLE = 0.97
PowerUnit = Module | Generator


def kva_by_phase(
    scenario: Scenario, plan: SpanPlan, facts: SpanFacts, unit: str
) -> dict[int, float]:
    """Empty unless the unit is plugged in, and AC has found its island's phases."""
    island = next((each for each in facts.islands if unit in each.units), None)
    if not (island and facts.phase_pu and (bus := connection_bus(scenario, plan, unit))):
        return {}
    if unit == island.source_unit:
        return {phase: abs(power) for phase, power in sorted(facts.source_phases[bus].items())}
    phases = sorted(scenario.feeder.bus[bus].phases)
    return {phase: abs(power_of(plan.units[unit])) / len(phases) for phase in phases}


def overloaded_phase(
    scenario: Scenario, span: int, units: Sequence[PowerUnit], bus: str, loads: Sequence[str]
) -> str:
    """Where these units at this bus have room for the loads in all, but not on one phase."""
    found = _Island(scenario, span, units, bus, loads).overload() if _has_phases(scenario) else None
    return found or ""


def why_unbalanced(scenario: Scenario, plan: SpanPlan, span: int, load: str) -> list[str]:
    for island, dark in _islands(scenario, plan, span):
        if load in dark and (overload := island.overload(load)):
            return [f"Unbalance keeps it dark: with it, its island would draw {overload}."]
    return []


def unbalance_notes(scenario: Scenario, schedule: Schedule) -> Iterator[str]:
    loads, units = dict[str, None](), dict[str, None]()
    for span in range(len(scenario.done), scenario.spans):
        for island, dark in _islands(scenario, schedule.spans[span], span):
            if barred := [load for load in dark if island.overload(load)]:
                loads |= dict.fromkeys(barred)
                units |= dict.fromkeys(unit.id for unit in island.units)
    if loads:
        yield (
            f"Unbalance keeps load dark at {buses_named(list(loads), NAMED)}: "
            f"{listed(units, NAMED)} would pass the rating of one phase, though not that of all "
            "three. If a unit can carry more on one phase, raise its phase share."
        )


class _Island:
    """Lossless, with the units' ratings added up."""

    def __init__(
        self, scenario: Scenario, span: int, units: Sequence[PowerUnit], bus: str, on: Sequence[str]
    ) -> None:
        unbalance = unbalance_of(scenario.feeder)
        self.units, self.directions = units, unbalance.directions(bus)
        self.draw, self.shares = scenario.states[span].draw, unbalance.of_load
        self.phase_kva = math.fsum(min(unit.phase_kva, unit.kva) for unit in units)
        first, *others = (capability_of(scenario, unit.id) for unit in units)
        self.capability = sum(others, first)
        self.total = sum((self.draw[load] for load in on), 0j)
        self.by_direction = sum(
            (self.draw[x] * self.shares[x] for x in on), np.zeros(DIRECTIONS, complex)
        )

    def overload(self, load: str | None = None) -> str | None:
        """With one more load, if one is given."""
        total, by_direction = self.total, self.by_direction
        if load:
            total += self.draw[load]
            by_direction = by_direction + self.draw[load] * self.shares[load]
        kva = {phase: abs(by_direction[at]) for phase, at in self.directions.items()}
        worst = max(kva, key=kva.__getitem__, default=None)
        if worst is None or kva[worst] < _USABLE * self.phase_kva:
            return None
        if self.capability.share(total) > _USABLE:
            return None
        most = "above" if kva[worst] > self.phase_kva else "which with losses is above"
        drawn = f"{kva[worst]:,.0f} kVA on phase {phase_name(worst)}"
        return f"{drawn}, {most} a rating of {self.phase_kva:,.0f} kVA for one phase"


def _has_phases(scenario: Scenario) -> bool:
    return scenario.power_flow == "ac" and scenario.feeder.circuit is not None


def _islands(scenario: Scenario, plan: SpanPlan, span: int) -> Iterator[tuple[_Island, list[str]]]:
    """Each part that the grid cannot reach and that has units, with the loads that wait there."""
    if not _has_phases(scenario):
        return
    feeder, rules, served = scenario.feeder, scenario.states[span].conditions, set(plan.served)
    topology = rules.widest_wiring(feeder)
    plugged: dict[str, list[tuple[PowerUnit, str]]] = {}
    for unit in (x for x in scenario.power_units if scenario.in_service_from(x) <= span):
        if (bus := connection_bus(scenario, plan, unit.id)) and bus not in rules.buses_held_dark:
            plugged.setdefault(topology.part[bus], []).append((unit, bus))
    on_grid = {topology.part[bus] for bus in rules.live_substations}
    for part in (part for part in plugged if part not in on_grid):
        loads = [bus for bus in topology.buses[part] if feeder.bus[bus].kw > 0]
        bus = max((bus for _, bus in plugged[part]), key=lambda bus: len(feeder.bus[bus].phases))
        units, on = [unit for unit, _ in plugged[part]], [x for x in loads if x in served]
        dark = [x for x in loads if x not in served and x not in rules.loads_stuck_open]
        yield _Island(scenario, span, units, bus, on), dark
