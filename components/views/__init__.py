"""What the diagram, timeline and figures panel show, as plain data for the browser."""
