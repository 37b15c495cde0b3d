"""The solver's plumbing: from Pyomo to arrays, and from arrays to HiGHS."""
