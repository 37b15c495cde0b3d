"""Driving times between sites."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import combinations

import networkx as nx

from networks.feeder import Feeder
from scenarios.fleet import Road, Site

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
        self._roads = roads
        self._reopenings = sorted({road.closed_until_minute or 0 for road in roads} | {0})
        self._graphs: dict[float, nx.Graph] = {}
        self._trees: dict[tuple[str, float], tuple[dict[str, float], dict[str, list[str]]]] = {}

    @property
    def has_closures(self) -> bool:
        return len(self._reopenings) > 1

    def minutes(self, origin: str, destination: str, leaves: float = 0) -> float | None:
        return self._tree(origin, leaves)[0].get(destination)

    def via(self, origin: str, destination: str, leaves: float = 0) -> tuple[str, ...]:
        """The places on the way. None, where the direct road is as quick as any."""
        minutes, paths = self._tree(origin, leaves)
        direct = self._graph(self._era(leaves)).get_edge_data(origin, destination)
        if direct and direct["weight"] <= minutes[destination] + 1e-9:
            return ()
        return tuple(paths.get(destination, ())[1:-1])

    def _era(self, minute: float) -> float:
        return self._reopenings[bisect_right(self._reopenings, minute + 1e-6) - 1]

    def _tree(self, origin: str, leaves: float) -> tuple[dict[str, float], dict[str, list[str]]]:
        key = origin, self._era(leaves)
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
    graph = nx.MultiGraph()
    graph.add_nodes_from(feeder.bus)
    graph.add_weighted_edges_from((line.from_bus, line.to_bus, line.km) for line in feeder.lines)
    yard = feeder.substations[0].bus if feeder.substations else feeder.buses[0].id
    bus = {site.id: site.bus or site.near or yard for site in sites}
    km = {at: nx.single_source_dijkstra_path_length(graph, at) for at in set(bus.values())}

    def minutes(origin: str, destination: str) -> int:
        distance = km[bus[origin]].get(bus[destination])
        if distance is None:
            return UNCONNECTED_MINUTES
        return round(SETTING_OUT_MINUTES + 60 * distance / STORM_KM_PER_HOUR)

    return tuple(
        Road.model_validate({"from": one, "to": other, "minutes": minutes(one, other)})
        for one, other in combinations(bus, 2)
    )
