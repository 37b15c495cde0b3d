"""Where the units and crews can wait, and the changes that a search tries."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from optimization.preparation.fleets import starts_in
from optimization.preparation.tasks import Option, Starts
from scenarios.model.kinds import kind_of
from scenarios.scenario import Scenario


class Mover(NamedTuple):
    """A crew, or a unit with the modules that are fastened to it."""

    ids: tuple[str, ...]
    kind: str
    sites: tuple[str, ...]
    # Equal for those that can stand in for each other.
    likeness: Hashable


class Stagings:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.given = scenario, starts_in(scenario)
        self.movers = [mover for mover in _movers(scenario) if mover.sites]
        alike: dict[Hashable, list[Mover]] = {}
        for mover in self.movers:
            alike.setdefault(mover.likeness, []).append(mover)
        self._alike = list(alike.values())

    @property
    def count(self) -> int:
        return math.prod(math.comb(len(x[0].sites) + len(x) - 1, len(x)) for x in self._alike)

    def every(self) -> Iterator[Starts]:
        movers = [mover for alike in self._alike for mover in alike]
        ways = (combinations_with_replacement(x[0].sites, len(x)) for x in self._alike)
        for way in product(*ways):
            sites = (site for part in way for site in part)
            yield self.moved(self.given, list(zip(movers, sites, strict=True)))

    def moved(self, starts: Starts, moves: Sequence[tuple[Mover, str]]) -> Starts:
        """Of those that are alike, as many as can keep their given start."""
        found = dict(starts) | {mover.ids[0]: site for mover, site in moves}
        for alike in self._alike:
            free, leaving = Counter(found[mover.ids[0]] for mover in alike), []
            for mover in alike:
                if free[own := self.given[mover.ids[0]]]:
                    free[own] -= 1
                    found |= dict.fromkeys(mover.ids, own)
                else:
                    leaving.append(mover)
            for mover, site in zip(leaving, sorted(free.elements()), strict=True):
                found |= dict.fromkeys(mover.ids, site)
        return found

    def rank(self, option: Option, loss: float) -> tuple[float, int]:
        """The lower the better. Nothing is moved for less than about a weighted kWh."""
        return round(loss, 0), sum(self.given[name] != site for name, site in option.starts)

    def nearest_allowed(self) -> Starts:
        """The starts as given, but for those at which nothing may wait."""

        def nearest(mover: Mover) -> str:
            own, minutes = self.given[mover.ids[0]], self.scenario.road_map.minutes
            ways = {x: 0 if x == own else minutes(own, x) for x in mover.sites}
            return min(ways, key=lambda x: (x != own, ways[x] is None, ways[x] or 0))

        return self.moved(self.given, [(mover, nearest(mover)) for mover in self.movers])

    def spread(self) -> Starts:
        """Each kind is dealt out over the sites."""
        dealt, moves = Counter[str](), []
        for mover in self.movers:
            moves.append((mover, mover.sites[dealt[mover.kind] % len(mover.sites)]))
            dealt[mover.kind] += 1
        return self.moved(self.given, moves)

    def changes(self, starts: Starts) -> Iterator[list[tuple[Mover, str]]]:
        """One goes elsewhere, alone or with those that it works with, or all of its kind do."""
        for mover in self.movers:
            here = [x for x in self.movers if starts[x.ids[0]] == starts[mover.ids[0]]]
            same_kind = [x for x in here if x.kind == mover.kind]
            for site, party in product(mover.sites, ([mover], self._team(mover, here), same_kind)):
                yield [(each, site) for each in party if site in each.sites]

    def _team(self, mover: Mover, here: list[Mover]) -> list[Mover]:
        if mover.kind == "carrier":
            slots = self.scenario.unit[mover.ids[0]].model_dump()["slots"]
            return [mover, *[x for x in here if x.kind == "module"][:slots]]
        partner = {"generator": "tanker", "tanker": "generator"}.get(mover.kind)
        return [mover, *[x for x in here if x.kind == partner][:1]]


def _movers(scenario: Scenario) -> Iterator[Mover]:
    assert scenario.forecast
    allowed = scenario.forecast.staging_sites
    sites = [site for site in scenario.sites if allowed is None or site.id in allowed]
    for unit in scenario.unit.values():
        party = (unit, *(x for x in scenario.modules if x.fastened_to == unit.id))
        if not getattr(unit, "fastened_to", None) and not any(
            each.stationary or each.out_of_service for each in party
        ):
            kind, ids = kind_of(unit), tuple(each.id for each in party)
            likeness = tuple(
                x.model_dump_json(exclude={"id", "start", "fastened_to"}) for x in party
            )
            own = tuple(site.id for site in sites if kind.can_park_at(site))
            yield Mover(ids, kind.name, own, (kind.name, likeness))
    listed = (fault for storm in scenario.forecast.storms for fault in storm.faults)
    pinned = {fault.crew for fault in (*scenario.faults, *listed)}
    for crew in scenario.crews:
        same = crew.id if crew.id in pinned else crew.model_dump_json(exclude={"id", "start"})
        yield Mover((crew.id,), "crew", tuple(site.id for site in sites), ("crew", same))
