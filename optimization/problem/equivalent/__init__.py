"""The feeder as the engine plans it: radial, balanced, and reduced if it is large."""
