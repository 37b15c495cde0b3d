"""Sets the equivalent's limits so that, on a normal day, it has just the room that AC finds."""

from dataclasses import replace

import numpy as np

from networks.ac import Flow
from networks.feeder import Line
from optimization.formulation.polygon import APOTHEM
from optimization.problem.areas import areas_under
from optimization.problem.equivalent.equivalent import Equivalent, ReducedState
from optimization.wiring.forest import normal_forest
from scenarios.state.grid_limits import GridLimits

# Below this share of its rating, a line's current says more of its shunts than of its loads.
_TELLING_SHARE = 0.4
_SPARE = 1.0001


def headroom(limits: GridLimits, flow: Flow, buses: tuple[str, ...]) -> tuple[float, float]:
    """In squared pu, the least room that any phase of these buses has below it and above it."""
    below = above = np.inf
    for bus in buses:
        if bus in flow.voltage_pu:
            (lowest, highest), (low, high) = flow.extremes(bus), limits.band_at(bus)
            below, above = min(below, lowest**2 - low**2), min(above, high**2 - highest**2)
    return below, above


def calibrated(equivalent: Equivalent, normal: ReducedState, limits: GridLimits) -> Equivalent:
    if (flow := limits.healthy) is None:
        return equivalent
    feeder = equivalent.feeder
    lines = {line.id: _with_target(line, flow) for line in feeder.lines}
    band = dict(equivalent.band)
    looped = {name for _, loop in normal.conditions.chords for name in loop}
    targeted = replace(feeder, lines=tuple(lines.values()))
    for area in (a for a in areas_under(targeted, normal.conditions, {}, {}) if a.substations):
        forest = normal_forest(area)
        demand = [normal.draw.get(bus, 0j) + normal.background.get(bus, 0j) for bus in area.buses]
        flows = forest.flows(np.array(demand) * forest.on_grid[np.argsort(forest.order)])
        squared = forest.scale * forest.grid_levels(forest.drops(flows))[0]
        for at in np.flatnonzero(forest.on_grid):
            bus, line = forest.buses[at], forest.lines[at]
            below, above = headroom(limits, flow, equivalent.buses_of[bus])
            if not equivalent.is_plain and np.isfinite(below):
                band[bus] = squared[at] - below, squared[at] + above
            if line and line.id not in looped:
                shares = (
                    flow.loading.get(x, 0) / limits.rating_share(x)
                    for x in equivalent.lines_of[line.id]
                )
                share = 0 if equivalent.is_plain else max(shares, default=0)
                kva = min(line.kva, abs(flows[at]) / share) if share > _TELLING_SHARE else line.kva
                lines[line.id] = replace(line, kva=max(kva, _SPARE * abs(flows[at]) / APOTHEM))
    return replace(equivalent, feeder=replace(feeder, lines=tuple(lines.values())), grid_band=band)


def _with_target(line: Line, flow: Flow) -> Line:
    """The model has a regulator hold just what it holds on a normal day."""
    if line.regulator is None or line.regulator.bus not in flow.voltage_pu:
        return line
    voltage = flow.voltage_pu[line.regulator.bus]
    return replace(line, regulator=replace(line.regulator, low_pu=voltage, high_pu=voltage))
