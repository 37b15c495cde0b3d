"""All that the threads of a solve share about its progress. Each change is one locked step."""

import math
import threading
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from optimization.dispatch.model import Candidate
from optimization.parameters import Parameters
from optimization.search.statistics import Statistics
from optimization.solver.program import Vector
from optimization.wiring.bottlenecks import Bottleneck


@dataclass
class Best:
    plan: Candidate | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def value(self) -> float:
        plan = self.plan
        return plan.value if plan else -math.inf

    def offer(self, plan: Candidate | None) -> bool:
        with self._lock:
            if plan is None or plan.value <= self.value + 1e-6:
                return False
            self.plan = plan
            return True


@dataclass
class Incumbents:
    parameters: Parameters = field(default_factory=Parameters)
    statistics: Statistics = field(default_factory=Statistics)
    # Switching alone, and then with each unit where it stands.
    first: Best = field(default_factory=Best)
    standing: Best = field(default_factory=Best)
    loose: Best = field(default_factory=Best)
    pooled: Best = field(default_factory=Best)
    exact: Best = field(default_factory=Best)
    # Exact plans whose value counts every cost, the small ones of pumping and switching too.
    strict: Best = field(default_factory=Best)
    first_plan_sought: threading.Event = field(default_factory=threading.Event)
    first_routes_shown: threading.Event = field(default_factory=threading.Event)
    # The first holds for the solutions of the engine's model, and the second for every plan.
    bound: float = math.inf
    proven: float = math.inf
    # Which of the model's relaxations hold for every plan: all, those without the network, or none.
    proves: Literal["always", "by balance", "never"] = "always"
    # All has been done to prove a bound that is worth doing before the search ends.
    proof_tried: bool = False
    # The linear relaxation has been solved to its end.
    is_relaxed: bool = False
    # Those that the relaxation was found to break. They hold for every plan.
    bottlenecks: tuple[Bottleneck, ...] = ()
    # The engine has nothing left to try: its best plan is optimal, or there is none.
    exhausted: bool = False
    _routes: set[int] = field(default_factory=set)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def is_new(self, moves: Vector, roughly: bool = False) -> bool:
        """True only the first time that any thread asks about these routes, in this way."""
        taken = np.flatnonzero(moves > 0.5)
        with self._lock:
            count = len(self._routes)
            self._routes.add(hash((roughly, *taken, *moves[taken].round())))
            return len(self._routes) > count

    def add_bottlenecks(self, found: list[Bottleneck]) -> None:
        with self._lock:
            self.bottlenecks = tuple(dict.fromkeys((*self.bottlenecks, *found)))

    def is_outclassed(self, loose: Candidate) -> bool:
        """So far behind the best routes that time spent on these would be lost."""
        return loose.value < self.loose.value - self.parameters.outclassed * abs(self.loose.value)

    def tighten(self, bound: float, by_balance: bool = False) -> None:
        """Only for the bound of a relaxation of the whole model."""
        with self._lock:
            self.bound = min(self.bound, bound)
        if self.proves == "always" or (self.proves == "by balance" and by_balance):
            self.prove(bound)

    def prove(self, bound: float) -> None:
        with self._lock:
            self.proven = min(self.proven, bound)
