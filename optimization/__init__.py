"""Plans: `solve` turns a scenario into an audited schedule."""

from optimization.feasibility import NoPlanError
from optimization.solving import solve, warm_up

__all__ = ["NoPlanError", "solve", "warm_up"]
