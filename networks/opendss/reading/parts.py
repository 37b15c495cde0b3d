"""A solved model's elements, as plain data."""

from dataclasses import dataclass, field

import numpy as np

from networks.opendss.reading.snapshot import LEAST_OHM
from networks.tables.schema import Row

# A bus, and the node of each conductor.
End = tuple[str, tuple[int, ...]]


@dataclass(eq=False)
class SolvedElement:
    """One element. `kind` and `values` are those of its form in a circuit."""

    origin: str
    name: str
    kind: str
    ends: list[End]
    is_open: bool
    values: Row = field(default_factory=dict)
    # What only the balanced tables need.
    facts: Row = field(default_factory=dict)
    # By bus, the type and name of what opens it there.
    switches: dict[str, Row] = field(default_factory=dict)
    # The table and index of the row that stands for it there.
    row: tuple[str, int] | None = None
    # Its place among the circuit's elements.
    element: int | None = None

    @property
    def buses(self) -> list[str]:
        return list(dict.fromkeys(bus for bus, _ in self.ends))

    @property
    def full_name(self) -> str:
        return f"{self.origin}.{self.name}"


@dataclass
class SolvedModel:
    name: str
    hertz: float
    # By bus: OpenDSS's base from phase to phase, the position, and each node's solved volts.
    listed_kv: dict[str, float]
    position: dict[str, tuple[float, float] | None]
    volts: dict[str, dict[int, complex]]
    parts: list[SolvedElement]
    notes: list[str]
    is_solved: bool = True
    # By full name, the kW + j kvar that each element takes, also those that are not read.
    drawn: dict[str, complex] = field(default_factory=dict)
    counts_customers: bool = False

    def of(self, *kinds: str) -> list[SolvedElement]:
        return [part for part in self.parts if part.kind in kinds]


def rounded(number: float) -> float:
    return float(f"{number:.9g}")


def triangle(matrix: np.ndarray) -> list[float]:
    return [rounded(value) for value in matrix[np.tril_indices(len(matrix))].tolist()]


def impedance_values(ohm: np.ndarray) -> Row:
    if abs(np.diag(ohm)).min() < LEAST_OHM:
        ohm = 1j * LEAST_OHM * np.eye(len(ohm))
    return {"phases": len(ohm), "rmatrix": triangle(ohm.real), "xmatrix": triangle(ohm.imag)}
