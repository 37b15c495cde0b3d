"""A radial wiring of an area, on which LinDistFlow is two running sums."""

from collections.abc import Callable, Hashable, Iterable
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from networks.feeder import Line
from optimization.problem.areas import Area
from optimization.problem.parts import Parts
from optimization.solver.program import Columns, Vector

Powers = NDArray[np.complex128]
_MOST_REMEMBERED = 32


class Forest:
    """Arrays are by position in a depth-first walk, so a bus and all beyond it are one slice.

    A bus's squared voltage is `scale` times its level. A level falls along each line by
    Re(conj(impedance) * flow), and a tree with a substation has it as its root. There, a
    regulator counts as boosting all that it can, up to the voltage that it holds. Fed backwards
    or in an island, it counts as neutral.
    """

    def __init__(self, area: Area, closed: frozenset[str]) -> None:
        self.area, self.closed = area, closed
        self.buses: list[str] = []
        self.lines: list[Line | None] = []
        self.parent: list[int] = []
        self.position: dict[str, int] = {}
        # Each regulator's position beyond it, with the squared voltage that it holds there.
        self.regulated: list[tuple[int, float]] = []
        scale, impedance = self._walk()
        ends = list(range(1, len(self.buses) + 1))
        for at in reversed(range(len(ends))):
            if self.parent[at] >= 0:
                ends[self.parent[at]] = max(ends[self.parent[at]], ends[at])
        self.end = np.array(ends)
        self.roots = [at for at, parent in enumerate(self.parent) if parent < 0]
        self.order = np.array([area.index[bus] for bus in self.buses])
        self.scale, self.impedance = np.array(scale), np.array(impedance)
        self.kva = np.array([line.kva if line else np.inf for line in self.lines])
        self.on_grid = np.zeros(len(ends), dtype=bool)
        for bus in area.substations:
            self.on_grid[self.beyond(self.position[bus])] = True
        # Each closed line that lacks a phase of one of its ends: its position, and that end's.
        self.narrowings = [
            (at, self.position[bus])
            for name, bus in sorted(area.one_way)
            for far, line in area.neighbours[bus]
            if line.id == name and name in closed
            for at in [max(self.position[bus], self.position[far])]
        ]
        # Where the grid comes over such a line.
        self.half_fed = [at for at, far in self.narrowings if at == far and self.on_grid[at]]

    def _walk(self) -> tuple[list[float], list[complex]]:
        scale: list[float] = []
        impedance: list[complex] = []
        for root in (*self.area.substations, *self.area.buses):
            waiting: list[tuple[str, int, Line | None]] = [(root, -1, None)]
            source = self.area.substations.get(root)
            while waiting:
                bus, parent, line = waiting.pop()
                if bus in self.position:
                    continue
                at = self.position[bus] = len(self.buses)
                self.buses.append(bus)
                self.lines.append(line)
                self.parent.append(parent)
                if line is None:
                    scale.append(1.0)
                    impedance.append(2 * source.impedance if source else 0j)
                else:
                    forward, ratio = line.to_bus == bus, line.ratio
                    if (regulator := line.regulator) and source and regulator.bus == bus:
                        ratio = regulator.taps[0 if forward else -1].ratio
                        self.regulated.append(
                            (at, ((regulator.low_pu + regulator.high_pu) / 2) ** 2)
                        )
                    elif regulator:
                        ratio = regulator.neutral.ratio
                    scale.append(scale[parent] * ratio ** (-2 if forward else 2))
                    impedance.append(2 * complex(line.r, line.x) / scale[at if forward else parent])
                for other, onward in self.area.neighbours[bus]:
                    if onward is not line and onward.id in self.closed:
                        waiting.append((other, at, onward))
        return scale, impedance

    @property
    def grid_buses(self) -> frozenset[str]:
        return frozenset(compress(self.buses, self.on_grid))

    def beyond(self, at: int) -> slice:
        return slice(at, self.end[at])

    def path(self, at: int) -> list[int]:
        """From a position up to its root."""
        found = [at]
        while self.parent[found[-1]] >= 0:
            found.append(self.parent[found[-1]])
        return found

    def flows(self, demand: Powers) -> Powers:
        """What flows into each position, given the net demand in the area's order."""
        return self.sums(demand[self.order])

    def sums(self, by_position: Powers) -> Powers:
        sums = np.concatenate([[0], np.cumsum(by_position)])
        return sums[self.end] - sums[:-1]

    def drops(self, flows: Powers) -> Vector:
        """How far each level lies below that of its root."""
        return self._along_paths((self.impedance.conj() * flows).real)

    def grid_levels(self, drops: Vector) -> tuple[Vector, Columns]:
        """Each level on the grid, and the position of the regulator that decides it, or -1."""
        tops, anchors = np.zeros(len(drops)), np.full(len(drops), -1)
        for bus, substation in self.area.substations.items():
            tops[self.beyond(self.position[bus])] = substation.voltage_pu**2
        for at, held in self.regulated:
            if (top := held / self.scale[at] + drops[at]) < tops[at]:
                tops[self.beyond(at)], anchors[self.beyond(at)] = top, at
        return tops - drops, anchors

    def drop_weights(self, at: int) -> Powers:
        """By position, the drop at `at` per kW (real part) and per kvar drawn there."""
        shared = np.zeros_like(self.impedance)
        path = self.path(at)
        shared[path] = self.impedance[path]
        return self._along_paths(shared)

    def _along_paths(self, steps: NDArray[Any]) -> NDArray[Any]:
        changes = np.append(steps, 0)
        np.subtract.at(changes, self.end, steps)
        return np.cumsum(changes)[:-1]


def remembered(area: Area, key: Hashable, make: Callable[[], Forest]) -> Forest:
    if (forest := area.forests.get(key)) is None:
        if len(area.forests) > _MOST_REMEMBERED:
            area.forests.clear()
        forest = area.forests[key] = make()
    return forest


def forest_of(area: Area, closed: frozenset[str]) -> Forest:
    """Of the area's lines among these."""
    own = closed & area.line_ids
    return remembered(area, own, lambda: Forest(area, own))


def spanning_forest(area: Area, rank: Callable[[Line], Any]) -> Forest:
    """Close lines in order of rank, unless that makes a loop or joins two substations."""
    ordered = sorted(area.lines, key=lambda line: (line.id not in area.held_closed, rank(line)))
    return _loop_free(area, ordered)


def normal_forest(area: Area) -> Forest:
    usual = (line.id for line in area.lines if not line.normally_open)
    return remembered(area, "normal", lambda: radial_part(area, set(usual)))


def radial_part(area: Area, closed: set[str]) -> Forest:
    """The held lines and as many of these as stay radial; an edit may have made a loop of them."""
    lines = [line for line in area.lines if line.id in closed or line.id in area.held_closed]
    lines.sort(key=lambda line: line.id not in area.held_closed)
    return _loop_free(area, lines)


def _loop_free(area: Area, lines: Iterable[Line]) -> Forest:
    parts = Parts(area.substations)
    closed = frozenset(line.id for line in lines if parts.join(line.from_bus, line.to_bus))
    return remembered(area, closed, lambda: Forest(area, closed))
