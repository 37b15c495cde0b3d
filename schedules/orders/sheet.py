"""A plan's whole switching sheet, as data: from the normal state, and back to it."""

from collections.abc import Sequence
from dataclasses import dataclass

from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from schedules.orders.moves import OPERATIONS, Move
from schedules.orders.normal_state import ending_of
from schedules.orders.switching import moves_of
from schedules.replay.facts import lossless_flows
from schedules.replay.islands import LiveIsland
from schedules.schedule import Schedule


@dataclass(frozen=True)
class Sheet:
    """By span, with one more than the plan has: the state in which it leaves the feeder."""

    scenario: Scenario
    spans: Sequence[SpanPlan]
    islands: Sequence[Sequence[LiveIsland]]
    moves: list[list[Move]]

    def operations(self, *actions: str) -> int:
        """Within the horizon."""
        counted = actions or OPERATIONS
        return sum(move.action in counted for moves in self.moves[:-1] for move in moves)


def sheet_for(
    scenario: Scenario,
    spans: Sequence[SpanPlan],
    islands: Sequence[Sequence[LiveIsland]],
    in_ac: bool,
) -> Sheet:
    longer = scenario.with_aftermath
    last, left = ending_of(longer, spans, islands[-1], in_ac)
    spans, islands = (*spans, last), (*islands, left)
    return Sheet(longer, spans, islands, moves_of(longer, spans, islands))


def sheet_of(scenario: Scenario, schedule: Schedule) -> Sheet:
    """As the audit that the plan has passed saw it."""
    scenario = scenario.with_repairs(schedule.repairs)
    in_ac = scenario.power_flow == "ac" and schedule.ac_check in (None, "passed")
    islands = [flow.islands for flow in lossless_flows(scenario, schedule)]
    return sheet_for(scenario, schedule.spans, islands, in_ac)
