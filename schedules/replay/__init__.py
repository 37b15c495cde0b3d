"""What follows from a plan's decisions: islands, flows, charge, fuel and trips."""
