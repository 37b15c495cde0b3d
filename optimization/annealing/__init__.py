"""Simulated annealing of fleet routes, crew routes and pick-up times, in compiled code.

It only proposes routes. Its score is an estimate, and the exact model dispatches every plan.

A state is each vehicle's trips, the crews' jobs in order, and a bias on each load's priority.
1. The crews' routes give each job's end, and those give each span's islands. What the grid reaches
   but cannot carry is an island too.
2. The trips make a flow network through time, of charge, tanks, pumps and plant.
3. Loads are picked up by priority, each as early as augmenting paths can supply it to the end.

A reserve is spread over a unit's stay, and small loads go in divisible groups. Voltage within an
island and the cost of switching are left out.
"""
