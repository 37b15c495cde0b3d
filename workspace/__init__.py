"""Saved scenarios and runs, and the jobs that plan them."""

from workspace.workspace import Workspace

__all__ = ["Workspace"]
