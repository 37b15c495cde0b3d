"""Bounds that hold over all crew routes."""
