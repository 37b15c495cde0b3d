"""Among a few listed storms, estimates only make a shortlist. The exact model decides."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from optimization.parameters import Preparing
from optimization.preparation.stagings import Stagings
from optimization.preparation.tasks import Method, Option, Starts
from optimization.preparation.trials import Trials
from scenarios.scenario import Scenario

# So many of the shortlist come first, and so many stagings are judged at a time.
_FIRST, _AT_ONCE = 2, 2


def judged(trials: Trials, stagings: Stagings, shortlist: Sequence[Starts]) -> Iterator[Starts]:
    """The best so far, as the shortlist and the neighbours of the best are tried."""
    tuning, storms, losses = trials.tuning, trials.every, dict[Option, float]()
    small = is_small(trials.storms.scenario)
    method: Method = "exact" if small else "plan"
    budget = (tuning.exact_scores if small else tuning.finalist_plans) // len(storms)
    ranked = list(map(Option.of, shortlist))
    waiting = ranked[:_FIRST]
    while wave := [x for x in dict.fromkeys(waiting) if x not in losses][:_AT_ONCE]:
        if len(losses) + _AT_ONCE > budget:
            return
        for option, row in zip(wave, trials.outcomes(wave, storms, method), strict=True):
            own = np.array([math.inf if each.loss is None else each.loss for each in row])
            losses[option] = float(trials.mean(own, storms))
        best = dict(min(losses, key=lambda x: stagings.rank(x, losses[x])).starts)
        yield best
        # Estimates can miss what a move is worth, so on a small feeder every move is judged.
        moves = stagings.changes(best) if small else ()
        near = [Option.of(stagings.moved(best, change)) for change in moves]
        order = (
            trials.mean(trials.losses(near, storms), storms).argsort(kind="stable") if near else ()
        )
        waiting = [*(near[at] for at in order), *ranked[: tuning.shortlist]]


def is_small(scenario: Scenario) -> bool:
    """Enough for its optimum to be proven in a second or two."""
    size = len(scenario.feeder.buses) * scenario.spans
    return size <= Preparing().most_exact_bus_spans and not scenario.crews
