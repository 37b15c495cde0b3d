"""The compiled models, and the best loads, power and wiring for given routes.

There are three: one on given routes, which is quick to build; the exact one, with each unit by
itself; and the pooled one, in which like units are a count, for the bound and the dive.
"""
