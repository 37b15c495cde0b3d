"""What a scenario states: a feeder, its faults, a fleet and the rules. Spans count from 0."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, InstanceOf, model_validator

from networks.ac.normal_day import DEFAULT_BAND
from networks.feeder import Feeder, Plant
from scenarios.model.cold_load import ColdLoad
from scenarios.model.crews import Crew, Repair
from scenarios.model.decisions import SpanPlan, UnitState
from scenarios.model.faults import Fault
from scenarios.model.fields import (
    Amount,
    Count,
    Format,
    Id,
    Keyword,
    Number,
    Positive,
    Record,
    Share,
    unless_default,
)
from scenarios.model.fleet import Carrier, Generator, Module, Road, Site, Tanker, Unit, Vehicle
from scenarios.model.forecast import Forecast
from scenarios.model.kinds import UNIT_KEYS, kind_of
from scenarios.model.observed import Observation, StepDone, findings_of
from scenarios.model.plant import PlantSettings, plant_in_use
from scenarios.model.roads import RoadMap, estimated_roads
from scenarios.model.storm_clock import MINUTES_PER_DAY, StormClock, as_start

MAX_SPANS = 96
DEFAULT_PRIORITY = 1.0
# Of the feeder's load. A few buses, such as street lights, often have no count.
_COUNTED_SHARE = 0.9

Voltage = Annotated[Number, Field(gt=0, le=2)]


class Definition(Record):
    format: Format = 1
    name: str = Field("", max_length=200)
    # Written as `network` in files.
    feeder: InstanceOf[Feeder] = Field(exclude=True)
    spans: Annotated[Count, Field(ge=1, le=MAX_SPANS)]
    span_minutes: Annotated[Number, Field(ge=1, le=MINUTES_PER_DAY)]
    start_time: Annotated[str, BeforeValidator(as_start)] = "12:00"
    time_zone: Id | None = unless_default(None)
    power_flow: Annotated[Literal["ac", "linear"], Keyword] = "ac"
    voltage_min_pu: Voltage = DEFAULT_BAND[0]
    voltage_max_pu: Voltage = DEFAULT_BAND[1]
    # Set where a file states no band. It keeps that so once the default one is written out.
    widen_band: bool = unless_default(False)
    ratings: Annotated[Literal["emergency", "normal"], Keyword] = unless_default("emergency")
    shed_healthy_loads: bool = unless_default(False)
    travel_cost: Amount = 0.1
    fuel_exchange_cost: Amount = 0.1
    switch_cost: Amount = 0
    real_switches: bool = False
    # Or the buses whose load can be shed by itself.
    load_switches: bool | tuple[Id, ...] = unless_default(True)
    plant: dict[Id, PlantSettings] = unless_default({})
    # The only lines that can be operated before `manual_switch_minutes`.
    remote_switches: tuple[Id, ...] = unless_default(())
    manual_switch_minutes: Amount = unless_default(0)
    reserve_minutes: Amount = unless_default(0)
    cold_load: ColdLoad | None = unless_default(None)
    time_limit_seconds: Positive | None = None
    priorities: dict[Id, Amount] = Field(default_factory=dict)
    customers: dict[Id, Count] = Field(default_factory=dict)
    bus_names: dict[Id, Id] = unless_default({})
    # One factor per span on every load; a bus's own profile takes its place.
    load_profile: tuple[Positive, ...] | None = None
    bus_load_profiles: dict[Id, tuple[Positive, ...]] = Field(default_factory=dict)
    faults: tuple[Fault, ...] = ()
    sites: tuple[Site, ...] = ()
    roads: tuple[Road, ...] | None = None
    modules: tuple[Module, ...] = ()
    carriers: tuple[Carrier, ...] = ()
    generators: tuple[Generator, ...] = ()
    tankers: tuple[Tanker, ...] = ()
    crews: tuple[Crew, ...] = unless_default(())
    # How far a job's work time may be off, either way, for the ranges of restoration times.
    work_spread: Share = unless_default(0.3)
    # Those that are settled, such as the ones begun in the spans done. A plan adds the rest.
    repairs: tuple[Repair, ...] = unless_default(())
    # The spans already carried out. A plan repeats them and decides the rest.
    done: tuple[SpanPlan, ...] = ()
    steps_done: tuple[StepDone, ...] = unless_default(())
    # What is really so, where that is not what `done` implies.
    observed: tuple[Observation, ...] = unless_default(())
    forecast: Forecast | None = unless_default(None)

    @model_validator(mode="before")
    @classmethod
    def _mark_unstated_band(cls, data: Any) -> Any:
        is_unstated = isinstance(data, dict) and not {"voltage_min_pu", "voltage_max_pu"} & set(
            data
        )
        return {"widen_band": True} | data if is_unstated else data

    def replace(self, **changes: Any) -> Self:
        """An unchecked copy. Unlike `model_copy`, it leaves cached values behind."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        fields["widen_band"] &= changes.keys().isdisjoint(("voltage_min_pu", "voltage_max_pu"))
        return self.model_construct(**(fields | changes))

    @property
    def span_hours(self) -> float:
        return self.span_minutes / 60

    @property
    def minute_now(self) -> float:
        """The end of the spans done."""
        return len(self.done) * self.span_minutes

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        return (*self.carriers, *self.generators, *self.tankers)

    @property
    def power_units(self) -> tuple[Module | Generator, ...]:
        return (*self.modules, *self.generators)

    @property
    def fuel_vehicles(self) -> tuple[Generator | Tanker, ...]:
        return (*self.generators, *self.tankers)

    @cached_property
    def unit(self) -> Mapping[str, Unit]:
        return {unit.id: unit for key in UNIT_KEYS for unit in getattr(self, key)}

    @cached_property
    def all_generators(self) -> frozenset[str]:
        """The ids of the fleet's, and of the feeder's own."""
        own = (each.id for each in self.feeder.plant if each.kind == "generator")
        return frozenset(own).union(each.id for each in self.generators)

    @cached_property
    def site(self) -> Mapping[str, Site]:
        return {site.id: site for site in self.sites}

    @cached_property
    def crew(self) -> Mapping[str, Crew]:
        return {crew.id: crew for crew in self.crews}

    @cached_property
    def fault(self) -> Mapping[str, Fault]:
        """Those that have an id."""
        return {fault.id: fault for fault in self.faults if fault.id}

    @cached_property
    def jobs(self) -> tuple[Fault, ...]:
        return tuple(fault for fault in self.faults if fault.is_job)

    @cached_property
    def repair(self) -> Mapping[str | None, Repair]:
        """By the id of its job."""
        return {repair.fault: repair for repair in self.repairs}

    @property
    def open_jobs(self) -> list[Fault]:
        return [job for job in self.jobs if job.id not in self.repair]

    def repair_minute(self, fault: Fault) -> float:
        """Infinite for one that has neither a repair time nor a settled repair."""
        if fault.is_job and fault.id in self.repair:
            return self.repair[fault.id].end_minute
        return math.inf if fault.repaired_at_minute is None else fault.repaired_at_minute

    def holds(self, fault: Fault, minute: float) -> bool:
        return fault.starts_at_minute <= minute < self.repair_minute(fault)

    def with_repairs(self, repairs: Sequence[Repair]) -> Self:
        """As a plan with these repairs has it: its states show each job ending when it is done."""
        if (repairs := tuple(repairs)) == self.repairs:
            return self
        last = self.__dict__.get("_with_repairs")
        if last is None or last.repairs != repairs:
            last = self.__dict__["_with_repairs"] = self.replace(repairs=repairs)
        return last

    @cached_property
    def unswitched_loads(self) -> frozenset[str]:
        """Those that come on with their section."""
        if self.load_switches is True:
            return frozenset()
        return frozenset(load.id for load in self.feeder.loads) - set(self.load_switches or ())

    @cached_property
    def own_plant(self) -> Mapping[str, Plant]:
        return plant_in_use(self.feeder, self.plant, self.power_flow == "ac")

    @cached_property
    def with_aftermath(self) -> Self:
        """With one more span, in which a switching sheet returns the feeder to normal."""
        own = {bus: (*profile, profile[-1]) for bus, profile in self.bus_load_profiles.items()}
        common = self.load_profile and (*self.load_profile, self.load_profile[-1])
        return self.replace(spans=self.spans + 1, load_profile=common, bus_load_profiles=own)

    def unreachable_lines(self, span: int) -> frozenset[str]:
        """Those that wait for someone to reach their switches."""
        is_early = span * self.span_minutes < self.manual_switch_minutes
        return self._manual_lines if is_early else frozenset()

    @cached_property
    def customers_at(self) -> Mapping[str, int]:
        """By bus: the scenario's count, or else the feeder's own."""
        own = {bus.id: bus.customers for bus in self.feeder.loads if bus.customers is not None}
        return own | self.customers

    @cached_property
    def counts_customers(self) -> bool:
        """Throughout the feeder, and not just at a few buses."""
        loads, counts = self.feeder.loads, self.customers_at
        counted = sum(load.kw for load in loads if load.id in counts)
        return any(counts.values()) and counted >= _COUNTED_SHARE * sum(x.kw for x in loads)

    def priority(self, bus: str) -> float:
        return self.priorities.get(bus, DEFAULT_PRIORITY)

    @cached_property
    def critical_loads(self) -> frozenset[str]:
        """Those of the highest priority, unless all have the same."""
        priorities = {load.id: self.priority(load.id) for load in self.feeder.loads}
        lowest, highest = min(priorities.values(), default=0), max(priorities.values(), default=0)
        return frozenset(bus for bus, each in priorities.items() if each == highest > lowest)

    def clock(self, span: float) -> str:
        """The time of day at which a span starts; `spans` gives the end of the horizon."""
        return self.clock_at(span * self.span_minutes)

    def clock_at(self, minutes_in: float) -> str:
        return self.storm_clock.label(minutes_in)

    @cached_property
    def storm_clock(self) -> StormClock:
        return StormClock.of(self.start_time, self.time_zone, self.spans * self.span_minutes)

    def bus_label(self, bus: str) -> str:
        """Its id, and its name if it has one."""
        return f"{bus} ({self.bus_names[bus]})" if bus in self.bus_names else bus

    def trip_spans(
        self, vehicle: Vehicle, origin: str, destination: str, leaves: int = 0
    ) -> int | None:
        """The spans that a trip takes, or None where no open road leads there."""
        road = self.road_map.minutes(origin, destination, leaves * self.span_minutes)
        if road is None:
            return None
        minutes = road * vehicle.travel_factor + vehicle.handling_minutes
        # The allowance keeps 0.1 * 300 minutes from rounding up to two half-hours.
        return max(1, math.ceil(minutes / self.span_minutes - 1e-9))

    @cached_property
    def known_roads(self) -> tuple[Road, ...]:
        """The scenario's roads, or an estimate from the feeder when it gives none."""
        return estimated_roads(self.feeder, self.sites) if self.roads is None else self.roads

    @cached_property
    def history(self) -> tuple[SpanPlan, ...]:
        return self.with_newcomers(self.done)

    def with_newcomers(self, spans: Sequence[SpanPlan]) -> tuple[SpanPlan, ...]:
        """Units that have joined the fleet since these were planned wait at their start."""
        waiting = {name: at_rest(unit) for name, unit in self.unit.items()}
        return tuple(span.model_copy(update={"units": waiting | span.units}) for span in spans)

    @cached_property
    def road_map(self) -> RoadMap:
        return RoadMap(self.known_roads)

    @cached_property
    def findings(self) -> tuple[Observation, ...]:
        """What the steps done have made so, and then what was observed."""
        return (*findings_of(self.steps_done, self.feeder.line), *self.observed)

    def first_span_from(self, minute: float) -> int:
        return math.ceil(minute / self.span_minutes - 1e-9)

    def in_service_from(self, unit: Unit) -> int:
        """The first span that is still to plan in which it can work or drive."""
        back = max(len(self.done), self._back_in_span.get(unit.id, 0))
        return self.spans if unit.out_of_service else back

    @cached_property
    def _manual_lines(self) -> frozenset[str]:
        return frozenset(self.feeder.line).difference(self.remote_switches)

    @cached_property
    def _back_in_span(self) -> Mapping[str | None, int]:
        said = sorted(self.observed, key=lambda each: each.minute)
        return {
            each.unit: self.first_span_from(each.back_at_minute)
            for each in said
            if each.back_at_minute is not None
        }


def at_rest(unit: Unit) -> UnitState:
    stocks = unit.model_dump(include={"soc", "fuel_litres"})
    return UnitState(at=unit.start, **dict.fromkeys(kind_of(unit).figures, 0) | stocks)
