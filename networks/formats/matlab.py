"""Arithmetic in the small part of MATLAB that case files use. It is parsed, never executed."""

import operator
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relight_common.limits import MAX_CELLS, MAX_NESTING
from relight_common.text import shown

Matrix = NDArray[np.float64]

FUNCTIONS: dict[str, Callable[[Matrix], Matrix]] = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
# All the values that one file's statements may compute, which bounds its time and memory.
MAX_WORK = 10 * MAX_CELLS
MAX_TOKENS = 300_000
NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_NUMBER = r"(?:\d++(?:\.(?![*/^])\d*+)?|\.\d++)(?:[eE][+-]?\d++)?"
_TOKEN = re.compile(rf"\[[^\[\]]*+\]|{_NUMBER}|{NAME}|\.[*/^]|\S", re.ASCII)
_SIGNED_NUMBER = re.compile(rf"[+-]?{_NUMBER}", re.ASCII)
# Inside brackets a space separates values, unless it stands beside an operator or a parenthesis.
_INNER_SPACE = re.compile(r" ?([*/^:]|\.[*/^]) ?| ?([+-]) |(\() | (\))")


class NotUnderstoodError(Exception):
    """`lines_in` counts from the statement's first line."""

    def __init__(self, reason: str, lines_in: int = 0) -> None:
        super().__init__(reason)
        self.lines_in = lines_in


class Calculator:
    """Holds a file's variables, each a matrix, and carries out its assignments."""

    def __init__(self) -> None:
        self.variables = {name: scalar(value) for name, value in CONSTANTS.items()}
        self._tokens: list[str] = []
        self._ends: list[int] = []
        self._depth = self._work = self._tokens_read = 0

    def assign(self, target: str, expression: str) -> None:
        self._tokens, self._ends, self._depth = [], [], 0
        with np.errstate(all="ignore"):
            value = self._whole(expression, self._range)
            name, _, subscripts = (part.strip() for part in target.partition("("))
            if not subscripts:
                self.variables[name] = value
                return
            matrix = self._counted(self._variable(name)).copy()
            cells = self._whole(subscripts, lambda: self._subscripts(matrix))
        if value.size != 1 and value.shape != matrix[cells].shape:
            raise NotUnderstoodError("its two sides differ in size")
        matrix[cells] = value
        self.variables[name] = matrix

    def _whole(self, text: str, rule: Callable[[], Any]) -> Any:
        outer, self._tokens = self._tokens, _TOKEN.findall(text)[::-1]
        self._tokens_read += len(self._tokens)
        if self._tokens_read > MAX_TOKENS:
            raise NotUnderstoodError("the file has too much arithmetic")
        value = rule()
        if self._tokens:
            raise NotUnderstoodError(f"{shown(self._tokens[-1])} is not expected there")
        self._tokens = outer
        return value

    def _take(self, *wanted: str) -> str:
        return self._tokens.pop() if self._tokens and self._tokens[-1] in wanted else ""

    def _expect(self, wanted: str) -> None:
        if not self._take(wanted):
            found = shown(self._tokens[-1]) if self._tokens else "the end"
            raise NotUnderstoodError(f'"{wanted}" is expected in place of {found}')

    def _range(self) -> Matrix:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise NotUnderstoodError("it is nested too deeply")
        value = self._sum()
        if self._take(":"):
            last = self._sum()
            if value.size != 1 or last.size != 1 or not abs(last - value).item() < MAX_CELLS:
                raise NotUnderstoodError("its range is not between two ordinary numbers")
            steps = np.arange(np.floor((last - value).item()) + 1)
            value = self._counted(value + steps)
        self._depth -= 1
        return value

    def _sum(self) -> Matrix:
        value = self._product()
        while sign := self._take("+", "-"):
            value = self._combined(value, sign, self._product())
        return value

    def _product(self) -> Matrix:
        value = self._signed(self._power)
        while symbol := self._take("*", "/", ".*", "./"):
            value = self._combined(value, symbol, self._signed(self._power))
        return value

    def _signed(self, rule: Callable[[], Matrix]) -> Matrix:
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign == "-"
        return self._counted(-rule()) if negative else rule()

    def _power(self) -> Matrix:
        value = self._atom()
        while symbol := self._take("^", ".^"):
            value = self._combined(value, symbol, self._signed(self._atom))
        return value

    def _combined(self, left: Matrix, symbol: str, right: Matrix) -> Matrix:
        one, other = left.size == 1, right.size == 1
        if not {"*": one or other, "/": other, "^": one and other}.get(symbol, True):
            raise NotUnderstoodError("it uses matrix algebra")
        if not (one or other or left.shape == right.shape):
            raise NotUnderstoodError("it combines matrices of different sizes")
        return self._counted(OPERATORS[symbol[-1]](left, right))

    def _atom(self) -> Matrix:
        if not self._tokens:
            raise NotUnderstoodError("a value is missing")
        token = self._tokens.pop()
        if _SIGNED_NUMBER.fullmatch(token):
            return scalar(float(token))
        if token.startswith("[") and token.endswith("]"):
            return self._matrix(token[1:-1])
        if token == "end" and self._ends:
            return scalar(self._ends[-1])
        if token == "(" or (token in FUNCTIONS and token not in self.variables and self._take("(")):
            value = self._range()
            self._expect(")")
            return value if token == "(" else self._counted(FUNCTIONS[token](value))
        matrix = self._variable(token)
        return self._counted(matrix[self._subscripts(matrix)]) if self._take("(") else matrix

    def _variable(self, name: str) -> Matrix:
        if name not in self.variables:
            raise NotUnderstoodError(f"{shown(name)} is not a number, variable or known function")
        return self.variables[name]

    def _subscripts(self, matrix: Matrix) -> Any:
        rows = self._positions(matrix.shape[0])
        self._expect(",")
        columns = self._positions(matrix.shape[1])
        self._expect(")")
        self._spend(rows.size * columns.size)
        return np.ix_(rows, columns)

    def _positions(self, length: int) -> NDArray[np.int_]:
        if self._take(":"):
            return np.arange(length)
        self._ends.append(length)
        chosen = self._range().ravel()
        self._ends.pop()
        if not np.all((chosen >= 1) & (chosen <= length) & (chosen == np.floor(chosen))):
            raise NotUnderstoodError("it names a row or column that the matrix does not have")
        return chosen.astype(int) - 1

    def _matrix(self, body: str) -> Matrix:
        rows: list[list[float]] = []
        for lines_in, text in _rows_of(body):
            try:
                row = self._row(text)
            except NotUnderstoodError as error:
                raise NotUnderstoodError(str(error), lines_in) from None
            if rows and len(row) != len(rows[0]):
                reason = f"this row has {len(row)} values, but the first has {len(rows[0])}"
                raise NotUnderstoodError(reason, lines_in)
            rows.append(row)
        return np.array(rows, dtype=float) if rows else np.empty((0, 0))

    def _row(self, text: str) -> list[float]:
        row: list[float] = []
        joined = _INNER_SPACE.sub(r"\1\2\3\4", " ".join(text.split()))
        for cell in joined.replace(",", " ").split():
            # A plain number costs as much time as ten values in a matrix.
            self._spend(10)
            if _SIGNED_NUMBER.fullmatch(cell):
                row.append(float(cell))
                continue
            value = self._whole(cell, self._range)
            if value.shape[0] != 1:
                raise NotUnderstoodError("it joins matrices")
            self._spend(10 * value.size)
            row += value[0].tolist()
        return row

    def _counted(self, value: Matrix) -> Matrix:
        self._spend(value.size)
        return value

    def _spend(self, values: int) -> None:
        self._work += values
        if self._work > MAX_WORK:
            raise NotUnderstoodError("the file holds or computes too many values")


def scalar(value: float) -> Matrix:
    return np.full((1, 1), value, dtype=float)


def _rows_of(body: str) -> Iterator[tuple[int, str]]:
    lines_in = 0
    for line in body.split("\n"):
        yield from ((lines_in, text) for text in line.split(";") if text.strip())
        lines_in += 1 + line.count("\v")
