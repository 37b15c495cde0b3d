"""A run sheet for each vehicle and crew. An order's words render its data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from relight_common.wording import listed
from scenarios.model.decisions import SpanPlan
from scenarios.model.fleet import Generator, Vehicle
from scenarios.scenario import Scenario
from schedules.objective import exchanges_fuel
from schedules.orders.crew_runs import crew_runs
from schedules.replay.islands import LiveIsland, is_working, live_islands, power_of
from schedules.replay.stocks import Stocks, stocks_of
from schedules.replay.trips import Trip, trips_of
from schedules.schedule import Schedule
from schedules.wording import amount, output_named, site_named, way_named

Duty = Literal[
    "stand_by",
    "leave",
    "arrive",
    "run",
    "draw_fuel",
    "take_fuel",
    "deliver_fuel",
    "start_job",
    "end_job",
]
# Less than this, drawn from a site's tank, is rounding.
_LEAST_LITRES = 0.05


@dataclass(frozen=True)
class Order:
    span: int
    clock: str
    text: str
    action: Duty
    # Where to go, or where it is done.
    site: str
    cargo: tuple[str, ...] = ()
    litres: float | None = None
    # The places to pass, where the way is not the direct road.
    via: tuple[str, ...] = ()
    # A crew's order is for a minute within its span, which may lie beyond the horizon.
    minute: float | None = None


def run_sheets(scenario: Scenario, schedule: Schedule) -> dict[str, tuple[Order, ...]]:
    scenario = scenario.with_repairs(schedule.repairs)
    sheets = runs_of(scenario, schedule.spans, live_islands(scenario, schedule.spans))
    for crew, orders in crew_runs(scenario, schedule).items():
        sheets[crew] = tuple(
            Order(
                int(x.minute // scenario.span_minutes),
                scenario.clock_at(x.minute),
                x.text,
                x.action,
                x.place,
                via=x.via,
                minute=x.minute,
            )
            for x in orders
        )
    return sheets


def runs_of(
    scenario: Scenario, spans: Sequence[SpanPlan], islands: Sequence[Sequence[LiveIsland]]
) -> dict[str, tuple[Order, ...]]:
    trips, stocks, sheets = trips_of(scenario, spans), stocks_of(scenario, spans), {}
    for vehicle in scenario.vehicles:
        orders = [order for trip in trips[vehicle.id] for order in _driving(scenario, trip, spans)]
        if isinstance(vehicle, Generator):
            orders += _running(scenario, vehicle, spans, islands)
            orders += _drawing(scenario, vehicle, spans, stocks)
        orders += _pumping(scenario, vehicle, spans)
        if not orders or min(order.span for order in orders) > 0:
            site = spans[0].units[vehicle.id].at or vehicle.start
            text = f"stand by at {site_named(scenario, site)}"
            orders.append(Order(0, scenario.clock(0), text, "stand_by", site))
        sheets[vehicle.id] = tuple(sorted(orders, key=lambda order: order.span))
    return sheets


def _driving(scenario: Scenario, trip: Trip, spans: Sequence[SpanPlan]) -> Iterator[Order]:
    origin, destination = site_named(scenario, trip.origin), site_named(scenario, trip.destination)
    cargo = f" with {listed(trip.cargo)}" if trip.cargo else ""
    data = trip.destination, trip.cargo
    text, via = f"drive on{cargo} to {destination}", tuple[str, ...]()
    if not trip.is_resumed:
        ends = trip.origin, trip.destination, trip.leaves * scenario.span_minutes
        text = f"leave {origin}{cargo} for {destination}{way_named(scenario, *ends)}"
        via = scenario.road_map.via(*ends)
    yield Order(trip.leaves, scenario.clock(trip.leaves), text, "leave", *data, via=via)
    there = spans[trip.arrives].units if trip.arrives < len(spans) else {}
    if there and there[trip.vehicle].at == trip.destination:
        loose = [
            name
            for name in trip.cargo
            if there[name].at == trip.destination
            and not getattr(scenario.unit[name], "fastened_to", "")
        ]
        text = f"arrive at {destination}" + (f" and set down {listed(loose)}" if loose else "")
        yield Order(trip.arrives, scenario.clock(trip.arrives), text, "arrive", *data)


def _running(
    scenario: Scenario,
    generator: Generator,
    spans: Sequence[SpanPlan],
    islands: Sequence[Sequence[LiveIsland]],
) -> Iterator[Order]:
    def duty(span: int) -> str:
        state = spans[span].units[generator.id]
        led = [island for island in islands[span] if island.source_unit == generator.id]
        if led:
            load = f"expect {state.kw or 0:,.0f} kW and {state.kvar or 0:,.0f} kvar"
            return f"run as the island's source at {led[0].voltage_pu:.3f} pu; {load}"
        return output_named(power_of(state)) if is_working(state) else ""

    for text, run in groupby(range(len(spans)), duty):
        if text:
            first, *later = run
            wait = "" if first and duty(first - 1) else "from its switching step "
            text = f"{wait}until {scenario.clock(first + len(later) + 1)}, {text}"
            site = spans[first].units[generator.id].at or ""
            yield Order(first, scenario.clock(first), text, "run", site)


def _drawing(
    scenario: Scenario, generator: Generator, spans: Sequence[SpanPlan], stocks: Sequence[Stocks]
) -> Iterator[Order]:
    for span, plan in enumerate(spans):
        litres, site = stocks[span].drawn_litres[generator.id], plan.units[generator.id].at
        if site and litres > _LEAST_LITRES:
            has_tank = scenario.site[site].fuel_capacity_litres
            supply = (
                f"the tank at {site_named(scenario, site)}" if has_tank else "the vehicle there"
            )
            text = f"with its own tank empty, run on {amount(litres)} L from {supply}"
            yield Order(span, scenario.clock(span), text, "draw_fuel", site, litres=litres)


def _pumping(scenario: Scenario, vehicle: Vehicle, spans: Sequence[SpanPlan]) -> Iterator[Order]:
    for span, plan in enumerate(spans):
        state = plan.units[vehicle.id]
        if state.at and exchanges_fuel(state):
            litres, site = state.fuel_taken_litres or 0, site_named(scenario, state.at)
            verb = "take on" if litres > 0 else "deliver"
            text = f"{verb} {amount(abs(litres))} L of fuel at {site}"
            action: Duty = "take_fuel" if litres > 0 else "deliver_fuel"
            yield Order(span, scenario.clock(span), text, action, state.at, litres=abs(litres))
