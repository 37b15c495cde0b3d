"""The state of each span: what a plan has to take as given."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from itertools import compress
from typing import TypeVar

from networks.feeder import Feeder
from networks.topology import Topology, topology_of
from scenarios.model.definition import DEFAULT_PRIORITY, Definition
from scenarios.model.faults import Fault
from scenarios.state.conditions import Conditions, conditions_under
from scenarios.state.plant import Availability, availabilities

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class SpanState:
    """The mappings are by load bus. Spans that are alike share one state."""

    faults: tuple[Fault, ...]
    conditions: Conditions
    reach: "_Reach" = field(repr=False)
    _plant: Callable[[], Mapping[str, Availability]] = field(repr=False)
    # kW + j kvar.
    draw: Mapping[str, complex]
    # On the bus's nominal demand.
    factor: Mapping[str, float]
    # Priority times kWh.
    worth: Mapping[str, float]

    @property
    def plant(self) -> Mapping[str, Availability]:
        """Of the feeder's own plant that is in use, by name."""
        return self._plant()

    @property
    def normal_wiring(self) -> Topology:
        """With only the faults isolated."""
        return self.reach.wiring

    @property
    def fed(self) -> frozenset[str]:
        """The buses that the normal wiring still joins to a live substation."""
        return self.reach.buses

    @property
    def healthy(self) -> frozenset[str]:
        """The loads that the faults leave fed in the normal wiring."""
        return self.reach.loads

    def holds(self, fault: Fault) -> bool:
        return fault in self._in_force

    @cached_property
    def _in_force(self) -> frozenset[Fault]:
        return frozenset(self.faults)


def span_states(scenario: Definition) -> tuple[SpanState, ...]:
    feeder, profiles = scenario.feeder, scenario.bus_load_profiles

    @cache
    def faults_of(
        holding: tuple[bool, ...], *manual: frozenset[str]
    ) -> tuple[tuple[Fault, ...], Conditions, _Reach]:
        faults = tuple(compress(scenario.faults, holding))
        found = conditions_under(
            faults, feeder, scenario.real_switches, scenario.unswitched_loads, *manual
        )
        return faults, found, _Reach(feeder, found)

    @cache
    def loads_of(common: float, own: tuple[float, ...]) -> tuple[_Draw, _Factor, _Worth]:
        factor = _Factor(feeder, common, dict(zip(profiles, own, strict=True)))
        draw = _Draw(feeder, factor)
        return draw, factor, _Worth(feeder, draw, scenario.priorities, scenario.span_hours)

    varies = any(len(each.available or ()) > 1 for each in scenario.plant.values()) or any(
        each.kwh and each.normal.real for each in feeder.plant
    )
    shared: dict[object, SpanState] = {}
    states: list[SpanState] = []
    plant, left_open = _PlantBySpan(scenario, states), set(feeder.normally_open)
    for span in range(scenario.spans):
        holding = tuple(scenario.holds(x, span * scenario.span_minutes) for x in scenario.faults)
        common = scenario.load_profile[span] if scenario.load_profile else 1.0
        own = tuple(profile[span] for profile in profiles.values())
        unreachable = scenario.unreachable_lines(span)
        left_open |= states[-1].conditions.lines_unusable if states else set()
        for each in scenario.findings if unreachable else ():
            if each.open is not None and round(each.minute / scenario.span_minutes) == span:
                (left_open.add if each.open else left_open.discard)(each.subject[1])
        grid = holding, unreachable, unreachable & left_open, _cut_clear(scenario, holding, span)
        state = SpanState(*faults_of(*grid), partial(plant.during, span), *loads_of(common, own))
        states.append(shared.setdefault((grid, common, own, varies and span), state))
    return tuple(states)


def _cut_clear(scenario: Definition, holding: tuple[bool, ...], span: int) -> frozenset[str]:
    """The downed lines that are cut free of every fault on them."""
    cut, joined = set[str](), set[str]()
    for fault in (x for x in compress(scenario.faults, holding) if x.kind == "line_down"):
        is_cut = fault.is_cut_clear(span * scenario.span_minutes)
        (cut if is_cut else joined).add(fault.target(scenario.feeder))
    return frozenset(cut - joined)


@dataclass(frozen=True, eq=False)
class _PlantBySpan:
    """Worked out on reading, since it can take an AC power flow."""

    scenario: Definition
    states: list[SpanState]

    def during(self, span: int) -> Mapping[str, Availability]:
        return self._all[span] if self.scenario.own_plant else {}

    @cached_property
    def _all(self) -> list[Mapping[str, Availability]]:
        return list(availabilities(self.scenario, lambda bus, span: bus in self.states[span].fed))


@dataclass(frozen=True, eq=False)
class _Reach:
    """What the normal wiring still feeds. Worked out on reading, as an edit needs none of it."""

    feeder: Feeder
    conditions: Conditions

    @cached_property
    def wiring(self) -> Topology:
        around = self.conditions.lines_at_dark_buses(self.feeder)
        isolating = self.conditions.lines_unusable | (around - self.conditions.lines_held_closed)
        return topology_of(self.feeder, self.feeder.normally_open | isolating)

    @cached_property
    def buses(self) -> frozenset[str]:
        return frozenset(self.wiring.fed_from(*sorted(self.conditions.live_substations)))

    @cached_property
    def loads(self) -> frozenset[str]:
        fed = (load.id for load in self.feeder.loads if load.id in self.buses)
        return frozenset(fed) - self.conditions.loads_stuck_open


@dataclass(frozen=True, eq=False)
class _ByLoad(Mapping[str, Value]):
    """Worked out on reading: a table for every span of a large feeder would slow each edit.

    It lists only the loads but, like a `Counter`, answers for other buses too: they draw nothing.
    """

    feeder: Feeder = field(repr=False)

    def __iter__(self) -> Iterator[str]:
        return (load.id for load in self.feeder.loads)

    def __len__(self) -> int:
        return len(self.feeder.loads)

    def __contains__(self, bus: object) -> bool:
        return bus in self.feeder.bus and self.feeder.bus[str(bus)].kw > 0


@dataclass(frozen=True, eq=False)
class _Factor(_ByLoad[float]):
    common: float
    own: Mapping[str, float]

    def __getitem__(self, bus: str) -> float:
        return self.own.get(bus, self.common)


@dataclass(frozen=True, eq=False)
class _Draw(_ByLoad[complex]):
    factor: _Factor

    def __getitem__(self, bus: str) -> complex:
        load = self.feeder.bus[bus]
        return complex(load.kw, load.kvar) * self.factor[bus]


@dataclass(frozen=True, eq=False)
class _Worth(_ByLoad[float]):
    draw: _Draw
    priorities: Mapping[str, float]
    hours: float

    def __getitem__(self, bus: str) -> float:
        return self.priorities.get(bus, DEFAULT_PRIORITY) * self.draw[bus].real * self.hours
