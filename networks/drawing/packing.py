"""A tree on a grid with no crossing: a straight trunk, with laterals packed on either side.

Each lateral is drawn the same way, then turned or mirrored to wherever it fits best. Points are
complex numbers, so that moving is adding and turning is multiplying.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from random import Random

from networks.drawing.tree import Tree

TURNS = tuple((turn, mirrored) for mirrored in (False, True) for turn in (1, 1j, -1, -1j))
# A bus has only two free sides. Further laterals follow the trunk, between these distances from
# it, before they turn off.
FIRST_LANE, LAST_LANE = 0.26, 0.45
LANE_COST = 5.0
TIE_COST = 0.6
# With this many there is time for few tries, so each takes the choice that packs tightest.
MANY_BUSES = 300
Path = tuple[complex, ...]
Box = tuple[float, float, float, float]


@dataclass
class Shape:
    """A drawn subtree. Its root is at 0 and its trunk runs to the right."""

    buses: dict[str, complex] = field(default_factory=dict)
    # The corners on the way to a bus from its parent, where the way is not straight.
    corners: dict[str, Path] = field(default_factory=dict)
    cells: set[complex] = field(default_factory=set)

    def moved(self, turn: complex = 1, mirrored: bool = False, by: complex = 0) -> "Shape":
        def move(points: Iterable[complex]) -> list[complex]:
            return [(point.conjugate() if mirrored else point) * turn + by for point in points]

        return Shape(
            dict(zip(self.buses, move(self.buses.values()), strict=True)),
            {bus: tuple(move(path)) for bus, path in self.corners.items()},
            set(move(self.cells)),
        )

    @cached_property
    def attitudes(self) -> list[tuple["Shape", Box, int]]:
        """Each way to turn it, with each side of a trunk from which its root is in reach."""
        found: list[tuple[Shape, Box, int]] = []
        for turn, mirrored in TURNS if len(self.cells) > 1 else TURNS[:1]:
            turned = self.moved(turn, mirrored)
            if all(turned.cells != earlier.cells for earlier, _, _ in found):
                column = [cell.imag for cell in turned.cells if not cell.real]
                sides = [side for side in (1, -1) if all(y * side >= 0 for y in column)]
                found += [(turned, box_of(turned.cells), side) for side in sides]
        return found


@dataclass(frozen=True)
class Style:
    """The choices for one trunk. The search tries many."""

    # From 0, where the trunk follows the most buses, to 1, where it follows the longest path.
    follows_length: float
    # How much growth in width and in height costs, against one cell of extra line.
    width_cost: float
    height_cost: float
    longest_trunk: int
    lean: float
    # Seeds the small preferences among nearly equal placings.
    whim: float

    @classmethod
    def drawn(cls, random: Random, buses: int) -> "Style":
        width_cost = random.uniform(0.1, 1.2)
        return cls(
            follows_length=random.random(),
            width_cost=width_cost,
            height_cost=width_cost * random.uniform(0.6, 3),
            longest_trunk=max(20, round(math.sqrt(buses) * random.uniform(1.6, 3))),
            lean=random.random() if buses < MANY_BUSES else 1,
            whim=random.random(),
        )


@dataclass(frozen=True)
class _Placing:
    cost: float
    shape: Shape
    # Where the lateral's root goes; it meets the trunk straight above or below.
    at: complex


def trunk_from(tree: Tree, root: str, style: Style) -> list[str]:
    def weight(bus: str) -> float:
        share = style.follows_length
        return share * tree.height[bus] + (1 - share) * tree.size[bus]

    trunk = [root]
    while children := tree.children[trunk[-1]]:
        heaviest = max(children, key=weight)
        if len(trunk) >= style.longest_trunk and tree.height[heaviest] > 3:
            break
        trunk.append(heaviest)
    return trunk


class Packer:
    """Builds one shape from its tip back to its root, so that laterals can lean over the tip."""

    def __init__(self, style: Style, ties: dict[str, list[str]], buses_on_trunk: int) -> None:
        self._style, self._ties = style, ties
        self._random = Random(style.whim)
        self._shape = Shape()
        # Laterals lean back for free over this much of the trunk that is still to come.
        self._box: Box = (-round(style.lean * buses_on_trunk), 0, 0, 0)
        self._x = 1

    def add(self, bus: str, laterals: dict[str, Shape]) -> None:
        """The next bus towards the root, with the shapes that hang on it, by their roots."""
        self._step_back(1)
        roots: dict[str, complex] = {}
        by_size = sorted(laterals.items(), key=lambda item: len(item[1].cells))
        # The last two can meet the bus itself. The smaller is likelier to fit opposite the other.
        for root, shape in (*by_size[:-2], *reversed(by_size[-2:])):
            roots[root] = self._place(self._best_placing(shape, shares_bus=bool(roots)))
        self._shape.buses[bus] = complex(self._x)
        for side in (1, -1):
            beyond = [
                root for root, at in roots.items() if at.real > self._x and at.imag * side > 0
            ]
            for number, root in enumerate(beyond, 1):
                lane = side * (LAST_LANE - (LAST_LANE - FIRST_LANE) / number)
                self._shape.corners[root] = complex(self._x, lane), complex(roots[root].real, lane)

    def finished(self) -> Shape:
        return self._shape.moved(by=-self._x)

    def _step_back(self, cells: int) -> None:
        self._shape.cells.update(complex(self._x - step) for step in range(1, cells + 1))
        self._x -= cells
        self._box = _joined(self._box, (self._x, 0, self._x, 0))

    def _place(self, placing: _Placing) -> complex:
        at, shape = placing.at, placing.shape.moved(by=placing.at)
        self._step_back(self._x - round(at.real))
        self._shape.buses |= shape.buses
        self._shape.corners |= shape.corners
        self._shape.cells |= shape.cells | set(_stub(at))
        self._box = _joined(self._box, box_of(shape.cells))
        return at

    def _best_placing(self, shape: Shape, shares_bus: bool) -> _Placing:
        best = _Placing(math.inf, shape, 0)
        ties = [
            (bus, self._shape.buses[other])
            for bus in shape.buses
            for other in self._ties.get(bus, ())
            if other in self._shape.buses
        ]
        for turned, box, side in shape.attitudes:
            whim = self._random.random()
            for gap in range(self._x - round(self._box[0] - box[2]) + 2):
                cost = whim + gap + (LANE_COST if gap and shares_bus else 0)
                if cost >= best.cost:
                    break
                at = self._nearest_fit(turned, box, self._x - gap, side, best.cost - cost)
                if at is not None:
                    cost += abs(at.imag) - 1 + self._growth(box, at)
                    cost += TIE_COST * sum(blocks(far - at - turned.buses[b]) for b, far in ties)
                    best = _Placing(cost, turned, at) if cost < best.cost else best
        return best

    def _nearest_fit(
        self, shape: Shape, box: Box, x: int, side: int, reach: float
    ) -> complex | None:
        """The shortest stub that clears both the trunk's row and all that is already placed."""
        taken = self._shape.cells
        clears_trunk = 1 - box[1] if side > 0 else 1 + box[3]
        length = 1
        while length - 1 < reach and (at := complex(x, side * length)) not in taken:
            if length >= clears_trunk and taken.isdisjoint(map(at.__add__, shape.cells)):
                return at
            length += 1
        return None

    def _growth(self, box: Box, at: complex) -> float:
        left, top, right, bottom = self._box
        wider = max(left - box[0] - at.real, 0) + max(box[2] + at.real - right, 0)
        higher = max(top - box[1] - at.imag, 0) + max(box[3] + at.imag - bottom, 0)
        return self._style.width_cost * wider + self._style.height_cost * higher


def blocks(step: complex) -> float:
    return abs(step.real) + abs(step.imag)


def box_of(points: Iterable[complex]) -> Box:
    every = list(points)
    xs, ys = [point.real for point in every], [point.imag for point in every]
    return min(xs), min(ys), max(xs), max(ys)


def extent(box: Box) -> tuple[float, float]:
    return box[2] - box[0], box[3] - box[1]


def _joined(one: Box, other: Box) -> Box:
    return (
        min(one[0], other[0]),
        min(one[1], other[1]),
        max(one[2], other[2]),
        max(one[3], other[3]),
    )


def _stub(at: complex) -> Iterator[complex]:
    side = 1 if at.imag > 0 else -1
    return (complex(at.real, y) for y in range(side, round(at.imag), side))
