"""A feeder's own coordinates, made fit to draw: flat, complete, and with no bus on another."""

import math
from collections import Counter, defaultdict
from statistics import median

import numpy as np
from numpy.typing import NDArray

from networks.drawing.packing import box_of, extent
from networks.feeder import Feeder

LEAST_SHARE_KNOWN = 0.6
# No distribution feeder spans more degrees than this.
WIDEST_DEGREES = 3
# The drawing's area per bus, in squared bus spacings. More is truer, and less is more legible.
ROOM_PER_BUS = 7
SHORTEST_LINE = 1.3
CRAMPED_SHARE = 0.25
# How firmly a bus holds its true place, against a short line's hold on its length.
ANCHOR = 0.01
SPREADING_ROUNDS = 80
Points = NDArray[np.complex128]


def known_positions(feeder: Feeder) -> dict[str, complex]:
    """With y downwards. Empty where the file's coordinates are too few or not of a real place."""
    points = {bus.id: complex(*bus.position) for bus in feeder.buses if bus.position}
    points = _without_placeholders(points)
    needed = LEAST_SHARE_KNOWN * len(feeder.buses)
    if not feeder.lines or len(points) < needed or len(set(points.values())) < max(2, needed / 2):
        return {}
    box = box_of(points.values())
    around_origin = box[0] <= 0 <= box[2] and box[1] <= 0 <= box[3]
    small = max(map(abs, box)) <= 180
    in_degrees = small and max(extent(box)) < WIDEST_DEGREES and not around_origin
    if small and not in_degrees and not _typed_in(points):
        return {}
    squeeze = math.cos(math.radians(box[1])) if in_degrees and abs(box[1]) < 85 else 1
    return {bus: complex(point.real * squeeze, -point.imag) for bus, point in points.items()}


def spread_out(feeder: Feeder, known: dict[str, complex]) -> dict[str, complex]:
    """Every bus, at least about 1 from the next, and otherwise as near its place as can be."""
    positions = _completed(feeder, known)
    points = np.array([positions[bus.id] for bus in feeder.buses])
    points = (points - points.mean()) * _scale(np.unique(points))
    points = _pushed_apart(_with_short_lines_stretched(feeder, points))
    return dict(zip(feeder.bus, points.tolist(), strict=True))


def _without_placeholders(points: dict[str, complex]) -> dict[str, complex]:
    """Exports write (0, 0) for "unknown", which shows as repeated or as far from the rest."""
    others = {bus: point for bus, point in points.items() if point}
    if not others:
        return {}
    box = box_of(others.values())
    remote = min(map(abs, others.values())) > 2 * max(extent(box))
    return others if remote or Counter(points.values())[0j] > 2 else points


def _typed_in(points: dict[str, complex]) -> bool:
    """Round figures come from a person's diagram; long small ones from a force layout."""
    parts = [part for point in points.values() for part in (point.real, point.imag)]
    return sum(math.isclose(part, round(part, 3), abs_tol=1e-9) for part in parts) > len(parts) / 2


def _completed(feeder: Feeder, known: dict[str, complex]) -> dict[str, complex]:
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


def _pushed_apart(points: Points) -> Points:
    from scipy.spatial import KDTree

    # Buses at one spot start on a sunflower's spiral, so that each has a way to go.
    seen: Counter[complex] = Counter()
    for index, spot in enumerate(np.round(points, 1).tolist()):
        points[index] += 0.5 * math.sqrt(seen[spot]) * np.exp(2.4j * seen[spot])
        seen[spot] += 1
    for _ in range(SPREADING_ROUNDS):
        tree = KDTree(np.column_stack((points.real, points.imag)))
        one, other = tree.query_pairs(1.0, output_type="ndarray").T
        if not len(one):
            break
        apart = points[one] - points[other]
        push = 0.4 * (1.1 - abs(apart)) * np.exp(1j * np.angle(apart))
        np.add.at(points, one, push)
        np.add.at(points, other, -push)
    return points
