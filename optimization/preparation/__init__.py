"""Before the storm: risk, staging, the fleet's size and new sites, over a forecast's storms."""
