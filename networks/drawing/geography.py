"""A feeder's own coordinates, made fit to draw: complete, and with no bus on another."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from statistics import median

import numpy as np
from numpy.typing import NDArray

from networks.drawing.packing import box_of
from networks.feeder import Feeder
from networks.primary import poles

# The drawing's area per bus, in squared bus spacings. More is truer, and less is more legible.
ROOM_PER_BUS = 7
SHORTEST_LINE = 1.3
CRAMPED_SHARE = 0.25
# How firmly a bus holds its true place, against a short line's hold on its length.
ANCHOR = 0.01
SPREADING_ROUNDS = 80
# On a map to scale, buses are kept this share of the usual line's length apart.
LEAST_GAP = 0.4
Points = NDArray[np.complex128]


def to_scale(feeder: Feeder, known: Mapping[str, complex]) -> tuple[dict[str, complex], float]:
    """Every bus at its place, but for those that would hide another. Also the unit of length."""
    positions, services = completed(feeder, known), poles(feeder)
    ends = ((x.from_bus, x.to_bus) for x in feeder.lines if x.to_bus not in services)
    lengths = (abs(positions[one] - positions[other]) for one, other in ends)
    unit = LEAST_GAP * median([length for length in lengths if length] or [1.0])
    primary = [bus for bus in feeder.bus if bus not in services]
    points: Points = np.array([positions[bus] / unit for bus in (*primary, *services)])
    points[: len(primary)] = _pushed_apart(points[: len(primary)])
    points = _pushed_apart(points, fixed=len(primary))
    return dict(zip((*primary, *services), points.tolist(), strict=True)), unit


def spread_out(feeder: Feeder, known: Mapping[str, complex]) -> dict[str, complex]:
    """Every bus, at least about 1 from the next, and otherwise as near its place as can be."""
    positions = completed(feeder, known)
    points = np.array([positions[bus.id] for bus in feeder.buses])
    points = (points - points.mean()) * _scale(np.unique(points))
    points = _pushed_apart(_with_short_lines_stretched(feeder, points))
    return dict(zip(feeder.bus, points.tolist(), strict=True))


def completed(feeder: Feeder, known: Mapping[str, complex]) -> dict[str, complex]:
    """A bus with no position goes between its neighbours."""
    neighbours = defaultdict(list)
    for line in feeder.lines:
        neighbours[line.from_bus].append(line.to_bus)
        neighbours[line.to_bus].append(line.from_bus)
    positions, waiting = dict(known), list(known)
    for bus in waiting:
        for other in neighbours[bus]:
            if other not in positions:
                positions[other] = positions[bus]
                waiting.append(other)
    for bus in waiting[len(known) :] * 20:
        positions[bus] = sum(positions[other] for other in neighbours[bus]) / len(neighbours[bus])
    left, _, _, bottom = box_of(known.values())
    return dict.fromkeys(feeder.bus, complex(left, bottom)) | positions


def _scale(points: Points) -> float:
    from scipy.spatial import KDTree

    pairs = np.column_stack((points.real, points.imag))
    nearest = KDTree(pairs).query(pairs, k=2)[0][:, 1]
    width, height = np.ptp(pairs, axis=0)
    area = max(width * height, max(width, height) ** 2 / len(points))
    roomy = math.sqrt(ROOM_PER_BUS * len(points) / area)
    return float(min(roomy, 2 / max(median(nearest), 1e-12)))


def _with_short_lines_stretched(feeder: Feeder, points: Points) -> Points:
    """Opens up towns at the cost of the long lines between them, keeping each line's bearing."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    number = {bus: index for index, bus in enumerate(feeder.bus)}
    identity = sparse.identity(len(points), dtype=complex, format="csr")
    starts = identity[[number[line.from_bus] for line in feeder.lines]]
    spans = identity[[number[line.to_bus] for line in feeder.lines]] - starts
    along = spans @ points
    if np.mean(abs(along) < 1) < CRAMPED_SHARE:
        return points
    length = np.maximum(abs(along), SHORTEST_LINE)
    wanted = length * np.exp(1j * np.angle(along))
    stiff = spans.T @ sparse.diags((SHORTEST_LINE / length) ** 2)
    return spsolve((stiff @ spans + ANCHOR * identity).tocsc(), stiff @ wanted + ANCHOR * points)


def _pushed_apart(points: Points, fixed: int = 0) -> Points:
    """The first `fixed` stay where they are."""
    from scipy.spatial import KDTree

    # Buses at one spot start on a sunflower's spiral, so that each has a way to go.
    seen: Counter[complex] = Counter()
    for index, spot in enumerate(np.round(points, 1).tolist()):
        if index >= fixed:
            points[index] += 0.5 * math.sqrt(seen[spot]) * np.exp(2.4j * seen[spot])
        seen[spot] += 1
    for _ in range(SPREADING_ROUNDS):
        tree = KDTree(np.column_stack((points.real, points.imag)))
        one, other = tree.query_pairs(1.0, output_type="ndarray").T
        if not len(one):
            break
        apart = points[one] - points[other]
        push = 0.4 * (1.1 - abs(apart)) * np.exp(1j * np.angle(apart))
        np.add.at(points, one, push * (one >= fixed))
        np.add.at(points, other, -push * (other >= fixed))
    return points
