"""The limits that a wiring puts on one area-span: which are broken, and each as a linear row."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from optimization.formulation.polygon import APOTHEM, NORMALS
from optimization.problem.areas import Trap
from optimization.problem.equivalent.equivalent import Equivalent
from optimization.solver.program import Mask, Vector
from optimization.wiring.allowance import allowance_of
from optimization.wiring.forest import Forest, Powers
from optimization.wiring.margins import Margins

KW_TOLERANCE = 0.02
_LEVEL_TOLERANCE = 1e-7
# Brings a voltage row's coefficients near those of a power row, and weighs the two alike.
_KW_PER_LEVEL = 1e4
_MOST_VOLTAGE_ROWS = 6
_MOST_RATING_ROWS = 20
# A wiring that half feeds a bus is worse than one with any likely overload.
_HALF_FED_KW = 1e4
_NORMALS = np.array(NORMALS)


class Limit(NamedTuple):
    """`at` is a position. `detail` is a side of the polygon, a trap, or the position that a
    voltage is measured from: -1 for the substation."""

    kind: Literal["balance", "phases", "trap", "rating", "low", "high", "spread"]
    at: int
    detail: int = 0


@dataclass(frozen=True)
class Demands:
    """What a solution asks of an area-span, in the area's order of buses."""

    demand: Powers
    active: Mask
    dead_traps: tuple[Trap, ...]
    # The buses of the sites at which a unit could set the voltage.
    sources: tuple[str, ...] = ()

    @property
    def dead_buses(self) -> frozenset[str]:
        return frozenset().union(*(trap.buses for trap in self.dead_traps))


class Inequality(NamedTuple):
    """Re(conj(weights) . demand) <= most, by position; waived while `gate` is served."""

    weights: Powers
    most: float
    gate: str | None = None


class Limits:
    def __init__(self, equivalent: Equivalent, forest: Forest, span: int, margins: Margins) -> None:
        self.forest, area_span, order = forest, (forest.area, span), forest.order
        allowed = allowance_of(equivalent, *area_span)
        floor = np.minimum(allowed.floor + margins.sag.get(area_span, 0), allowed.highest_floor)
        ceiling = np.maximum(
            allowed.ceiling - margins.swell.get(area_span, 0), allowed.lowest_ceiling
        )
        self.floor, self.ceiling = floor[order] / forest.scale, ceiling[order] / forest.scale
        self.reach = APOTHEM * forest.kva
        for bound, by_line in (
            (min, margins.usable_kva.get(area_span, {})),
            (max, allowed.least_kva),
        ):
            for at, line in enumerate(forest.lines if by_line else ()):
                if line and line.id in by_line:
                    self.reach[at] = bound(self.reach[at], by_line[line.id])
        # By position. A voltage that is too high can do without the capacitors.
        self.background = allowed.background[order] * forest.on_grid
        self.bare_background = self.background - allowed.capacitors[order] * forest.on_grid

    def flows(self, loading: Demands) -> Powers:
        return self.forest.flows(loading.demand) + self.forest.sums(self.background)

    def live_roots(self, loading: Demands) -> list[int]:
        forest, active = self.forest, loading.active[self.forest.order]
        fed = forest.area.substations
        return [r for r in forest.roots if forest.buses[r] in fed or active[forest.beyond(r)].any()]

    def broken(self, loading: Demands) -> dict[Limit, float]:
        """The limits to add, each with the size of the breach in about kW."""
        forest, planned = self.forest, self.forest.flows(loading.demand)
        flows = planned + forest.sums(self.background)
        found = dict(self._overloads(flows)) | dict(self._crossed_traps(planned, loading))
        found |= {Limit("phases", self._switch_above(at)): _HALF_FED_KW for at in forest.half_fed}
        drops = forest.drops(flows)
        for root in self.live_roots(loading):
            if forest.on_grid[root]:
                found.update(self._out_of_band(root, drops, planned))
            elif abs(flows[root]) > KW_TOLERANCE:
                found[Limit("balance", root)] = abs(flows[root])
            else:
                found.update(self._too_spread(root, drops))
                found.update(self._half_fed(root, planned, loading))
        return found

    def inequalities(self, limit: Limit) -> Iterator[Inequality]:
        forest, at = self.forest, limit.at
        beyond = np.zeros(len(forest.buses), dtype=complex)
        beyond[forest.beyond(at)] = 1
        if limit.kind in ("balance", "phases", "trap"):
            gate = forest.area.traps[limit.detail].loads[0] if limit.kind == "trap" else None
            yield from (Inequality(way * beyond, 0.0, gate) for way in (1, -1, 1j, -1j))
        elif limit.kind == "rating":
            weights = NORMALS[limit.detail] * beyond
            most = self.reach[at] - _dot(weights, self.background)
            yield Inequality(weights, max(most, 0))
            for tie in self._ties_to_plant(at) if most < 0 else ():
                yield from self.inequalities(Limit("balance", tie))
        else:
            weights, most = self._voltage_inequality(limit)
            cut = self._hopeless_stretch(limit, weights) if most < 0 else None
            cuts = [] if cut is None else [cut]
            if self.floor[at] > self.ceiling[at]:
                cuts = self._switches_around(at)
            if most < 0 and limit.kind == "high" and not cuts:
                cuts = list(self._ties_to_plant(at))
            for cut in cuts:
                yield from self.inequalities(Limit("balance", cut))
            if not cuts:
                yield Inequality(_KW_PER_LEVEL * weights, _KW_PER_LEVEL * most)

    def _voltage_inequality(self, limit: Limit) -> tuple[Powers, float]:
        forest, at, anchor = self.forest, limit.at, limit.detail
        weights = forest.drop_weights(at) - (forest.drop_weights(anchor) if anchor >= 0 else 0)
        if limit.kind == "spread":
            return weights, self.ceiling[anchor] - self.floor[at]
        if anchor >= 0:
            level = dict(forest.regulated)[anchor] / forest.scale[anchor]
        else:
            level = forest.area.substations[forest.buses[forest.path(at)[-1]]].voltage_pu ** 2
        if limit.kind == "low":
            return weights, level - self.floor[at] - _dot(weights, self.background)
        return -weights, self.ceiling[at] - level + _dot(weights, self.bare_background)

    def _hopeless_stretch(self, limit: Limit, weights: Powers) -> int | None:
        """Where to cut off what a transformer's ratio puts out of the band with no load at all."""
        forest = self.forest
        way = set(forest.path(limit.at))
        way ^= set(forest.path(limit.detail)) if limit.detail >= 0 else set()
        steps = {at: abs(forest.scale[at] / forest.scale[forest.parent[at]] - 1) for at in way}
        steps = {at: step for at, step in steps.items() if forest.lines[at] and step > 1e-9}
        # Load beyond a boost may well bring its voltage down into the band.
        if not steps or (limit.kind == "high" and forest.on_grid[limit.at] and weights.any()):
            return None
        cut = self._switch_above(max(steps, key=steps.__getitem__))
        return cut if forest.lines[cut] else None

    def _ties_to_plant(self, at: int) -> Iterator[int]:
        """Plant that breaks a limit by itself can only be left beyond its tie."""
        forest, carried = self.forest, self.forest.sums(self.background)
        for place in {*forest.path(at), *range(at, forest.end[at])}:
            line = forest.lines[place]
            is_tie = line and line.normally_open and line.id not in forest.area.held_closed
            if is_tie and abs(carried[place]) > KW_TOLERANCE:
                yield place

    def _switch_above(self, at: int) -> int:
        forest = self.forest
        while (line := forest.lines[at]) and line.id in forest.area.held_closed:
            at = forest.parent[at]
        return at

    def _switches_around(self, at: int) -> list[int]:
        """Those that cut off a bus that AC has shown cannot be live at any voltage."""
        forest, top = self.forest, self._switch_above(at)
        beyond = range(top + 1, forest.end[top])
        return [top] + [
            x
            for x in beyond
            if self._switch_above(x) == x and self._switch_above(forest.parent[x]) == top
        ]

    def _half_fed(self, root: int, flows: Powers, loading: Demands) -> dict[Limit, float]:
        """In an island, power that reaches a bus over a line that lacks one of its phases.

        Which way a line is fed depends on the source, so this takes the one that fares best.
        """
        forest, tree = self.forest, self.forest.beyond(root)
        narrow = [(at, far) for at, far in forest.narrowings if root < at < tree.stop]
        sources = [x for bus in loading.sources if root <= (x := forest.position[bus]) < tree.stop]

        def cuts(source: int) -> set[int]:
            found, upwards = set[int](), forest.path(source)
            for at, far in narrow:
                is_beyond = at <= source < forest.end[at]
                if is_beyond == (far != at):
                    way = forest.path(at)
                    inwards = [x for x in way if x not in upwards]
                    inwards += [x for x in reversed(upwards) if x not in way or x == at]
                    held = forest.area.held_closed
                    switches = (
                        x for x in inwards if (line := forest.lines[x]) and line.id not in held
                    )
                    found.update(islice(switches, 1))
            return {at for at in found if abs(flows[at]) > KW_TOLERANCE}

        fewest = min(map(cuts, sources), key=len, default=set()) if narrow else set()
        return {Limit("phases", at): _HALF_FED_KW for at in fewest}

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

    def _crossed_traps(self, flows: Powers, loading: Demands) -> Iterator[tuple[Limit, float]]:
        area = self.forest.area
        for trap in loading.dead_traps:
            for bus in trap.buses:
                for other, line in area.neighbours[bus]:
                    at = max(self.forest.position[bus], self.forest.position[other])
                    if line.id in self.forest.closed and abs(flows[at]) > KW_TOLERANCE:
                        yield Limit("trap", at, area.traps.index(trap)), abs(flows[at])

    def _out_of_band(
        self, root: int, drops: Vector, planned: Powers
    ) -> Iterator[tuple[Limit, float]]:
        forest = self.forest
        levels, anchors = forest.grid_levels(drops)
        for at, size in self._worst(root, self.floor - levels):
            yield Limit("low", at, int(anchors[at])), size
        if forest.area.capacitors:
            bare = forest.drops(planned + forest.sums(self.bare_background))
            levels, anchors = forest.grid_levels(bare)
        for at, size in self._worst(root, levels - self.ceiling):
            yield Limit("high", at, int(anchors[at])), size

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


def _dot(weights: Powers, powers: Powers) -> float:
    return float(np.vdot(weights, powers).real)
