"""What the commands print, and the three that plan while they show their progress."""
