"""The best solutions so far. Each change is one locked step."""

import math
import threading
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, field

from optimization.annealing.runs import Proposal
from optimization.dispatch.solution import Solution
from optimization.problem.groups import Itineraries
from scenarios.crews.workload import Routes

_CLEARLY = 1e-3


@dataclass
class Best:
    found: Solution | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def value(self) -> float:
        found = self.found
        return found.value if found else -math.inf

    def offer(self, found: Solution | None) -> bool:
        with self._lock:
            if found is None or found.value <= self.value + 1e-6:
                return False
            self.found = found
            return True


@dataclass
class Incumbents:
    # With the losses allowed for, and without the small costs of pumping and switching.
    searched: Best = field(default_factory=Best)
    # Lossless, and with every cost.
    strict: Best = field(default_factory=Best)
    # The score of the best plan that has passed the audit.
    audited: float = -math.inf
    # Routes from HiGHS, for annealing to go on from.
    suggested: deque[tuple[Routes, Itineraries]] = field(default_factory=lambda: deque(maxlen=2))
    # By who found them, the routes that wait for their dispatch.
    undispatched: dict[Hashable, Proposal] = field(default_factory=dict)
    # Until this is set, the first plan has the interpreter to itself.
    first_plan_tried: threading.Event = field(default_factory=threading.Event)
    _dispatched: set[int] = field(default_factory=set)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def has_better_routes(self) -> bool:
        """Whether any that wait for their dispatch should beat the best solution."""
        scores = (each.score for each in list(self.undispatched.values()))
        return max(scores, default=-math.inf) > self.searched.value + _CLEARLY * abs(self.audited)

    def is_new(self, way: Hashable, trips: Itineraries) -> bool:
        """True only the first time that any thread asks about these routes, in this way."""
        key = hash((way, *((name, *legs) for name, legs in sorted(trips.items()))))
        with self._lock:
            is_new = key not in self._dispatched
            self._dispatched.add(key)
            return is_new
