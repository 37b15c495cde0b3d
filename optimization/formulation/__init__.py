"""The time-space formulation, stated in Pyomo."""
