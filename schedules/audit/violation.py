"""A broken rule, and how far a figure may be off before it counts as one."""

from collections.abc import Iterator
from dataclasses import dataclass

# Wide enough for a plan written with three decimals, and far below what a meter shows.
POWER_TOLERANCE = 0.01
AC_POWER_TOLERANCE = 0.1
VOLTAGE_TOLERANCE = 1e-5
SOC_TOLERANCE = 1e-4
REPORTED_SOC_TOLERANCE = 1e-3
LITRES_TOLERANCE = 0.05
MINUTES_TOLERANCE = 0.002
OBJECTIVE_TOLERANCE = 0.06


@dataclass(frozen=True)
class Violation:
    rule: str
    # From 0; None where the rule concerns the whole plan.
    span: int | None
    message: str

    def __str__(self) -> str:
        where = "" if self.span is None else f"Span {self.span + 1}: "
        return f"{where}{self.message} [{self.rule}]"


Violations = Iterator[Violation]
