"""The staging that loses least. One staging meets every storm, so no unit knows what comes."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from optimization.preparation.stagings import Mover, Stagings
from optimization.preparation.tasks import Option, Starts
from optimization.preparation.trials import Trials

# So many of a round's best changes are also tried together.
_COMBINED = 4


class StagingSearch:
    def __init__(self, trials: Trials, stagings: Stagings, storms: Sequence[int]) -> None:
        """Each of `storms` darkens something."""
        self.trials, self.stagings, self.tuning = trials, stagings, trials.tuning
        likeliest = sorted(storms, key=lambda storm: -trials.weights[storm])
        self.storms = likeliest[: self.tuning.rungs[-1]] if trials.storms.are_drawn else likeliest
        # The mean loss of each that has met all the storms.
        self.losses: dict[Option, float] = {}
        self.best = stagings.nearest_allowed()

    def rounds(self) -> Iterator[float]:
        """Betters `best`, and gives the share of the search that is done after each round."""
        stagings, tuning = self.stagings, self.tuning
        if not self.storms:
            return
        if stagings.count <= tuning.most_enumerated:
            self._race(stagings.every())
            return
        self._race([stagings.spread()])
        random = np.random.default_rng([self.trials.storms.forecast.seed, 2])
        for number in range(tuning.most_rounds):
            yield number / tuning.most_rounds
            start, before = self.best, min(self.losses.values())
            changes = {Option.of(stagings.moved(start, x)): x for x in stagings.changes(start)}
            tried = [option for option in changes if option != Option.of(start)]
            some = random.permutation(len(tried))[: tuning.most_moves]
            ranked = self._race(dict(tried[at].starts) for at in some)
            good = [changes[x] for x in ranked if self.losses.get(x, math.inf) < before]
            self._race(self._combined(start, good[:_COMBINED]))
            if min(self.losses.values()) > (1 - tuning.least_gain) * before:
                return

    def shortlist(self, total_worth: float) -> list[Starts]:
        """Those that a full plan might show to be the best. Ties come last: they differ little."""
        if not self.losses:
            return [self.best]
        ranked, least = sorted(self.losses, key=self._rank), min(self.losses.values())
        margin = self.tuning.shortlist_margin * (total_worth - least)
        first: dict[tuple[int, ...], Option] = {}
        near = [option for option in ranked if self.losses[option] <= least + margin]
        for option, losses in zip(near, self.trials.losses(near, self.storms), strict=True):
            first.setdefault(tuple((2000 * losses / total_worth).round()), option)
        return [dict(x.starts) for x in dict.fromkeys((*first.values(), *near))]

    def _race(self, stagings: Iterable[Starts]) -> list[Option]:
        """Successive halving. Gives those that met all the storms, the best first."""
        trials, own = self.trials, Option.of(self.best)
        options = [x for x in dict.fromkeys(map(Option.of, stagings)) if x != own]
        for count in (x for x in self.tuning.rungs if 1.5 * x < len(self.storms)):
            if len(options) > _COMBINED:
                some = self.storms[:count]
                order = trials.mean(trials.losses(options, some), some).argsort(kind="stable")
                kept = max(math.ceil(self.tuning.promoted * len(options)), _COMBINED)
                options = [options[at] for at in order[:kept]]
        means = trials.mean(trials.losses([own, *options], self.storms), self.storms)
        self.losses |= zip([own, *options], means.tolist(), strict=True)
        self.best = dict(min(self.losses, key=self._rank).starts)
        return sorted(options, key=self._rank)

    def _rank(self, option: Option) -> tuple[float, int]:
        return self.stagings.rank(option, self.losses[option])

    def _combined(self, start: Starts, changes: list[list[tuple[Mover, str]]]) -> Iterator[Starts]:
        """Where two changes take the same unit, another like it and from there goes instead."""
        moves: dict[Mover, str] = {}
        for change in changes:
            for mover, site in change:
                twins = (x for x in self.stagings.movers if x.likeness == mover.likeness)
                here = (x for x in twins if start[x.ids[0]] == start[mover.ids[0]])
                if free := next((x for x in here if x not in moves), None):
                    moves[free] = site
            yield self.stagings.moved(start, list(moves.items()))
