"""Ties and other loop-closing lines, led along the lanes between rows of buses."""

import heapq
import math
from collections.abc import Iterable
from itertools import count, pairwise

from networks.drawing.packing import Path, blocks, box_of

# Lanes lie halfway between rows, so routes are found on a grid twice as fine.
FINE = 2
HEADINGS = (1, 1j, -1, -1j)
BEND_COST, CROSSING_COST, NEAR_BUS_COST, OVERLAP_COST = 3.0, 6.0, 0.6, 14.0
MARGIN = 3
# Steps of search for all routes together. Beyond it, a route is the plain one along two lanes.
EFFORT = 150_000
# Above 1, the search gives up the very best route for speed.
HASTE = 1.3
State = tuple[complex, complex]


class Router:
    def __init__(self, buses: Iterable[complex], paths: Iterable[Path]) -> None:
        self._buses = {bus * FINE for bus in buses}
        self._beside = {bus + heading for bus in self._buses for heading in HEADINGS}
        self._box = box_of(self._buses)
        self._points: set[complex] = set()
        # The middle of each step that a line already takes.
        self._steps: set[complex] = set()
        self._effort = EFFORT
        for path in paths:
            self._occupy([point * FINE for point in path])

    def route(self, start: complex, end: complex) -> Path:
        start, end = start * FINE, end * FINE
        corners = _corners(self._cheapest(start, end) or _along_lanes(start, end))
        if self._effort > 0:
            self._occupy(corners)
        return tuple(point / FINE for point in corners)

    def _occupy(self, path: list[complex]) -> None:
        for start, end in pairwise(complex(round(p.real), round(p.imag)) for p in path):
            length = round(blocks(end - start))
            for step in range(length):
                heading = (end - start) / length
                self._points.update((start + step * heading, start + (step + 1) * heading))
                self._steps.add(start + (step + 0.5) * heading)

    def _cheapest(self, start: complex, end: complex) -> list[complex] | None:
        order = count()
        came_from: dict[State, State] = {}
        costs: dict[State, float] = {(start, 0): 0.0}
        waiting: list[tuple[float, int, float, State]] = [(0.0, 0, 0.0, (start, 0))]
        while waiting and self._effort > 0:
            _, _, spent, state = heapq.heappop(waiting)
            point, heading = state
            if point == end:
                return _way_back(came_from, state)[::-1]
            if spent > costs[state]:
                continue
            self._effort -= 1
            for turn in HEADINGS:
                following = point + turn, turn
                cost = spent + self._step_cost(point, heading, turn, end)
                if cost < costs.get(following, math.inf):
                    costs[following], came_from[following] = cost, state
                    guess = cost + HASTE * blocks(end - point - turn)
                    heapq.heappush(waiting, (guess, -next(order), cost, following))
        return None

    def _step_cost(self, point: complex, heading: complex, turn: complex, end: complex) -> float:
        target, (left, top, right, bottom) = point + turn, self._box
        inside = left - MARGIN <= target.real <= right + MARGIN
        inside = inside and top - MARGIN <= target.imag <= bottom + MARGIN
        if turn == -heading or not inside or (target in self._buses and target != end):
            return math.inf
        cost = 1.0
        if heading and turn != heading:
            cost += BEND_COST
        if point + turn / 2 in self._steps:
            cost += OVERLAP_COST
        if target != end and target in self._points:
            cost += CROSSING_COST
        return cost + NEAR_BUS_COST * (target in self._beside)


def _way_back(came_from: dict[State, State], state: State) -> list[complex]:
    points = [state[0]]
    while state in came_from:
        state = came_from[state]
        points.append(state[0])
    return points


def _along_lanes(start: complex, end: complex) -> list[complex]:
    return [start, start + 1j, complex(end.real + 1, start.imag + 1), end + 1, end]


def _corners(points: list[complex]) -> list[complex]:
    turning = (
        point
        for before, point, after in zip(points, points[1:], points[2:], strict=False)
        if before.real != after.real and before.imag != after.imag
    )
    return [points[0], *turning, points[-1]]
