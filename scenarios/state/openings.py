"""How things stand as a span opens, once what is really so is known."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from scenarios.model.decisions import SpanPlan, UnitState
from scenarios.model.definition import Definition, at_rest
from scenarios.model.observed import Observation, StepDone
from scenarios.state.spans import SpanState
from scenarios.state.supply import Role, Supply, bus_of


@dataclass(frozen=True)
class Opening:
    """The span before, or the normal state, as it really ends."""

    plan: SpanPlan
    # The first span in which each vehicle that is on the road is parked.
    arrives: Mapping[str, int]
    observations: tuple[Observation, ...] = ()
    # Those of this span that were carried out before it was re-planned.
    steps: tuple[StepDone, ...] = ()
    # Units and plant that the record has at work, but that are elsewhere or were never started.
    absent: frozenset[str] = frozenset()
    # Those that are plugged in, but have lost their source or met another.
    stranded: tuple[str, ...] = ()
    # Of those that run otherwise than the record has it.
    roles: Mapping[str, Role] = field(default_factory=dict)

    def said(self, fact: str) -> dict[str, Any]:
        """By the id of its unit, line or bus. The last word counts."""
        known = (each for each in self.observations if getattr(each, fact) is not None)
        return {each.subject[1]: getattr(each, fact) for each in known}

    def where(self, fact: str, value: bool) -> frozenset[str]:
        return frozenset(name for name, said in self.said(fact).items() if said == value)


def openings_of(scenario: Definition, states: Sequence[SpanState]) -> dict[int, Opening]:
    """For now, and for each earlier span of which something was observed."""
    now, found = len(scenario.done), {}
    by_span: dict[int, list[Observation]] = {}
    for each in scenario.findings:
        by_span.setdefault(round(each.minute / scenario.span_minutes), []).append(each)
    fleet, record = _Fleet(scenario), _normal_state(scenario)
    for span in range(now + 1):
        observations = tuple(by_span.get(span, ()))
        # A vehicle takes along the modules that are aboard.
        for each in sorted(observations, key=lambda each: not each.on):
            fleet.correct(each, span)
        if observations or span == now:
            found[span] = _opening(scenario, states, span, record, fleet, observations)
        if span < now:
            record = scenario.history[span]
            fleet.follow(record, span)
    return found


def _normal_state(scenario: Definition) -> SpanPlan:
    units = {name: at_rest(unit) for name, unit in scenario.unit.items()}
    ties = tuple(line.id for line in scenario.feeder.lines if line.normally_open)
    return SpanPlan.model_construct(open_lines=ties, served=(), units=units)


class _Fleet:
    """Follows each unit through the record. A correction holds until the record moves on."""

    def __init__(self, scenario: Definition) -> None:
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
        if name and observation.on:
            self.place[name] = UnitState(on=observation.on)
            self.corrected.add(name)
        if name is None or (observation.at is None and minute is None):
            return None
        was = self.place[name]
        site, cargo = observation.at or was.to or was.at or "", self._riders(name)
        cargo += [each.id for each in self.scenario.modules if each.fastened_to == name]
        if minute is None:
            return self._put(name, site, cargo)
        # The record may have it there already, with its cargo set down.
        brought = (x for x, carrier in self._last_ride.items() if carrier == name)
        cargo += [x for x in brought if was.at == site == self.place[x].at]
        self.place |= {name: UnitState(to=site)} | dict.fromkeys(cargo, UnitState(on=name))
        self.arrives[name] = max(span, self.scenario.first_span_from(minute))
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
    scenario: Definition,
    states: Sequence[SpanState],
    span: int,
    record: SpanPlan,
    fleet: _Fleet,
    observations: tuple[Observation, ...],
) -> Opening:
    arrives = {x: max(span, fleet.arrives[x]) for x, state in fleet.place.items() if state.to}
    if not (observations or fleet.corrected):
        return Opening(record, arrives)
    steps = (x for x in scenario.steps_done if round(x.minute / scenario.span_minutes) == span)
    said = Opening(record, arrives, observations, tuple(steps))
    roles = _roles(scenario, span, said, fleet)
    moved = {name for name, state in record.units.items() if state.at != fleet.place[name].at}
    absent = frozenset(moved | said.where("running", False)).difference(roles)
    plan, stranded = _switched(scenario, states, span, said), tuple[str, ...]()
    if span or roles:
        supply = Supply(
            scenario,
            states[span - 1] if span else None,
            record,
            plan.open_lines,
            absent,
            roles,
            said.said("breaker_open"),
        )
        served = tuple(filter(supply.feeds, plan.served))
        plan = plan.model_copy(update={"islands": supply.islands(), "served": served})
        stranded, roles = supply.stranded(), supply.roles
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
    return replace(said, plan=plan, absent=absent, stranded=stranded, roles=roles)


def _roles(scenario: Definition, span: int, said: Opening, fleet: _Fleet) -> dict[str, Role]:
    """Of those that are said to run, and are at a connection by now."""
    found = {}
    for name, each in {x.unit: x for x in said.observations if x.running is not None}.items():
        place = fleet.place.get(name or "", UnitState())
        driver = place.on or name or ""
        has_arrived = said.arrives.get(driver) == span
        site = fleet.place[driver].to if has_arrived else place.at
        if name and each.running and (bus := bus_of(scenario, name, site)):
            power = None if each.kw is None else complex(each.kw, each.kvar or 0)
            found[name] = Role(bus, each.voltage_pu, power)
    return found


def _switched(
    scenario: Definition, states: Sequence[SpanState], span: int, said: Opening
) -> SpanPlan:
    """With each switch as it is found, and every load that is on if its bus is live."""
    record, loads = said.plan, [load.id for load in scenario.feeder.loads]
    opened = set(record.open_lines).union(said.where("open", True)) - said.where("open", False)
    on = set(record.served) | said.where("served", True)
    if said.steps and span:
        # The steps may have fed loads whose switches have stayed closed in the dark.
        shed = set[str]()
        for plan, state in zip(scenario.history[:span], states, strict=False):
            shed.update(*(x.buses for x in plan.islands or ()), state.conditions.loads_stuck_open)
            shed.difference_update(plan.served)
        on |= set(loads) - shed
    on -= said.where("served", False)
    ordered = {*(record.devices or ()), *said.where("ordered", True)} - said.where("ordered", False)
    return record.model_copy(
        update={
            "open_lines": tuple(line for line in scenario.feeder.line if line in opened),
            "served": tuple(bus for bus in dict.fromkeys((*record.served, *loads)) if bus in on),
            "devices": {x: y for x, y in scenario.feeder.device_order.items() if x in ordered},
        }
    )
