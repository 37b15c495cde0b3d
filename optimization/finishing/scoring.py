"""Plans as the search ranks them."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from optimization.formulation.objective import dropping_penalties, shedding_penalties
from optimization.problem.instance import Instance
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from schedules.objective import load_switch_operations, objective_of, switch_operations
from schedules.schedule import Schedule


@dataclass(frozen=True)
class ScoredPlan:
    schedule: Schedule
    # The objective less the penalties for dropped and shed loads: what the engines maximise.
    score: float
    operations: int
    # The part of those penalties that is for loads dropped in a re-plan.
    dropping: float
    is_tidy: bool = True

    @property
    def objective(self) -> float:
        return self.schedule.objective or 0.0

    def beats(self, other: "ScoredPlan | None") -> bool:
        """Of two that score the same, the tidier, and then the one that switches less."""
        return other is None or self._rank > other._rank

    @property
    def _rank(self) -> tuple[float, bool, int]:
        return round(self.score, 4), self.is_tidy, -self.operations


class PlanScorer:
    def __init__(self, problem: Instance) -> None:
        self._groups = problem.equivalent.loads_of
        self._penalties = dropping_penalties(problem), shedding_penalties(problem)

    def __call__(
        self, scenario: Scenario, spans: Sequence[SpanPlan], is_tidy: bool = True
    ) -> ScoredPlan:
        """The scenario has the plan's repairs."""
        now = len(scenario.done)
        on = set(spans[now].served)
        dropping, shedding = (
            sum(
                penalty * fmean(load not in on for load in self._groups[bus])
                for bus, penalty in penalties.items()
            )
            for penalties in self._penalties
        )
        lost = set(scenario.present.plan.served if now else ()) - on
        objective = objective_of(scenario, spans)
        schedule = Schedule(
            spans=tuple(spans),
            dropped=tuple(bus.id for bus in scenario.feeder.loads if bus.id in lost),
            repairs=scenario.repairs,
            objective=round(objective, 6),
        )
        operations = switch_operations(scenario, spans) + load_switch_operations(scenario, spans)
        return ScoredPlan(schedule, objective - dropping - shedding, operations, dropping, is_tidy)
