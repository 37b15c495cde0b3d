"""Upper bounds on every plan, each from a relaxation of the whole problem.

- Every real plan balances each area, so leaving out the network loses none. Nor does adding an
  area's exact network, or a bottleneck. Rows that hold for one wiring never enter a bound.
- Every real plan is a pooled plan too. A pool has the best efficiency of its modules, and a large
  mixed fleet is first taken to be as good as its best unit in each respect.
- A linear relaxation that runs out of time gives its Lagrangian bound, which holds for any duals.
- AC allows plans that the lossless model forbids, as a capacitor lifts a voltage. So in AC, and on
  a reduced feeder, the bound is that of an optimistic problem with only the limits that must hold.
- With crews, the feeder is zones between faults, with what any routes can have repaired by each
  span. With few jobs, every route is listed and ruled out instead.
"""
