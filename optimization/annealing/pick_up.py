"""Loads are picked up one after another, each as early as the fleet can carry it to the end."""

import math

from optimization.annealing.flows import draw, limit_reached, push, undo
from optimization.annealing.jit import inlined, jit
from optimization.annealing.repairs import span_of
from optimization.annealing.tables import (
    NONE,
    ON_GRID,
    UNREACHED,
    Flows,
    Row,
    Scratch,
    Storm,
    Table,
)

# On average, the share of a unit's kVA that the model's polygon leaves.
_POLYGON = 0.99
_ALL = 1 - 1e-6


@jit
def pick_up(storm: Storm, bias: Table, scratch: Scratch, needed: float) -> float:
    """What the fleet earns on top of the grid, or -inf as soon as `needed` is out of its reach.

    A load's rank is its priority times its bias.
    """
    loads, flows, islands = storm.feeder.loads, scratch.flows, scratch.islands.of
    pick_ups, waiting, count, worth = flows.pick_ups, flows.waiting, 0, 0.0
    for load in range(len(loads) - 1, -1, -1):
        own = pick_ups[load]
        own.span, own.share = scratch.islands.grid_from[load], 1.0
        own.gated_until = span_of(storm.rules, scratch.repairs.holds[loads[load].unstuck])
        if own.span and islands[own.span - 1, load] != UNREACHED:
            own.rank = loads[load].priority * bias[load]
            count = _queue(waiting, count, pick_ups, load)
    flows.tally[0].work += 6 * len(loads)
    turn = 0
    while count:
        if worth + flows.to_come[turn] < needed:
            return -math.inf
        flows.earned[turn] = worth
        count -= 1
        load = waiting[count]
        while pick_ups[load].span:
            if loads[load].gate != NONE:
                rank = bias[load] * _priority_with_gates(storm, islands, pick_ups, load)
                if count and rank < min(pick_ups[waiting[count - 1]].rank, pick_ups[load].rank):
                    pick_ups[load].rank = rank
                    count = _queue(waiting, count, pick_ups, load)
                    break
            gain = _advance(storm, islands, flows, load)
            if gain < 0:
                break
            worth += gain
        turn = min(turn + 1, len(loads))
    for later in range(turn, len(flows.earned)):
        flows.earned[later] = worth
    return worth


@inlined
def _queue(waiting: Table, count: int, pick_ups: Table, load: int) -> int:
    """The highest rank stands last."""
    at = count
    while at and pick_ups[waiting[at - 1]].rank > pick_ups[load].rank:
        waiting[at], at = waiting[at - 1], at - 1
    waiting[at] = load
    return count + 1


@inlined
def _priority_with_gates(storm: Storm, islands: Table, pick_ups: Table, load: int) -> float:
    loads, span = storm.feeder.loads, pick_ups[load].span - 1
    kw = weighted = 0.0
    while load != NONE:
        if pick_ups[load].span > span:
            kw += storm.feeder.demand[load, span].kw
            weighted += storm.feeder.demand[load, span].kw * loads[load].priority
        load = _gate_of(loads, islands, pick_ups, load, span)
    return weighted / kw


@inlined
def _advance(storm: Storm, islands: Table, flows: Flows, load: int) -> float:
    """One span earlier, with the stuck loads that it needs. Gives the gain, or -1 if it fails."""
    loads, pick_ups = storm.feeder.loads, flows.pick_ups
    span, gain = pick_ups[load].span - 1, 0.0
    island = islands[span, load]
    if island != ON_GRID and (island < 0 or not flows.balances[span, island].has_source):
        return -1.0
    flows.tally[0].changes = 0
    gate = _gate_of(loads, islands, pick_ups, load, span)
    while gate != NONE:
        for earlier in range(pick_ups[gate].span - 1, span - 1, -1):
            if _serve(storm, islands, flows, gate, earlier, 1.0) < _ALL:
                undo(flows)
                return -1.0
            gain += _worth(storm, gate, earlier)
        gate = _gate_of(loads, islands, pick_ups, gate, span)
    flows.tally[0].work += 10
    share = _serve(storm, islands, flows, load, span, pick_ups[load].share)
    if share * loads[load].parts < _ALL:
        undo(flows)
        return -1.0
    gate, pick_ups[load].share = load, share
    while gate != NONE:
        pick_ups[gate].span = min(pick_ups[gate].span, span)
        gate = _gate_of(loads, islands, pick_ups, gate, span)
    return gain + share * _worth(storm, load, span)


@inlined
def _worth(storm: Storm, load: int, span: int) -> float:
    return storm.feeder.demand[load, span].worth + (
        0.0 if span else storm.feeder.loads[load].keeping
    )


@inlined
def _gate_of(loads: Table, islands: Table, pick_ups: Table, load: int, span: int) -> int:
    gate = loads[load].gate
    ends = loads[load].gate_ends
    while gate != NONE and span >= min(pick_ups[gate].gated_until, ends):
        gate, ends = loads[gate].gate, loads[gate].gate_ends
    return gate if gate != NONE and islands[span, gate] == islands[span, load] else NONE


@inlined
def _serve(storm: Storm, islands: Table, flows: Flows, load: int, span: int, share: float) -> float:
    """Supplies up to this share of a load that is on from the next span, and gives the share."""
    rules, island, own = storm.rules[0], islands[span, load], storm.feeder.loads[load]
    if island < 0:
        return share if island == ON_GRID else 0.0
    each, demand = flows.balances[span, island], storm.feeder.demand[load, span]
    is_cold = rules.cold_spans > 0 and span >= own.cold_from
    factor = (rules.cold_factor if is_cold else 1.0) * (1 + each.lost)
    kw, kvar = factor * demand.kw, factor * demand.kvar
    share = min(
        share, flows.nodes[each.node].spare / (kw * rules.hours), _rated_share(each, own, kw, kvar)
    )
    if share * own.parts < _ALL:
        return 0.0
    is_first = flows.tally[0].changes == 0
    # It was cold until `warm` as it stood, and is so no longer.
    last = min(span + rules.cold_spans + 1, rules.spans) if span + 1 >= own.cold_from else 0
    for warm in range(span + (rules.cold_spans if is_cold else 1), last if rules.cold_spans else 0):
        later = islands[warm, load]
        if later >= 0:
            less, then = share * (rules.cold_factor - 1), storm.feeder.demand[load, warm]
            _add_power(flows, own, later, warm, -less * then.kw, -less * then.kvar)
            push(flows, flows.balances[warm, later].credit, -less * then.kw * rules.hours)
    wanted = share * kw * rules.hours
    got = draw(flows, each.node, wanted)
    if got < _ALL * wanted:
        share *= got / wanted
        if is_first and not rules.cold_spans:
            limit_reached(flows, got if share * own.parts < _ALL else 0.0)
    _add_power(flows, own, island, span, share * kw, share * kvar)
    return share


@inlined
def _rated_share(each: Row, load: Row, kw: float, kvar: float) -> float:
    """How many times this power fits within the island's kVA and kvar, and on each phase."""
    square, along = kw * kw + kvar * kvar, kw * each.kw + kvar * each.kvar
    room = max((_POLYGON * each.kva) ** 2 - each.kw**2 - each.kvar**2, 0.0)
    share = (math.sqrt(along * along + square * room) - along) / square
    for own, taken in ((load.a, each.a), (load.b, each.b), (load.c, each.c)):
        if own > 0:
            share = min(share, (_POLYGON * each.phase_kva - taken) / (own * math.sqrt(square)))
    return min(share, (each.most_kvar - each.kvar) / kvar) if kvar > 0 else share


@inlined
def _add_power(flows: Flows, load: Row, island: int, span: int, kw: float, kvar: float) -> None:
    each, change = flows.balances[span, island], flows.changes[flows.tally[0].changes]
    kva = math.copysign(math.sqrt(kw * kw + kvar * kvar), kw)
    change.a, change.b, change.c = load.a * kva, load.b * kva, load.c * kva
    each.kw, each.kvar = each.kw + kw, each.kvar + kvar
    each.a, each.b, each.c = each.a + change.a, each.b + change.b, each.c + change.c
    change.arc, change.island, change.span = NONE, island, span
    change.amount, change.kvar = kw, kvar
    flows.tally[0].changes += 1
