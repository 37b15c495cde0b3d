"""Before the storm: risk, staging, the fleet's size and new sites, over a forecast's storms.

Few stagings are all tried. Otherwise each round moves a unit, a carrier with its modules, a
generator with a tanker, or all of a kind, and tries ever fewer of those moves on ever more storms.
`study.py` asks for the figures, and `scorer.py` gives them in a worker.
"""
