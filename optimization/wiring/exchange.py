"""Branch exchange: close a tie and open another line of its loop, to relieve a wiring."""

from collections.abc import Callable, Iterator

import numpy as np

from optimization.wiring.forest import Forest, Powers
from optimization.wiring.limits import Demands, Limit

Judge = Callable[[Forest], dict[Limit, float]]

_MOST_EXCHANGES = 12
_TRIED_PER_STEP = 12
_TRIED_PER_TIE = 4
# How much more an overloaded line, or one through a dead trap, counts than its resistance.
_BROKEN_WEIGHT = 30


def relieve(forest: Forest, loading: Demands, judge: Judge) -> Forest:
    """Exchange lines for as long as that lessens the breaches."""
    broken = judge(forest)
    for _ in range(_MOST_EXCHANGES):
        if not broken:
            break
        promising = sorted(_exchanges(forest, loading, broken))[:_TRIED_PER_STEP]
        tried = (Forest(forest.area, forest.closed ^ {tie, line}) for _, tie, line in promising)
        judged = [(forest, broken), *((other, judge(other)) for other in tried)]
        best, broken = min(judged, key=lambda pair: sum(pair[1].values()))
        if best is forest:
            break
        forest = best
    return forest


def _exchanges(
    forest: Forest, loading: Demands, broken: dict[Limit, float]
) -> Iterator[tuple[float, str, str]]:
    """Each with its change in losses, which is quick to work out and tracks the voltage drop."""
    area, dead = forest.area, loading.dead_buses
    flows, weight = forest.flows(loading.demand), abs(forest.impedance)
    strained = [limit.at for limit in broken if limit.kind in ("rating", "trap", "phases")]
    weight[strained] += _BROKEN_WEIGHT * weight.mean()
    for tie in area.lines:
        if tie.id in forest.closed or not dead.isdisjoint((tie.from_bus, tie.to_bus)):
            continue
        one, other = (set(forest.path(forest.position[b])) for b in (tie.from_bus, tie.to_bus))
        roots = {forest.buses[min(one)], forest.buses[min(other)]}
        if len(roots) == 2 and not roots.issubset(area.substations):
            continue
        sides = sorted(one - other), sorted(other - one)
        around = weight[sides[0] + sides[1]].sum() + 2 * abs(complex(tie.r, tie.x))
        options = []
        for near, far in (sides, sides[::-1]):
            pull = _moment(flows, weight, near) - _moment(flows, weight, far)
            for at in near:
                if (line := forest.lines[at]) and line.id not in area.held_closed:
                    change = around * abs(flows[at]) ** 2 - 2 * (flows[at].conj() * pull).real
                    options.append((change, tie.id, line.id))
        yield from sorted(options)[:_TRIED_PER_TIE]


def _moment(flows: Powers, weight: np.ndarray, positions: list[int]) -> complex:
    return complex(weight[positions] @ flows[positions])
