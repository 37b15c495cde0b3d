"""What the kernel reads and writes, as arrays of records. Spans count from the first to be planned.

Whatever a repair can change refers to a *condition*: a set of jobs that must all be done, and a
minute before which it cannot hold in any case.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]
# One row of a table. Numba gives its fields as attributes.
Row = Any

CARRIER, GENERATOR, TANKER = range(3)
# An island goes by the number of its first site. These stand in its place.
ON_GRID, UNREACHED = -1, -2
# In place of a site, a load or an arc.
NONE = -1
# In place of a trip's `picks`, until they have been worked out from its `cargo`.
BY_CARGO = -1
# The node of the flow network from which all energy and fuel come.
SOURCE = 0
MOST_PIECES = 3


def _record(whole: str = "", real: str = "") -> np.dtype[Any]:
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


RULES = _record(
    # A load that returns is cold for so many spans.
    "spans cold_spans",
    # `now` is in minutes.
    "now span_minutes hours cold_factor reserve_hours travel_cost exchange_cost",
)

# `first` and `last` always delimit rows of another table.
CONDITION = _record("first last", "minute")
JOB = _record("first last", "work ready")
CREW = _record("base place first last", "free")
SHIFT = _record("", "begins ends")
# Between two zones, or from the grid where `one` is NONE.
LINK = _record("one other condition is_tie")

BUS = _record("first last", "floor kw kvar")
# One way over a line. `gain` is on the squared voltage, which a regulator keeps at most `held`.
BRANCH = _record("to condition is_tie", "r x kva gain held length")
SUBSTATION = _record("bus condition", "level")

# Loads that are alike go as a group, of which a share may be served if it has several `parts`.
# It needs its `gate` to be on, until `gate_ends` or that one's `unstuck`. It is cold if it returns
# in `cold_from` or later. `rate` is its worth for each minute. `a`, `b` and `c` are the shares of
# its kVA on the phases of its source, or 0 where those are not rated.
LOAD = _record(
    "zone condition gate gate_ends unstuck parts cold_from is_kept first last",
    "priority rate keeping a b c",
)
MEMBER = _record("bus", "kw_share")
DEMAND = _record("", "kw kvar worth")
# The most that units there can deliver, and the site's tank.
SITE = _record("bus condition can_lead has_three_phases", "most_kva tank litres")
PLANT = _record("forms_grid", "kw kva")

# It is parked at `site` from `parked_from`, and works or drives from `ready`. It can go to the
# first `choices` of its row of `destinations`.
VEHICLE = _record(
    "kind site parked_from ready choices slots pieces",
    "tank litres pump_in pump_out kvar kva phase_kva",
)
PIECE = _record("", "kw litres_per_kwh")
MODULE = _record(
    "site parked_from ready slots fastened_to is_mobile",
    "room kwh charge_kw discharge_kw kva charging discharging phase_kva",
)

# Bit n of `picks` takes the module that has been at the origin n-th longest, so a trip still makes
# sense when others change. `cargo` has a bit for each module that this comes to.
TRIP = _record("departs arrives to picks cargo")
ASSIGNMENT = _record("job crew")


class CrewArrays(NamedTuple):
    jobs: Table
    # The jobs that each job waits for, and those of each condition.
    earlier: Table
    conditions: Table
    needed: Table
    crews: Table
    shifts: Table
    # By job and crew.
    able: Table
    # By the number of roads that have reopened, the place and the job.
    drive: Table
    reopenings: Table
    links: Table


class FeederArrays(NamedTuple):
    buses: Table
    branches: Table
    substations: Table
    loads: Table
    members: Table
    # By load and span. `ahead` is the worth from a span to the end.
    demand: Table
    ahead: Table
    # By span, an earlier one that has about the same demand.
    like: Table
    sites: Table
    # By site and span.
    plant: Table
    # Those with the most phases first, since they reach the others.
    site_order: Table


class Fleet(NamedTuple):
    vehicles: Table
    destinations: Table
    # By vehicle, the number of roads that have reopened, the origin and the destination.
    trip_spans: Table
    reopened: Table
    pieces: Table
    modules: Table
    # By unit, vehicles first, and site.
    plugs: Table


class Storm(NamedTuple):
    rules: Table
    crews: CrewArrays
    feeder: FeederArrays
    fleet: Fleet


class Decisions(NamedTuple):
    """What annealing changes."""

    trips: Table
    trip_count: Table
    # In the order in which they are given out.
    jobs: Table
    # By load, a factor on its priority. It decides which are picked up first, and so how early.
    bias: Table


class Repairs(NamedTuple):
    """In minutes: when each job ends, each condition holds and the grid reaches each zone."""

    ends: Table
    holds: Table
    reached: Table
    deadlines: Table
    crews: Table


NODE_IN_TREE = _record(
    "parent branch island head is_on_way",
    "distance kw kvar flow_kw flow_kvar level floor kva per_kw per_kvar spare_kw",
)


class Islands(NamedTuple):
    # By span, each load's island, each site's, and the kW that the grid has left for that.
    of: Table
    # By load, the span from which the grid serves it to the end.
    grid_from: Table
    # Rows of `of` that have been worked out, by a hash of the conditions that hold.
    known: Table
    keys: Table
    stranded: Table
    servable: Table
    tree: Table
    walk: Table
    frontier: Table
    relief: Table


# Arcs are in pairs, each the other's way back. `room` is in the head's unit, and each of those
# takes `cost` of the tail's.
ARC = _record("tail next is_lossy", "room cost")
# `spare` is the most that it may still get.
NODE = _record("first seen via usual", "factor spare")
# One span of one island: its units' ratings, its load, and the share of that which is lost.
BALANCE = _record(
    "node credit members has_source has_fuel", "kva most_kvar site_kva phase_kva kw kvar a b c lost"
)
# A change that can be taken back: to an arc, or else to a balance.
CHANGE = _record("arc island span", "amount kvar a b c")
HOLDER = _record("node arc span members is_charging is_due")
WHEREABOUTS = _record("site since next_trip")
PICK_UP = _record("span gated_until", "share rank")
# `key` is the hash of the last state to be scored, and `current_key` that of the current one.
TALLY = _record(
    "nodes arcs changes search reached work crews_key islands_key key current_key", "grid_worth"
)


class Flows(NamedTuple):
    tally: Table
    arcs: Table
    nodes: Table
    queue: Table
    changes: Table
    # By span and island.
    balances: Table
    # Where energy or fuel now is: by unit, vehicles first, and then by site.
    holders: Table
    # By span and unit, the site at which it is parked.
    places: Table
    whereabouts: Table
    pick_ups: Table
    waiting: Table
    # By span and site, the share of a load that is lost on the way from a source there.
    lost: Table
    # By the number of loads that have had their turn: what the last state to be scored had earned
    # by then, and the most that one near the current state is expected to earn from there on.
    earned: Table
    to_come: Table


class Scratch(NamedTuple):
    repairs: Repairs
    islands: Islands
    flows: Flows
    # The fleet's worth for the states that have been scored, by their hash.
    worths: Table
    keys: Table


# Moves are drawn in these shares, from a temperature of `hot` down to `cold`. `waiting` weighs the
# time until the grid is back. With `has_deadlines`, only that counts, and no repair may come later.
# `value` and `record` are the scores of the current and the best state. `optimism` and `leeway` go
# into `Flows.to_come`.
RUN = _record(
    "seed work has_fleet is_strict has_deadlines trims",
    "hot cold fleet_share crew_share load_share waiting optimism leeway value record",
)
