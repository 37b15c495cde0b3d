"""The audit: a plan replayed from its decisions, with no solver.

Its rules are its own. It shares the scenario's states and `schedules.replay` with the engine.
"""

from schedules.audit.rules import audit
from schedules.audit.violation import Violation

__all__ = ["Violation", "audit"]
