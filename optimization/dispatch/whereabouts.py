"""Where units can be, given the bounds on their moves.

A presolve would find this too, but one span at a time, on a model ten times the size that is left.
"""

import numpy as np

from optimization.formulation.builder import MOVES
from optimization.problem.groups import Leg
from optimization.problem.instance import Instance
from optimization.solver.program import Program, Vector


class Whereabouts:
    """Counts are by place, which is a group at a site, and then by span."""

    def __init__(self, problem: Instance, program: Program) -> None:
        stays = program.column["parked"]
        place = {x: n for n, x in enumerate(dict.fromkeys(index[:2] for index in stays))}
        self.width = problem.scenario.spans + 1
        self.given = np.zeros((len(place), self.width))
        for group in problem.groups:
            for at in group.members.values():
                if (group.id, at.site) in place and at.parked_from < self.width:
                    self.given[place[group.id, at.site], max(at.parked_from, 0)] += 1
        self.parked = program.columns("parked")
        self.cells = np.array([place[x[:2]] * self.width + x[2] for x in stays], dtype=np.intp)
        self.moves = program.columns(*MOVES)
        legs = [(group, Leg(*leg)) for name in MOVES for group, *leg in program.column[name]]
        cells = [
            (
                place[group, x.origin] * self.width + x.departs,
                place[group, x.destination] * self.width + x.arrives,
            )
            for group, x in legs
        ]
        self.departures, self.arrivals = np.array(cells, dtype=np.intp).reshape(-1, 2).T

    def confined(self, program: Program) -> Program:
        least, most = program.lower[self.moves], program.upper[self.moves]
        lower, upper = program.lower[self.parked], program.upper[self.parked]
        lower = np.clip(self._there(least, most), lower, upper)
        return program.bounded(self.parked, lower, np.clip(self._there(most, least), lower, upper))

    def _there(self, arriving: Vector, leaving: Vector) -> Vector:
        size = self.given.size
        change = np.bincount(self.arrivals, arriving, size) - np.bincount(
            self.departures, leaving, size
        )
        return (self.given + change.reshape(self.given.shape)).cumsum(axis=1).ravel()[self.cells]
