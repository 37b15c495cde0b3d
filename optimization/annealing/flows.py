"""A flow network with gains, from which energy is drawn along augmenting paths."""

import math

from optimization.annealing.jit import inlined, jit
from optimization.annealing.tables import NONE, SOURCE, Flows

_TINY = 1e-6


@jit
def add_node(flows: Flows) -> int:
    node = flows.tally[0].nodes
    flows.tally[0].nodes += 1
    own = flows.nodes[node]
    own.first, own.usual, own.spare = NONE, NONE, math.inf
    return node


@inlined
def add_arc(flows: Flows, tail: int, head: int, room: float, cost: float) -> int:
    number = flows.tally[0].arcs
    flows.tally[0].arcs += 2
    arc, back = flows.arcs[number], flows.arcs[number + 1]
    arc.tail, arc.room, arc.cost, arc.is_lossy = tail, room, cost, False
    back.tail, back.room, back.cost, back.is_lossy = head, 0.0, 1 / cost, False
    arc.next, flows.nodes[head].first = flows.nodes[head].first, number
    back.next, flows.nodes[tail].first = flows.nodes[tail].first, number + 1
    return number


@inlined
def push(flows: Flows, arc: int, amount: float) -> None:
    """It can be taken back by `undo`."""
    flows.arcs[arc].room -= amount
    flows.arcs[arc ^ 1].room += amount * flows.arcs[arc].cost
    change = flows.changes[flows.tally[0].changes]
    change.arc, change.amount = arc, amount
    flows.tally[0].changes += 1


@jit
def undo(flows: Flows) -> None:
    """Takes back every change since the tally of changes was last set to 0."""
    for at in range(flows.tally[0].changes):
        change = flows.changes[at]
        if change.arc == NONE:
            each = flows.balances[change.span, change.island]
            each.kw, each.kvar = each.kw - change.amount, each.kvar - change.kvar
            each.a, each.b, each.c = each.a - change.a, each.b - change.b, each.c - change.c
        else:
            flows.arcs[change.arc].room += change.amount
            flows.arcs[change.arc ^ 1].room -= change.amount * flows.arcs[change.arc].cost
    flows.tally[0].changes = 0


@inlined
def draw(flows: Flows, sink: int, wanted: float) -> float:
    """Brings as much of that to the node as it can, and gives the amount."""
    arcs, nodes, left = flows.arcs, flows.nodes, wanted
    while left > _TINY and flows.tally[0].changes + len(nodes) < len(flows.changes):
        if not _find_path(flows, sink):
            break
        amount, node = left, SOURCE
        while node != sink:
            arc = nodes[node].via
            node = arcs[arc ^ 1].tail
            amount = min(amount, arcs[arc].room / nodes[node].factor)
        node = SOURCE
        while node != sink:
            arc = nodes[node].via
            node = arcs[arc ^ 1].tail
            nodes[node].usual = arc
            push(flows, arc, amount * nodes[node].factor)
        left -= amount
    return wanted - left


@inlined
def _find_path(flows: Flows, sink: int) -> bool:
    """Breadth first from the sink. Ways that charge a module come last, as that loses energy."""
    arcs, nodes, queue, tally = flows.arcs, flows.nodes, flows.queue, flows.tally[0]
    tally.search += 1
    search, taken, late, looked = tally.search, 0, len(queue), 0
    queue[0], nodes[sink].seen, nodes[sink].factor = sink, search, 1.0
    added = _follow(flows, nodes[sink].usual, sink, 1, search)
    while nodes[SOURCE].seen != search and (taken < added or late < len(queue)):
        if taken == added:
            added = _follow(flows, queue[late], arcs[queue[late] ^ 1].tail, added, search)
            late += 1
            continue
        head, taken = queue[taken], taken + 1
        arc = nodes[head].first
        while arc != NONE and nodes[SOURCE].seen != search:
            if not arcs[arc].is_lossy:
                added = _follow(flows, arc, head, added, search)
            elif arcs[arc].room > _TINY:
                late -= 1
                queue[late] = arc
            arc, looked = arcs[arc].next, looked + 1
    tally.work, tally.reached = tally.work + looked + 2 * added + 5, added
    return nodes[SOURCE].seen == search


@inlined
def _follow(flows: Flows, arc: int, head: int, added: int, search: int) -> int:
    """Queues the arc's tail, and goes on by the way that served last. Mostly, it serves again."""
    arcs, nodes = flows.arcs, flows.nodes
    while arc != NONE and arcs[arc].room > _TINY:
        tail = nodes[arcs[arc].tail]
        if tail.seen == search or not tail.spare:
            break
        tail.seen, tail.via, tail.factor = search, arc, nodes[head].factor * arcs[arc].cost
        head, arc = arcs[arc].tail, tail.usual
        flows.queue[added], added = head, added + 1
    return added


@inlined
def limit_reached(flows: Flows, spare: float) -> None:
    """After a draw that fell short, nothing that its last search reached can get more than this."""
    for at in range(flows.tally[0].reached):
        node = flows.nodes[flows.queue[at]]
        node.spare = min(node.spare, spare)
