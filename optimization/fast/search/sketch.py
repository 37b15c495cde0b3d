"""Where to dive: a mixed fleet, or a long horizon, gives an LP too slow to dive on whole."""

import math

import numpy as np

from optimization.fast.level import Level
from optimization.program import Program, Vector

# A dive on this many moves takes about a second.
_QUICK_MOVES = 480
_MOST_MOVES = 1400
# On more than this, a quick dive only drives the fleet out.
_OPENING_ONLY_MOVES = 2000
_OPENING_SPANS = 3


def thinned(level: Level, program: Program, random: np.random.Generator, quickly: bool) -> Program:
    """After the opening, trips leave only every so many spans."""
    every = min(3, math.ceil(len(level.moves) / (_QUICK_MOVES if quickly else _MOST_MOVES)))
    if every < 2:
        return program
    since, phase = level.problem.outset.now + _OPENING_SPANS, random.integers(every)
    opening_only = quickly and len(level.moves) > _OPENING_ONLY_MOVES
    barred = [
        at
        for _, leg, at in level.each_move()
        if leg.departs >= since and (opening_only or leg.departs % every != phase)
    ]
    return program.bounded(np.array(barred, dtype=np.intp), 0, 0)


def near_routes(level: Level, program: Program, sketch: Level, routes: Vector) -> Program:
    """Only the roads that the sketch drives, at most a span earlier or later."""
    driven = {
        (leg.origin, leg.destination, leg.departs + shift)
        for _, leg, at in sketch.each_move()
        if routes[at] > 0.5
        for shift in (-1, 0, 1)
    }
    barred = [
        at
        for _, leg, at in level.each_move()
        if (leg.origin, leg.destination, leg.departs) not in driven
    ]
    return program.bounded(np.array(barred, dtype=np.intp), 0, 0)
