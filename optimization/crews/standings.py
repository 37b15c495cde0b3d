"""The best plan over all the routes that have been tried, and what is proven about it."""

import logging
import math
from collections.abc import Callable

from optimization.clock import Clock
from optimization.supervisor.issued import WORTH_A_CHANGE
from scenarios.scenario import Scenario
from schedules.schedule import Progress, Schedule, Status, relative_gap

log = logging.getLogger(__name__)

PROVEN = 0.01


class Standings:
    """Plans are offered by the caller's thread, and bounds by any."""

    def __init__(
        self, scenario: Scenario, wall: Clock, on_plan: Callable[[Schedule], None] | None
    ) -> None:
        self.scenario, self._wall, self._on_plan = scenario, wall, on_plan
        self.best: Schedule | None = None
        # The best on the crew routes that were issued.
        self.loyal: Schedule | None = None
        self._bounds = [math.inf]
        self._progress: list[Progress] = []
        self._was_pending = False

    @property
    def worth(self) -> float:
        return -math.inf if self.best is None else self.best.objective or 0.0

    @property
    def chosen(self) -> Schedule | None:
        best, loyal = self.best, self.loyal
        is_close = loyal and best and self._rank(loyal)[:2] == self._rank(best)[:2]
        return loyal if is_close and self._gain() <= WORTH_A_CHANGE else best

    @property
    def bound(self) -> float | None:
        bound = min(self._bounds)
        if bound < self.worth - 1e-6 * max(abs(self.worth), 1e4):
            log.error(
                "A fault in Relight: a plan worth %.2f beats its bound of %.2f.", self.worth, bound
            )
            return None
        return None if bound == math.inf else max(round(bound, 6), self.worth)

    def prove(self, bound: float) -> None:
        if bound < min(self._bounds):
            self._bounds.append(bound)

    def offer(self, plan: Schedule, is_loyal: bool = False) -> None:
        """Of two that are as good, the later has been tidied more, and has its notes."""
        if self.best is None or self._rank(plan) >= self._rank(self.best):
            self.best = plan
        if is_loyal and (self.loyal is None or self._rank(plan) >= self._rank(self.loyal)):
            self.loyal = plan
        chosen, last = self.chosen, self._progress[-1] if self._progress else None
        is_news = chosen and (
            not last or (last.objective, last.bound) != (chosen.objective, self.bound)
        )
        if chosen and (
            is_news or (chosen is plan and chosen.ac_check == "passed" and self._was_pending)
        ):
            shown = self.published(chosen.model_copy(update={"notes": ()}), "planning")
            if self._on_plan:
                self._on_plan(shown)

    def status(self, gap: float) -> Status | None:
        """None while the gap is open."""
        plan, bound = self.chosen, self.bound
        if plan is None or bound is None or plan.ac_check not in (None, "passed"):
            return None
        if bound - (plan.objective or 0.0) <= PROVEN:
            return "optimal"
        return "gap_met" if relative_gap(plan.objective or 0.0, bound) <= gap else None

    def published(self, plan: Schedule, status: Status) -> Schedule:
        seconds, bound = round(self._wall.elapsed, 3), self.bound
        self._was_pending = plan.ac_check == "pending"
        self._progress.append(Progress(seconds=seconds, objective=plan.objective or 0, bound=bound))
        known = {"bound": bound, "seconds": seconds, "progress": tuple(self._progress)}
        return plan.model_copy(update={"status": status, **known})

    def loyalty_notes(self) -> list[str]:
        if self.loyal is None:
            return []
        if self.chosen is self.loyal or (self.best and self.best.repairs == self.loyal.repairs):
            return ["The issued crew routes are kept."]
        why = f"which gains {self._gain():.1%}" if self._gain() > 0 else "to keep more loads on"
        return [f"The issued crew routes are changed, {why}."]

    def _gain(self) -> float:
        return relative_gap((self.loyal and self.loyal.objective) or 0.0, self.worth)

    def _rank(self, plan: Schedule) -> tuple[bool, float, float]:
        """In a re-plan, keeping loads on comes first."""
        worth = self.scenario.states[len(self.scenario.done)].worth
        dropped = sum(worth[bus] for bus in plan.dropped)
        return (
            plan.ac_check in (None, "passed"),
            -round(dropped, 4),
            round(plan.objective or 0.0, 4),
        )
