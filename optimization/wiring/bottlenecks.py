"""Limits that hold however an area is wired: some buses draw no more than all their lines carry."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from optimization.formulation.polygon import APOTHEM, NORMALS
from optimization.problem.areas import Area
from optimization.solver.program import Mask, Vector
from optimization.wiring.forest import Powers

# A smaller breach, in kVA, is not worth a row.
_BREACH = 2.0
# SciPy's maximum flow counts in 32-bit integers; the whole demand is scaled to this.
_UNITS = 2**24


class Bottleneck(NamedTuple):
    """The net demand of `buses`, along one side of the polygon, is at most `kva`."""

    area: Area
    buses: tuple[int, ...]
    side: int
    kva: float


def broken_bottlenecks(area: Area, demand: Powers, side: int) -> Iterator[Bottleneck]:
    """Those that this net demand breaks. They are the parts beyond a minimum cut."""
    drawn = (demand * NORMALS[side].conjugate()).real
    ends = np.array([[area.index[x.from_bus], area.index[x.to_bus]] for x in area.lines]).T
    reach = APOTHEM * np.array([line.kva for line in area.lines])
    starved = _starved(area, drawn, ends, reach)
    inner = ends[:, starved[ends].all(axis=0)]
    graph = sparse.csr_array((np.ones(inner.shape[1]), tuple(inner)), shape=(len(drawn),) * 2)
    _, parts = connected_components(graph, directed=False)
    for part in np.unique(parts[starved]):
        inside = parts == part
        kva = reach[inside[ends[0]] != inside[ends[1]]].sum()
        if drawn[inside].sum() > kva + _BREACH:
            yield Bottleneck(area, tuple(np.flatnonzero(inside).tolist()), side, kva)


def _starved(area: Area, drawn: Vector, ends: np.ndarray, reach: Vector) -> Mask:
    """The buses that no more can reach, once as much as possible flows to where it is drawn."""
    count, total = len(drawn), max(1.0, abs(drawn).sum())
    source, sink, buses = count, count + 1, np.arange(count)
    given = (-drawn).clip(min=0)
    given[[area.index[bus] for bus in area.substations]] = 2 * total
    tails = np.concatenate([*ends, np.full(count, source), buses])
    heads = np.concatenate([*ends[::-1], buses, np.full(count, sink)])
    kva = np.concatenate([reach, reach, given, drawn.clip(min=0)]).clip(max=2 * total)
    room = (kva * _UNITS / total).astype(np.int32)
    network = sparse.csr_array((room, (tails, heads)), shape=(count + 2,) * 2)
    spare = network - maximum_flow(network, source, sink).flow
    reached = breadth_first_order(spare > 0, source, return_predecessors=False)
    return ~np.isin(buses, reached)
