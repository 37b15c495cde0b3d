"""One set of crew routes, and its turn at the engine."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from optimization.clock import Clock
from optimization.search.incumbents import Incumbents
from scenarios.workload import Routes
from schedules.schedule import Schedule

# A gain of this share shows that the engine is still finding its way.
_LEAP = 0.02
# This near to its own bound, a plan tells what its routes are worth.
_NEAR_BOUND = 0.08


@dataclass
class Trial:
    """What is known of the plans on these routes."""

    routes: Routes
    is_issued: bool = False
    plan: Schedule | None = None
    bound: float = math.inf
    # More time would gain nothing.
    is_closed: bool = False

    @property
    def worth(self) -> float:
        return -math.inf if self.plan is None else self.plan.objective or 0.0


@dataclass
class Turn:
    """The engine's stop signal. It gives way to other routes only once its plans have settled."""

    trial: Trial
    clock: Clock
    least_seconds: float
    incumbents: Incumbents
    is_pointless: Callable[[], bool]
    gives_way: Callable[["Turn"], bool] | None
    gave_way: bool = False
    leapt_at: float = 0.0
    _worth_then: float = -math.inf

    def is_set(self) -> bool:
        if self.is_pointless():
            return True
        if self.gives_way and not self.gave_way and self._has_settled():
            self.gave_way = self.gives_way(self)
        return self.gave_way

    def _has_settled(self) -> bool:
        worth, now = self.trial.worth, self.clock.elapsed
        has_routes = self.incumbents.first_routes_shown.is_set()
        if not has_routes or worth - _LEAP * abs(worth) > self._worth_then:
            self.leapt_at, self._worth_then = now, worth
        is_near_bound = self.incumbents.bound - worth < _NEAR_BOUND * abs(worth)
        is_steady = is_near_bound or now > 2 * self.leapt_at
        return has_routes and is_steady and now > self.least_seconds
