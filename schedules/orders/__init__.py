"""The switching sheet and the run sheets, and how they change from plan to plan."""
