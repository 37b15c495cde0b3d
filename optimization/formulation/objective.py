"""The paper's (11). Switching costs are left to the models that have switches."""

from collections import Counter
from typing import Any

from pyomo.core import ConcreteModel, quicksum

from optimization.problem.groups import Leg
from optimization.problem.instance import Instance
from schedules.objective import objective_of

# Keeping a load of average worth beats this many times all that the rest could earn.
_KEEPING_WEIGHT = 10


def restored_worth(model: ConcreteModel, problem: Instance) -> Any:
    earned = quicksum(problem.worth(*index) * served for index, served in model.served.items())
    dropped = quicksum(
        penalty * (1 - model.served[bus, problem.initial_state.now])
        for penalties in (dropping_penalties(problem), shedding_penalties(problem))
        for bus, penalty in penalties.items()
    )
    return settled_worth(problem) + earned - dropped


def fleet_costs(model: ConcreteModel, problem: Instance) -> Any:
    legs = ((Leg(*index[1:]), trips) for index, trips in model.trip.items())
    driven = quicksum((leg.arrives - leg.departs) * trips for leg, trips in legs)
    pumped = quicksum(model.pumps.values())
    return problem.scenario.travel_cost * driven + problem.scenario.fuel_exchange_cost * pumped


def dropping_penalties(problem: Instance) -> dict[str, float]:
    """In a re-plan, what makes a load that is on stay on wherever that is possible."""
    return _penalties(problem, problem.initial_state.served, frozenset())


def shedding_penalties(problem: Instance) -> dict[str, float]:
    """What keeps a healthy load from being shed to feed others."""
    return _penalties(problem, problem.equivalent.preferred, problem.equivalent.preferred)


def _penalties(problem: Instance, served: frozenset[str], safe: frozenset[str]) -> dict[str, float]:
    """They are the same whatever the crews do, so that plans on other routes can be compared."""
    if not served:
        return {}
    states = Counter(problem.states[span] for span in problem.spans).items()
    at_stake = sum(
        n * x for state, n in states for bus, x in state.worth.items() if bus not in safe
    )
    now = problem.initial_state.now
    reachable = [area for area in problem.areas[now] if area.has_source]
    worth = {b: problem.worth(b, now) for area in reachable for b in area.loads if b in served}
    mean = sum(worth.values()) / len(worth) if any(worth.values()) else 1.0
    return {
        bus: at_stake * max(1.0, _KEEPING_WEIGHT * value / mean) for bus, value in worth.items()
    }


def settled_worth(problem: Instance) -> float:
    """What no decision changes: the spans done, and the rest of the trips under way."""
    scenario, initial_state = problem.scenario, problem.initial_state
    arrivals = (initial_state.position[vehicle.id].parked_from for vehicle in scenario.vehicles)
    under_way = sum(max(0, min(span, scenario.spans) - initial_state.now) for span in arrivals)
    done = objective_of(scenario, scenario.history) if scenario.done else 0.0
    return done - scenario.travel_cost * under_way
