"""What follows from a scenario for each span: its conditions, limits and opening."""
