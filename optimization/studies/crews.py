"""Studies with crews: the usual ways of routing them, and what one more of anything gains."""

from collections.abc import Iterator
from contextlib import suppress

from optimization.studies.variants import Variant
from relight_common.errors import InputError
from scenarios.edits.crews import add_crew
from scenarios.edits.units import add_unit
from scenarios.model.kinds import KINDS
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
    more = (Variant(f"One more {name}", x, (AS_IT_IS,)) for name, x in _with_one_more(scenario))
    return Variant(AS_IT_IS, scenario), *more


def _with_one_more(scenario: Scenario) -> Iterator[tuple[str, Scenario]]:
    """Like the last of its kind, and where that starts. One that has no place is left out."""
    bases = [crew.start for crew in reversed(scenario.crews)]
    if bases:
        with suppress(InputError):
            yield "crew", add_crew(scenario, None, bases[0])
    for kind in (KINDS[name] for name in ("module", "generator", "carrier")):
        units = (*reversed(getattr(scenario, kind.key)), *scenario.unit.values())
        sites = (*(unit.start for unit in units), *bases, *scenario.site)
        if start := next((x for x in sites if kind.can_park_at(scenario.site[x])), None):
            with suppress(InputError):
                yield kind.name, add_unit(scenario, kind, None, start)
