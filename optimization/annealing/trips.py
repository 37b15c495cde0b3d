"""Where the vehicles' trips take them and their modules, and the moves that change those trips."""

from optimization.annealing.jit import below, chance, hashed, jit
from optimization.annealing.tables import (
    BY_CARGO,
    CARRIER,
    NONE,
    TANKER,
    Decisions,
    Fleet,
    Flows,
    Row,
    Storm,
    Table,
)

# So that of two states that serve the same, the one that drives and carries less scores higher.
_PER_TRIP, _PER_RIDE = 0.02, 0.005


@jit
def drive(storm: Storm, state: Decisions, flows: Flows) -> tuple[float, int]:
    """Fills in each unit's places and each trip's cargo. Gives the trips' cost and their hash."""
    fleet, rules, places, where = storm.fleet, storm.rules[0], flows.places, flows.whereabouts
    vehicles, cost, digest = len(fleet.vehicles), 0.0, 0
    for unit in range(vehicles):
        where[unit].site, where[unit].next_trip = fleet.vehicles[unit].site, 0
        where[unit].since = fleet.vehicles[unit].parked_from
    for number in range(len(fleet.modules)):
        where[vehicles + number].site = fleet.modules[number].site
        where[vehicles + number].since = fleet.modules[number].parked_from
    for span in range(rules.spans):
        for number in range(vehicles):
            own, kind = where[number], fleet.vehicles[number].kind
            trip = state.trips[number, own.next_trip]
            if own.next_trip < state.trip_count[number] and trip.departs == span:
                cost += _PER_TRIP + rules.travel_cost * (trip.arrives - span)
                cost += rules.exchange_cost * (kind == TANKER)
                if kind == CARRIER:
                    cost += _PER_RIDE * _load(fleet, number, trip, flows)
                own.site, own.since, own.next_trip = trip.to, trip.arrives, own.next_trip + 1
                digest = hashed(hashed(digest, trip.cargo), (number * 128 + span) * 128 + trip.to)
        for unit in range(len(where)):
            places[span, unit] = where[unit].site if where[unit].since <= span else NONE
    flows.tally[0].work += rules.spans * len(where) + 50
    return cost, digest


@jit
def _load(fleet: Fleet, carrier: int, trip: Row, flows: Flows) -> int:
    """Puts modules aboard, and gives their number."""
    origin, where = flows.whereabouts[carrier].site, flows.whereabouts[len(fleet.vehicles) :]
    waiting, count, room, cargo = flows.queue, 0, fleet.vehicles[carrier].slots, 0
    for number in range(len(fleet.modules)):
        module = fleet.modules[number]
        if where[number].site == origin and where[number].since < trip.departs:
            if module.fastened_to == carrier:
                cargo, room = cargo | 1 << number, room - module.slots
            elif module.is_mobile:
                at, count = count, count + 1
                while at and where[waiting[at - 1]].since > where[number].since:
                    waiting[at], at = waiting[at - 1], at - 1
                waiting[at] = number
    if trip.picks == BY_CARGO:
        trip.picks = 0
        for rank in range(count):
            trip.picks |= (trip.cargo >> waiting[rank] & 1) << rank
    for rank in range(count):
        if trip.picks >> rank & 1 and fleet.modules[waiting[rank]].slots <= room:
            cargo, room = cargo | 1 << waiting[rank], room - fleet.modules[waiting[rank]].slots
    trip.cargo, count = cargo, 0
    for number in range(len(fleet.modules)):
        if cargo >> number & 1:
            where[number].site, where[number].since, count = trip.to, trip.arrives, count + 1
    return count


@jit
def settle(storm: Storm, state: Decisions, number: int) -> None:
    """Puts off each trip until the vehicle is free, and drops those that lead nowhere in time."""
    fleet, spans, trips = storm.fleet, storm.rules[0].spans, state.trips[number]
    vehicle, kept = fleet.vehicles[number], 0
    here, free = vehicle.site, max(vehicle.parked_from + 1, vehicle.ready)
    for at in range(state.trip_count[number]):
        departs, to, takes = max(trips[at].departs, free), trips[at].to, 0
        while departs < spans and to != here:
            takes = fleet.trip_spans[number, fleet.reopened[departs], here, to]
            if takes:
                break
            departs += 1
        if takes and departs + takes < spans:
            trips[kept] = trips[at]
            trip = trips[kept]
            trip.departs, trip.arrives = departs, departs + takes
            here, free, kept = to, departs + takes + 1, kept + 1
    state.trip_count[number] = kept


@jit
def vary_trips(storm: Storm, state: Decisions, number: int) -> None:
    fleet, spans, trips = storm.fleet, storm.rules[0].spans, state.trips[number]
    vehicle, count = fleet.vehicles[number], state.trip_count[number]
    site, at = fleet.destinations[number, below(vehicle.choices)], below(count)
    move = below(100 if vehicle.kind == CARRIER else 80) if count else below(28)
    if move < 28:
        _add_trips(storm, state, number, site, 1 if move < 12 else 2 if move < 22 else spans)
    elif move < 42:
        trips[at].to = site
        if chance(0.3):
            _shift(trips, at + 1, count, below(3) - 1)
    elif move < 60:
        step = (1 + below(1 + spans // 24 + chance(0.2))) * (2 * below(2) - 1)
        _shift(trips, at, count if chance(0.5) else at + 1 + below(2), step)
    elif move < 72:
        last = min(count, at + 1 + below(2) if chance(0.9) else count)
        sooner = trips[at].departs - trips[last].departs if last < count and chance(0.4) else 0
        remove_trips(state, number, at, last)
        _shift(trips, at, count, sooner)
    elif move < 76:
        _trade_sites(storm, state, number, trips[at].to, site, trips[at].departs * below(2))
    elif move < 80:
        _trade_routes(storm, state, number, trips[at].departs)
    elif move < 88:
        _ride_anew(fleet, state, below(len(fleet.modules)), trips[at].departs * below(2))
    else:
        for each in range(at, min(at + 1 + chance(0.3), count)):
            trips[each].picks = _varied_picks(
                max(trips[each].picks, 0), vehicle.slots, len(fleet.modules)
            )
    settle(storm, state, number)


@jit
def _ride_anew(fleet: Fleet, state: Decisions, module: int, since: int) -> None:
    """From that span on, this module takes trips at random, and the others ride as they did."""
    for number in range(len(state.trip_count)):
        for at in range(state.trip_count[number] * (fleet.vehicles[number].kind == CARRIER)):
            trip = state.trips[number, at]
            if trip.departs >= since:
                trip.picks, trip.cargo = BY_CARGO, trip.cargo & ~(1 << module) | below(2) << module


@jit
def _shift(trips: Table, first: int, last: int, spans: int) -> None:
    for at in range(first, min(last, len(trips))):
        trips[at].departs += spans


@jit
def remove_trips(state: Decisions, number: int, first: int, last: int) -> None:
    for at in range(last, state.trip_count[number]):
        state.trips[number, at - last + first] = state.trips[number, at]
    state.trip_count[number] -= last - first


@jit
def _oldest(slots: int) -> int:
    """Mostly a full load."""
    return (1 << min(40, slots if chance(0.5) else below(slots + 1))) - 1


@jit
def _varied_picks(picks: int, slots: int, modules: int) -> int:
    if chance(0.3):
        return _oldest(slots) << below(2)
    picks ^= 1 << below(1 + below(modules))
    return picks ^ 1 << below(1 + below(modules)) if chance(0.4) else picks


@jit
def _add_trips(storm: Storm, state: Decisions, number: int, site: int, most: int) -> None:
    """To the site, or there and back, or to and fro for a while in place of other trips."""
    fleet, spans, trips = storm.fleet, storm.rules[0].spans, state.trips[number]
    vehicle, departs, at = fleet.vehicles[number], below(spans), 0
    if chance(0.3):
        departs = trips[below(state.trip_count[number])].departs if chance(0.7) else 0
    while at < state.trip_count[number] and trips[at].departs < departs:
        at += 1
    here = trips[at - 1].to if at else vehicle.site
    back = here if chance(0.6) else fleet.destinations[number, below(vehicle.choices)]
    takes = fleet.trip_spans[number, fleet.reopened[spans - 1], here, site] + 1
    until = departs + 1 + below(spans) if most > 2 or chance(0.3) else departs
    last = at
    while last < state.trip_count[number] and trips[last].departs < until:
        last += 1
    remove_trips(state, number, at, last)
    picks = _oldest(vehicle.slots), _oldest(vehicle.slots)
    stays = below(1 + below(4 + spans // 8)), below(1 + below(4 + spans // 8))
    for leg in range(most):
        if state.trip_count[number] == len(trips) or (leg > 1 and departs >= until):
            break
        for later in range(state.trip_count[number], at, -1):
            trips[later] = trips[later - 1]
        trip = trips[at]
        trip.departs, trip.to, trip.cargo = departs, back if leg % 2 else site, 0
        trip.picks = picks[leg % 2]
        state.trip_count[number] += 1
        departs, at = departs + takes + stays[leg % 2], at + 1


@jit
def _trade_sites(
    storm: Storm, state: Decisions, number: int, one: int, other: int, since: int
) -> None:
    """For all vehicles that go where this one does, so that a tanker follows its generator."""
    vehicles = storm.fleet.vehicles
    for each in range(len(vehicles)):
        if (vehicles[each].kind == CARRIER) == (vehicles[number].kind == CARRIER):
            for at in range(state.trip_count[each]):
                trip = state.trips[each, at]
                if trip.departs >= since and trip.to in (one, other):
                    trip.to = one + other - trip.to
            settle(storm, state, each)


@jit
def _trade_routes(storm: Storm, state: Decisions, number: int, since: int) -> None:
    """Two vehicles of a kind go on as the other would have."""
    vehicles, trips, counts = storm.fleet.vehicles, state.trips, state.trip_count
    other = (number + 1 + below(len(vehicles) - 1)) % len(vehicles)
    while vehicles[other].kind != vehicles[number].kind:
        other = (other + 1) % len(vehicles)
    if other == number or not vehicles[other].choices:
        return
    mine = theirs = 0
    while mine < counts[number] and trips[number, mine].departs < since:
        mine += 1
    while theirs < counts[other] and trips[other, theirs].departs < since:
        theirs += 1
    given, taken, spare = counts[number] - mine, counts[other] - theirs, trips[len(vehicles), 0:1]
    for step in range(max(given, taken)):
        spare[0] = trips[number, mine + step]
        trips[number, mine + step] = trips[other, theirs + step]
        trips[other, theirs + step] = spare[0]
    counts[number], counts[other] = mine + taken, theirs + given
    settle(storm, state, other)
