"""What-if studies: variants of a scenario, planned side by side."""
