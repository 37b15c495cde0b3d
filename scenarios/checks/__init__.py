"""What makes a scenario unusable, and what deserves a warning."""
