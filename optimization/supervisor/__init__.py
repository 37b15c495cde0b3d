"""One solve from start to end: its threads, what it publishes, and why it stops."""
