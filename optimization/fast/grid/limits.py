"""The limits that a wiring puts on one scene: which are broken, and each as a linear row."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from optimization.fast.areas import Trap
from optimization.fast.grid.forest import Forest, Powers
from optimization.fast.grid.margins import Margins
from optimization.fast.model.polygon import APOTHEM, NORMALS
from optimization.program import Mask, Vector
from scenarios.scenario import Scenario

KW_TOLERANCE = 0.02
_LEVEL_TOLERANCE = 1e-7
# Brings a voltage row's coefficients near those of a power row, and weighs the two alike.
_KW_PER_LEVEL = 1e4
_MOST_VOLTAGE_ROWS = 6
_MOST_RATING_ROWS = 20
_NORMALS = np.array(NORMALS)


class Limit(NamedTuple):
    """`at` is a position. `detail` is a side of the polygon, another position, or a trap."""

    kind: Literal["balance", "trap", "rating", "low", "high", "spread"]
    at: int
    detail: int = 0


@dataclass(frozen=True)
class Loading:
    """What a solution asks of a scene, in the area's order of buses."""

    demand: Powers
    active: Mask
    dead_traps: tuple[Trap, ...]

    @property
    def dead_buses(self) -> frozenset[str]:
        return frozenset().union(*(trap.buses for trap in self.dead_traps))


class Inequality(NamedTuple):
    """Re(conj(weights) . demand) <= most, by position; waived while `gate` is served."""

    weights: Powers
    most: float
    gate: str | None = None


class Limits:
    def __init__(self, scenario: Scenario, forest: Forest, span: int, margins: Margins) -> None:
        self.forest, scene = forest, (forest.area, span)
        none = np.zeros(len(forest.buses))
        sag, swell = margins.sag.get(scene, none), margins.swell.get(scene, none)
        self.floor = (scenario.voltage_min_pu**2 + sag[forest.order]) / forest.scale
        self.ceiling = (scenario.voltage_max_pu**2 - swell[forest.order]) / forest.scale
        self.reach = APOTHEM * forest.kva
        if usable := margins.usable_rating.get(scene):
            self.reach *= [usable.get(line.id, 1.0) if line else 1.0 for line in forest.lines]

    def live_roots(self, loading: Loading) -> list[int]:
        forest, active = self.forest, loading.active[self.forest.order]
        fed = forest.area.substations
        return [r for r in forest.roots if forest.buses[r] in fed or active[forest.beyond(r)].any()]

    def broken(self, loading: Loading) -> dict[Limit, float]:
        """The limits to add, each with the size of the breach in about kW."""
        flows = self.forest.flows(loading.demand)
        found = dict(self._overloads(flows)) | dict(self._crossed_traps(flows, loading))
        drops = self.forest.drops(flows)
        for root in self.live_roots(loading):
            voltage = self.forest.area.substations.get(self.forest.buses[root])
            if voltage is not None:
                found.update(self._out_of_band(root, voltage**2 - drops))
            elif abs(flows[root]) > KW_TOLERANCE:
                found[Limit("balance", root)] = abs(flows[root])
            else:
                found.update(self._too_spread(root, drops))
        return found

    def inequalities(self, limit: Limit) -> Iterator[Inequality]:
        forest, at = self.forest, limit.at
        beyond = np.zeros(len(forest.buses), dtype=complex)
        beyond[forest.beyond(at)] = 1
        if limit.kind in ("balance", "trap"):
            gate = forest.area.traps[limit.detail].loads[0] if limit.kind == "trap" else None
            yield from (Inequality(way * beyond, 0.0, gate) for way in (1, -1, 1j, -1j))
        elif limit.kind == "rating":
            yield Inequality(NORMALS[limit.detail] * beyond, self.reach[at])
        else:
            weights, most = self._voltage_inequality(limit)
            yield Inequality(_KW_PER_LEVEL * weights, _KW_PER_LEVEL * most)

    def _voltage_inequality(self, limit: Limit) -> tuple[Powers, float]:
        forest, at = self.forest, limit.at
        weights = forest.drop_weights(at)
        if limit.kind == "spread":
            room = self.ceiling[limit.detail] - self.floor[at]
            return weights - forest.drop_weights(limit.detail), room
        level = forest.area.substations[forest.buses[forest.path(at)[-1]]] ** 2
        if limit.kind == "low":
            return weights, level - self.floor[at]
        return -weights, self.ceiling[at] - level

    def _overloads(self, flows: Powers) -> Iterator[tuple[Limit, float]]:
        """The worst few, which carry the whole breach: relieving them mostly relieves the rest."""
        near = np.flatnonzero(abs(flows) > self.reach)
        if not len(near):
            return
        excess = (flows[near, None] * _NORMALS.conj()).real - self.reach[near, None]
        sides, worst = excess.argmax(axis=1), excess.max(axis=1).clip(min=0)
        picked = [at for at in np.argsort(-worst)[:_MOST_RATING_ROWS] if worst[at] > 1e-4]
        for at in picked:
            yield Limit("rating", int(near[at]), int(sides[at])), worst.sum() / len(picked)

    def _crossed_traps(self, flows: Powers, loading: Loading) -> Iterator[tuple[Limit, float]]:
        area = self.forest.area
        for trap in loading.dead_traps:
            for bus in trap.buses:
                for other, line in area.neighbours[bus]:
                    at = max(self.forest.position[bus], self.forest.position[other])
                    if line.id in self.forest.closed and abs(flows[at]) > KW_TOLERANCE:
                        yield Limit("trap", at, area.traps.index(trap)), abs(flows[at])

    def _out_of_band(self, root: int, levels: Vector) -> Iterator[tuple[Limit, float]]:
        for at, size in self._worst(root, self.floor - levels):
            yield Limit("low", at), size
        for at, size in self._worst(root, levels - self.ceiling):
            yield Limit("high", at), size

    def _too_spread(self, root: int, drops: Vector) -> Iterator[tuple[Limit, float]]:
        """Away from a substation the level is free, so only differences count."""
        top = root + int((self.ceiling + drops)[self.forest.beyond(root)].argmin())
        for at, size in self._worst(root, self.floor + drops - self.ceiling[top] - drops[top]):
            yield Limit("spread", at, top), size

    def _worst(self, root: int, excess: Vector) -> Iterator[tuple[int, float]]:
        """The worst bus of each of a few branches; together they carry the tree's whole breach."""
        tree = self.forest.beyond(root)
        over = root + np.flatnonzero(excess[tree] > _LEVEL_TOLERANCE)
        if not len(over):
            return
        total = _KW_PER_LEVEL * (excess[over].max() + excess[over].sum() / len(excess))
        picked: list[int] = []
        while len(over) and len(picked) < _MOST_VOLTAGE_ROWS:
            at = int(over[excess[over].argmax()])
            picked.append(at)
            upstream = (over <= at) & (self.forest.end[over] > at)
            over = over[~upstream & ((over < at) | (over >= self.forest.end[at]))]
        yield from ((at, total / len(picked)) for at in picked)
