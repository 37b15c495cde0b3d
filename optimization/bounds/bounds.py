"""What has been proven so far. Any thread may add to it."""

import math
import threading
from dataclasses import dataclass, field
from typing import Literal

from optimization.problem.instance import Instance
from optimization.wiring.bottlenecks import Bottleneck

Proves = Literal["always", "by balance", "never"]
# A plan this close to its bound is optimal.
PROVEN = 0.01


def what_the_model_proves(problem: Instance) -> Proves:
    """AC allows what the lossless network forbids. A balance it allows only if nothing is free."""
    equivalent = problem.equivalent
    if equivalent.is_plain and problem.scenario.power_flow == "linear":
        return "always"
    return "by balance" if equivalent.is_plain and equivalent.is_passive else "never"


@dataclass
class Bounds:
    # Which of the model's relaxations hold for every plan: all, those without the network, or none.
    proves: Proves = "always"
    # The first holds for the solutions of the engine's model, and the second for every plan.
    in_model: float = math.inf
    proven: float = math.inf
    # All has been done to prove a bound that is worth doing before the search ends.
    proof_tried: bool = False
    # The linear relaxation has been solved to its end.
    is_relaxed: bool = False
    # Those that the relaxation was found to break. They hold for every plan.
    bottlenecks: tuple[Bottleneck, ...] = ()
    # Nothing is left to try: the model's best solution has been found, or there is none.
    exhausted: bool = False
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def tighten(self, bound: float, by_balance: bool = False) -> None:
        """Only for the bound of a relaxation of the whole model."""
        with self._lock:
            self.in_model = min(self.in_model, bound)
        if self.proves == "always" or (self.proves == "by balance" and by_balance):
            self.prove(bound)

    def prove(self, bound: float) -> None:
        with self._lock:
            self.proven = min(self.proven, bound)
