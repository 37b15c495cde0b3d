"""All that steers the search, each figure with its reason. Tolerances stand where they are used.

Seconds are for a model of the usual size, and grow with `Model.size_factor`. A share of the
worth is of what serving every load within reach would earn.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    seed: int = 0
    # Threads that search. By default, one for each core.
    threads: int | None = None
    most_threads: int = 6
    # Without it, the thread that would branch for a bound improves plans instead.
    proves: bool = True
    # The names of operators to leave out, so as to measure what they are worth.
    without: frozenset[str] = frozenset()

    # Differences below this share of the worth are not worth a step's time.
    negligible: float = 2e-4
    # The columns of a model of the usual size.
    usual_columns: int = 5000

    # The first plan has the interpreter to itself for this long, or longer on a large feeder,
    # where a dive that does not start from its wiring spends seconds on finding the same one.
    first_plan_seconds: float = 0.4
    first_plan_seconds_per_column: float = 2e-4

    # A dive on this many moves takes about a second. Beyond the last, it only drives the fleet out.
    quick_dive_moves: int = 480
    dive_moves: int = 1400
    opening_only_moves: int = 2000
    # A dive on more than that goes a window at a time, and sees so many spans beyond each.
    look_ahead_spans: int = 5
    # Trips may leave in every one of these first spans, however thinned the later ones are.
    opening_spans: int = 3
    # Rounding a trip up is taken on trust when it is this likely and costs this share of the worth.
    likely_trip: float = 0.3
    trusted_loss: float = 5e-4
    # A dive that has taken this long trusts so many times more.
    careful_dive_seconds: float = 0.5
    haste: float = 20
    # The most noise on the choice of trip, and the spread of a shaken dive's view of each island.
    dive_noise: float = 0.5
    shake: float = 0.25
    # Uneven costs of about this share of the worth on each trip break the LP's ties.
    trip_perturbation: float = 1e-4
    # A load above this share of an average unit's rating is never taken to be divisible.
    large_load: float = 0.3

    step_seconds: float = 0.6
    # A neighbourhood grows by this while HiGHS finishes in time, and shrinks by its square.
    growth: float = 1.12
    # Steps without a gain before a climb ends: with whole loads, divisible ones, and before proof.
    patience: int = 8
    loose_patience: int = 5
    brief_patience: int = 3
    # Divisible loads are a good guide while making them whole costs less than this share.
    smooth: float = 0.006
    # Routes this share behind the best ones are not worth more time.
    outclassed: float = 0.015
    # The most buses whose lines one step frees.
    rewired_buses: int = 160

    # A small gain waits so many steps to see whether more follow; this share is handed on at once.
    failures_before_disaggregating: int = 2
    leap: float = 0.005
    # A mixed fleet that loses this share to its single units chooses its riders anew.
    poor_assignment: float = 0.007
    # Rounding loads down will do, with no branching, if it loses no more than these shares of the
    # worth: for the first plan with routes, and when shedding for losses.
    first_rounding: float = 0.006
    shedding_rounding: float = 0.001
    # In an area with more loads than twice this, only so many on each side of the margin stay open.
    marginal_loads: int = 5
    # After an edit, a unit has so many spans to join its old route. Crews know that route, so
    # another must be better by this share of the worth.
    spans_to_rejoin: int = 2
    worth_new_routes: float = 0.005

    # A bound that takes longer than this is sought again once there is a plan with the fleet.
    first_bound_seconds: float = 1.0
    bound_seconds: float = 6.0
    # In AC, the optimistic problem gets this share of the time left, and at the end these seconds.
    certifying_share: float = 0.25
    last_proof_seconds: float = 3.0
    # Beyond this many (bus, span) pairs, HiGHS gets nowhere with a binary for every line.
    exact_network_buses: int = 2500

    # Tidying widens its gap tenfold after each of these; shedding for losses gets the second.
    tidying_patience: float = 0.05
    shedding_seconds: float = 0.4
    # A plan that is still being finished gives way to one that is better by this share.
    overtaken: float = 0.015
    # The fewest operations are sought for this long, if the limit is at least the second figure.
    polish_seconds: float = 2.0
    polish_from_limit: float = 15.0
    # How long past the limit, or a Stop, the plan in hand may take to be finished, and the part
    # of that which the search may use until it has its first plan with the fleet.
    grace_seconds: float = 0.85
    first_routes_grace_seconds: float = 0.35
    # Crews. Between two LPs the guide anneals for so many steps a job, and looks at so many small
    # changes. It ends after so many tries in a row that bring nothing new.
    annealing_steps_per_job: int = 25
    changes_compared: int = 8
    guide_patience: int = 25
    # Routes whose LP is within this share of the best are worth planning in full.
    rival_routes: float = 0.02
    # What the engine needs to tell what one set of routes is worth.
    trial_seconds: float = 3.0
    tiny_trial_seconds: float = 0.8
    # Shares of the limit: for the first routes, for ranking routes, and for annealing alone where
    # there is no time to rank them.
    first_routes_share: float = 0.12
    guide_share: float = 0.2
    annealing_share: float = 0.08
    # Shares of what is then left: for rival routes, and beside them for the bound.
    rivals_share: float = 0.55
    proving_share: float = 0.3
    # In a tiny storm, ruling routes out is soon quicker than trying them.
    tiny_rivals_seconds: float = 4.0
    # Branching lowers the bound slowly, and takes a core from the plans.
    branching_from_limit: float = 45.0
    # Of a trial's time, for ordering the jobs that end after the horizon.
    tail_share: float = 0.05
    # Where AC keeps the gap open, the search ends once its own model is within this share of it.
    searched_out: float = 0.25
