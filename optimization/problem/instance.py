"""A scenario arranged for the model: its groups of units, its areas and its loads."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from networks.feeder import Capacitor, Feeder, Plant
from optimization.parameters import Parameters
from optimization.problem.areas import Area, areas_under
from optimization.problem.equivalent.building import equivalent_of, optimistic
from optimization.problem.equivalent.equivalent import Equivalent, ReducedState
from optimization.problem.groups import (
    Group,
    Itineraries,
    Store,
    carrier_groups,
    fuelled_groups,
    module_groups,
    on_trips,
)
from optimization.problem.initial_state import InitialState, initial_state_of
from optimization.restrictions import restricted
from scenarios.model.fleet import Carrier, FuelVehicle, Generator, Module, Tanker, Unit, Vehicle
from scenarios.model.kinds import UNIT_KEYS, kind_of
from scenarios.scenario import Scenario

# An area during one span.
AreaSpan = tuple[Area, int]
# Makes a name for a plant's site that no site or unit can have.
_PLANT = "\0"


@dataclass(frozen=True, eq=False)
class Instance:
    scenario: Scenario
    # The engine reads the grid and its loads from here, never from the scenario.
    equivalent: Equivalent
    initial_state: InitialState
    modules: list[Group[Module]]
    carriers: list[Group[Carrier]]
    generators: list[Group[Generator]]
    tankers: list[Group[Tanker]]
    areas: dict[int, list[Area]]
    is_pooled: bool = False
    parameters: Parameters = field(default_factory=Parameters)

    @classmethod
    def _fleet_of(
        cls,
        scenario: Scenario,
        equivalent: Equivalent,
        initial_state: InitialState,
        *,
        pooled: bool = False,
    ) -> Self:
        carriers = carrier_groups(scenario, initial_state, pooled=pooled)
        return cls(
            scenario,
            equivalent,
            initial_state,
            module_groups(scenario, initial_state, carriers, pooled=pooled),
            carriers,
            fuelled_groups(scenario, initial_state, scenario.generators, pooled=pooled),
            fuelled_groups(scenario, initial_state, scenario.tankers, pooled=pooled),
            areas={},
            is_pooled=pooled,
        )

    @classmethod
    def of(cls, scenario: Scenario, parameters: Parameters | None = None) -> Self:
        equivalent = equivalent_of(scenario)
        fleet = cls._fleet_of(scenario, equivalent, initial_state_of(scenario, equivalent))
        return replace(fleet, parameters=parameters or Parameters())._with_areas()

    def _with_areas(self) -> Self:
        sites = {
            site: bus
            for group in self.sources
            for site, _ in self.plugged(group)
            if (bus := self.scenario.site[site].bus)
        }
        states = {self.states[span] for span in self.spans}
        usable = {name for state in states for name, x in state.plant.items() if x.island_kw}
        plant = {_PLANT + x: each for x, each in self.scenario.own_plant.items() if x in usable}
        rules = {state.conditions for state in states}
        found = {each: areas_under(self.feeder, each, sites, plant) for each in rules}
        return replace(self, areas={t: found[self.states[t].conditions] for t in self.spans})

    def pooled(self) -> Self:
        """A relaxation: identical units are a count, and modules at one site share energy."""
        fleet = self._fleet_of(self.scenario, self.equivalent, self.initial_state, pooled=True)
        return replace(fleet, areas=self.areas, parameters=self.parameters)

    def on_trips(self, trips: Itineraries) -> Self:
        """A restriction, for dispatching given routes. Its model is built far sooner."""
        kept: dict[str, Any] = {
            key: [on_trips(self.scenario, self.initial_state, x, trips) for x in getattr(self, key)]
            for key in UNIT_KEYS
        }
        return replace(self, **kept)

    def no_fleet(self) -> "Instance":
        """The same areas, with the whole fleet out of service."""
        idle = restricted(self.scenario, "out_of_service", *UNIT_KEYS)
        return replace(
            Instance._fleet_of(idle, self.equivalent, self.initial_state),
            areas=self.areas,
            parameters=self.parameters,
        )

    def optimistic(self) -> Self:
        """A relaxation of every plan that the audit accepts. It serves only for the bound."""
        return replace(self, equivalent=optimistic(self.scenario, self.equivalent))._with_areas()

    @property
    def feeder(self) -> Feeder:
        return self.equivalent.feeder

    @property
    def states(self) -> tuple[ReducedState, ...]:
        return self.equivalent.states

    @property
    def spans(self) -> range:
        return range(self.initial_state.now, self.scenario.spans)

    @cached_property
    def batteries(self) -> list[Store[Module]]:
        ready = self.scenario.in_service_from
        shared = [g for g in self.modules if self.is_pooled and ready(g.unit) == self.spans.start]
        alone = [Store((group,)) for group in self.modules if group not in shared]
        return [Store(tuple(shared)), *alone] if shared else alone

    @cached_property
    def sources(self) -> list[Store[Module | Generator]]:
        return [*self.batteries, *(Store((group,)) for group in self.generators)]

    @cached_property
    def stores(self) -> list[Store[Unit]]:
        return [*self.sources, *(Store((group,)) for group in self.tankers)]

    @property
    def fuelled(self) -> list[Group[FuelVehicle]]:
        return [*self.generators, *self.tankers]

    @property
    def vehicles(self) -> list[Group[Vehicle]]:
        return [*self.carriers, *self.fuelled]

    @property
    def groups(self) -> list[Group[Unit]]:
        return [*self.modules, *self.vehicles]

    @cached_property
    def area_spans(self) -> list[AreaSpan]:
        """The areas that can be live, span by span."""
        return [(area, t) for t in self.spans for area in self.areas[t] if area.has_source]

    @cached_property
    def plant_spans(self) -> list[tuple[Area, int, str, Plant]]:
        """Each span of each plant that is cut off from the grid, with its area and its site."""
        return [(area, t, *each) for area, t in self.area_spans for each in area.plant.items()]

    def switched_capacitors(self, area: Area) -> list[Capacitor]:
        """Those that an island may leave on. What a control would do there cannot be planned on."""
        is_planned = area.loads and not (area.substations or self.equivalent.is_optimistic)
        return [each for each in area.capacitors if is_planned and not each.has_control]

    def directions_at(self, bus: str) -> dict[int, int]:
        """By phase, where a unit at this bus is rated phase by phase."""
        return self.equivalent.unbalance.directions(bus) if self.equivalent.unbalance else {}

    def directions_in(self, area: Area) -> list[int]:
        """Those of its three-phase sites, unless transformers turn them differently."""
        found = {x for bus in area.sites.values() for x in self.directions_at(bus).values()}
        return sorted(found) if len(found) == 3 else []

    def free_supply(self, buses: Iterable[str]) -> complex:
        free_supply = self.equivalent.free_supply
        return sum((free_supply.get(bus, 0j) for bus in buses), 0j) if free_supply else 0j

    def plugged(self, group: Group[Unit] | Store[Unit]) -> Iterator[tuple[str, int]]:
        """The stays during which a module or generator can be connected to the feeder."""
        kind, ready = kind_of(group.unit), self.scenario.in_service_from(group.unit)
        for name, span in group.stays:
            site = self.scenario.site[name]
            dark = self.states[span].conditions.buses_held_dark
            if span >= ready and kind.can_plug_in_at(site) and site.bus not in dark:
                yield name, span

    @cached_property
    def absorbable_kw(self) -> dict[tuple[str, int], float]:
        """By (site, span), the most that the area can take from a generator, if known."""
        # In AC there are losses as well; the pooled model stays lossless, as it gives the bound.
        lossless = self.is_pooled or self.scenario.power_flow == "linear"
        lossless &= not self.equivalent.is_optimistic
        charging = {stay for store in self.batteries for stay in self.plugged(store)}
        found = {}
        for area, span in self.area_spans:
            stays = [(site, span) for site in area.sites]
            only_loads = lossless and not (area.substations or area.plant)
            only_loads &= charging.isdisjoint(stays)
            kw = sum(self.demand(bus, span).real for bus in area.loads) if only_loads else math.inf
            found.update(dict.fromkeys(stays, self.most_cold * kw))
        return found

    def demand(self, bus: str, span: int) -> complex:
        return self.states[span].draw.get(bus, 0j)

    def drawn(self, bus: str, span: int) -> list[tuple[int, complex]]:
        """What a load draws, as the sum over these spans of so much times its being served then.

        A load stays on, so it is cold just if it is on now and was off a while ago.
        """
        demand, rule = self.demand(bus, span), self.scenario.cold_load
        if rule is None or bus not in self.equivalent.chills:
            return [(span, demand)]
        (earliest, until), extra = self.equivalent.chills[bus], (rule.factor - 1) * demand
        terms = defaultdict(complex, {span: demand})
        if span < until:
            terms[self.initial_state.now] += extra
        if span >= earliest:
            terms[span] += extra
            terms[max(span - rule.spans_of(self.scenario.span_minutes)[1], earliest - 1)] -= extra
        return [(t, power) for t, power in terms.items() if power and (bus, t) in self._servable]

    @cached_property
    def _servable(self) -> set[tuple[str, int]]:
        return {(bus, span) for area, span in self.area_spans for bus in area.loads}

    @property
    def most_cold(self) -> float:
        """The largest factor on any load's demand."""
        return self.scenario.cold_load.factor if self.scenario.cold_load else 1.0

    def priority(self, bus: str) -> float:
        return self.scenario.priority(self.equivalent.loads_of[bus][0])

    def worth(self, bus: str, span: int) -> float:
        return self.states[span].worth[bus]

    @cached_property
    def total_worth(self) -> float:
        """What serving every load within reach of a source would earn: the scale of tolerances."""
        return max(
            1.0, sum(self.worth(bus, t) for area, t in self.area_spans for bus in area.loads)
        )

    @cached_property
    def fleet_kva(self) -> float:
        """With the feeder's own plant, as far as it is planned."""
        plant = {site: plant.kva for _, _, site, plant in self.plant_spans}
        return sum(unit.kva for unit in self.scenario.power_units) + sum(plant.values())
