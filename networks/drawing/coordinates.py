"""What a feeder's coordinates are: degrees, a survey in a known unit, a sketch, or nothing."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from statistics import median

from networks.drawing.packing import box_of, extent
from networks.feeder import SWITCH_KM, Feeder
from networks.primary import poles

# Of the primary's buses. Many models give none for their services.
LEAST_SHARE_KNOWN = 0.6
# No distribution feeder spans more degrees than this.
WIDEST_DEGREES = 3
METRES_PER_DEGREE = 111_195
# Metre, foot, kilometre, thousand feet and mile.
UNITS = (1, 0.3048, 1000, 304.8, 1609.344)
# A line follows the road, so it may be this many times as long as its ends are apart.
DETOUR = (0.9, 1.5)
# In a survey, this share of the longer lines agree on the scale within this factor.
AGREEING_SHARE, AGREEMENT = 0.8, 1.4
FEWEST_LINES = 4
# Small figures are not degrees if the lines' lengths then come out wrong by this factor.
IMPLAUSIBLE = 4


@dataclass(frozen=True)
class Coordinates:
    """Flat, with y downwards."""

    points: Mapping[str, complex]
    # To one unit of `points`; None for a sketch.
    metres: float | None
    are_degrees: bool


@lru_cache(maxsize=32)
def coordinates_of(feeder: Feeder) -> Coordinates | None:
    """None where they are too few, or come from a force layout."""
    given = {bus.id: complex(*bus.position) for bus in feeder.buses if bus.position}
    given = _without_placeholders(given)
    if not _are_enough(feeder, given):
        return None
    box = box_of(given.values())
    around_origin = box[0] <= 0 <= box[2] and box[1] <= 0 <= box[3]
    small = max(map(abs, box)) <= 180
    if small and max(extent(box)) < WIDEST_DEGREES and not around_origin:
        points = _flat(given, math.cos(math.radians(box[1])) if abs(box[1]) < 85 else 1)
        scales = _scales(feeder, points) or [METRES_PER_DEGREE]
        is_plausible = 1 / IMPLAUSIBLE < median(scales) / METRES_PER_DEGREE < IMPLAUSIBLE
        if is_plausible and max(abs(box[1]), abs(box[3])) <= 90:
            return Coordinates(points, METRES_PER_DEGREE, are_degrees=True)
    elif small and not _typed_in(given):
        return None
    points = _flat(given)
    return Coordinates(points, _surveyed_scale(_scales(feeder, points)), are_degrees=False)


def _are_enough(feeder: Feeder, points: Mapping[str, complex]) -> bool:
    primary = [point for bus, point in points.items() if bus not in poles(feeder)]
    needed = LEAST_SHARE_KNOWN * (len(feeder.buses) - len(poles(feeder)))
    is_varied = len(set(primary)) >= max(2, needed / 2)
    return bool(feeder.lines) and len(primary) >= needed and is_varied


def _flat(points: Mapping[str, complex], squeeze: float = 1) -> dict[str, complex]:
    return {bus: complex(point.real * squeeze, -point.imag) for bus, point in points.items()}


def _scales(feeder: Feeder, points: Mapping[str, complex]) -> list[float]:
    """Metres to a unit, by each of the longer half of the primary's lines."""
    measured = sorted(
        (1000 * line.km, apart)
        for line in feeder.lines
        if line.km > SWITCH_KM and line.to_bus not in poles(feeder)
        if line.from_bus in points and line.to_bus in points
        if (apart := abs(points[line.from_bus] - points[line.to_bus]))
    )
    return [metres / apart for metres, apart in measured[len(measured) // 2 :]]


def _surveyed_scale(scales: list[float]) -> float | None:
    if len(scales) < FEWEST_LINES:
        return None
    usual = median(scales)
    unit = next((each for each in UNITS if DETOUR[0] < usual / each < DETOUR[1]), None)
    agreeing = sum(1 / AGREEMENT < scale / usual < AGREEMENT for scale in scales)
    return unit if agreeing >= AGREEING_SHARE * len(scales) else None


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
