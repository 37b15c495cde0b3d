"""Repair crews, searched outside the engine, which plans the rest for given repair times."""
