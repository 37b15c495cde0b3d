"""A model as arrays, so that a search can vary it cheaply."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Vector = NDArray[np.float64]
Columns = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Row:
    """lower <= coefficients . columns <= upper"""

    columns: ArrayLike
    coefficients: ArrayLike
    lower: float = -np.inf
    upper: float = np.inf


@dataclass(frozen=True)
class Program:
    """Maximise cost . x + offset. `column` finds a variable by its name and then its index."""

    cost: Vector
    offset: float
    lower: Vector
    upper: Vector
    integer: Mask
    matrix: sparse.csr_array
    row_lower: Vector
    row_upper: Vector
    column: Mapping[str, Mapping[Any, int]] = field(repr=False)

    def columns(self, *names: str) -> Columns:
        found = [at for name in names for at in self.column.get(name, {}).values()]
        return np.array(found, dtype=np.intp)

    def value(self, values: Vector) -> float:
        # A dot product would wake BLAS's threads, which then spin on the search's cores.
        return float((self.cost * values).sum() + self.offset)

    def bound_at(self, prices: Vector) -> float:
        """The Lagrangian bound: rows are charged at these prices instead of being enforced."""
        limits = np.where(prices > 0, self.row_upper, self.row_lower)
        charged = np.isfinite(limits)
        profit = self.cost - self.matrix.T @ (prices * charged)
        best = np.where(profit > 0, self.upper, np.where(profit < 0, self.lower, 0.0))
        return float(self.offset + prices[charged] @ limits[charged] + profit @ best)

    def bounded(self, columns: Columns, lower: ArrayLike, upper: ArrayLike) -> Self:
        lowers, uppers = self.lower.copy(), self.upper.copy()
        lowers[columns], uppers[columns] = lower, upper
        return replace(self, lower=lowers, upper=uppers)

    def fixed(self, columns: Columns, values: Vector) -> Self:
        """With these columns held as they are in a solution."""
        return self.bounded(columns, values[columns], values[columns])

    def capped(self, columns: Columns, values: Vector) -> Self:
        """With these columns at most what they are in a solution."""
        return self.bounded(columns, self.lower[columns], values[columns])

    def relaxed(self, columns: Columns) -> Self:
        integer = self.integer.copy()
        integer[columns] = False
        return replace(self, integer=integer)

    def linear(self) -> Self:
        return replace(self, integer=np.zeros_like(self.integer))

    def near(self, columns: Columns, values: Vector, weight: float) -> "Program":
        """Also paying for each unit by which these columns differ from a solution's."""
        return self.paying_for([Row([at], [1], values[at], values[at]) for at in columns], weight)

    def paying_for(self, wishes: Sequence[Row], weight: float) -> "Program":
        """With rows that may be broken, at a price for each unit."""
        size = len(self.cost)
        return self.widened(len(wishes), -weight).with_rows(
            [
                Row(np.append(row.columns, slack), np.append(row.coefficients, sign), *limits)
                for slack, row in enumerate(wishes, size)
                for sign, limits in ((1, (row.lower, np.inf)), (-1, (-np.inf, row.upper)))
            ]
        )

    def widened(self, count: int, cost: float, *, binary: bool = False) -> Self:
        """With so many more columns, from 0 up."""
        return replace(
            self,
            cost=np.append(self.cost, np.full(count, cost)),
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, np.full(count, 1 if binary else np.inf)),
            integer=np.append(self.integer, np.full(count, binary)),
            matrix=sparse.hstack([self.matrix, sparse.csr_array((len(self.row_lower), count))]),
        )

    def with_rows(self, rows: Sequence[Row]) -> Self:
        if not rows:
            return self
        added = _matrix(rows, len(self.cost))
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, added], format="csr"),
            row_lower=np.append(self.row_lower, [row.lower for row in rows]),
            row_upper=np.append(self.row_upper, [row.upper for row in rows]),
        )

    def joined(self, others: Iterable["Program"], *, whole: bool = True) -> "Program":
        """With the rows of others. Variables of the same name and index are the same one.

        Unless more is to be joined to the result, each must have been declared by some part.
        """
        column = {name: dict(found) for name, found in self.column.items()}
        parts, size = [(self, np.arange(len(self.cost)))], len(self.cost)
        for other in others:
            place = np.empty(len(other.cost), dtype=np.intp)
            for name, found in other.column.items():
                known = column.setdefault(name, {})
                for index, at in found.items():
                    place[at] = known.setdefault(index, size)
                    size += place[at] == size
            parts.append((other, place))
        cost, integer = np.zeros(size), np.zeros(size, dtype=bool)
        lower, upper = np.full(size, -np.inf), np.full(size, np.inf)
        blocks = []
        for part, place in parts:
            cost[place] += part.cost
            integer[place] |= part.integer
            lower[place] = np.maximum(lower[place], part.lower)
            upper[place] = np.minimum(upper[place], part.upper)
            entries = (part.matrix.data, place[part.matrix.indices], part.matrix.indptr)
            blocks.append(sparse.csr_array(entries, shape=(part.matrix.shape[0], size)))
        if whole and (loose := set(np.flatnonzero(np.isinf(lower) & np.isinf(upper)))):
            names = (
                f"{name}[{x}]" for name in column for x, at in column[name].items() if at in loose
            )
            raise KeyError(f"{next(names)} was never declared.")
        return Program(
            cost=cost,
            offset=sum(part.offset for part, _ in parts),
            lower=lower,
            upper=upper,
            integer=integer,
            matrix=sparse.vstack(blocks, format="csr"),
            row_lower=np.concatenate([part.row_lower for part, _ in parts]),
            row_upper=np.concatenate([part.row_upper for part, _ in parts]),
            column=column,
        )


def _matrix(rows: Sequence[Row], width: int) -> sparse.csr_array:
    columns = [np.asarray(row.columns, dtype=np.int32) for row in rows]
    entries = (
        np.concatenate([np.zeros(0), *(row.coefficients for row in rows)]),
        np.concatenate([np.zeros(0, dtype=np.int32), *columns]),
        np.cumsum([0, *map(len, columns)]),
    )
    return sparse.csr_array(entries, shape=(len(rows), width))
