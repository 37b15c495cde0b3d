"""How large a scenario's model would be, without building it, and how long it should be given."""

import math

from optimization.problem.equivalent.reduction import MOST_BUSES
from optimization.problem.groups import count_moves
from relight_common.errors import refusal
from scenarios.scenario import Scenario

# Each takes about 4 kB, so the limits on sites, units and spans cannot all be reached at once.
MAX_MOVES = 400_000
# Plans of the usual size gain little after this, and an operator can stop sooner.
_USUAL_SECONDS = 20.0
# The bound over all crew routes takes longer.
_WITH_CREWS_SECONDS = 30.0
_LONGEST_SECONDS = 600.0
# Room for a first AC-checked plan with the fleet, even on two slow cores.
_SECONDS_PER_BUS_AND_SPAN = 2e-3
_SECONDS_PER_MOVE = 5e-4
# A reduction takes a bus out of the model, but each plan is still checked on it.
_SECONDS_PER_FOLDED_BUS = 4e-4


def check_size(scenario: Scenario) -> None:
    if (moves := count_moves(scenario)) > MAX_MOVES:
        raise refusal(
            "sites",
            f"The fleet has {moves:,} possible moves among them; the limit is {MAX_MOVES:,}.",
            "Half the sites give a quarter of the moves. Fewer spans or units help too.",
        )


def default_time_limit(scenario: Scenario) -> float:
    """For a scenario that names none."""
    buses, spans = len(scenario.feeder.buses), scenario.spans - len(scenario.done)
    modelled = min(buses, MOST_BUSES)
    per_span = _SECONDS_PER_BUS_AND_SPAN * modelled + _SECONDS_PER_FOLDED_BUS * (buses - modelled)
    seconds = per_span * spans + _SECONDS_PER_MOVE * count_moves(scenario)
    usual = _WITH_CREWS_SECONDS if scenario.crews and scenario.open_jobs else _USUAL_SECONDS
    return min(max(usual, 10.0 * math.ceil(seconds / 10)), _LONGEST_SECONDS)


def time_limit_of(scenario: Scenario) -> float:
    return scenario.time_limit_seconds or default_time_limit(scenario)
