"""A scenario with other starts, or with more units and crews."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from optimization.preparation.tasks import Starts
from relight_common.errors import InputError
from scenarios.edits.crews import add_crew
from scenarios.edits.units import add_unit
from scenarios.model.kinds import KINDS, UNIT_KEYS
from scenarios.scenario import Scenario

FURTHER_KINDS = ("module", "carrier", "generator", "crew")


def starts_in(scenario: Scenario) -> dict[str, str]:
    units = {unit.id: unit.start for unit in scenario.unit.values()}
    return units | {crew.id: crew.start for crew in scenario.crews}


def staged(scenario: Scenario, starts: Starts) -> Scenario:
    """Those that have no start are left out."""
    fleet: dict[str, Any] = {
        key: tuple(
            each.model_copy(update={"start": starts[each.id]})
            for each in getattr(scenario, key)
            if each.id in starts
        )
        for key in (*UNIT_KEYS, "crews")
    }
    return scenario.replace(**fleet)


def with_one_more(scenario: Scenario, kind: str) -> Scenario | None:
    """Like the last of its kind, and where that starts. None if it has no place."""
    bases = [crew.start for crew in reversed(scenario.crews)]
    with suppress(InputError):
        if kind == "crew":
            return add_crew(scenario, None, bases[0]) if bases else None
        units = (*reversed(getattr(scenario, KINDS[kind].key)), *scenario.unit.values())
        for site in (*(unit.start for unit in units), *bases, *scenario.site):
            if KINDS[kind].can_park_at(scenario.site[site]):
                return add_unit(scenario, KINDS[kind], None, site)
    return None


def enlarged(scenario: Scenario, most: int) -> tuple[Scenario, dict[str, list[str]]]:
    """With up to so many more of each kind, and their ids by kind."""
    further: dict[str, list[str]] = {}
    for kind in _of_use(scenario):
        for _ in range(most):
            if larger := with_one_more(scenario, kind):
                (name,) = starts_in(larger).keys() - starts_in(scenario).keys()
                further.setdefault(kind, []).append(name)
                scenario = larger
    return scenario, further


def _of_use(scenario: Scenario) -> Iterator[str]:
    return (kind for kind in FURTHER_KINDS if kind != "carrier" or scenario.modules)
