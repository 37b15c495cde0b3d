"""The limit on each phase of an island's source. That one unit takes all the island's unbalance."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from networks.opendss.unbalance import DIRECTIONS, Shares
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.outputs import Output, outputs_of
from optimization.formulation.polygon import APOTHEM, NORMALS, SIDES
from optimization.problem.instance import AreaSpan
from optimization.wiring.margins import PhaseLimit, PhaseLimits

_PADDING = 1.002
_NO_ERROR: Shares = np.zeros(DIRECTIONS, complex)
# The polygon's sides that face loads with a usual power factor.
_USUAL_SIDES = (0, 1)


class IslandPhases:
    """`buses` are the island's, and `outputs` those of all that is plugged in there."""

    def __init__(
        self,
        model: Model,
        plan: Candidate,
        area_span: AreaSpan,
        buses: Collection[str],
        outputs: Sequence[Output],
    ) -> None:
        self.area_span, self.buses, area = area_span, frozenset(buses), area_span[0]
        self._directions = {
            each.name: model.problem.directions_at(area.sites[each.site]) for each in outputs
        }
        able = (x for x in outputs if x.can_lead and x.site not in area.following)
        able = (each for each in able if self._directions[each.name])
        # The limit is planned for this one, which can take the most.
        self.strongest = max(able, key=lambda x: (x.phase_kva, x.name), default=None)
        self._unbalance = model.network.unbalance(area_span, plan.values, self.buses)
        own = model.network.margins.phases.get(area_span, ())
        self._known = next(
            (x for x in own if self.strongest and x.site == self.strongest.site), None
        )
        self._error = self._known.error if self._known else _NO_ERROR

    def fits(self, source: Output) -> bool:
        return abs(self._on_phases(source)).max(initial=0) <= source.phase_kva + 1e-6

    def correct(self, source: Output, given: dict[int, complex]) -> None:
        """By what AC finds that this source gives on each phase."""
        self._error, mean = _NO_ERROR.copy(), sum(given.values()) / 3
        for phase, direction in self._directions[source.name].items():
            self._error[direction] = given[phase] - mean - self._unbalance[direction]

    def limit(self, elsewhere: frozenset[str], is_checked: bool) -> PhaseLimit | None:
        """`elsewhere` are the buses of the area's other islands. Any of the rest may join it."""
        if (unit := self.strongest) is None or math.isinf(unit.phase_kva):
            return None
        powers, directions = self._on_phases(unit), self._directions[unit.name].values()
        sides = set(self._known.sides if self._known else ())
        for direction, power in zip(directions, powers, strict=True):
            facing = math.floor(np.angle(power) / math.tau * SIDES)
            near = (facing - 1, facing, facing + 1) if abs(power) > unit.phase_kva / 2 else ()
            sides |= {(direction, side % SIDES) for side in (*_USUAL_SIDES, *near)}
        reach = APOTHEM * unit.phase_kva / (_PADDING if is_checked else 1)
        if is_checked and abs(powers).max() * _PADDING < unit.phase_kva:
            # The polygon must not rule out a state that AC has just found to hold.
            reach = max(reach, _PADDING * (powers[:, None] * np.conj(NORMALS)).real.max())
        return PhaseLimit(unit.owner, unit.site, elsewhere, self._error, frozenset(sides), reach)

    def _on_phases(self, source: Output) -> Shares:
        directions = list(self._directions[source.name].values())
        return source.power / 3 + (self._unbalance + self._error)[directions]


def limits_of(
    islands: Sequence[IslandPhases], on_grid: frozenset[str], is_checked: bool
) -> tuple[PhaseLimit, ...]:
    """Of the islands of one area-span."""
    live = on_grid.union(*(each.buses for each in islands))
    return tuple(filter(None, (each.limit(live - each.buses, is_checked) for each in islands)))


def expected_phase_limits(model: Model, plan: Candidate) -> PhaseLimits:
    if not model.problem.equivalent.unbalance:
        return {}
    outputs, found = outputs_of(model, plan.values), {}
    for (area, span), forest in plan.wiring.items():
        trees = (forest.buses[forest.beyond(x)] for x in forest.roots if not forest.on_grid[x])
        islands = [
            IslandPhases(model, plan, (area, span), buses, inside)
            for buses in trees
            if (inside := [x for x in outputs[span] if area.sites.get(x.site) in buses])
        ]
        found[area, span] = limits_of(islands, forest.grid_buses, is_checked=False)
    return found
