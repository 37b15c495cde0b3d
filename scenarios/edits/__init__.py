"""The rules of every edit. Each gives a new, valid scenario or raises InputError."""

from scenarios.edits.actions import apply_edit
from scenarios.edits.data import with_data

__all__ = ["apply_edit", "with_data"]
