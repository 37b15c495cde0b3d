"""What is really so, and how things stand as a span opens once that is known."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from networks.topology import topology_of
from scenarios.decisions import Island, PlantState, SpanPlan, UnitState
from scenarios.fields import Amount, Id, Record, Share
from scenarios.fleet import Unit
from scenarios.kinds import kind_of

if TYPE_CHECKING:
    from scenarios.scenario import Scenario

# What can be said of each kind of thing.
FACTS = {
    "unit": ("soc", "fuel_litres", "at", "arrives_at_minute", "back_at_minute", "running"),
    "line": ("open", "tagged"),
    "bus": ("served", "locked"),
}
_IDLE_POWER = 0.005


class Observation(Record):
    minute: Amount
    unit: Id | None = None
    line: Id | tuple[Id, Id] | None = None
    bus: Id | None = None
    soc: Share | None = None
    fuel_litres: Amount | None = None
    # With `arrives_at_minute`, where it is heading.
    at: Id | None = None
    arrives_at_minute: Amount | None = None
    back_at_minute: Amount | None = None
    running: bool | None = None
    open: bool | None = None
    tagged: bool | None = None
    served: bool | None = None
    locked: bool | None = None

    @property
    def subject(self) -> tuple[str, str]:
        """Its kind and id."""
        kind = next(kind for kind in FACTS if getattr(self, kind) is not None)
        return kind, getattr(self, kind)

    @property
    def facts(self) -> dict[str, Any]:
        return self.model_dump(include=set(FACTS[self.subject[0]]), exclude_none=True)

    def without(self, *facts: str) -> "Observation | None":
        """None if nothing is left of it."""
        rest = self.model_copy(update=dict.fromkeys(facts))
        return rest if rest.facts else None


@dataclass(frozen=True)
class Opening:
    """The span before, or the normal state, as it really ends."""

    plan: SpanPlan
    # The first span in which each vehicle that is on the road is parked.
    arrives: Mapping[str, int]
    observations: tuple[Observation, ...] = ()
    # Units and plant that the record has at work, but that are elsewhere or were never started.
    absent: frozenset[str] = frozenset()
    # Those that are plugged in, but have lost their source or met another.
    stranded: tuple[str, ...] = ()

    def said(self, fact: str) -> dict[str, Any]:
        """By the id of its unit, line or bus. The last word counts."""
        known = (each for each in self.observations if getattr(each, fact) is not None)
        return {each.subject[1]: getattr(each, fact) for each in known}

    def where(self, fact: str, value: bool) -> frozenset[str]:
        return frozenset(name for name, said in self.said(fact).items() if said == value)


def at_rest(unit: Unit) -> UnitState:
    stocks = unit.model_dump(include={"soc", "fuel_litres"})
    return UnitState(at=unit.start, **dict.fromkeys(kind_of(unit).figures, 0) | stocks)


def first_span_from(scenario: "Scenario", minute: float) -> int:
    return math.ceil(minute / scenario.span_minutes - 1e-9)


def openings_of(scenario: "Scenario") -> dict[int, Opening]:
    """For now, and for each earlier span of which something was observed."""
    now, found = len(scenario.done), {}
    by_span: dict[int, list[Observation]] = {}
    for each in scenario.observed:
        by_span.setdefault(round(each.minute / scenario.span_minutes), []).append(each)
    fleet, record = _Fleet(scenario), _normal_state(scenario)
    for span in range(now + 1):
        observations = tuple(by_span.get(span, ()))
        for each in observations:
            fleet.correct(each, span)
        if observations or span == now:
            found[span] = _opening(scenario, span, record, fleet, observations)
        if span < now:
            record = scenario.history[span]
            fleet.follow(record, span)
    return found


def _normal_state(scenario: "Scenario") -> SpanPlan:
    units = {name: at_rest(unit) for name, unit in scenario.unit.items()}
    ties = tuple(line.id for line in scenario.feeder.lines if line.normally_open)
    return SpanPlan.model_construct(open_lines=ties, served=(), units=units)


class _Fleet:
    """Follows each unit through the record. A correction holds until the record moves on."""

    def __init__(self, scenario: "Scenario") -> None:
        self.scenario = scenario
        self.place = {name: UnitState(at=unit.start) for name, unit in scenario.unit.items()}
        self.arrives: dict[str, int] = {}
        self.corrected: set[str] = set()
        self._last_ride: dict[str, str] = {}

    def follow(self, record: SpanPlan, span: int) -> None:
        for name in [x for x in self.corrected if self.place[x].to and self.arrives[x] <= span]:
            self._put(name, self.place[name].to or "", self._riders(name))
        # A carrier sets out before its cargo is noted.
        for name, state in sorted(record.units.items(), key=lambda unit: bool(unit[1].on)):
            was = self.place[name]
            if name in self.corrected and (was.at is None or state.at not in (None, was.at)):
                continue
            self.corrected.discard(name)
            self.place[name] = UnitState(at=state.at, to=state.to, on=state.on)
            if state.on:
                self._last_ride[name] = state.on
            elif state.to and state.to != was.to:
                self._set_out(name, was.at or was.to or "", state.to, span)

    def correct(self, observation: Observation, span: int) -> None:
        name, minute = observation.unit, observation.arrives_at_minute
        if name is None or (observation.at is None and minute is None):
            return None
        was = self.place[name]
        site, cargo = observation.at or was.to or was.at or "", self._riders(name)
        cargo += [each.id for each in self.scenario.modules if each.fastened_to == name]
        if minute is None:
            return self._put(name, site, cargo)
        # The record may have it there already, with its cargo set down.
        brought = (x for x, carrier in self._last_ride.items() if carrier == name)
        cargo += [x for x in brought if was.at and self.place[x].at == was.at]
        self.place |= {name: UnitState(to=site)} | dict.fromkeys(cargo, UnitState(on=name))
        self.arrives[name] = max(span, first_span_from(self.scenario, minute))
        self.corrected |= {name, *cargo}
        return None

    def _riders(self, vehicle: str) -> list[str]:
        return [name for name, state in self.place.items() if state.on == vehicle]

    def _put(self, name: str, site: str, cargo: Iterable[str]) -> None:
        for each in (name, *cargo):
            self.place[each] = UnitState(at=site)
            self.corrected.add(each)

    def _set_out(self, name: str, origin: str, destination: str, span: int) -> None:
        """A trip under way is finished, even if no road is left for it."""
        self._last_ride = {x: by for x, by in self._last_ride.items() if by != name}
        vehicle = next((each for each in self.scenario.vehicles if each.id == name), None)
        spans = vehicle and self.scenario.trip_spans(vehicle, origin, destination, span)
        self.arrives[name] = span + (spans or 0)


def _opening(
    scenario: "Scenario",
    span: int,
    record: SpanPlan,
    fleet: _Fleet,
    observations: tuple[Observation, ...],
) -> Opening:
    arrives = {x: max(span, fleet.arrives[x]) for x, state in fleet.place.items() if state.to}
    if not (observations or fleet.corrected):
        return Opening(record, arrives)
    said = Opening(record, arrives, observations)
    opened = set(record.open_lines).union(said.where("open", True)) - said.where("open", False)
    moved = {name for name, state in record.units.items() if state.at != fleet.place[name].at}
    absent = frozenset(moved | said.where("running", False))
    plan = record.model_copy(
        update={
            "open_lines": tuple(line for line in scenario.feeder.line if line in opened),
            "served": tuple(
                bus
                for bus in dict.fromkeys((*record.served, *sorted(said.where("served", True))))
                if bus not in said.where("served", False)
            ),
        }
    )
    stranded: tuple[str, ...] = ()
    if span:
        plan, stranded = _still_fed(scenario, plan, record, span - 1, absent)
    idle = {*absent, *stranded}
    units = {
        name: state.model_copy(
            update=fleet.place[name].model_dump(include={"at", "to", "on"})
            | ({"kw": 0.0, "kvar": 0.0} if name in idle and state.kw is not None else {})
        )
        for name, state in record.units.items()
    }
    plant = record.plant and {name: x for name, x in record.plant.items() if name not in idle}
    plan = plan.model_copy(update={"units": units, "plant": plant})
    return Opening(plan, arrives, observations, absent, stranded)


def _still_fed(
    scenario: "Scenario", plan: SpanPlan, record: SpanPlan, span: int, absent: frozenset[str]
) -> tuple[SpanPlan, tuple[str, ...]]:
    """With only the islands and loads that are left, and the units that must be unplugged."""
    feeder, buses = scenario.feeder, _buses_of_sources(scenario, record)
    topology, recorded = (topology_of(feeder, each.open_lines) for each in (plan, record))
    stations = {each.bus: each.voltage_pu for each in feeder.substations}
    states: dict[str, UnitState | PlantState] = {**(record.plant or {}), **record.units}
    working = [
        name
        for name, state in states.items()
        if name in buses and max(abs(state.kw or 0), abs(state.kvar or 0)) > _IDLE_POWER
    ]
    voltages = {island.source: island.voltage_pu for island in record.islands or ()}
    if record.islands is None:
        live = sorted(scenario.states[span].conditions.live_substations)
        voltages = {bus: stations[bus] for bus in live} | dict.fromkeys(working, 1.0)
    before: dict[str, str] = {}
    after: dict[str, str] = {}
    # Where two sources meet, the grid stays.
    for source in sorted(voltages, key=lambda source: source in buses):
        bus = buses.get(source, source)
        if before.setdefault(recorded.part[bus], source) == source and source not in absent:
            after.setdefault(topology.part[bus], source)
    stranded = [
        name
        for name in dict.fromkeys((*(x for x in voltages if x in buses), *working))
        for source in [before.get(recorded.part[buses[name]])]
        if name not in absent and after.get(topology.part[buses[name]]) != source
        # Plant on the grid follows its own controls.
        if name in scenario.unit or source in buses
    ]
    islands = tuple(
        Island(buses=tuple(topology.buses[part]), source=source, voltage_pu=voltages[source])
        for part, source in after.items()
    )
    served = tuple(bus for bus in plan.served if topology.part[bus] in after)
    return plan.model_copy(update={"islands": islands, "served": served}), tuple(stranded)


def _buses_of_sources(scenario: "Scenario", record: SpanPlan) -> dict[str, str]:
    buses = {each.id: each.bus for each in scenario.feeder.plant}
    for unit in scenario.power_units:
        site = scenario.site.get(record.units[unit.id].at or "")
        buses |= {unit.id: site.bus} if site and site.bus else {}
    return buses
