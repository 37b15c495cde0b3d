"""The compiled models, and the best loads, power and wiring for given routes."""
