"""What a study has found so far. Losses and gains are in weighted kWh within the horizon."""

from typing import Literal

from optimization.preparation.intervals import Interval
from scenarios.model.fields import Record


class Risk(Record):
    bus: str
    chance_dark: float
    hours_off_without_fleet: float
    hours_off_with_fleet: float


class Gain(Record):
    mean: Interval
    # In the tenth of the storms that would cost most with no fleet, where that is two or more.
    worst_tenth: Interval | None = None

    def of_an_addition(self) -> "Gain":
        """What may be left idle cannot lose, so a figure below 0 is only the search's error."""
        worst = self.worst_tenth and self.worst_tenth.at_least(0)
        return Gain(mean=self.mean.at_least(0), worst_tenth=worst)


class FurtherUnit(Record):
    kind: str
    # 1 for the first that is added.
    number: int
    # Over one fewer.
    gain: Gain


class BestFleet(Record):
    # By kind.
    further: dict[str, int]
    # In the user's money.
    cost: float
    net_saving: Interval


class NewSite(Record):
    bus: str
    gain: Gain


class Check(Record):
    """A storm that was also planned in full."""

    storm: int
    is_staged: bool
    estimated_loss: float
    # None if no plan passed the audit.
    planned_loss: float | None


class StormLoss(Record):
    without_fleet: float
    as_given: float


class Findings(Record):
    format: Literal[1] = 1
    # Each unit's and crew's start, and the weighted mean objective with those.
    staging: dict[str, str]
    objective: float
    # Whether the objective and the staging's gain come from audited plans, or from estimates.
    is_planned: bool = False
    total_worth: float
    # Over the starts as given, on so many storms. Drawn ones had no part in choosing.
    staging_gain: Gain | None = None
    scored_on: int = 0
    # Estimates, for each storm that has been scored.
    storms: tuple[StormLoss, ...]
    risk: tuple[Risk, ...]
    fleet_size: tuple[FurtherUnit, ...] = ()
    best_fleet: BestFleet | None = None
    sites: tuple[NewSite, ...] = ()
    checks: tuple[Check, ...] = ()
    # The parts that are still to come, or were cut short.
    unfinished: tuple[str, ...] = ()

    @property
    def estimate_error(self) -> float | None:
        """How much more the estimates lost than the full plans did, as a share of the latter."""
        return sum(errors) if (errors := self._errors()) else None

    @property
    def typical_error(self) -> float:
        """The same for one storm, either way."""
        return sum(map(abs, self._errors()))

    def _errors(self) -> list[float]:
        """Of each check, as a share of what all the full plans lost."""
        pairs = [(x.estimated_loss, x.planned_loss) for x in self.checks if x.planned_loss]
        total = sum(planned for _, planned in pairs)
        return [(estimated - planned) / total for estimated, planned in pairs] if total > 0 else []
