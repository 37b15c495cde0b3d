"""The schedule: a plan's decisions, and what is known of its quality."""

from typing import Literal

from scenarios.model.crews import Repair
from scenarios.model.decisions import SpanPlan
from scenarios.model.fields import Format, Id, Number, Record, unless_default

# "planning" while the search goes on; the others say why it ended.
Status = Literal["planning", "optimal", "gap_met", "time_limit", "stopped"]
Ending = Literal["proof", "gap", "stall", "time", "user", "fault"]


class Progress(Record):
    seconds: Number
    objective: Number
    bound: Number | None = None


class Schedule(Record):
    format: Format = 1
    status: Status | None = None
    ended_by: Ending | None = unless_default(None)
    objective: Number | None = None
    bound: Number | None = None
    # In AC, the part of the gap that the same routes would close if there were no losses.
    losses_cost: Number | None = unless_default(None)
    seconds: Number | None = None
    # None for a linear scenario. Unless "passed", the figures are the lossless ones.
    ac_check: Literal["pending", "passed", "failed"] | None = None
    # What the operator must know, such as what the AC check found.
    notes: tuple[str, ...] = ()
    # Loads that were on before a re-plan and could not be kept.
    dropped: tuple[Id, ...] = ()
    progress: tuple[Progress, ...] = ()
    repairs: tuple[Repair, ...] = unless_default(())
    spans: tuple[SpanPlan, ...]

    @property
    def gap(self) -> float | None:
        """How much better than this plan the best one can be, as a share of this one."""
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)

    @property
    def gap_for_losses(self) -> float | None:
        """The part of `gap` that losses cost. The search might still gain the rest."""
        if self.objective is None or self.losses_cost is None:
            return None
        return relative_gap(self.objective, self.objective + self.losses_cost)


def relative_gap(objective: float, bound: float) -> float:
    return max(0.0, bound - objective) / max(abs(objective), 1.0)
