"""Ways to free part of a plan's moves, and which of them to try next."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optimization.dispatch.model import Model
from optimization.solver.program import Mask


class Moves:
    """A model's moves as arrays, to select from."""

    def __init__(self, model: Model) -> None:
        problem, rows = model.problem, list(model.each_move())
        self.model, self.spans = model, problem.spans
        fuelled = {group.id for group in problem.fuelled}
        self.origin = np.array([leg.origin for _, leg, _ in rows], dtype=str)
        self.destination = np.array([leg.destination for _, leg, _ in rows], dtype=str)
        self.departs = np.array([leg.departs for _, leg, _ in rows], dtype=int)
        self.fuelled = np.array([group in fuelled for group, _, _ in rows], dtype=bool)
        tankers = {group.id for group in problem.tankers}
        self.tankers = np.array([group in tankers for group, _, _ in rows], dtype=bool)

    def window(self, random: np.random.Generator, spans: float) -> Mask:
        length = max(1, int(spans + random.random()))
        first = random.integers(self.spans.start - length // 2, self.spans.stop - length // 2)
        first = np.clip(
            first, self.spans.start, max(self.spans.start, self.spans.stop - length - 1)
        )
        return (self.departs >= first) & (self.departs < first + length)

    def among_sites(self, random: np.random.Generator, kind: Mask, count: float) -> Mask:
        sites = random.permutation(np.unique(self.destination[kind]))
        chosen = sites[: max(2, int(count + random.random()))]
        return kind & np.isin(self.origin, chosen) & np.isin(self.destination, chosen)


# Each takes a size, which is 1 at first and grows for as long as HiGHS finishes in time.
Choice = Callable[[Moves, np.random.Generator, float], Mask]


def a_few_spans(moves: Moves, random: np.random.Generator, size: float) -> Mask:
    return moves.window(random, 2.5 * size) & moves.among_sites(random, _all(moves), 8 * size)


def carriers_for_a_while(moves: Moves, random: np.random.Generator, size: float) -> Mask:
    return moves.window(random, 4.5 * size) & moves.among_sites(random, ~moves.fuelled, 4 * size)


def carriers_among_sites(moves: Moves, random: np.random.Generator, size: float) -> Mask:
    return moves.window(random, 8 * size) & moves.among_sites(random, ~moves.fuelled, 2.8 * size)


def tankers(moves: Moves, random: np.random.Generator, size: float) -> Mask:
    return moves.window(random, 12 * size) & moves.among_sites(random, moves.tankers, 4 * size)


def rewiring(moves: Moves, random: np.random.Generator, size: float) -> Mask:
    return ~_all(moves)


def _all(moves: Moves) -> Mask:
    return np.ones_like(moves.fuelled)


CHOICES = (a_few_spans, tankers, carriers_for_a_while, carriers_among_sites)


@dataclass
class Neighbourhood:
    """A way to choose, with its recent record."""

    choose: Choice
    size: float = 1.0
    spent: float = 0.0

    def learn(self, gain: bool, seconds: float, allowed: float, growth: float) -> None:
        if seconds > 0.9 * allowed:
            self.size = max(0.3, self.size / growth**2)
        elif not gain and seconds < 0.5 * allowed:
            self.size = min(10.0, self.size * growth ** (2 if seconds < 0.25 * allowed else 1))
        # Time that paid is charged at a discount, so that what works gets more turns.
        self.spent += max(seconds, 0.1 * allowed) * (0.3 if gain else 1.0)


def next_in_turn(neighbourhoods: list[Neighbourhood]) -> Neighbourhood:
    return min(neighbourhoods, key=lambda neighbourhood: neighbourhood.spent)
