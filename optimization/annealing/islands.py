"""Which loads the grid serves in each span, and which sites could serve the rest.

A load that the grid reaches but cannot carry is *stranded*. In the strict view, those behind one
limit are an island with the sites there, and with what room the limit leaves. But other wiring,
or a unit's reactive power, may carry them after all, so the lenient view only charges their worth
and leaves the fleet to the islands.
"""

import math

from optimization.annealing.jit import hashed, inlined, jit
from optimization.annealing.tables import (
    NONE,
    ON_GRID,
    UNREACHED,
    FeederArrays,
    Islands,
    Storm,
    Table,
)

# A unit relieves a low voltage if it shares this much of the drop with the load that is at fault.
_SHARED_DROP = 0.5
# On the length of a tie: more than that of any way by normally closed lines.
_TIES_LAST = 1.0
# A squared voltage so high that only ratings limit what a site feeds.
_SITE_LEVEL = 2.0


@jit
def lay_out(storm: Storm, holds: Table, found: Islands, is_strict: bool, tally: Table) -> None:
    """Fills `of` and `grid_from`, and tallies what the grid earns and a hash of the islands."""
    feeder, spans, digest, worth = storm.feeder, storm.rules[0].spans, 0, 0.0
    for span in range(spans):
        minute = storm.rules[0].now + span * storm.rules[0].span_minutes + 1e-6
        like = feeder.like[span]
        key = hashed(1 + is_strict, like)
        for condition in range(len(holds)):
            if holds[condition] <= minute:
                key = hashed(key, condition)
        slot = key % len(found.keys)
        row = found.known[slot]
        if found.keys[slot] != key:
            found.keys[slot] = key
            found.stranded[slot] = _divide(
                feeder, holds, minute, like, found, is_strict, row, tally
            )
        worth -= found.stranded[slot]
        for at in range(len(row)):
            found.of[span, at] = row[at]
            if row[at] >= 0 or at >= len(feeder.loads):
                digest = hashed(digest, (span * len(row) + at) * len(row) + row[at])
        tally[0].work += len(holds) + len(row)
    for load in range(len(feeder.loads)):
        first = spans
        while first and found.of[first - 1, load] == ON_GRID:
            first -= 1
        found.grid_from[load] = first
        worth += feeder.ahead[load, first]
    tally[0].islands_key, tally[0].grid_worth = digest, worth


@jit
def _divide(
    feeder: FeederArrays,
    holds: Table,
    minute: float,
    span: int,
    found: Islands,
    is_strict: bool,
    row: Table,
    tally: Table,
) -> float:
    """Fills the row, and gives the worth of the stranded loads that it still has on the grid."""
    tree, loads, sites = found.tree, feeder.loads, feeder.sites
    _find_servable(feeder, holds, minute, span, found, tally)
    stranded, count, ties = math.inf, 0, _TIES_LAST
    # By the normal wiring; if that strands any, by the shortest ways; then by the better again.
    for attempt in range(3):
        count = _grow_tree(feeder, holds, minute, found, ties, 0)
        _mark_reached(feeder, holds, minute, tree, row)
        before, stranded = stranded, _strand(feeder, span, found, count, row, ties > 0, tally)
        if not stranded or (attempt and stranded < before):
            break
        ties = _TIES_LAST - ties
    if not is_strict:
        _mark_reached(feeder, holds, minute, tree, row)
    for site in feeder.site_order:
        row[len(loads) + site], row[len(loads) + len(sites) + site] = UNREACHED, 0
        if sites[site].bus != NONE and holds[sites[site].condition] <= minute:
            bus = tree[sites[site].bus]
            if bus.island == UNREACHED:
                _flood(feeder, holds, minute, found, count, site)
            elif bus.head != NONE and tree[bus.head].island == ON_GRID:
                tree[bus.head].island = site
                row[len(loads) + len(sites) + site] = min(max(tree[bus.head].spare_kw, 0), 30_000)
            row[len(loads) + site] = tree[bus.head].island if bus.head != NONE else bus.island
    for load in range(len(loads)):
        if row[load] != ON_GRID and holds[loads[load].condition] <= minute:
            bus = tree[feeder.members[loads[load].first].bus]
            island = tree[bus.head].island if bus.head != NONE else bus.island
            is_served = island >= 0 and found.servable[load] == ON_GRID
            row[load] = island if is_served else UNREACHED
    return 0.0 if is_strict else stranded


@jit
def _find_servable(
    feeder: FeederArrays, holds: Table, minute: float, span: int, found: Islands, tally: Table
) -> None:
    """Marks the loads that the lines' ratings let through, if every site is a source."""
    is_rated = False
    for site in range(len(feeder.sites)):
        is_rated |= feeder.sites[site].most_kva < math.inf
    for load in range(len(feeder.loads)):
        found.servable[load] = ON_GRID
    if is_rated:
        count = _grow_tree(feeder, holds, minute, found, _TIES_LAST, len(feeder.sites))
        _mark_reached(feeder, holds, minute, found.tree, found.servable)
        _strand(feeder, span, found, count, found.servable, True, tally)


@jit
def _mark_reached(
    feeder: FeederArrays, holds: Table, minute: float, tree: Table, row: Table
) -> None:
    for bus in range(len(tree)):
        tree[bus].head = NONE
    for number in range(len(feeder.loads)):
        load = feeder.loads[number]
        is_reached = tree[feeder.members[load.first].bus].island == ON_GRID
        row[number] = ON_GRID if is_reached and holds[load.condition] <= minute else UNREACHED


@jit
def _grow_tree(
    feeder: FeederArrays, holds: Table, minute: float, found: Islands, ties: float, sites: int
) -> int:
    """Dijkstra's, from live substations and so many sites. Gives the number of buses in `walk`."""
    tree, waiting, count = found.tree, found.frontier, 0
    for bus in range(len(tree)):
        node = tree[bus]
        node.parent, node.island, node.distance = NONE, UNREACHED, math.inf
    size = 0
    for number in range(len(feeder.substations)):
        station = feeder.substations[number]
        if holds[station.condition] <= minute:
            tree[station.bus].distance, tree[station.bus].level = 0.0, station.level
            waiting[size], size = station.bus, size + 1
    for number in range(sites):
        site = feeder.sites[number]
        if site.bus != NONE and holds[site.condition] <= minute and tree[site.bus].distance:
            tree[site.bus].distance, tree[site.bus].level = 0.0, _SITE_LEVEL
            waiting[size], size = site.bus, size + 1
    while size:
        # The frontier of a radial feeder is short, so scanning it beats a heap.
        nearest = 0
        for at in range(1, size):
            if tree[waiting[at]].distance < tree[waiting[nearest]].distance:
                nearest = at
        bus, size = waiting[nearest], size - 1
        waiting[nearest] = waiting[size]
        found.walk[count], count, tree[bus].island = bus, count + 1, ON_GRID
        for number in range(feeder.buses[bus].first, feeder.buses[bus].last):
            branch = feeder.branches[number]
            far, distance = (
                tree[branch.to],
                tree[bus].distance + branch.length + ties * branch.is_tie,
            )
            if holds[branch.condition] <= minute and distance < far.distance:
                if far.distance == math.inf:
                    waiting[size], size = branch.to, size + 1
                far.distance, far.parent, far.branch = distance, bus, number
    return count


@jit
def _flood(
    feeder: FeederArrays, holds: Table, minute: float, found: Islands, begins: int, site: int
) -> None:
    tree, walk, ends = found.tree, found.walk, begins + 1
    walk[begins] = feeder.sites[site].bus
    tree[walk[begins]].island = site
    while begins < ends:
        bus, begins = feeder.buses[walk[begins]], begins + 1
        for number in range(bus.first, bus.last):
            branch = feeder.branches[number]
            if holds[branch.condition] <= minute and tree[branch.to].island == UNREACHED:
                tree[branch.to].island, walk[ends], ends = site, branch.to, ends + 1


@jit
def _strand(
    feeder: FeederArrays,
    span: int,
    found: Islands,
    count: int,
    row: Table,
    is_normal: bool,
    tally: Table,
) -> float:
    """Takes loads off the grid until it carries the rest, and gives their worth.

    Each bus behind a limit gets, as its `head`, the bus at which that part begins.
    """
    tree, loads = found.tree, feeder.loads
    for bus in range(len(tree)):
        tree[bus].kw, tree[bus].kvar = feeder.buses[bus].kw, feeder.buses[bus].kvar
    for load in range(len(loads)):
        if row[load] == ON_GRID and loads[load].is_kept:
            _draw(feeder, load, span, tree, 1.0)
    _flow(feeder, found, count)
    for at in range(count):
        node = tree[found.walk[at]]
        node.floor = feeder.buses[found.walk[at]].floor
        node.kva = math.inf if node.parent == NONE else feeder.branches[node.branch].kva
        # What is known to hold breaks no limit, whatever this simple flow makes of it.
        if is_normal:
            node.floor = min(node.floor, node.level - 1e-9)
            node.kva = max(node.kva, math.sqrt(node.flow_kw**2 + node.flow_kvar**2) + 1e-6)
    for load in range(len(loads)):
        if row[load] == ON_GRID and not loads[load].is_kept:
            _draw(feeder, load, span, tree, 1.0)
    stranded, shed = 0.0, 0.0
    while shed >= 0:
        tally[0].work += 6 * (count + len(loads))
        _flow(feeder, found, count)
        broken = _broken(found, count)
        if broken == NONE:
            break
        shed = _relieve(feeder, span, found, count, row, broken)
        stranded += shed if shed >= 0 else 0.0 if is_normal else math.inf
    for at in range(count):
        node = tree[found.walk[at]]
        if node.parent != NONE and tree[node.parent].head != NONE:
            node.head = tree[node.parent].head
    tally[0].work += 15 * len(tree)
    return stranded


@jit
def _relieve(
    feeder: FeederArrays, span: int, found: Islands, count: int, row: Table, bus: int
) -> float:
    """Sheds the loads that relieve this bus most for their worth. Gives that, or -1 for none."""
    tree, loads, relief = found.tree, feeder.loads, found.relief
    excess = _sensitivities(feeder, found, count, bus)
    for load in range(len(loads)):
        relief[load], demand = 0.0, feeder.demand[load, span]
        if row[load] == ON_GRID and not loads[load].is_kept:
            for number in range(loads[load].first, loads[load].last):
                node, share = tree[feeder.members[number].bus], feeder.members[number].kw_share
                relief[load] += share * (node.per_kw * demand.kw + node.per_kvar * demand.kvar)
    least, shed, most_per_kw = math.inf, 0.0, tree[bus].per_kw + 0.5 * tree[bus].per_kvar + 1e-15
    while excess > 0:
        best, most = NONE, 0.0
        for load in range(len(loads)):
            worth = loads[load].priority * feeder.demand[load, span].kw + 1e-9
            if min(relief[load], excess) > most * worth:
                best, most = load, min(relief[load], excess) / worth
        if best == NONE:
            break
        _draw(feeder, best, span, tree, -1.0)
        shed += feeder.demand[best, span].worth
        row[best], excess, relief[best] = UNREACHED, excess - relief[best], 0.0
        least = min(least, tree[feeder.members[loads[best].first].bus].per_kw)
    while tree[bus].parent != NONE and tree[tree[bus].parent].per_kw > _SHARED_DROP * least:
        bus = tree[bus].parent
    if least < math.inf:
        tree[bus].head, tree[bus].spare_kw = bus, -excess / most_per_kw
    return shed if least < math.inf else -1.0


@jit
def _sensitivities(feeder: FeederArrays, found: Islands, count: int, bus: int) -> float:
    """Gives the size of the breach at this bus, and each bus what its kW and kvar add to that."""
    tree, broken = found.tree, found.tree[bus]
    kva = math.sqrt(broken.flow_kw**2 + broken.flow_kvar**2)
    is_overload = kva > broken.kva
    while tree[bus].parent != NONE:
        tree[bus].is_on_way = True
        if is_overload or tree[bus].level >= feeder.branches[tree[bus].branch].held:
            break
        bus = tree[bus].parent
    for at in range(count):
        node = tree[found.walk[at]]
        node.per_kw = 0.0 if node.parent == NONE else tree[node.parent].per_kw
        node.per_kvar = 0.0 if node.parent == NONE else tree[node.parent].per_kvar
        if node.is_on_way:
            node.is_on_way, branch = False, feeder.branches[node.branch]
            node.per_kw += broken.flow_kw / kva if is_overload else 2 * branch.r
            node.per_kvar += broken.flow_kvar / kva if is_overload else 2 * branch.x
    return kva - broken.kva if is_overload else broken.floor - broken.level


@inlined
def _draw(feeder: FeederArrays, load: int, span: int, tree: Table, sign: float) -> None:
    for number in range(feeder.loads[load].first, feeder.loads[load].last):
        member, demand = feeder.members[number], feeder.demand[load, span]
        tree[member.bus].kw += sign * member.kw_share * demand.kw
        tree[member.bus].kvar += sign * member.kw_share * demand.kvar


@jit
def _flow(feeder: FeederArrays, found: Islands, count: int) -> None:
    """LinDistFlow."""
    tree, walk = found.tree, found.walk
    for at in range(count):
        tree[walk[at]].flow_kw, tree[walk[at]].flow_kvar = tree[walk[at]].kw, tree[walk[at]].kvar
    for at in range(count - 1, -1, -1):
        node = tree[walk[at]]
        if node.parent != NONE:
            tree[node.parent].flow_kw += node.flow_kw
            tree[node.parent].flow_kvar += node.flow_kvar
    for at in range(count):
        node = tree[walk[at]]
        if node.parent != NONE:
            branch = feeder.branches[node.branch]
            drop = 2 * (branch.r * node.flow_kw + branch.x * node.flow_kvar)
            node.level = min(branch.gain * tree[node.parent].level - drop, branch.held)


@jit
def _broken(found: Islands, count: int) -> int:
    """The farthest bus whose line is overloaded, or else the lowest below its band."""
    worst, excess = NONE, 0.0
    for at in range(count - 1, -1, -1):
        node = found.tree[found.walk[at]]
        if node.flow_kw**2 + node.flow_kvar**2 > node.kva**2:
            return found.walk[at]
        if node.floor - node.level > excess:
            worst, excess = found.walk[at], node.floor - node.level
    return worst
