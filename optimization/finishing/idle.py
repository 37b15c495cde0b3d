"""One line opened, in place of the switches of all the waiting loads beyond it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from networks.topology import Hop
from optimization.dispatch.model import Candidate, Model
from optimization.problem.instance import AreaSpan
from optimization.wiring.forest import Forest, forest_of
from optimization.wiring.limits import Demands
from optimization.wiring.network import Wiring


class IdleBranches:
    """Follows a plan from span to span."""

    def __init__(self, model: Model, plan: Candidate) -> None:
        self.problem, served = model.problem, model.program.column["served"]
        on = sorted((span, bus) for (bus, span), at in served.items() if plan.values[at] > 0.5)
        self.returns = {bus: span for span, bus in reversed(on)}
        # The loads whose switches have been opened.
        self.shed: set[str] = set()

    def to_open(self, closed: frozenset[str], loadings: Mapping[AreaSpan, Demands]) -> set[str]:
        if self.problem.scenario.switch_cost:
            return set()
        return {
            line
            for (area, span), loading in loadings.items()
            if any(self.returns.get(bus, span + 1) > span for bus in area.loads)
            for line in self._worth_opening(forest_of(area, closed), span, loading)
        }

    def note(self, wiring: Wiring, loadings: Mapping[AreaSpan, Demands]) -> None:
        for (area, span), loading in loadings.items():
            forest, waiting = wiring[area, span], set(area.loads)
            for root in _live_roots(forest, loading):
                buses = waiting.intersection(forest.buses[forest.beyond(root)])
                self.shed |= {bus for bus in buses if self.returns.get(bus, span + 1) > span}

    def _worth_opening(self, forest: Forest, span: int, loading: Demands) -> Iterator[str]:
        area, members = forest.area, self.problem.equivalent.loads_of
        idle, never = self._idle_hops(forest, span, loading), self.problem.scenario.spans
        returning: dict[str, Counter[int]] = defaultdict(Counter)
        for bus in set(area.loads) - self.shed:
            returning[bus][self.returns.get(bus, never)] = len(members[bus])
        for bus, inner, _ in idle:
            returning[inner].update(returning[bus])
        dead = set()
        for bus, inner, line in reversed(idle):
            # Only those that return with the branch itself are spared their two operations.
            spared = returning[bus][min(returning[bus], default=never)]
            if inner in dead or (spared > 1 and line.id not in area.held_closed):
                dead.add(bus)
                yield from [line.id] * (inner not in dead)

    def _idle_hops(self, forest: Forest, span: int, loading: Demands) -> list[Hop]:
        """The live buses that feed nothing, outermost first, each with its way inwards."""
        area = forest.area
        # A capacitor or plant may be holding up the voltage.
        busy = {*area.substations, *self.problem.states[span].background}
        busy |= {area.buses[at] for at in np.flatnonzero(loading.active)}
        trees = (forest.buses[forest.beyond(root)] for root in _live_roots(forest, loading))
        ways = {
            bus: {far: line for far, line in area.neighbours[bus] if line.id in forest.closed}
            for tree in trees
            for bus in tree
        }
        hops, waiting = [], list(ways)
        for bus in waiting:
            if bus not in busy and len(ways[bus]) == 1:
                inner, line = ways[bus].popitem()
                del ways[inner][bus]
                hops.append((bus, inner, line))
                waiting.append(inner)
        return hops


def _live_roots(forest: Forest, loading: Demands) -> list[int]:
    active = loading.active[forest.order]
    return [x for x in forest.roots if forest.on_grid[x] or active[forest.beyond(x)].any()]
