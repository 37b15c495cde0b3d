"""What the threads of a solve tell each other."""

import math
import threading
from dataclasses import dataclass, field

from optimization.fast.level import Level, Plan


@dataclass
class Best:
    plan: Plan | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def value(self) -> float:
        plan = self.plan
        return plan.value if plan else -math.inf

    def offer(self, plan: Plan | None) -> bool:
        with self._lock:
            if plan is None or plan.value <= self.value + 1e-6:
                return False
            self.plan = plan
            return True


@dataclass
class Board:
    pooled: Best = field(default_factory=Best)
    exact: Best = field(default_factory=Best)
    # Exact plans whose value has had the cost of their switching taken off.
    switched: Best = field(default_factory=Best)
    exact_level: Level | None = None
    bound: float = math.inf
    # The engine has nothing left to try: its best plan is optimal, or there is none.
    exhausted: bool = False
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def tighten(self, bound: float) -> None:
        """Only for the bound of a relaxation of the whole problem."""
        with self._lock:
            self.bound = min(self.bound, bound)
