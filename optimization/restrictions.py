"""A scenario with less freedom, whose plans are all valid for the original too."""

from typing import Literal

from scenarios.scenario import Scenario


def restricted(
    scenario: Scenario, flag: Literal["out_of_service", "stationary"], *kinds: str
) -> Scenario:
    fleet = {
        kind: tuple(unit.model_copy(update={flag: True}) for unit in getattr(scenario, kind))
        for kind in kinds
    }
    gone = {unit.id for units in fleet.values() for unit in units if unit.out_of_service}
    observed = (
        each.without("back_at_minute") if each.unit in gone else each for each in scenario.observed
    )
    return scenario.replace(**fleet, observed=tuple(filter(None, observed)))
