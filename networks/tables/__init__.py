"""From pandapower's tables, which every format is read into, to a `Feeder`."""
