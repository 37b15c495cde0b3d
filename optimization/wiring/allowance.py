"""What an area-span is allowed, before any margin for AC. Arrays follow the area's buses."""

from dataclasses import dataclass

import numpy as np

from optimization.problem.areas import Area
from optimization.problem.equivalent.equivalent import Equivalent, ReducedState
from optimization.solver.program import Vector
from optimization.wiring.forest import Powers, normal_forest

_SPARE_LEVEL, _SPARE_SHARE = 1e-6, 1.0001


@dataclass(frozen=True)
class Allowance:
    # Squared voltages.
    floor: Vector
    ceiling: Vector
    # What is drawn wherever the grid reaches, and the part of that which can be ordered off.
    background: Powers
    capacitors: Powers
    # What the healthy loads do by themselves is known to hold, so no limit is ever tighter.
    highest_floor: Vector
    lowest_ceiling: Vector
    least_kva: dict[str, float]


def allowance_of(equivalent: Equivalent, area: Area, span: int) -> Allowance:
    key = area, equivalent.states[span]
    if key not in equivalent.allowances:
        equivalent.allowances[key] = _allowance(equivalent, *key)
    return equivalent.allowances[key]


def _allowance(equivalent: Equivalent, area: Area, state: ReducedState) -> Allowance:
    band = equivalent.grid_band if area.substations else equivalent.band
    floor, ceiling = np.array([band[bus] for bus in area.buses]).T
    background = np.array([state.background.get(bus, 0j) for bus in area.buses])
    capacitors = np.zeros_like(background)
    for capacitor in area.capacitors:
        capacitors[area.index[capacitor.bus]] -= 1j * capacitor.kvar
    highest, lowest, least = np.full(len(floor), np.inf), np.zeros(len(floor)), {}
    if not state.kept.isdisjoint(area.loads):
        forest = normal_forest(area)
        on_grid = np.flatnonzero(forest.on_grid)
        places = forest.order[on_grid]
        demand = np.array([state.draw[bus] if bus in state.kept else 0j for bus in area.buses])
        demand[places] += background[places]
        flows = forest.flows(demand)
        squared = (forest.scale * forest.grid_levels(forest.drops(flows))[0])[on_grid]
        highest[places], lowest[places] = squared - _SPARE_LEVEL, squared + _SPARE_LEVEL
        lines = (
            (forest.lines[at], abs(flows[at])) for at in on_grid[np.isfinite(forest.kva[on_grid])]
        )
        least = {line.id: _SPARE_SHARE * kva for line, kva in lines if line}
    floor, ceiling = np.minimum(floor, highest), np.maximum(ceiling, lowest)
    return Allowance(floor, ceiling, background, capacitors, highest, lowest, least)
