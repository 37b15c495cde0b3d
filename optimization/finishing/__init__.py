"""From a raw solution to a plan that crews can carry out."""
