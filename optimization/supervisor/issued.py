"""Choosing between a better plan and one that keeps to the orders that are out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from schedules.schedule import relative_gap

if TYPE_CHECKING:
    from optimization.supervisor.publisher import ScoredPlan

# Orders are changed only for more than this share of the plan's worth.
WORTH_A_CHANGE = 0.01
AS_ISSUED, SAME_ROUTES = "orders", "routes"


@dataclass
class IssuedPlans:
    # The audited plans that keep all of the issued orders, and its routes alone.
    keeping: dict[str, "ScoredPlan"] = field(default_factory=dict)

    def choice(self, best: "ScoredPlan") -> "ScoredPlan":
        kept = (self.keeping[what] for what in (AS_ISSUED, SAME_ROUTES) if what in self.keeping)
        return next((each for each in kept if _gain(best, each) <= WORTH_A_CHANGE), best)

    def notes(self, best: "ScoredPlan") -> Iterator[str]:
        chosen = self.choice(best)
        for what, entry in self.keeping.items():
            gain = _gain(best, entry)
            if entry.schedule.spans == chosen.schedule.spans:
                others = f"would gain only {gain:.1%}" if gain >= 5e-4 else "would gain nothing"
                yield f"The issued {what} are kept: the best change that was found {others}."
                return
            if best.dropping < entry.dropping:
                yield f"The issued {what} are changed, to keep more loads on."
            else:
                gain = _gain(chosen, entry)
                yield f"The issued {what} are changed, which gains {gain:.1%} over keeping them."


def _gain(better: "ScoredPlan", entry: "ScoredPlan") -> float:
    worth = entry.schedule.objective or 0.0
    return relative_gap(worth, worth + better.score - entry.score)
