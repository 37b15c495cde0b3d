"""What each further unit and crew gains, and the fleet that pays best."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from optimization.preparation.findings import BestFleet, FurtherUnit
from optimization.preparation.fleets import enlarged, staged, starts_in
from optimization.preparation.intervals import Interval
from optimization.preparation.tasks import Option, Starts
from optimization.preparation.trials import Trials
from scenarios.model.forecast import Costs


class FleetSizes:
    """A further one is like the last of its kind, and waits where that does."""

    def __init__(self, trials: Trials, staging: Starts) -> None:
        self.trials, self.staging = trials, staging
        scenario = staged(trials.storms.scenario, staging)
        largest, self.further = enlarged(scenario, trials.tuning.most_further)
        self._starts = starts_in(largest)

    def curve(self, storms: Sequence[int]) -> Iterator[FurtherUnit]:
        steps = [(kind, n) for kind, ids in self.further.items() for n in range(len(ids) + 1)]
        found = self.trials.losses([self._with({kind: n}) for kind, n in steps], storms, "careful")
        for (kind, number), before, after in zip(steps[1:], found, found[1:], strict=False):
            if number:
                gain = self.trials.gain(before, after, storms).of_an_addition()
                yield FurtherUnit(kind=kind, number=number, gain=gain)

    def best_paying(self, costs: Costs) -> BestFleet:
        """Units are added while one pays, alone or as a module with a carrier."""
        trials, best = self.trials, Counter[str]()
        price = {x: cost for x in self.further if (cost := getattr(costs, x)) is not None}
        steps = [Counter([kind]) for kind in price]
        steps += [Counter(["module", "carrier"])] * ({"module", "carrier"} <= price.keys())
        storms = (
            trials.choosing[: trials.tuning.rungs[-1]] if trials.storms.are_drawn else trials.every
        )

        def cost_of(fleet: Mapping[str, int]) -> float:
            return sum(price[kind] * count for kind, count in fleet.items())

        while True:
            larger = (best + step for step in steps)
            fleets = [best, *(x for x in larger if all(x[k] <= len(self.further[k]) for k in x))]
            losses = trials.mean(trials.losses(list(map(self._with, fleets)), storms), storms)
            at = int((costs.per_kwh * losses + list(map(cost_of, fleets))).argmin())
            if at == 0:
                break
            best = fleets[at]
        before, after = trials.losses([self._with({}), self._with(best)], trials.scoring, "careful")
        gain = trials.gain(before, after, trials.scoring).mean
        net = {key: bool(best) * costs.per_kwh * kwh - cost_of(best) for key, kwh in gain}
        return BestFleet(further=dict(best), cost=cost_of(best), net_saving=Interval(**net))

    def _with(self, counts: Mapping[str, int]) -> Option:
        names = (name for kind, count in counts.items() for name in self.further[kind][:count])
        return Option.of({**self.staging, **{name: self._starts[name] for name in names}})
