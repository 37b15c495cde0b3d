"""The stages of the anytime search."""
