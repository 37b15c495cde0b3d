"""The audit: a plan replayed from its decisions, with no solver and none of the models' logic."""

from schedules.audit.rules import audit
from schedules.audit.violation import Violation

__all__ = ["Violation", "audit"]
