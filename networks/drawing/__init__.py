"""Where each bus and line is drawn. `layout.py` has the three views."""
