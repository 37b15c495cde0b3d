"""The paper's equations as printed: the reference for small cases, and the baseline."""
