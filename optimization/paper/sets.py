"""The paper's sets. Its spans count from 1, and span 0 is the state before the plan."""

import math
from collections.abc import Iterator
from typing import Any

import networkx as nx

from networks.feeder import Line
from scenarios.model.fleet import Unit
from scenarios.model.kinds import KINDS, kind_of
from scenarios.scenario import Scenario
from scenarios.state.conditions import Conditions

# Pyomo has no types: a model, and the constraints that a family yields.
Model = Any
Constraints = Iterator[Any]

POLYGON_SIDES = 16


class Sets:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.feeder, self.hours = scenario, scenario.feeder, scenario.span_hours
        self.spans = range(1, scenario.spans + 1)
        self.spans_from_0 = range(scenario.spans + 1)
        self.modules, self.carriers = scenario.modules, scenario.carriers
        self.generators, self.tankers = scenario.generators, scenario.tankers
        self.vehicles, self.fuel_vehicles = scenario.vehicles, scenario.fuel_vehicles
        self.buses, self.lines = list(self.feeder.bus), self.feeder.lines
        # Where each unit can park, and where a module or a generator can be plugged in.
        self.stops = {
            name: [site.id for site in scenario.sites if kind_of(unit).can_park_at(site)]
            for name, unit in scenario.unit.items()
        }
        self.sockets = {
            unit.id: [site.id for site in scenario.sites if kind_of(unit).can_plug_in_at(site)]
            for unit in scenario.power_units
        }
        fuelled = [kind for kind in KINDS.values() if kind.holds_fuel]
        self.fuel_sites = [s for s in scenario.sites if any(k.can_park_at(s) for k in fuelled)]
        self.lines_in: dict[str, list[Line]] = {bus: [] for bus in self.buses}
        self.lines_out: dict[str, list[Line]] = {bus: [] for bus in self.buses}
        for line in self.lines:
            self.lines_in[line.to_bus].append(line)
            self.lines_out[line.from_bus].append(line)
        self.root = self._roots()
        self.commodities = [bus for bus in self.buses if self.root[bus] != bus]

    def conditions(self, t: int) -> Conditions:
        return self.scenario.states[t - 1].conditions

    def demand(self, bus: str, t: int) -> complex:
        return self.scenario.states[t - 1].draw[bus]

    def worth(self, bus: str, t: int) -> float:
        return self.scenario.states[t - 1].worth[bus]

    def over_sockets(self, variable: Any, unit: Unit, t: int) -> Any:
        return sum(variable[unit.id, site, t] for site in self.sockets[unit.id])

    def sockets_at(self, bus: str) -> list[tuple[str, str]]:
        """The (unit, site) pairs that connect at a bus."""
        pairs = ((unit, site) for unit, sites in self.sockets.items() for site in sites)
        return [(unit, site) for unit, site in pairs if self.scenario.site[site].bus == bus]

    def _roots(self) -> dict[str, str]:
        """The root of each bus's spanning tree: a feeder may be in several parts."""
        graph = nx.Graph((line.from_bus, line.to_bus) for line in self.lines)
        graph.add_nodes_from(self.buses)
        root: dict[str, str] = {}
        for bus in [*(substation.bus for substation in self.feeder.substations), *self.buses]:
            if bus not in root:
                root |= dict.fromkeys(nx.node_connected_component(graph, bus), bus)
        return root


def within_circle(kw: Any, kvar: Any, kva: Any) -> Constraints:
    """The sides of the inscribed regular polygon that has corners on the axes."""
    half_side = math.pi / POLYGON_SIDES
    for side in range(POLYGON_SIDES):
        normal = (2 * side + 1) * half_side
        yield math.cos(normal) * kw + math.sin(normal) * kvar <= math.cos(half_side) * kva
