"""Routes from the relaxation: round one trip at a time, and re-solve."""

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.model import Candidate, Model
from optimization.solver.highs import WarmLp
from optimization.solver.program import Program, Vector
from optimization.wiring.network import Wiring

_FRACTION = 1e-5
_MOST_DEAD_ENDS = 10


def dive(
    model: Model, program: Program, wiring: Wiring, clock: Clock, random: np.random.Generator
) -> Candidate | None:
    """A solution of the relaxation whose moves are whole, with the wiring that it allowed for."""
    diver = _Diver(model, model.perturbed(program, random), clock)
    wiring = diver.add_lazy_limits(wiring)
    found = diver.dive()
    return None if found is None else Candidate(found, wiring, program.value(found))


class _Diver:
    def __init__(self, model: Model, program: Program, clock: Clock) -> None:
        self.model, self.program, self.tuning = model, program, model.problem.parameters.dive
        self._lp, self._clock = WarmLp(model.confined(program), clock), clock
        self._hurry_at = clock.elapsed + self.tuning.careful_seconds * model.size_factor
        self._departs = np.array([leg.departs for _, leg, _ in model.each_move()])
        self._trips = np.array([group == leg.vehicle for group, leg, _ in model.each_move()])

    def add_lazy_limits(self, known: Wiring) -> Wiring:
        """Wire the relaxation's optimum, and keep within that wiring wherever it falls short."""
        network, values = self.model.network, self._lp.solve()
        if values is None:
            return known
        limited = {
            area_span: forest for area_span, forest in known.items() if network.is_limited(forest)
        }
        imposed = network.rows(limited)
        wiring, failed = network.wire(values, known, limited, self._clock.time)
        freed = self.model.with_grid_loads_free(self.program)
        if any(area.substations for area, _ in failed) and (freed.lower < self.program.lower).any():
            self.program, self._lp = freed, WarmLp(freed, self._clock)
        self.model.learn_limits(
            self._lp, {area_span: wiring[area_span] for area_span in failed}, imposed
        )
        return wiring

    def dive(self) -> Vector | None:
        """Earliest departures first, since a route that has begun can always be continued."""
        moves = self.model.moves
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        values, dead_ends, settled = self._lp.solve(), 0, -1
        while values is not None and dead_ends <= _MOST_DEAD_ENDS:
            fraction = values[moves] - np.floor(values[moves] + _FRACTION)
            undecided = fraction > _FRACTION
            if not undecided.any():
                return values
            span = self._departs[undecided].min()
            if span > settled:
                settled, early = span, moves[self._departs < span]
                lower[early] = upper[early] = values[early].round()
                self._lp.set_bounds(early, lower[early], upper[early])
            undecided &= self._departs == span
            # Rides mostly come out whole once their carriers' trips are.
            if (undecided & self._trips).any():
                undecided &= self._trips
            pick = np.where(undecided, fraction, -1).argmax()
            rounded = self._round(values, moves[pick], lower, upper)
            if rounded is None:
                # Later choices stand in the way: settle what is whole of this span, and undo them.
                early, late = moves[self._departs <= span], moves[self._departs > span]
                lower[early] = upper[early] = np.floor(values[early] + _FRACTION)
                lower[late], upper[late] = self.program.lower[late], self.program.upper[late]
                lower[moves[self._departs == span]] = 0
                self._lp.set_bounds(moves, lower[moves], upper[moves])
                rounded, dead_ends = self._lp.solve(), dead_ends + 1
            values = rounded
        return None

    def _round(self, values: Vector, at: int, lower: Vector, upper: Vector) -> Vector | None:
        """Take the better side, and record it in the bounds."""
        worth, whole = self.program.value, np.floor(values[at])
        up = self._within(at, whole + 1, upper[at])
        loss = np.inf if up is None else worth(values) - worth(up)
        trusted = self.tuning.trusted_loss * (
            self.tuning.haste if self._clock.elapsed > self._hurry_at else 1
        )
        if (
            values[at] - whole < self.tuning.likely_trip
            or loss > trusted * self.model.problem.total_worth
        ):
            down = self._within(at, lower[at], whole, worth(values) - loss)
            if up is None or (down is not None and worth(down) > worth(up)):
                upper[at] = whole
                return down
            self._lp.set_bounds(np.array([at]), np.array([whole + 1]), upper[[at]])
        lower[at] = whole + 1
        return up

    def _within(
        self, at: int, lower: float, upper: float, to_beat: float = -np.inf
    ) -> Vector | None:
        self._lp.set_bounds(np.array([at]), np.array([lower]), np.array([upper]))
        return self._lp.solve(to_beat)
