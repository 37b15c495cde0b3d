"""A seeded search over the styles of a tree's trunks for the tidiest packing."""

import math
from collections import defaultdict
from dataclasses import dataclass
from random import Random

from networks.drawing.packing import (
    LANE_COST,
    Packer,
    Shape,
    Style,
    blocks,
    box_of,
    extent,
    trunk_from,
)
from networks.drawing.tree import Tree

ASPECT = 2.0
# The search may draw this many buses in all, which bounds its time whatever the feeder's size.
EFFORT = 15_000
MOST_TRIES = 50


@dataclass(frozen=True)
class Drawing:
    shape: Shape
    styles: dict[str, Style]
    untidiness: float


def tidiest(tree: Tree, ties: list[tuple[str, str]], share: float = 1.0) -> Drawing:
    """`share` is the part of the effort to spend on this tree."""
    search = _Search(tree, ties)
    best = search.drawing({})
    for attempt in range(MOST_TRIES):
        if search.buses_drawn > share * EFFORT:
            break
        roots = list(best.styles)
        weights = [math.sqrt(tree.size[root] - 1) + 1e-9 for root in roots]
        changed = search.random.choices(roots, weights, k=1 + attempt % 3)
        kept = {root: style for root, style in best.styles.items() if root not in changed}
        best = min(best, search.drawing(kept), key=lambda drawing: drawing.untidiness)
    return best


class _Search:
    def __init__(self, tree: Tree, ties: list[tuple[str, str]]) -> None:
        self.random = Random(0)
        self.buses_drawn = 0
        self._tree, self._ties = tree, ties
        self._tied: dict[str, list[str]] = defaultdict(list)
        for one, other in ties:
            self._tied[one].append(other)
            self._tied[other].append(one)
        # Holding every shape keeps its id, which is part of its parent's key, from being reused.
        self._shapes: dict[tuple[object, ...], Shape] = {}

    def drawing(self, kept: dict[str, Style]) -> Drawing:
        """Trunks that `kept` has no style for get a new one."""
        tree = self._tree
        styles: dict[str, Style] = {}
        laterals: dict[str, dict[str, list[str]]] = {}
        roots = [tree.root]
        for root in roots:
            styles[root] = kept.get(root) or Style.drawn(self.random, tree.size[tree.root])
            trunk = trunk_from(tree, root, styles[root])
            laterals[root] = {
                bus: [child for child in tree.children[bus] if child != following]
                for bus, following in zip(trunk, [*trunk[1:], None], strict=True)
            }
            roots += [child for children in laterals[root].values() for child in children]
        shapes: dict[str, Shape] = {}
        for root in reversed(roots):
            shapes[root] = self._packed(styles[root], laterals[root], shapes)
        return Drawing(shapes[tree.root], styles, self._untidiness(shapes[tree.root]))

    def _packed(self, style: Style, trunk: dict[str, list[str]], shapes: dict[str, Shape]) -> Shape:
        key = style, *(id(shapes[root]) for roots in trunk.values() for root in roots)
        if key not in self._shapes:
            packer = Packer(style, self._tied, len(trunk))
            for bus, roots in reversed(trunk.items()):
                packer.add(bus, {root: shapes[root] for root in roots})
            self._shapes[key] = packer.finished()
            self.buses_drawn += len(self._shapes[key].buses)
        return self._shapes[key]

    def _untidiness(self, shape: Shape) -> float:
        """How small the buses come out on a wide screen, plus the length of line per bus."""
        count = len(shape.buses)
        width, height = extent(box_of(shape.cells))
        ties = sum(blocks(shape.buses[one] - shape.buses[other]) for one, other in self._ties)
        lanes = LANE_COST * len(shape.corners)
        frame = max(width, ASPECT * height) + 0.1 * (width + ASPECT * height)
        return frame / math.sqrt(count) + 1.5 * (len(shape.cells) + ties + lanes) / count
