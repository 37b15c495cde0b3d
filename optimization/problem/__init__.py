"""A scenario arranged for the fast engine: its areas, its groups of units and its feeder."""
