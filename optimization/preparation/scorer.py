"""A worker's part of a study: it scores options on the storm that it is asked about."""

from cachetools import LRUCache

from optimization.clock import Clock
from optimization.dispatch.models import Models
from optimization.feasibility import NoPlanError
from optimization.options import Signal
from optimization.parameters import Preparing
from optimization.preparation.estimates import Estimator
from optimization.preparation.finalists import is_small
from optimization.preparation.fleets import enlarged, staged
from optimization.preparation.tasks import SLOW_METHODS, Option, StormOutcome, Task
from optimization.problem.instance import Instance
from optimization.size import default_time_limit
from optimization.solver.highs import solve_small
from optimization.solving import solve, warm_up
from optimization.timekeeping import WorkTime
from relight_common.errors import refusal
from scenarios.edits.sites import add_site
from scenarios.scenario import Scenario
from scenarios.storms import Storms
from schedules.objective import total_worth

_MOST_TABLES = 300
# Well inside the differences that a study tells apart.
_GAP = 1e-3
# Counted time, which on a small problem runs about five times as fast as the clock.
_EXACT_SECONDS = 15.0


class Scorer:
    def __init__(self, scenario: Scenario) -> None:
        self._storms, self._tuning = Storms(scenario), Preparing()
        self._largest, _ = enlarged(scenario, self._tuning.most_further)
        self._with_sites: dict[tuple[str, ...], Storms] = {}
        self._estimators = LRUCache[tuple[int, tuple[str, ...]], Estimator](_MOST_TABLES)

    def score(self, task: Task, stop: Signal) -> list[StormOutcome]:
        """Once stopped, it gives only some."""
        options = (option for option in task.options if not stop.is_set())
        if task.method in SLOW_METHODS:
            storm = self._storms.scenario_of(task.storm)
            judge = _optimum if task.method == "exact" else _planned
            return [judge(staged(storm, dict(option.starts)), stop) for option in options]
        storms = self._storms_with(task.candidates)
        estimator, sites = self._estimator(storms, task), storms.scenario.sites

        def closed(option: Option) -> list[str]:
            return [x.id for x in sites[len(self._largest.sites) :] if x.bus != option.new_site]

        return [estimator.estimate(dict(x.starts), closed(x), task.method) for x in options]

    def _storms_with(self, candidates: tuple[str, ...]) -> Storms:
        if candidates not in self._with_sites:
            scenario = self._largest
            for bus in candidates:
                scenario = add_site(scenario, bus)
            self._with_sites[candidates] = Storms(scenario)
        return self._with_sites[candidates]

    def _estimator(self, storms: Storms, task: Task) -> Estimator:
        if (key := (task.storm, task.candidates)) not in self._estimators:
            seed = [storms.forecast.seed, task.storm, 1]
            try:
                found = Estimator(storms.scenario_of(task.storm), seed)
            except NoPlanError as error:
                raise refusal(f"forecast, {storms.name_of(task.storm)}", str(error)) from None
            self._estimators[key] = found
        return self._estimators[key]


def _optimum(scenario: Scenario, stop: Signal) -> StormOutcome:
    problem, total = Instance.of(scenario), total_worth(scenario)
    if not problem.equivalent.is_plain or problem.equivalent.preferred:
        return _planned(scenario, stop)
    models, clock = Models(problem), Clock(_EXACT_SECONDS, time=WorkTime()).within(until=stop)
    program = models.exact.strict.joined(models.networks(problem.area_spans))
    values = solve_small(program, clock, clock.left, gap=_GAP * total)
    return StormOutcome(loss=None if values is None else total - program.value(values))


def _planned(scenario: Scenario, stop: Signal) -> StormOutcome:
    warm_up(ac=scenario.power_flow == "ac", feeder=scenario.feeder)
    effort = default_time_limit(scenario) * (1 if is_small(scenario) else Preparing().effort_share)
    try:
        plan = solve(scenario, effort=effort, gap=_GAP, stop=stop)
    except NoPlanError:
        return StormOutcome(loss=None)
    if plan.objective is None or plan.ac_check not in (None, "passed"):
        return StormOutcome(loss=None)
    total = total_worth(scenario)
    least = None if plan.bound is None else total - plan.bound
    return StormOutcome(loss=total - plan.objective, least_loss=least)
