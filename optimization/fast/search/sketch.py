"""Where to dive: a mixed fleet, or a long horizon, gives an LP too slow to dive on whole."""

import math
from collections import Counter
from dataclasses import replace
from statistics import fmean

import numpy as np

from optimization.fast.level import Level
from optimization.fast.problem import Problem
from optimization.program import Program, Vector

# A dive on this many moves takes about a second.
_QUICK_MOVES = 480
_MOST_MOVES = 1400
_OPENING_SPANS = 3
_MODULE_FIGURES = ("kwh", "charge_kw", "discharge_kw", "kva")


def is_mixed(pooled: Problem) -> bool:
    mobile = [group for group in pooled.modules if group.legs and not group.unit.fastened_to]
    return len(mobile) * len(pooled.carriers) > 1 and sum(len(g.legs) for g in mobile) > 200


def blended(problem: Problem) -> Problem:
    """The fleet as average modules on average carriers. It only suggests routes."""
    scenario, outset = problem.scenario, problem.outset
    free = [m for m in scenario.modules if not (m.fastened_to or m.stationary or m.out_of_service)]
    mean = {name: fmean(getattr(module, name) for module in free) for name in _MODULE_FIGURES}
    mean |= {"charge_efficiency": 0.95, "discharge_efficiency": 0.95, "soc_min": 0, "slots": 1}
    mean["soc_max"] = fmean((m.soc_max - m.soc_min) * m.kwh for m in free) / mean["kwh"]
    stock = fmean(outset.position[module.id].stock for module in free)
    slots = fmean(c.slots // fmean(m.slots for m in free) for c in scenario.carriers)
    paces = Counter((c.travel_factor, c.handling_minutes) for c in scenario.carriers)
    (factor, handling), _ = paces.most_common(1)[0]
    carrier = {"slots": max(1, round(slots)), "travel_factor": factor, "handling_minutes": handling}
    even = {module.id: replace(outset.position[module.id], stock=stock) for module in free}
    alike = scenario.replace(
        modules=tuple(m.model_copy(update=mean if m in free else {}) for m in scenario.modules),
        carriers=tuple(c.model_copy(update=carrier) for c in scenario.carriers),
    )
    outset = replace(outset, position=outset.position | even)
    return replace(problem, scenario=alike, outset=outset).pooled()


def thinned(level: Level, program: Program, random: np.random.Generator, quickly: bool) -> Program:
    """After the opening, trips leave only every so many spans."""
    every = min(3, math.ceil(len(level.moves) / (_QUICK_MOVES if quickly else _MOST_MOVES)))
    if every < 2:
        return program
    since, phase = level.problem.outset.now + _OPENING_SPANS, random.integers(every)
    barred = [
        at
        for _, leg, at in level.each_move()
        if leg.departs >= since and leg.departs % every != phase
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
