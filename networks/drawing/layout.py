"""Where to draw each bus and line. y runs downwards, and buses are about 1 or more apart."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import accumulate, pairwise

from networks.drawing.coordinates import coordinates_of
from networks.drawing.geography import spread_out, to_scale
from networks.drawing.packing import Path, Shape, blocks, box_of, extent
from networks.drawing.routing import Router
from networks.drawing.search import ASPECT, tidiest
from networks.drawing.sections import of_sections, section_heads
from networks.drawing.tree import end_of_second_branch, rooted, spanning_lines
from networks.feeder import Feeder, Line
from networks.primary import poles

Point = tuple[float, float]
# With more, a diagram of every bus cannot be read whole.
MOST_BUSES = 250
MOST_STRETCH = 2.0
# Readers expect the substation at the left, so a drawing that has it elsewhere must earn that.
CENTRED_HANDICAP = 1.08
BOW = 0.35
LEAST_GAP = 0.26


@dataclass(frozen=True)
class Layout:
    buses: Mapping[str, Point]
    # From `from_bus` to `to_bus`, both included.
    lines: Mapping[str, tuple[Point, ...]]
    # Buses that another stands for: a service's pole from afar, or a section's first bus always.
    folds: Mapping[str, str] = field(default_factory=dict)
    shows_sections: bool = False
    # To one unit, on a map that is to scale.
    metres: float | None = None


@lru_cache(maxsize=32)
def one_line(feeder: Feeder) -> Layout:
    """An orthogonal diagram, in which only lines that close a loop cross another."""
    spanning = spanning_lines(feeder)
    in_tree = {line.id for line in spanning}
    ties = [line for line in feeder.lines if line.id not in in_tree]
    shape = _packed(feeder, spanning, ties)
    at = shape.buses
    paths = {line.id: _tree_path(line, shape) for line in spanning}
    router = Router(at.values(), paths.values())
    for tie in sorted(ties, key=lambda line: blocks(at[line.from_bus] - at[line.to_bus])):
        paths[tie.id] = router.route(at[tie.from_bus], at[tie.to_bus])
    at, paths = _with_room_for_lanes(at, paths)
    width, height = extent(box_of(at.values()))
    stretch = min(max((width + 1) / (height + 1) / ASPECT, 1 / MOST_STRETCH), MOST_STRETCH)
    return _layout(feeder, at, paths, scale=(max(1 / stretch, 1), max(stretch, 1)))


@lru_cache(maxsize=32)
def geographic(feeder: Feeder) -> Layout | None:
    """The feeder at its own coordinates, or None where it has no real ones."""
    known, metres = coordinates_of(feeder), None
    if not known:
        return None
    if known.metres:
        at, unit = to_scale(feeder, known.points)
        metres = unit * known.metres
    else:
        at = spread_out(feeder, known.points)
    paths = {line.id: _direct_path(line, feeder, at) for line in feeder.lines}
    return replace(_layout(feeder, at, paths), metres=metres)


@lru_cache(maxsize=32)
def overview(feeder: Feeder) -> Layout:
    """A one-line diagram that can be read whole: of a large feeder, its sections."""
    if len(feeder.buses) <= MOST_BUSES:
        return one_line(feeder)
    heads = section_heads(feeder)
    drawn = one_line(of_sections(feeder, heads))
    at = {bus: drawn.buses[head] for bus, head in heads.items()}
    return Layout(
        at,
        {x.id: drawn.lines.get(x.id, (at[x.from_bus], at[x.to_bus])) for x in feeder.lines},
        {bus: head for bus, head in heads.items() if bus != head},
        shows_sections=True,
    )


def _packed(feeder: Feeder, spanning: list[Line], ties: list[Line]) -> Shape:
    ends = [(tie.from_bus, tie.to_bus) for tie in ties]
    tree = rooted(feeder, spanning, feeder.substations[0].bus)
    from_left = tidiest(tree, ends)
    centred = tidiest(rooted(feeder, spanning, end_of_second_branch(tree)), ends, share=0.5)
    is_better = centred.untidiness * CENTRED_HANDICAP < from_left.untidiness
    return (centred if is_better else from_left).shape


def _tree_path(line: Line, shape: Shape) -> Path:
    start, end = shape.buses[line.from_bus], shape.buses[line.to_bus]
    if start.real == end.real or start.imag == end.imag:
        return start, end
    # Corners are kept by the bus that they lead to, and begin right beside its parent.
    onwards = shape.corners.get(line.to_bus)
    if onwards and abs(onwards[0] - start) < 0.5:
        return start, *onwards, end
    return start, *reversed(shape.corners[line.from_bus]), end


def _with_room_for_lanes(
    at: dict[str, complex], paths: dict[str, Path]
) -> tuple[dict[str, complex], dict[str, Path]]:
    """Moves rows and columns apart where many lines run side by side. Their order is kept."""
    points = [*at.values(), *(point for path in paths.values() for point in path)]
    xs, ys = _widened({point.real for point in points}), _widened({point.imag for point in points})

    def moved(point: complex) -> complex:
        return complex(xs[point.real], ys[point.imag])

    return (
        {bus: moved(point) for bus, point in at.items()},
        {line: tuple(map(moved, path)) for line, path in paths.items()},
    )


def _widened(coordinates: set[float]) -> dict[float, float]:
    ordered = sorted(coordinates)
    gaps = (max(after - before, LEAST_GAP) for before, after in pairwise(ordered))
    return dict(zip(ordered, accumulate(gaps, initial=0.0), strict=True))


def _direct_path(line: Line, feeder: Feeder, at: Mapping[str, complex]) -> Path:
    """Straight, but for parallel lines, which bow out to either side."""
    start, end = at[line.from_bus], at[line.to_bus]
    parallel = feeder.lines_between(line.from_bus, line.to_bus)
    if len(parallel) == 1:
        return start, end
    along = at[parallel[0].to_bus] - at[parallel[0].from_bus]
    offset = BOW * (parallel.index(line) - (len(parallel) - 1) / 2)
    return start, (start + end) / 2 + 1j * offset * along / (abs(along) or 1), end


def _layout(
    feeder: Feeder, at: Mapping[str, complex], paths: Mapping[str, Path], scale: Point = (1, 1)
) -> Layout:
    left, top, _, _ = box_of([*at.values(), *(point for path in paths.values() for point in path)])

    def placed(point: complex) -> Point:
        return round((point.real - left) * scale[0], 3), round((point.imag - top) * scale[1], 3)

    return Layout(
        buses={bus.id: placed(at[bus.id]) for bus in feeder.buses},
        lines={line.id: tuple(map(placed, paths[line.id])) for line in feeder.lines},
        folds=poles(feeder),
    )
