"""Options tried on the same storms. No figure is asked for twice."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from optimization.options import Signal
from optimization.parameters import Preparing
from optimization.preparation.findings import Gain
from optimization.preparation.intervals import Figures, Interval, around, sampled
from optimization.preparation.tasks import SLOW_METHODS, Method, Option, Runner, StormOutcome, Task
from scenarios.storms import Storms

# The first answers come from so many drawn storms.
_FIRST_STORMS = 20
# Listed storms have no sampling error, but an estimate is off by at least this share of its loss.
_LEAST_ERROR = 0.01


class Halted(Exception):
    """By a Stop, or at the end of a part's time."""


class Trials:
    def __init__(self, storms: Storms, weights: Figures, run: Runner, stop: Signal) -> None:
        self.storms, self.weights, self.tuning = storms, weights, Preparing()
        self.every = list(range(len(weights)))
        # Alternate ones, so that any first few have as many of each.
        self.choosing = self.every[::2] if storms.are_drawn else self.every
        self.scoring = self.every[1::2] if storms.are_drawn else self.every
        self.stop, self.error = stop, 0.0
        self.on_progress: Callable[[float], None] = lambda share: None
        self._run, own = run, storms.scenario
        self.no_fleet = Option.of({crew.id: crew.start for crew in own.crews})
        self._known: dict[tuple[int, Option, Method, tuple[str, ...]], StormOutcome] = {}

    def outcomes(
        self,
        options: Sequence[Option],
        storms: Sequence[int],
        method: Method = "estimate",
        candidates: tuple[str, ...] = (),
    ) -> list[list[StormOutcome]]:
        """By option and storm."""
        way = "estimate" if method == "risk" else method, candidates
        tasks = []
        for storm in storms:
            new = tuple(x for x in dict.fromkeys(options) if (storm, x, *way) not in self._known)
            for part in [(x,) for x in new] if method in SLOW_METHODS else [new] * bool(new):
                tasks.append(Task(storm=storm, method=method, options=part, candidates=candidates))
        done = 0
        for done, (task, found) in enumerate(self._run(tasks, self.stop), 1):
            keys = ((task.storm, option, *way) for option in task.options)
            self._known |= zip(keys, found, strict=True)
            self.on_progress(done / len(tasks))
        if done < len(tasks):
            raise Halted
        return [[self._known[storm, option, *way] for storm in storms] for option in options]

    def losses(
        self,
        options: Sequence[Option],
        storms: Sequence[int],
        method: Method = "estimate",
        candidates: tuple[str, ...] = (),
    ) -> Figures:
        """Estimates, by option and storm."""
        found = self.outcomes(options, storms, method, candidates)
        return np.array([[each.loss for each in row] for row in found], float)

    def mean(self, values: Figures, storms: Sequence[int]) -> Figures:
        return np.asarray(np.average(values, axis=-1, weights=self.weights[list(storms)]))

    def growing(self, storms: Sequence[int]) -> Iterator[Sequence[int]]:
        """Ever more of them, so that an answer comes early. Listed ones count only whole."""
        count = _FIRST_STORMS
        while self.storms.are_drawn and 1.5 * count < len(storms):
            yield storms[:count]
            count *= 2
        yield storms

    def gain(self, before: Figures, after: Figures, storms: Sequence[int]) -> Gain:
        """From the losses of two options."""
        weights = self.weights[list(storms)]
        # Ranked by neither option, since the luck of its search would then count as a gain.
        order = np.argsort(-self.losses([self.no_fleet], storms)[0], kind="stable")
        tenth = np.zeros(len(storms))
        tenth[order] = np.diff(weights[order].cumsum().clip(max=weights.sum() / 10), prepend=0)
        is_enough = not self.storms.are_drawn or len(storms) >= _FIRST_STORMS
        worst = self.difference(before, after, tenth) if is_enough else None
        return Gain(mean=self.difference(before, after, weights), worst_tenth=worst)

    def difference(self, before: Figures, after: Figures, weights: Figures) -> Interval:
        if self.storms.are_drawn:
            return sampled((before - after)[weights > 0.5])
        loss, gain = np.average([before, before - after], axis=1, weights=weights)
        return around(gain, max(self.error, _LEAST_ERROR) * loss)
