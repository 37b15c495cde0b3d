"""Which lines to close, and the voltage and rating limits that follow from it."""
