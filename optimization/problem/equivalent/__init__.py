"""The feeder as the engine plans it: radial, balanced, and reduced if it is large.

In AC, each bus's band is corrected by what the lossless model misses on a normal day. Reducing
keeps faults, ties, sites, devices and plant in place, and folds the buses between into regions,
finest near the sites. Only the lines that keep their places can then be switched.
"""
