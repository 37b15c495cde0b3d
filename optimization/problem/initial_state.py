"""Where everything stands when planning begins: at the start, or after the spans done."""

import math
from dataclasses import dataclass

from optimization.problem.equivalent.equivalent import Equivalent
from scenarios.model.fleet import FuelVehicle, Generator, Module, Unit
from scenarios.scenario import Scenario
from schedules.replay.stocks import Stocks, stocks_now

# A plan that spends all it has must still fit after its record was rounded. The audit allows more.
_ROUNDED_SOC, _ROUNDED_LITRES = 1e-6, 1e-3


@dataclass(frozen=True)
class Position:
    site: str
    # The first span in which it is parked there: earlier than now, unless it is on the road.
    parked_from: int
    # A module's kWh above its minimum charge, or the litres in a tank.
    stock: float
    carrier: str | None = None


@dataclass(frozen=True)
class InitialState:
    now: int
    position: dict[str, Position]
    site_litres: dict[str, float]
    served: frozenset[str]
    closed: frozenset[str]
    # Of the feeder's own storage.
    plant_soc: dict[str, float]
    # The buses that are live, but not from the grid.
    islanded: frozenset[str]


def initial_state_of(scenario: Scenario, equivalent: Equivalent) -> InitialState:
    present, stocks = scenario.present.plan, stocks_now(scenario)
    on = set(present.served if scenario.done else ())
    grid = {substation.bus for substation in scenario.feeder.substations} - scenario.unit.keys()
    return InitialState(
        now=len(scenario.done),
        position={name: _position(scenario, unit, stocks) for name, unit in scenario.unit.items()},
        site_litres=dict(stocks.site_litres),
        served=frozenset(bus for bus, loads in equivalent.loads_of.items() if loads[0] in on),
        closed=frozenset(equivalent.feeder.line).difference(present.open_lines),
        plant_soc=dict(stocks.plant_soc),
        islanded=frozenset(
            bus for each in present.islands or () if each.source not in grid for bus in each.buses
        ),
    )


def _position(scenario: Scenario, unit: Unit, stocks: Stocks) -> Position:
    now, present, stock = len(scenario.done), scenario.present, 0.0
    if isinstance(unit, Module):
        soc = min(stocks.soc[unit.id] + _ROUNDED_SOC * bool(now), unit.soc_max)
        stock = (soc - unit.soc_min) * unit.kwh
    elif isinstance(unit, FuelVehicle):
        litres = stocks.tank_litres[unit.id] + _ROUNDED_LITRES * bool(now)
        stock = min(litres, unit.fuel_capacity_litres)
    state = present.plan.units[unit.id]
    if state.at:
        return Position(state.at, now - 1, stock)
    driver = state.on or unit.id
    ride = present.plan.units[driver]
    arrives = present.arrives.get(driver, now - 1)
    return Position(ride.to or ride.at or unit.start, arrives, stock, carrier=state.on)


def fuel_pieces(generator: Generator, up_to_kw: float = math.inf) -> list[tuple[float, float]]:
    """The fuel curve as (kW wide, litres per kWh), with pieces of one slope joined."""
    pieces: list[tuple[float, float]] = []
    kw, litres, most = 0.0, 0.0, min(generator.kw, up_to_kw)
    for point in generator.fuel_curve:
        slope = (point.litres_per_hour - litres) / (point.kw - kw)
        width = min(point.kw, most) - kw
        if pieces and abs(slope - pieces[-1][1]) < 1e-9:
            width += pieces.pop()[0]
        pieces.append((width, slope))
        kw, litres = point.kw, point.litres_per_hour
        if kw >= most:
            break
    return pieces
