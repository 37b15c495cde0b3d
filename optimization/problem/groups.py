"""Units that the model treats as one flow, and the trips open to them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Generic, NamedTuple, TypeVar

from optimization.problem.initial_state import InitialState, Position
from scenarios.model.fleet import Carrier, FuelVehicle, Module, Tanker, Unit, Vehicle
from scenarios.model.kinds import kind_of
from scenarios.scenario import Scenario

AnyUnit = TypeVar("AnyUnit", bound=Unit, covariant=True)
OneUnit = TypeVar("OneUnit", bound=Unit)
Key = TypeVar("Key")


class Leg(NamedTuple):
    """A trip by a group of vehicles, on the road from `departs` and parked from `arrives`."""

    vehicle: str
    origin: str
    destination: str
    arrives: int
    departs: int


# Each unit's trips, on legs that name the single vehicle.
Itineraries = dict[str, list[Leg]]


@dataclass(frozen=True, eq=False)
class Group(Generic[AnyUnit]):
    """Interchangeable units, known by the first one's id."""

    unit: AnyUnit
    members: dict[str, Position]
    legs: tuple[Leg, ...]
    # The (site, span) pairs at which a member can be parked.
    stays: tuple[tuple[str, int], ...]

    @property
    def id(self) -> str:
        return self.unit.id

    @property
    def size(self) -> int:
        return len(self.members)

    @property
    def stock_each(self) -> float:
        """The most kWh or litres that one member holds."""
        if isinstance(self.unit, Module):
            return usable_kwh(self.unit)
        return self.unit.fuel_capacity_litres if isinstance(self.unit, FuelVehicle) else 0.0


@dataclass(frozen=True)
class Store(Generic[AnyUnit]):
    """Groups whose energy or fuel, and power, the model counts together."""

    groups: tuple[Group[AnyUnit], ...]

    @property
    def unit(self) -> AnyUnit:
        return self.groups[0].unit

    @property
    def id(self) -> str:
        return self.unit.id

    @cached_property
    def legs(self) -> dict[Leg, list[Group[AnyUnit]]]:
        return _groups_by((leg, group) for group in self.groups for leg in group.legs)

    @cached_property
    def stays(self) -> dict[tuple[str, int], list[Group[AnyUnit]]]:
        return _groups_by((stay, group) for group in self.groups for stay in group.stays)


def usable_kwh(module: Module) -> float:
    return (module.soc_max - module.soc_min) * module.kwh


def count_moves(scenario: Scenario) -> int:
    """The most trips and rides that the exact model can have. Listing them could take minutes."""
    left = scenario.spans - len(scenario.done)

    def trips(unit: Unit) -> int:
        return sum(max(0, left - spans) for _, _, spans in _journeys(scenario, unit))

    moves = sum(map(trips, scenario.fuel_vehicles))
    for carrier, *_ in _alike_carriers(scenario, pooled=False):
        moves += trips(carrier) * (1 + sum(_can_carry(carrier, m) for m in scenario.modules))
    return moves


def carrier_groups(
    scenario: Scenario, initial_state: InitialState, *, pooled: bool
) -> list[Group[Carrier]]:
    return [
        _vehicle_group(scenario, initial_state, alike)
        for alike in _alike_carriers(scenario, pooled)
    ]


def _alike_carriers(scenario: Scenario, pooled: bool) -> list[list[Carrier]]:
    """Grouping carriers loses nothing as long as any module fills the same room as any other."""
    packable = pooled or len({module.slots for module in scenario.modules}) <= 1
    fastened = {module.fastened_to for module in scenario.modules}
    alone = {c.id for c in scenario.carriers if c.id in fastened or not packable}
    return _alike(scenario, scenario.carriers, alone)


def fuelled_groups(
    scenario: Scenario, initial_state: InitialState, units: Iterable[AnyUnit], *, pooled: bool
) -> list[Group[AnyUnit]]:
    """Pooled generators or tankers share their fuel, so pooling them relaxes the problem."""
    alone = set() if pooled else set(scenario.unit)
    return [
        _vehicle_group(scenario, initial_state, alike) for alike in _alike(scenario, units, alone)
    ]


def _vehicle_group(
    scenario: Scenario, initial_state: InitialState, units: list[AnyUnit]
) -> Group[AnyUnit]:
    return _reachable(scenario, initial_state, units[0], _ids(units), _all_legs(scenario, units[0]))


def module_groups(
    scenario: Scenario, initial_state: InitialState, carriers: list[Group[Carrier]], *, pooled: bool
) -> list[Group[Module]]:
    """Pooled modules share their energy, so pooling them relaxes the problem."""
    alone = {m.id for m in scenario.modules if m.fastened_to or not pooled}
    groups = []
    for alike in _alike(scenario, scenario.modules, alone):
        legs = [leg for c in carriers if _can_carry(c.unit, alike[0]) for leg in c.legs]
        groups.append(_reachable(scenario, initial_state, alike[0], _ids(alike), legs))
    return groups


def on_trips(
    scenario: Scenario, initial_state: InitialState, group: Group[AnyUnit], trips: Itineraries
) -> Group[AnyUnit]:
    """With only the legs that its members take. A tanker may take its roads at any time."""
    taken = [leg for name in group.members for leg in trips.get(name, ())]
    times = {leg[2:] for leg in taken}
    roads = {leg[1:3] for leg in taken if isinstance(group.unit, Tanker)}
    legs = (leg for leg in group.legs if leg[2:] in times or leg[1:3] in roads)
    return _reachable(scenario, initial_state, group.unit, group.members, legs)


def _groups_by(pairs: Iterable[tuple[Key, Group[AnyUnit]]]) -> dict[Key, list[Group[AnyUnit]]]:
    found: dict[Key, list[Group[AnyUnit]]] = {}
    for key, group in pairs:
        found.setdefault(key, []).append(group)
    return found


def _ids(units: Iterable[Unit]) -> list[str]:
    return [unit.id for unit in units]


def _can_carry(carrier: Carrier, module: Module) -> bool:
    if module.fastened_to:
        return module.fastened_to == carrier.id
    return module.slots <= carrier.slots and not (module.stationary or module.out_of_service)


def _alike(scenario: Scenario, units: Iterable[AnyUnit], alone: set[str]) -> list[list[AnyUnit]]:
    found = defaultdict(list)
    for unit in units:
        make = unit.model_dump_json(exclude={"id", "start", "soc", "fuel_litres"})
        found[unit.id if unit.id in alone else None, make, scenario.in_service_from(unit)].append(
            unit
        )
    return list(found.values())


def _journeys(scenario: Scenario, unit: Unit) -> Iterator[tuple[str, str, int]]:
    """From where to where a unit can drive by the end, and in how many spans."""
    if not isinstance(unit, Vehicle) or unit.stationary or unit.out_of_service:
        return
    sites = [site.id for site in scenario.sites if kind_of(unit).can_park_at(site)]
    for origin, destination in permutations(sites, 2):
        if spans := scenario.trip_spans(unit, origin, destination, scenario.spans - 1):
            yield origin, destination, spans


def _all_legs(scenario: Scenario, unit: Unit) -> Iterator[Leg]:
    for origin, destination, least in _journeys(scenario, unit):
        for departs in range(scenario.in_service_from(unit), scenario.spans - least):
            spans: int | None = least
            if scenario.road_map.reopenings and isinstance(unit, Vehicle):
                spans = scenario.trip_spans(unit, origin, destination, departs)
            # A trip that ends after the horizon can only cost.
            if spans and departs + spans < scenario.spans:
                yield Leg(unit.id, origin, destination, departs + spans, departs)


def _reachable(
    scenario: Scenario,
    initial_state: InitialState,
    unit: OneUnit,
    names: Iterable[str],
    legs: Iterable[Leg],
) -> Group[OneUnit]:
    members = {name: initial_state.position[name] for name in names}
    earliest: dict[str, int] = {}

    def reach(site: str, span: int) -> None:
        earliest[site] = min(span, earliest.get(site, span))

    for position in members.values():
        reach(position.site, position.parked_from)
    usable = []
    for leg in sorted(legs, key=lambda leg: leg.departs):
        if earliest.get(leg.origin, scenario.spans) < leg.departs:
            usable.append(leg)
            reach(leg.destination, leg.arrives)
    stays = tuple(
        (site, span)
        for site, first in earliest.items()
        for span in range(max(first, initial_state.now), scenario.spans)
    )
    return Group(unit, members, tuple(usable), stays)
