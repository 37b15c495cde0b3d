"""An OpenDSS model, as balanced tables beside its circuit phase by phase.

No line of an upload reaches OpenDSS. Each is taken apart, and commands are built from known verbs,
whole property names and plain values, in a process without the server's environment. Values are
then taken from the solved elements, so that steps, taps and open terminals count.
"""
