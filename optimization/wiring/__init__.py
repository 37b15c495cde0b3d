"""Which lines to close, and the voltage and rating limits that follow from it.

The wiring of the plan before is tried, then that of the span before, then the normal one. Where a
limit is broken, branch exchange closes a tie and opens another line. If that is not enough, each
broken limit becomes a linear row for that wiring alone, and the units are dispatched again.
"""
