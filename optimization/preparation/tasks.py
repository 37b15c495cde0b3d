"""What a study asks of a worker about one storm, and what it gets back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal

from optimization.options import Signal
from scenarios.model.fields import Record

# The start of each unit and crew, by id.
Starts = Mapping[str, str]
# "risk" is an estimate that also tells of each load, and "careful" a longer one. "exact" is the
# lossless model's optimum, which for a small problem comes far sooner than an audited "plan".
Method = Literal["estimate", "risk", "careful", "exact", "plan"]
SLOW_METHODS = ("exact", "plan")


class Option(Record):
    """Only the units and crews that it names take part."""

    starts: tuple[tuple[str, str], ...]
    # The bus of one more site.
    new_site: str | None = None

    @classmethod
    def of(cls, starts: Starts, new_site: str | None = None) -> "Option":
        return cls(starts=tuple(sorted(starts.items())), new_site=new_site)


class Task(Record):
    storm: int
    method: Method
    options: tuple[Option, ...]
    # Every bus that is tried as a site, so that one set of tables serves for all.
    candidates: tuple[str, ...] = ()


class StormOutcome(Record):
    # The worth of all demand, less the objective. None if no plan passed the audit.
    loss: float | None
    # Of a plan with a bound: no other loses less.
    least_loss: float | None = None
    # By the feeder's loads: the hours within the horizon, and whether the faults cut it off.
    hours_off: tuple[float, ...] = ()
    goes_dark: tuple[bool, ...] = ()


# Gives each task with an outcome for each option, in any order. A stop leaves some out.
Runner = Callable[[Sequence[Task], Signal], Iterator[tuple[Task, list[StormOutcome]]]]
