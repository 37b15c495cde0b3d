"""Once the crews' routes are settled, the rest is a problem with fixed repair times."""

import threading

from cachetools import LRUCache

from optimization.dispatch.models import Models
from optimization.feasibility import check_feasible
from optimization.parameters import Parameters
from optimization.problem.instance import Instance
from optimization.problem.repairs import RepairProblem, Timing
from optimization.search.priority_list import dispatched, priority_list
from scenarios.crews.workload import Routes, Workload
from scenarios.scenario import Scenario
from schedules.schedule import Schedule

_MOST_KEPT = 6


class Subproblems:
    """Without open jobs, there is one, and its routes are empty."""

    def __init__(self, scenario: Scenario, parameters: Parameters) -> None:
        self.scenario, self.parameters, self.workload = scenario, parameters, Workload(scenario)
        self.repairs = RepairProblem(scenario, self.workload) if self.workload.jobs else None
        self.listed: Routes = priority_list(self.repairs) if self.repairs else []
        self._models = LRUCache[tuple[tuple[int, int], ...], Models](_MOST_KEPT)
        self._lock = threading.Lock()

    def of(self, crews: Routes) -> Models:
        """Raises NoPlanError if these repairs leave no plan."""
        with self._lock:
            models = self._models.get(tuple(crews))
        if models is None:
            settled = self.scenario.with_repairs(self.workload.repairs(crews))
            check_feasible(settled)
            models = Models(Instance.of(settled, self.parameters))
        with self._lock:
            return self._models.setdefault(tuple(crews), models)

    def timing(self, crews: Routes) -> Timing:
        return self.repairs.timing(crews) if self.repairs else ()

    def crews_in(self, plan: Schedule | Scenario) -> Routes:
        """Jobs that it does not have come last, in the order of the priority list."""
        begun = self.workload.routes_in(plan.repairs)
        order = [job for job, _ in self.listed]
        return dispatched(self.workload, order, begun) if begun else self.listed
