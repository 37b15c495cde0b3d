"""A plan's decisions, from the values of the model's variables."""

from typing import Any

from optimization.paper.sets import Model, Sets
from scenarios.model.decisions import SpanPlan, UnitState
from scenarios.model.fleet import FuelVehicle, Generator, Module, Unit
from scenarios.scenario import Scenario


def read_spans(scenario: Scenario, model: Model) -> tuple[SpanPlan, ...]:
    s = Sets(scenario)
    return tuple(
        SpanPlan(
            open_lines=tuple(line.id for line in s.lines if not _is_on(model.closed[line.id, t])),
            served=tuple(load.id for load in s.feeder.loads if _is_on(model.served[load.id, t])),
            units={name: _state(model, s, unit, t) for name, unit in scenario.unit.items()},
        )
        for t in s.spans
    )


def _is_on(variable: Any) -> bool:
    return (variable.value or 0) > 0.5


def _state(m: Model, s: Sets, unit: Unit, t: int) -> UnitState:
    name, stops = unit.id, s.stops[unit.id]

    def chosen(variable: Any, options: list[str]) -> str | None:
        return next((each for each in options if _is_on(variable[name, each, t])), None)

    def amount(variable: Any, site: str | None) -> float:
        return variable[name, site, t].value or 0.0 if site else 0.0

    socket = chosen(m.plugged, s.sockets.get(name, []))
    if isinstance(unit, Module):
        return UnitState(
            at=chosen(m.module_at, stops),
            on=chosen(m.module_on, [carrier.id for carrier in s.carriers]),
            kw=amount(m.discharge_kw, socket) - amount(m.charge_kw, socket),
            kvar=amount(m.module_kvar, socket),
            soc=m.soc[name, t].value,
        )
    state: dict[str, Any] = {"at": chosen(m.parked, stops), "to": chosen(m.heading, stops)}
    if isinstance(unit, Generator):
        state |= {"kw": amount(m.generator_kw, socket), "kvar": amount(m.generator_kvar, socket)}
    if isinstance(unit, FuelVehicle):
        state["fuel_taken_litres"] = amount(m.taken, chosen(m.exchanging, stops))
        state["fuel_litres"] = m.tank_litres[name, t].value
    return UnitState(**state)
