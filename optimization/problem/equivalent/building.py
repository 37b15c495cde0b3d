"""From a scenario to the equivalent that is planned, and to the one that bounds every plan."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from networks.feeder import Feeder, Line
from networks.opendss.unbalance import unbalance_of
from optimization.formulation.polygon import APOTHEM
from optimization.problem.equivalent.calibration import calibrated
from optimization.problem.equivalent.cold import chills_of
from optimization.problem.equivalent.equivalent import Equivalent, ReducedState, Rules
from optimization.problem.equivalent.protection import protection_of
from optimization.problem.equivalent.reduction import MOST_BUSES, Reduction, reduced, unreduced
from optimization.problem.equivalent.rules import with_normal_loops, within_phases
from scenarios.scenario import Scenario
from scenarios.state.conditions import Conditions, conditions_under
from scenarios.state.grid_limits import MOST_DRIFT, stated_limits
from scenarios.state.spans import SpanState
from schedules.replay.untouched import holds_untouched, never_cut_off

# Unbalance, and a capacitor's own rated voltage, can add to what a shunt gives.
_SHUNT_ROOM = 1.5


def equivalent_of(scenario: Scenario) -> Equivalent:
    in_ac, protection = scenario.power_flow == "ac", protection_of(scenario)
    feeder = _as_planned(scenario)
    is_large = len(feeder.buses) > MOST_BUSES
    reduction = reduced(scenario, feeder, protection) if is_large else unreduced(feeder)
    states = _States(scenario, reduction)
    spans = tuple(map(states.of, scenario.states, protection.kept))
    limits = scenario.ac_limits if in_ac else stated_limits(scenario)
    band = {bus: _squared(limits.band_at(names[0])) for bus, names in reduction.buses_of.items()}
    normal, chills = states.normal(), chills_of(scenario)
    is_plain = not (
        is_large
        or feeder.circuit
        or feeder.regulators
        or any(station.impedance for station in feeder.substations)
        or any(state.background or state.conditions.chords for state in (normal, *spans))
        or any(each.island_kw for state in set(spans) for each in state.plant.values())
    )
    equivalent = Equivalent(
        reduction.feeder,
        spans,
        reduction.buses_of,
        reduction.lines_of,
        reduction.loads_of,
        band=band,
        grid_band=band,
        preferred=states.among(protection.preferred),
        is_reduced=is_large,
        is_plain=is_plain,
        is_passive=not in_ac or not any(_free_supplies(scenario)),
        chills={bus: chills[own[0]] for bus, own in reduction.loads_of.items() if chills},
    )
    if in_ac and feeder.circuit:
        equivalent = _with_phases(equivalent, scenario.feeder)
    return calibrated(equivalent, normal, limits) if in_ac else equivalent


def _with_phases(equivalent: Equivalent, feeder: Feeder) -> Equivalent:
    unbalance, shares = unbalance_of(feeder), {}
    for group, loads in equivalent.loads_of.items():
        kva = np.array([complex(feeder.bus[bus].kw, feeder.bus[bus].kvar) for bus in loads])
        shares[group] = kva @ np.array([unbalance.of_load[bus] for bus in loads]) / kva.sum()
    return replace(equivalent, unbalance=unbalance, phase_shares=shares)


def optimistic(scenario: Scenario, planned: Equivalent) -> Equivalent:
    """A relaxation of every plan that the audit accepts, whatever AC makes of it.

    A current rating allows more at a high voltage, shunts may give their most, and part of a
    group may be served. With `is_optimistic`, the model also lets any amount be lost. Phases are
    not rated, since lines pass power from one to another.
    """
    top = _top_voltage(scenario)

    def rated(line: Line) -> Line:
        most = (
            line.kva * MOST_DRIFT ** _is_nearly_full(scenario, line.id) * top / min(line.rated_pu)
        )
        return replace(line, kva=most / APOTHEM if planned.is_plain else math.inf)

    # The audit insists on these. It matters only where the exact network can be stated.
    kept = (
        never_cut_off(scenario) & planned.states[-1].kept if planned.is_plain else frozenset[str]()
    )
    ahead = set(scenario.states[len(scenario.done) :]) if kept else ()
    if not all(holds_untouched(scenario, state, never_cut_off(scenario)) for state in ahead):
        kept = frozenset()

    @cache
    def relaxed(state: ReducedState, own: SpanState) -> ReducedState:
        draw = {
            bus: state.draw[bus].real * complex(1, min(_kvar_per_kw(own, x) for x in loads))
            for bus, loads in planned.loads_of.items()
        }
        traps = frozenset() if planned.is_reduced else own.conditions.loads_stuck_closed
        held = own.conditions.lines_held_closed
        rules = replace(
            state.conditions, lines_held_closed=held, loads_stuck_closed=traps, chords=()
        )
        return ReducedState(rules, draw, state.worth, plant=state.plant, kept=kept)

    home = {name: bus for bus, names in planned.buses_of.items() for name in names}
    free_supply: dict[str, complex] = defaultdict(complex)
    for bus, power in free_supply_of(scenario):
        free_supply[home[bus]] += power
    return replace(
        planned,
        feeder=replace(planned.feeder, lines=tuple(map(rated, planned.feeder.lines))),
        states=tuple(map(relaxed, planned.states, scenario.states)),
        grid_band=planned.band,
        preferred=frozenset(),
        unbalance=None,
        phase_shares={},
        is_optimistic=True,
        free_supply=dict(free_supply),
        allowances={},
    )


def free_supply_of(scenario: Scenario) -> Iterator[tuple[str, complex]]:
    """By bus, the most that shunts and the like could give in AC."""
    if scenario.power_flow == "ac":
        room = _SHUNT_ROOM * _top_voltage(scenario) ** 2
        yield from ((bus, room * power) for bus, power in _free_supplies(scenario))


def _top_voltage(scenario: Scenario) -> float:
    top = max((high for _, high in (scenario.ac_limits.widened or {}).values()), default=0)
    return max(top, scenario.voltage_max_pu) if scenario.power_flow == "ac" else 1.0


def _squared(band: tuple[float, float]) -> tuple[float, float]:
    return band[0] ** 2, band[1] ** 2


def _kvar_per_kw(state: SpanState, bus: str) -> float:
    return state.draw[bus].imag / state.draw[bus].real


def _is_nearly_full(scenario: Scenario, line: str) -> bool:
    limits = scenario.ac_limits
    return bool(limits.healthy and limits.healthy.loading.get(line, 0) * MOST_DRIFT > 1)


def _free_supplies(scenario: Scenario) -> Iterator[tuple[str, complex]]:
    """All that can give, at 1 pu, where the lossless model counts on nothing."""
    feeder = scenario.feeder
    peak = max((*(scenario.load_profile or [1]), *map(max, scenario.bus_load_profiles.values())))
    peak *= scenario.cold_load.factor if scenario.cold_load else 1
    draws = [(bus.id, bus.shunt + 1j * min(peak * bus.kvar, 0)) for bus in feeder.buses]
    draws += [(each.bus, -1j * each.most_kvar) for each in feeder.capacitors]
    draws += [
        (bus, line.shunt / 2) for line in feeder.lines for bus in (line.from_bus, line.to_bus)
    ]
    # A series capacitor gives with the square of its current.
    kva = peak * sum(abs(complex(bus.kw, bus.kvar)) for bus in feeder.loads)
    kva += sum(unit.kva for unit in scenario.power_units)
    draws += [(x.to_bus, complex(min(x.r, 0), min(x.x, 0)) * kva**2) for x in feeder.lines]
    for bus, power in draws:
        if power.real < 0 or power.imag < 0:
            yield bus, -complex(min(power.real, 0), min(power.imag, 0))


def _as_planned(scenario: Scenario) -> Feeder:
    """With the ratings that apply. The paper's problem has no controls and ideal sources."""
    feeder = scenario.feeder
    if scenario.power_flow == "ac":
        share = scenario.ac_limits.rating_share
        lines = (
            x if share(x.id) == 1 else replace(x, kva=x.kva * share(x.id)) for x in feeder.lines
        )
        return replace(feeder, lines=tuple(lines))
    return replace(
        feeder,
        lines=tuple(replace(x, regulator=None) if x.regulator else x for x in feeder.lines),
        substations=tuple(replace(each, impedance=0j) for each in feeder.substations),
        capacitors=(),
    )


class _States:
    """The scenario's states, on the reduced feeder."""

    def __init__(self, scenario: Scenario, reduction: Reduction) -> None:
        self.scenario, self.reduction, self.feeder = scenario, reduction, reduction.feeder
        self.in_ac = scenario.power_flow == "ac"
        self.home = {name: bus for bus, names in reduction.buses_of.items() for name in names}
        self.of, self._rules = cache(self._of), cache(self._rules_of)

    def normal(self) -> ReducedState:
        """With no fault, and every load at its nominal demand."""
        conditions = conditions_under((), self.scenario.feeder, False, frozenset())
        plant = self.scenario.own_plant.values()
        return ReducedState(
            self._rules(conditions, frozenset()),
            {load.id: complex(load.kw, load.kvar) for load in self.feeder.loads},
            {},
            self._background((each.bus, each.normal) for each in plant),
        )

    def among(self, loads: Iterable[str]) -> frozenset[str]:
        """The groups of these loads."""
        wanted = frozenset(loads)
        return frozenset(bus for bus, own in self.reduction.loads_of.items() if own[0] in wanted)

    def _of(self, state: SpanState, kept: frozenset[str]) -> ReducedState:
        groups, plant = self.reduction.loads_of.items(), self.scenario.own_plant
        return ReducedState(
            self._rules(state.conditions, kept),
            {bus: sum(state.draw[load] for load in loads) for bus, loads in groups},
            {bus: sum(state.worth[load] for load in loads) for bus, loads in groups},
            self._background((plant[name].bus, x.on_grid) for name, x in state.plant.items()),
            state.plant,
            self.among(kept),
        )

    def _background(self, given: Iterable[tuple[str, complex]]) -> dict[str, complex]:
        found: dict[str, complex] = defaultdict(complex)
        buses = self.scenario.feeder.buses if self.in_ac else ()
        drawn = ((bus.id, bus.shunt + bus.unplanned) for bus in buses)
        for bus, power in (*drawn, *((bus, -power) for bus, power in given)):
            if power:
                found[self.home[bus]] += power
        return dict(found)

    def _rules_of(self, conditions: Conditions, kept: frozenset[str]) -> Rules:
        feeder, scenario, members = self.feeder, self.scenario, self.reduction.buses_of
        dark = (bus for bus in feeder.bus if members[bus][0] in conditions.buses_held_dark)
        rules = Rules(
            lines_down=conditions.lines_unusable,
            lines_held_open=frozenset(),
            lines_held_closed=conditions.lines_held_closed.intersection(feeder.line)
            | self.reduction.stubs,
            loads_stuck_open=self.among(conditions.loads_stuck_open),
            # One that is on in any case traps nothing.
            loads_stuck_closed=self.among(conditions.loads_stuck_closed - kept),
            buses_held_dark=frozenset(dark),
            live_substations=conditions.live_substations,
        )
        if scenario.feeder.circuit:
            sites = [site.bus for site in scenario.sites if site.bus]
            sites += [each.bus for each in scenario.own_plant.values() if each.forms_grid]
            rules = within_phases(feeder, rules, [bus for bus in sites if bus in feeder.bus])
        return with_normal_loops(feeder, rules) if self.in_ac else rules
