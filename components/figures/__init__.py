"""Every chart, as a pure function from a plan and a theme's name to Plotly's plain data."""
