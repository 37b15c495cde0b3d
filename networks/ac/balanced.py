"""A balanced feeder's flows, in pandapower, with tap changers stepped until they rest."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from networks.ac.protocol import Flow, Loading
from networks.ac.stacked_net import Case, NetSolution, solve_cases
from networks.feeder import Feeder, Line, Tap

_MOST_TAP_ROUNDS = 12
# No bus can have this in its name.
_BEHIND = "\0"


def solve(feeder: Feeder, loadings: Sequence[Loading]) -> list[Flow | None]:
    taps = [_ordered_taps(loading) for loading in loadings]
    flows: list[Flow | None] = [None] * len(loadings)
    waiting = list(range(len(loadings)))
    for _ in range(_MOST_TAP_ROUNDS):
        cases = [_case(feeder, loadings[at], taps[at]) for at in waiting]
        for at, case, solution in zip(waiting, cases, _solutions(cases), strict=True):
            flows[at] = _flow(feeder, loadings[at], case, solution) if solution else None
        waiting = [at for at in waiting if _step_taps(loadings[at], flows[at], taps[at])]
        if not waiting:
            break
    return flows


def warm_up() -> None:
    solve_cases([Case(["bus"], (), {}, {}, {"bus": 1.0}, {})])


def _ordered_taps(loading: Loading) -> dict[str, Tap]:
    lines = (line for line in loading.part.lines if line.id in loading.devices)
    return {line.id: line.regulator.neutral for line in lines if line.regulator}


def _step_taps(loading: Loading, flow: Flow | None, taps: dict[str, Tap]) -> bool:
    """Move each to the nearest position that would bring its bus into the band."""
    moved = False
    for line in loading.part.lines if flow else ():
        if not (flow and (regulator := line.regulator)) or line.id in loading.devices:
            continue
        now, voltage = taps.get(line.id, Tap(line.ratio, 1)), flow.voltage_pu[regulator.bus]
        way = 1 if regulator.bus == line.from_bus else -1
        outcomes = [
            (voltage * (tap.ratio / now.ratio) ** way, tap) for tap in (now, *regulator.taps)
        ]
        _, _, best = min(
            (max(regulator.low_pu - pu, pu - regulator.high_pu, 0), abs(pu - voltage), tap)
            for pu, tap in outcomes
        )
        moved |= not math.isclose(best.ratio, now.ratio)
        taps[line.id] = best
    return moved


def _solutions(cases: list[Case]) -> Sequence[NetSolution | None]:
    """One run for all; halving finds those that make it diverge."""
    if (solutions := solve_cases(cases)) is not None:
        return solutions
    if len(cases) == 1:
        return [None]
    half = len(cases) // 2
    return [*_solutions(cases[:half]), *_solutions(cases[half:])]


def _case(feeder: Feeder, loading: Loading, taps: Mapping[str, Tap]) -> Case:
    buses = [feeder.bus[name] for name in loading.part.buses]
    demand: dict[str, complex] = defaultdict(complex)
    demand |= {bus.id: bus.unplanned for bus in buses if loading.from_grid and bus.unplanned}
    for name, factor in loading.served.items():
        demand[name] += factor * complex(feeder.bus[name].kw, feeder.bus[name].kvar)
    for name, power in loading.injections.items():
        demand[name] -= power
    held = {}
    for plant in (each for each in feeder.plant if each.id in loading.plant):
        demand[plant.bus] -= loading.plant[plant.id]
        if loading.holds_voltages and plant.holds_pu and plant.bus not in loading.sources:
            held[plant.bus] = plant.holds_pu
    shunts = {bus.id: bus.shunt for bus in buses if bus.shunt}
    for capacitor in (each for each in feeder.capacitors if each.id in loading.devices):
        shunts[capacitor.bus] = shunts.get(capacitor.bus, 0) + 1j * capacitor.kvar
    lines = [
        _at_tap(line, taps[line.id]) if line.id in taps else line for line in loading.part.lines
    ]
    sources, names = dict(loading.sources), list(loading.part.buses)
    for station in feeder.substations if loading.from_grid else ():
        if station.impedance and station.bus in sources:
            behind, z = station.bus + _BEHIND, station.impedance
            sources[behind] = sources.pop(station.bus)
            names.append(behind)
            lines.append(Line(_BEHIND, behind, station.bus, z.real, z.imag))
    return Case(names, lines, demand, shunts, sources, held)


def _at_tap(line: Line, tap: Tap) -> Line:
    scale = tap.scale
    return replace(
        line, ratio=tap.ratio, r=line.r * scale, x=line.x * scale, shunt=line.shunt / scale
    )


def _flow(feeder: Feeder, loading: Loading, case: Case, solution: NetSolution) -> Flow:
    holding = {x.bus: x.id for x in feeder.plant if x.holds_pu and x.id in loading.plant}
    return Flow(
        voltage_pu={bus: solution.voltage_pu[bus] for bus in loading.part.buses},
        loading={
            line.id: max(at_from * line.rated_pu[0], at_to * line.rated_pu[1]) / line.kva
            for line, (at_from, at_to) in zip(case.lines, solution.currents, strict=True)
            if math.isfinite(line.kva)
        },
        source_power={bus.removesuffix(_BEHIND): kva for bus, kva in solution.source_power.items()},
        plant_power={
            holding[bus]: loading.plant[holding[bus]] + 1j * kvar
            for bus, kvar in solution.holding_kvar.items()
        },
    )
