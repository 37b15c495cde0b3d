"""A scenario: what it states, and the state of each span that follows."""

from collections.abc import Mapping
from functools import cached_property

from scenarios.model.definition import Definition
from scenarios.state.conditions import Conditions
from scenarios.state.grid_limits import GridLimits, ac_limits
from scenarios.state.openings import Opening, openings_of
from scenarios.state.spans import SpanState, span_states


class Scenario(Definition):
    @cached_property
    def states(self) -> tuple[SpanState, ...]:
        return span_states(self)

    @cached_property
    def ac_limits(self) -> GridLimits:
        return ac_limits(self)

    def load_factor(self, bus: str, span: int) -> float:
        return self.states[min(span, self.spans - 1)].factor[bus]

    def conditions(self, span: int) -> Conditions:
        return self.states[span].conditions

    @cached_property
    def openings(self) -> Mapping[int, Opening]:
        return openings_of(self, self.states)

    @property
    def present(self) -> Opening:
        """What a plan goes on from."""
        return self.openings[len(self.done)]
