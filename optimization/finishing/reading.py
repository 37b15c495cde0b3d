"""A plan on its final wiring, as the spans of a schedule."""

from collections.abc import Container, Iterator, Mapping
from typing import Any

from networks.feeder import Line
from networks.topology import Topology, topology_of
from optimization.dispatch.itineraries import split_flows
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.outputs import outputs_of
from optimization.finishing.islands import LedIsland
from scenarios.model.decisions import Island, PlantState, SpanPlan, UnitState
from scenarios.model.fleet import Module, Unit
from scenarios.model.kinds import kind_of
from scenarios.scenario import Scenario
from scenarios.state.plant import soc_after

# Each phase turns by its own power, which may be well below a third.
_SURE_TO_TURN = 2
# Where each unit is in each span: {"at": site}, {"to": site} or {"on": carrier}.
Places = dict[tuple[str, int], dict[str, str]]


def read_spans(
    model: Model,
    plan: Candidate,
    islands: list[LedIsland],
    powers: Mapping[tuple[str, int], complex],
    capacitors_off: Container[tuple[str, int]] = (),
) -> tuple[SpanPlan, ...]:
    """In the user's own ids. `powers`, by name and span, replaces planned outputs with AC's."""
    assert plan.closed is not None
    problem, scenario = model.problem, model.problem.scenario
    served, places = model.program.column["served"], _places(model, plan)
    outputs = outputs_of(model, plan.values)
    powers = {(o.name, t): o.power for t in outputs for o in outputs[t]} | dict(powers)
    states = {
        name: list(_states(model, plan, scenario.unit[name], places, powers))
        for name in scenario.unit
    }
    soc, spans = dict(problem.initial_state.plant_soc), list(scenario.history)
    for span in problem.spans:
        opened = tuple(x.id for x in problem.feeder.lines if x.id not in plan.closed[span])
        groups = problem.equivalent.loads_of
        on = (
            bus for bus in groups if (bus, span) in served and plan.values[served[bus, span]] > 0.5
        )
        loads = {load for bus in on for load in groups[bus]}
        live = _Live(
            topology_of(scenario.feeder, opened), [x for x in islands if x.area_span[1] == span]
        )
        spans.append(
            SpanPlan.model_construct(
                open_lines=opened,
                served=tuple(load.id for load in scenario.feeder.loads if load.id in loads),
                units={
                    name: each[span - problem.initial_state.now] for name, each in states.items()
                },
                islands=live.named(),
                plant=_plant(scenario, span, live, powers, soc) if scenario.own_plant else None,
                devices=_devices(model, plan, span, live, capacitors_off),
            )
        )
    return tuple(spans)


class _Live:
    """One span's live islands, on the user's own feeder."""

    def __init__(self, topology: Topology, islands: list[LedIsland]) -> None:
        self.topology, self.islands = topology, islands
        # Substations that the normal state joins share one island.
        self._by_part = {topology.part[each.source_bus]: each for each in islands}

    def island_at(self, bus: str) -> LedIsland | None:
        return self._by_part.get(self.topology.part[bus])

    def named(self) -> tuple[Island, ...]:
        return tuple(
            Island.model_construct(
                buses=tuple(self.topology.buses[part]),
                source=island.leader.name if island.leader else island.source_bus,
                voltage_pu=round(island.voltage_pu, 8),
            )
            for part, island in self._by_part.items()
        )

    def fed_backwards(self) -> Iterator[Line]:
        substations = [each.source_bus for each in self.islands if not each.leader]
        order = [x.bus for x in self.topology.feeder.substations if x.bus in substations]
        yield from self.topology.fed_backwards(*order)
        for island in (each for each in self.islands if each.leader):
            yield from self.topology.fed_backwards(island.source_bus)


def _plant(
    scenario: Scenario,
    span: int,
    live: _Live,
    powers: Mapping[tuple[str, int], complex],
    soc: dict[str, float],
) -> dict[str, PlantState]:
    """Each that is working. It carries `soc` on to the span's end."""
    found = {}
    for name, plant in scenario.own_plant.items():
        if (island := live.island_at(plant.bus)) is None:
            continue
        power = scenario.states[span].plant[name].on_grid
        if island.leader:
            power = 0j if name in scenario.unit else powers.get((name, span), 0j)
        state = {"kw": _rounded(power.real), "kvar": _rounded(power.imag)}
        if any(state.values()) or (island.leader and island.leader.name == name):
            if name in soc:
                soc[name] = soc_after(plant, soc[name], state["kw"], scenario.span_hours)
                state["soc"] = round(soc[name], 8)
            found[name] = PlantState(**state)
    return found


def _devices(
    model: Model, plan: Candidate, span: int, live: _Live, off_on_grid: Container[tuple[str, int]]
) -> Mapping[str, str] | None:
    scenario, left_on = model.problem.scenario, model.program.column["capacitor_on"]
    if scenario.power_flow == "linear" or not scenario.feeder.device_order:
        return None
    ordered = [x.id for x in live.fed_backwards() if not _turns_by_itself(model, plan, span, x)]
    for capacitor in scenario.feeder.capacitors:
        index, island = (capacitor.id, span), live.island_at(capacitor.bus)
        is_on = index in left_on and plan.values[left_on[index]] > 0.5
        if island and (not is_on if island.leader else index in off_on_grid):
            ordered.append(capacitor.id)
    return {name: scenario.feeder.device_order[name] for name in ordered}


def _turns_by_itself(model: Model, plan: Candidate, span: int, line: Line) -> bool:
    """A reversible regulator does so only once enough power comes backwards."""
    assert line.regulator
    if not line.regulator.is_reversible:
        return False
    carried = (
        model.network.line_flows(plan.wiring[area, span], span, plan.values)[line.id].real
        for area in model.problem.areas[span]
        if area.has_source and line.id in plan.wiring[area, span].closed
    )
    return abs(next(carried, 0)) >= _SURE_TO_TURN * line.regulator.turns_at_kw


def _places(model: Model, plan: Candidate) -> Places:
    problem, places = model.problem, {}
    for name, itinerary in split_flows(model, plan.values).items():
        position, legs = (
            problem.initial_state.position[name],
            {leg.departs: leg for leg in itinerary},
        )
        site, since, vehicle = position.site, position.parked_from, position.carrier or name
        for span in problem.spans:
            if leg := legs.get(span):
                site, since, vehicle = leg.destination, leg.arrives, leg.vehicle
            moving = {"to": site} if vehicle == name else {"on": vehicle}
            places[name, span] = {"at": site} if span >= since else moving
    return places


def _states(
    model: Model,
    plan: Candidate,
    unit: Unit,
    places: Places,
    powers: Mapping[tuple[str, int], complex],
) -> Iterator[UnitState]:
    problem, column = model.problem, model.program.column
    stock = problem.initial_state.position[unit.id].stock
    for span in problem.spans:
        state: dict[str, Any] = dict(places[unit.id, span])
        index = (unit.id, state.get("at"), span)
        opening = stock
        if index in column["stock"]:
            stock = max(0.0, plan.values[column["stock"][index]])
        if kind_of(unit).forms_grid:
            power = powers.get((unit.id, span), 0j)
            state |= {"kw": _rounded(power.real), "kvar": _rounded(power.imag)}
        if isinstance(unit, Module):
            state["soc"] = round(unit.soc_min + stock / unit.kwh, 8)
        elif kind_of(unit).holds_fuel:
            # Where the model let it spare its own fuel, it burns that and is topped up instead.
            burnt = plan.values[column["burnt"][index]] if index in column["burnt"] else 0.0
            taken = stock - max(opening - burnt, 0.0)
            state |= {"fuel_taken_litres": _rounded(taken), "fuel_litres": _rounded(stock)}
        yield UnitState(**state)


def _rounded(amount: float) -> float:
    """Without the solver's noise, and without a negative zero."""
    return round(float(amount), 5) + 0.0
