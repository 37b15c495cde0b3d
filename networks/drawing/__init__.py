"""The steps behind `networks.layout`."""
