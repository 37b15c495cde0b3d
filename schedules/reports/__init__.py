"""Figures, explanations and exports of a plan."""
