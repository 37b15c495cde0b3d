"""Which unit takes which of a pooled plan's trips.

The pool lets modules that meet trade energy for nothing. Often, sending the other one on
does the same, so swap the rest of their journeys wherever that gains.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.itineraries import Itineraries, as_flows
from optimization.dispatch.model import Model
from optimization.problem.instance import Instance
from optimization.search.dive import dive
from optimization.solver.highs import WarmLp
from optimization.solver.program import Program, Vector
from optimization.wiring.network import Wiring
from scenarios.fleet import Module, Vehicle


def best_assignment(
    exact: Model,
    program: Program,
    itineraries: Itineraries,
    enough: float,
    clock: Clock,
    seconds: float,
) -> Vector | None:
    """The relaxation's solution for the best moves found; it stops at a value of `enough`."""
    until = clock.elapsed + seconds
    kinds, moves = _interchangeable(exact.problem), exact.moves
    possible = as_flows(exact, itineraries)
    for kind in kinds:
        legs = [leg for name in kind for leg in itineraries[name]]
        possible = np.maximum(possible, as_flows(exact, dict.fromkeys(kind, legs)).clip(max=1))
    lp = WarmLp(exact.confined(program.capped(moves, possible)), clock)

    def solved(trial: Itineraries, to_beat: float) -> Vector | None:
        chosen = as_flows(exact, trial)[moves]
        lp.set_bounds(moves, chosen, chosen)
        found = lp.solve(to_beat)
        # A move that the LP had already dropped as impossible cannot be asked for.
        is_as_asked = found is not None and np.allclose(found[moves], chosen, atol=1e-6)
        return found if is_as_asked else None

    best, improved = solved(itineraries, -np.inf), True
    while best is not None and improved:
        improved = False
        for trial in _swaps(exact.problem, kinds, itineraries):
            if program.value(best) >= enough or clock.elapsed > until or clock.is_set():
                return best
            to_beat = program.value(best) + exact.negligible
            if (found := solved(trial, to_beat)) is not None and program.value(found) > to_beat:
                best, itineraries, improved = found, trial, True
                break
    return best


def reloaded(
    exact: Model, program: Program, values: Vector, wiring: Wiring, clock: Clock
) -> Vector:
    """The same trips with their riders chosen anew. No swap trades a large module for two small."""
    driven = program.fixed(program.columns("trip"), values.round())
    found = dive(exact, driven, wiring, clock, np.random.default_rng(0))
    return found.values if found and found.value > program.value(values) else values


def _interchangeable(problem: Instance) -> list[list[str]]:
    """Units that could drive, or ride, each other's trips."""
    kinds: dict[object, list[str]] = {}
    for group in (*problem.modules, *problem.fuelled):
        unit = group.unit
        if isinstance(unit, Module) and group.legs and not unit.fastened_to:
            kinds.setdefault(unit.slots, []).append(unit.id)
        elif group.legs and isinstance(unit, Vehicle):
            pace = (type(unit), unit.travel_factor, unit.handling_minutes)
            kinds.setdefault(pace, []).append(unit.id)
    return [kind for kind in kinds.values() if len(kind) > 1]


def _swaps(problem: Instance, kinds: list[list[str]], plan: Itineraries) -> Iterator[Itineraries]:
    """For each two units at one site as they part, the plan with their futures exchanged."""

    def parked_before(name: str, span: int) -> str | None:
        position = problem.initial_state.position[name]
        site, since = position.site, position.parked_from
        for leg in (leg for leg in plan[name] if leg.departs < span):
            site, since = leg.destination, leg.arrives
        return site if since < span else None

    for one, other in (pair for kind in kinds for pair in combinations(kind, 2)):
        parting = {leg[1:] for leg in plan[one]} ^ {leg[1:] for leg in plan[other]}
        for span in sorted({departs for *_, departs in parting}):
            site = parked_before(one, span)
            if site and site == parked_before(other, span):
                yield plan | {
                    name: [leg for leg in plan[name] if leg.departs < span]
                    + [leg for leg in plan[partner] if leg.departs >= span]
                    for name, partner in ((one, other), (other, one))
                }
