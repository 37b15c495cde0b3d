"""One module per file format. Each gives raw pandapower tables."""
