"""The fast engine: a compact model, the network added where it binds, and an anytime search."""
