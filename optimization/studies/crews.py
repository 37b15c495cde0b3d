"""Studies with crews: the usual ways of routing them, and what one more of anything gains."""

from optimization.preparation.fleets import with_one_more
from optimization.studies.variants import Variant
from scenarios.scenario import Scenario

PRIORITY_LIST, CREWS_FIRST, TOGETHER = "Priority list", "Crews first", "Planned together"
AS_IT_IS = "As it is"


def crew_strategies(scenario: Scenario) -> tuple[Variant, ...]:
    """The first two settle the routes, and then plan the fleet around them."""
    # It needs SciPy, which the dashboard should not load at its start.
    from optimization.studies.crew_baselines import by_priority_list, crews_first

    return (
        Variant(PRIORITY_LIST, by_priority_list(scenario)),
        Variant(CREWS_FIRST, crews_first(scenario)),
        Variant(TOGETHER, scenario, (PRIORITY_LIST, CREWS_FIRST)),
    )


def one_more(scenario: Scenario) -> tuple[Variant, ...]:
    """Each sets out from the plan for the scenario as it is, so none can come out below that."""
    larger = ((x, with_one_more(scenario, x)) for x in ("crew", "module", "generator", "carrier"))
    more = (Variant(f"One more {kind}", each, (AS_IT_IS,)) for kind, each in larger if each)
    return Variant(AS_IT_IS, scenario), *more
