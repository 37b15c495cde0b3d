"""Who makes the plans: solver processes on this machine, or workers at a broker."""
