"""Drops what a program's bounds already decide. HiGHS has no presolve for warm re-solves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from optimization.solver.program import Columns, Program, Vector

_TOLERANCE = 1e-9
_HUGE = 1e30


@dataclass(frozen=True)
class Pruned:
    program: Program
    columns: Columns
    decided: Vector

    def restore(self, values: ArrayLike) -> Vector:
        whole = self.decided.copy()
        whole[self.columns] = values
        return whole


def prune(program: Program, most_passes: int = 1000) -> Pruned:
    """Fix the columns of each row that only their bounds can meet, and drop rows always met."""
    lower, upper = program.lower.clip(min=-_HUGE), program.upper.clip(max=_HUGE)
    rising, falling = (_where(program.matrix, sign) for sign in (1, -1))
    for passes in range(most_passes + 1):
        least, most = rising @ lower + falling @ upper, rising @ upper + falling @ lower
        slack = most - least > _TOLERANCE
        down = (slack & (abs(least - program.row_upper) < _TOLERANCE)).astype(float)
        up = (slack & (abs(most - program.row_lower) < _TOLERANCE)).astype(float)
        if passes == most_passes or not (down.any() or up.any()):
            break
        upper = np.where(rising.T @ down - falling.T @ up > 0, lower, upper)
        lower = np.where(rising.T @ up - falling.T @ down > 0, upper, lower)
    free = np.flatnonzero(lower < upper)
    rows = (least < program.row_lower - _TOLERANCE) | (most > program.row_upper + _TOLERANCE)
    decided = np.where(lower < upper, 0.0, lower)
    taken = (program.matrix @ decided)[rows]
    small = Program(
        cost=program.cost[free],
        offset=program.value(decided),
        lower=program.lower[free],
        upper=program.upper[free],
        integer=program.integer[free],
        matrix=program.matrix[rows][:, free],
        row_lower=program.row_lower[rows] - taken,
        row_upper=program.row_upper[rows] - taken,
        column={},
    )
    return Pruned(small, free, decided)


def _where(matrix: sparse.csr_array, sign: int) -> sparse.csr_array:
    data = np.where(matrix.data * sign > 0, matrix.data, 0.0)
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
