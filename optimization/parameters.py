"""What steers the search, by the part that it steers. Tolerances stand where they are used.

Seconds are for a problem of the usual size, and grow with it. A share of the worth is of what
serving every load within reach would earn.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cooling:
    """Temperatures are shares of what one unit earns in a span."""

    hot: float
    cold: float
    # Moves that change the order of pick-up, for each that changes a vehicle's trips.
    load_share: float = 0.0

    def at(self, done: float) -> float:
        """The temperature after this share of a run."""
        return float(self.hot * (self.cold / self.hot) ** done)


@dataclass(frozen=True)
class Annealing:
    exploring: Cooling = Cooling(0.2, 0.04, 0.05)
    refining: Cooling = Cooling(0.13, 0.015, 0.15)
    crews_alone: Cooling = Cooling(0.5, 0.01)
    # Of a hundred trials, about one is accepted. One is given up once it would fail even if its
    # other loads earned so many times what they do now, and so much of a unit's span besides.
    optimism: float = 1.25
    leeway: float = 0.5
    # Moves that change the crews' routes, for each that changes a vehicle's trips.
    crew_share: float = 0.4
    # The shortest useful run from nothing takes this long for so many vehicle-spans.
    run_seconds: float = 0.05
    usual_vehicle_spans: int = 48
    # The first plan waits for so many runs' time, and for at most this share of the limit.
    first_runs: float = 5.0
    first_share: float = 0.15
    # Nor for more than these seconds, which grow with a horizon of more than these spans.
    most_first_seconds: float = 0.3
    most_first_spans: int = 24
    # Routing the crews alone takes this long. Beyond so many jobs times buses, that is the only
    # way in which their routes change.
    seconds_per_job_pair: float = 1e-4
    most_job_buses: int = 20_000
    # Alone, they count waiting for the grid at this share, which gives a slope within each span.
    waiting: float = 0.02
    # Loads up to the first share of a unit's kVA go in groups of up to the second.
    small_load: float = 0.13
    group_size: float = 0.4
    most_groups: int = 100
    # In AC, this share of each load is taken to be lost on the way, until a dispatch knows better.
    lost_share: float = 0.004
    # Routes that score within this share of the best go to the exact model.
    worth_dispatching: float = 0.004
    # Crews know the routes of the plan before, so the first plan leaves them only for this share.
    worth_new_routes: float = 0.002

    def seconds_for(self, vehicle_spans: int) -> float:
        """A run from nothing. Both its steps and the cost of each grow with the size."""
        return float(self.run_seconds * max(vehicle_spans / self.usual_vehicle_spans, 0.4) ** 1.8)


@dataclass(frozen=True)
class Dispatch:
    # Differences below this share of the worth are not worth any time.
    negligible: float = 2e-4
    # The columns of a model of the usual size.
    usual_columns: int = 5000
    # Choosing loads by branching takes this long.
    seconds: float = 0.4
    # Loads are not chosen another way if they lose no more than these shares of the worth: as
    # annealing picked them up, and rounded down when shedding for losses.
    rounding: float = 0.005
    shedding_rounding: float = 0.002
    # In an area with more loads than twice this, only so many on each side of the margin stay open.
    marginal_loads: int = 5
    # Tidying widens its gap tenfold after each of these.
    tidying_patience: float = 0.05
    # Beyond this many (bus, span) pairs, HiGHS gets nowhere with a binary for every line.
    exact_network_buses: int = 2500


@dataclass(frozen=True)
class Dive:
    # There is none unless annealing is off by this share of the worth.
    misjudged: float = 0.01
    # A dive on more moves than this takes too long to be of use.
    most_moves: int = 1500
    # Rounding a trip up is taken on trust when it is this likely and costs this share of the worth.
    likely_trip: float = 0.3
    trusted_loss: float = 5e-4
    # A dive that has taken this long trusts so many times more.
    careful_seconds: float = 0.5
    haste: float = 20
    # Uneven costs of about this share of the worth on each trip break the LP's ties.
    trip_perturbation: float = 1e-4


@dataclass(frozen=True)
class Stepping:
    seconds: float = 0.6
    # A neighbourhood grows by this while HiGHS finishes in time, and shrinks by its square.
    growth: float = 1.12
    # Beyond so many moves, steps change only the wiring.
    most_moves: int = 8000
    # A load above this share of an average unit's rating is never taken to be divisible.
    large_load: float = 0.3
    # The most buses whose lines one step frees.
    rewired_buses: int = 160
    # Their time for each second of annealing that gained nothing.
    share: float = 0.3


@dataclass(frozen=True)
class Proof:
    # A first bound that takes longer than this is sought again later, for as long as the second.
    first_seconds: float = 1.0
    relaxation_seconds: float = 6.0
    # Until this share of the limit, the thread that proves looks for plans too.
    waits_share: float = 0.2
    most_waiting_seconds: float = 4.0
    # In AC, the optimistic problem gets this share of the time left, and at the end these seconds.
    certifying_share: float = 0.5
    last_seconds: float = 3.0
    # Over crew routes, branching lowers the bound slowly and takes a core from the plans.
    branching_from_limit: float = 45.0


@dataclass(frozen=True)
class Ending:
    # How long past the limit, or a Stop, the plan in hand may take to be finished.
    grace_seconds: float = 0.85
    # A search has stalled when, for this share of its limit and these seconds, the plan has not
    # risen by the first share below and the bound has not fallen by the second.
    stall_share: float = 0.4
    stall_seconds: float = 8.0
    least_gain: float = 5e-4
    least_tightening: float = 1e-3
    # Where AC keeps the gap open, the search ends once its own model is within this share of it.
    searched_out: float = 0.25


@dataclass(frozen=True)
class Keeping:
    """Shares are of the issued plan's worth."""

    # An island's orders, a vehicle's route or a crew's change only for more than this.
    worth_a_change: float = 0.01
    # Where they do, each load or job that gets another time must gain this much.
    worth_another_time: float = 0.001
    # Annealing tries to better some vehicles' routes for so many runs' time, up to these seconds.
    runs: float = 2.0
    most_seconds: float = 0.15


@dataclass(frozen=True)
class Preparing:
    """A study of many storms."""

    # An estimate anneals for this share of a run from nothing, within these seconds.
    run_share: float = 0.3
    least_seconds: float = 0.02
    most_seconds: float = 0.3
    # One that goes into a reported difference takes so many times as long.
    care: float = 1.75
    # Stagings are tried on so many storms, and this share of them goes on to the next number.
    rungs: tuple[int, ...] = (8, 20, 48)
    promoted: float = 0.25
    # Up to so many stagings are all tried. Beyond that, rounds of so many moves are.
    most_enumerated: int = 250
    most_moves: int = 60
    most_rounds: int = 5
    # A round that saves less than this share of the loss is the last.
    least_gain: float = 0.003
    # Up to so many listed storms are all planned in full.
    most_planned: int = 40
    # For those, the exact model judges so many stagings within this share of the best estimate.
    shortlist: int = 6
    shortlist_margin: float = 0.05
    # It has so many plans for that, or on a feeder of so many bus-spans, so many bare optima.
    finalist_plans: int = 12
    most_exact_bus_spans: int = 150
    exact_scores: int = 36
    # Of any others, so many are planned in full.
    sample: int = 4
    # Of a full plan, as a share of its usual time limit. A small problem has all of that.
    effort_share: float = 0.2
    # Of each kind.
    most_further: int = 3
    # So many buses are tried as sites, on so many storms, and so many are named.
    candidates: int = 6
    site_storms: int = 60
    named_sites: int = 3


@dataclass(frozen=True)
class Parameters:
    seed: int = 0
    # Threads that search. By default, one for each core.
    threads: int | None = None
    most_threads: int = 6
    annealing: Annealing = Annealing()
    dispatch: Dispatch = Dispatch()
    dive: Dive = Dive()
    steps: Stepping = Stepping()
    proof: Proof = Proof()
    ending: Ending = Ending()
    keeping: Keeping = Keeping()
