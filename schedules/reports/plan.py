"""A schedule with its scenario."""

from dataclasses import dataclass
from functools import cached_property

from scenarios.scenario import Scenario
from schedules.replay.facts import Replay, replay
from schedules.reports.metrics import Metrics, metrics
from schedules.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Plan:
    """Its scenario has the repairs in it. Its facts are worked out once, when first needed."""

    scenario: Scenario
    schedule: Schedule

    def __post_init__(self) -> None:
        object.__setattr__(self, "scenario", self.scenario.with_repairs(self.schedule.repairs))

    @cached_property
    def replay(self) -> Replay:
        return replay(self.scenario, self.schedule)

    @cached_property
    def metrics(self) -> Metrics:
        return metrics(self.scenario, self.schedule)
