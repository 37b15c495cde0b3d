"""Driving times between sites."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np

from networks.feeder import Feeder
from scenarios.model.fleet import Road, Site

# Roads are assumed to follow the lines, driven slowly after a storm.
STORM_KM_PER_HOUR = 30
SETTING_OUT_MINUTES = 10
UNCONNECTED_MINUTES = 60


def shortest_minutes(roads: Iterable[Road]) -> dict[str, dict[str, float]]:
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from((road.origin, road.destination, road.minutes) for road in roads)
    return dict(nx.all_pairs_dijkstra_path_length(graph))


class RoadMap:
    """The quickest way between two places, for a trip that leaves at a given minute."""

    def __init__(self, roads: Sequence[Road]) -> None:
        self._roads, ends = roads, (x for road in roads for x in (road.origin, road.destination))
        self.places = {name: number for number, name in enumerate(dict.fromkeys(ends))}
        self.reopenings = sorted({road.closed_until_minute or 0 for road in roads} - {0})
        self._minutes: dict[float, list[list[float]]] = {}
        self._graphs: dict[float, nx.Graph] = {}
        self._trees: dict[tuple[str, float], tuple[dict[str, float], dict[str, list[str]]]] = {}

    def minutes(self, origin: str, destination: str, leaves: float = 0) -> float | None:
        if origin not in self.places or destination not in self.places:
            return None
        minutes = self._shortest(self.era(leaves))[self.places[origin]][self.places[destination]]
        return minutes if minutes < math.inf else None

    def via(self, origin: str, destination: str, leaves: float = 0) -> tuple[str, ...]:
        """The places on the way. None, where the direct road is as quick as any."""
        minutes, paths = self._tree(origin, leaves)
        direct = self._graph(self.era(leaves)).get_edge_data(origin, destination)
        if direct and direct["weight"] <= minutes[destination] + 1e-9:
            return ()
        return tuple(paths.get(destination, ())[1:-1])

    def era(self, minute: float) -> float:
        """The minute since which the same roads have been open."""
        return [0.0, *self.reopenings][bisect_right(self.reopenings, minute + 1e-6)]

    def _shortest(self, era: float) -> list[list[float]]:
        """Between all places at once (Floyd and Warshall), as crews ask for most pairs."""
        if era not in self._minutes:
            minutes = np.full((len(self.places),) * 2, np.inf)
            for road in sorted(self._roads, key=lambda road: -road.minutes):
                if (road.closed_until_minute or 0) <= era:
                    one, other = self.places[road.origin], self.places[road.destination]
                    minutes[one, other] = minutes[other, one] = road.minutes
            np.fill_diagonal(minutes, 0)
            for via in range(len(minutes)):
                np.minimum(minutes, minutes[:, [via]] + minutes[via], out=minutes)
            self._minutes[era] = minutes.tolist()
        return self._minutes[era]

    def _tree(self, origin: str, leaves: float) -> tuple[dict[str, float], dict[str, list[str]]]:
        key = origin, self.era(leaves)
        if key not in self._trees:
            graph = self._graph(key[1])
            self._trees[key] = (
                nx.single_source_dijkstra(graph, origin) if origin in graph else ({}, {})
            )
        return self._trees[key]

    def _graph(self, era: float) -> nx.Graph:
        if era not in self._graphs:
            graph = nx.Graph()
            for road in sorted(self._roads, key=lambda road: -road.minutes):
                if (road.closed_until_minute or 0) <= era:
                    graph.add_edge(road.origin, road.destination, weight=road.minutes)
            self._graphs[era] = graph
        return self._graphs[era]


def estimated_roads(feeder: Feeder, sites: Sequence[Site]) -> tuple[Road, ...]:
    """A road for each pair of sites. A site that is near no bus lies at the substation."""
    bus = {site.id: site.bus or site.near or feeder.yard for site in sites}
    return tuple(
        Road.model_validate(
            {"from": one, "to": other, "minutes": estimated_minutes(feeder, bus[one], bus[other])}
        )
        for one, other in combinations(bus, 2)
    )


def estimated_minutes(feeder: Feeder, origin: str, destination: str) -> int:
    """Between two buses."""
    km = _km_from(feeder, origin)[_line_lengths(feeder)[0][destination]]
    if km == math.inf:
        return UNCONNECTED_MINUTES
    return round(SETTING_OUT_MINUTES + 60 * km / STORM_KM_PER_HOUR)


@lru_cache(maxsize=300)
def _km_from(feeder: Feeder, bus: str) -> Any:
    from scipy.sparse.csgraph import dijkstra

    place, lengths = _line_lengths(feeder)
    return dijkstra(lengths, directed=False, indices=place[bus])


@lru_cache(maxsize=8)
def _line_lengths(feeder: Feeder) -> tuple[dict[str, int], Any]:
    from scipy.sparse import dok_array

    place = {bus: at for at, bus in enumerate(feeder.bus)}
    lengths = dok_array((len(place), len(place)))
    for line in sorted(feeder.lines, key=lambda line: -line.km):
        # A length of 0 would be no line at all.
        lengths[place[line.from_bus], place[line.to_bus]] = max(line.km, 1e-12)
    return place, lengths.tocsr()
