"""Choosing between a better plan and one that keeps to more of the orders that are out."""

from collections.abc import Iterator
from typing import NamedTuple

from optimization.finishing.scoring import ScoredPlan
from optimization.parameters import Keeping
from relight_common.wording import counted, listed
from scenarios.scenario import Scenario
from schedules.audit.shape import shape_violations
from schedules.objective import objective_of
from schedules.orders.departures import Departures, departures
from schedules.reports.promises import later_loads
from schedules.schedule import Schedule

_NAMED = 4


class _Option(NamedTuple):
    plan: ScoredPlan
    departs: Departures


class Choice:
    """Added to by one thread, and read by any."""

    def __init__(self, scenario: Scenario, issued: Schedule, worth: float, tuning: Keeping) -> None:
        self.scenario, self.issued, self.worth, self.tuning = scenario, issued, worth, tuning
        # The audited plans that were made to keep to the issued one, and the best of all.
        self._keeping: list[_Option] = []
        self._best: _Option | None = None

    def add(self, plan: ScoredPlan) -> None:
        self._keeping = [*self._keeping, self._option(plan)]

    def among(self, best: ScoredPlan) -> ScoredPlan:
        return self._chosen(best).plan

    def has(self, plan: ScoredPlan) -> bool:
        return any(each.plan is plan for each in self._keeping)

    def notes(self, best: ScoredPlan) -> Iterator[str]:
        (plan, departs), (least, forced) = self._chosen(best), self._options(best)[0]
        if departs:
            what = "crew routes" if departs.crews else "orders"
            why = self._why(plan, least, forced, departs)
            yield f"The issued {what} are changed {_where(departs)}{why}."
        gain = (best.score - plan.score) / self.worth
        if gain > self.tuning.worth_a_change:
            more = (
                "Changing more of them" if departs else "The issued orders are kept. Changing them"
            )
            yield f"{more} would gain {gain:.1%}, which is under 1% for each island or route."
        elif not departs:
            only = f"only {gain:.1%}" if gain >= 5e-4 else "nothing"
            yield f"The issued orders are kept: the best change that was found would gain {only}."
        yield from later_loads(self.scenario, self.issued, plan.schedule, plan is not least)

    def _why(
        self, plan: ScoredPlan, least: ScoredPlan, forced: Departures, departs: Departures
    ) -> str:
        if len(departs) <= len(forced):
            return "" if self.has(plan) else ", as no plan that keeps to them was found"
        if plan.dropping < least.dropping:
            return ", to keep more loads on"
        other = "changing only what must change" if forced else "keeping them"
        return f", which gains {(plan.score - least.score) / self.worth:.1%} over {other}"

    def _chosen(self, best: ScoredPlan) -> _Option:
        chosen, *others = self._options(best)
        for option in others:
            if option.plan.score - chosen.plan.score > self._price(chosen.departs, option.departs):
                chosen = option
        return chosen

    def _options(self, best: ScoredPlan) -> list[_Option]:
        """Those that change the least come first."""
        if (last := self._best) is None or last.plan is not best:
            last = self._best = self._option(best)
        return sorted([*self._keeping, last], key=lambda x: (len(x.departs), x.departs.retimed))

    def _option(self, plan: ScoredPlan) -> _Option:
        return _Option(plan, departures(self.scenario, self.issued, plan.schedule))

    def _price(self, less: Departures, more: Departures) -> float:
        """A route that changes an island is one change, and not two."""
        routes = len(more.vehicles - less.vehicles) + len(more.crews - less.crews)
        changes = max(routes, len(more.islands - less.islands))
        retiming = self.tuning.worth_another_time * max(more.retimed - less.retimed, 1)
        return self.worth * max(self.tuning.worth_a_change * changes, retiming)


def choice_for(scenario: Scenario, issued: Schedule | None, tuning: Keeping) -> Choice | None:
    """None if nothing is issued, or not for this feeder and these sites."""
    if issued is None:
        return None
    # A horizon that has grown goes on as the last span ended.
    spans = (*issued.spans, *issued.spans[-1:] * scenario.spans)[: scenario.spans]
    spans = tuple(
        x.model_copy(update={"units": {u: x.units[u] for u in scenario.unit}}) for x in spans
    )
    repairs = tuple(
        x for x in issued.repairs if x.fault in scenario.fault and x.crew in scenario.crew
    )
    issued = issued.model_copy(update={"spans": spans, "repairs": repairs})
    if any(shape_violations(scenario, issued)):
        return None
    return Choice(scenario, issued, max(abs(objective_of(scenario, spans)), 1.0), tuning)


def _where(departs: Departures) -> str:
    places = [f"in {counted(len(departs.islands), 'island')}"] * bool(departs.islands)
    if names := sorted(departs.crews) + sorted(departs.vehicles):
        places.append(f"for {listed(names, _NAMED)}")
    return " and ".join(places)
