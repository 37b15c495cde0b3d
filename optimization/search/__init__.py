"""The stages of the anytime search.

Two threads anneal at first, and nothing else runs until the first plan is shown. Annealing then
starts by turns from a standing fleet and from the best routes. As it stops paying, steps get the
time: each frees a neighbourhood of moves, or one area's switches, and re-solves for under a second.
After an edit, the first plan keeps the earlier routes unless others gain 0.2%.
"""
