"""Simulated annealing of fleet routes, crew routes and pick-up times, in compiled code.

It only proposes routes. Its score is an estimate, and the exact model dispatches every plan.
"""
