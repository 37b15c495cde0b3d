"""Choosing between a better plan and one that keeps to the orders that are out."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from optimization.supervisor.scoring import ScoredPlan
from schedules.schedule import relative_gap

# Orders are changed only for more than this share of the plan's worth.
WORTH_A_CHANGE = 0.01
AS_ISSUED, SAME_ROUTES, SAME_CREWS = _KEPT = "orders", "routes", "crew routes"


@dataclass
class IssuedPlans:
    # The audited plans that keep all of the issued orders, its routes alone, and its crews'.
    keeping: dict[str, ScoredPlan] = field(default_factory=dict)

    def choice(self, best: ScoredPlan) -> ScoredPlan:
        plans = (self.keeping[what] for what in _KEPT if what in self.keeping)
        return next((each for each in plans if _gain(best, each) <= WORTH_A_CHANGE), best)

    def notes(self, best: ScoredPlan) -> Iterator[str]:
        chosen = self.choice(best)
        for what, kept in ((x, self.keeping[x]) for x in _KEPT if x in self.keeping):
            gain = _gain(best, kept)
            if kept.schedule.spans == chosen.schedule.spans:
                others = f"would gain only {gain:.1%}" if gain >= 5e-4 else "would gain nothing"
                yield f"The issued {what} are kept: the best change that was found {others}."
                return
            if best.dropping < kept.dropping:
                yield f"The issued {what} are changed, to keep more loads on."
            else:
                gain = _gain(chosen, kept)
                yield f"The issued {what} are changed, which gains {gain:.1%} over keeping them."


def _gain(better: ScoredPlan, kept: ScoredPlan) -> float:
    worth = kept.objective
    return relative_gap(worth, worth + better.score - kept.score)
