"""CYME's text export, as commands for OpenDSS.

The codes of connections and conductor positions are not documented in public. They are those that
NREL's DiTTo gives, and that the IEEE test feeders in its samples bear out.
"""
