"""Large-neighbourhood search: free some moves, fix the rest, and let HiGHS try again."""

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.models import Models
from optimization.search import rewire
from optimization.search.neighbourhoods import (
    Choice,
    Moves,
    Neighbourhood,
    next_in_turn,
    rewiring,
)
from optimization.search.statistics import Statistics
from optimization.solver.program import Mask


class Stepper:
    """Improves plans of `model`. It picks the moves on `guide`, a looser form of it, if given."""

    def __init__(
        self,
        models: Models,
        model: Model,
        choices: tuple[Choice, ...],
        statistics: Statistics,
        guide: Model | None = None,
    ) -> None:
        self.models, self.model, self.guide = models, model, guide or model
        self.tuning, self.statistics = models.problem.parameters, statistics
        self.moves, self.seconds = Moves(model), self.tuning.step_seconds * model.size_factor
        used = (each for each in (*choices, rewiring) if each.__name__ not in self.tuning.without)
        self.neighbourhoods = [Neighbourhood(choice) for choice in used]

    def step(self, plan: Candidate, random: np.random.Generator, clock: Clock) -> Candidate | None:
        """A better plan, or None."""
        started, limited = clock.elapsed, rewire.limited_area_spans(self.model, plan)
        turn = next_in_turn([x for x in self.neighbourhoods if limited or x.choose is not rewiring])
        if turn.choose is rewiring:
            area_span = limited[random.integers(len(limited))]
            found = rewire.free_switches(
                self.models, self.model, plan, area_span, clock, self.seconds
            )
        else:
            found = self._free_moves(plan, turn.choose(self.moves, random, turn.size), clock)
        clock.time.spend(self.model.handling_seconds)
        gain, took = found.value - plan.value if found else 0.0, clock.elapsed - started
        detail = f"from {plan.value:,.1f}, size {turn.size:.1f}"
        self.statistics.note(turn.choose.__name__, clock.elapsed, took, gain, detail)
        turn.learn(gain > self.model.negligible, took, self.seconds, self.tuning.growth)
        return found if gain > 0 else None

    def _free_moves(self, plan: Candidate, free: Mask, clock: Clock) -> Candidate | None:
        model, to_beat = self.model, plan.value + 1e-3
        if not free.any():
            return None
        program = self.guide.on_wiring(plan.wiring).fixed(model.moves[~free], plan.values)
        found = model.solve(program, clock, self.seconds, start=plan.values)
        if found is None:
            return None
        if self.guide is model:
            return model.repair(found, plan.wiring, clock, self.seconds, to_beat)
        if np.array_equal(found[model.moves], plan.values[model.moves]):
            return None
        return model.with_moves(found, plan.wiring, clock, self.seconds, to_beat)
