"""What is printed or written out: the report of a plan, its sheets, and a study."""
