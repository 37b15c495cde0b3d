"""The records that a scenario file is made of."""
