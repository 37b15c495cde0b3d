"""Charge and fuel, followed through a plan from its powers and pumping."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from scenarios.model.decisions import SpanPlan
from scenarios.model.fleet import FuelPoint, Generator, Module
from scenarios.scenario import Scenario
from scenarios.state.plant import soc_after


@dataclass(frozen=True)
class Stocks:
    """At the end of one span."""

    soc: Mapping[str, float]
    tank_litres: Mapping[str, float]
    site_litres: Mapping[str, float]
    burnt_litres: Mapping[str, float]
    # Of the feeder's own storage.
    plant_soc: Mapping[str, float]
    # What each generator burnt beyond its own fuel.
    drawn_litres: Mapping[str, float] = field(default_factory=dict)


def stocks_of(scenario: Scenario, spans: Sequence[SpanPlan]) -> list[Stocks]:
    return _followed(scenario, spans)[0]


def stocks_now(scenario: Scenario) -> Stocks:
    """What a plan has to go on with."""
    return _followed(scenario, ())[1]


def _followed(scenario: Scenario, spans: Sequence[SpanPlan]) -> tuple[list[Stocks], Stocks]:
    """By span, and as the span after the last one opens."""
    stocks = Stocks(
        soc={module.id: module.soc for module in scenario.modules},
        tank_litres={unit.id: unit.fuel_litres for unit in scenario.fuel_vehicles},
        site_litres={site.id: site.fuel_litres for site in scenario.sites},
        burnt_litres={},
        plant_soc={name: each.soc for name, each in scenario.own_plant.items() if each.kwh},
    )
    found, stocks = [], _as_observed(scenario, stocks, 0)
    measured = set[str]()
    for span, plan in enumerate((*scenario.history, *spans[len(scenario.done) :])):
        stocks = _after(scenario, stocks, plan)
        if span < len(scenario.done):
            if opening := scenario.openings.get(span):
                measured.update(opening.said("soc"), opening.said("fuel_litres"))
            stocks = _as_recorded(scenario, stocks, plan, measured)
        found.append(stocks)
        stocks = _as_observed(scenario, stocks, span + 1)
    return found, stocks


def _as_observed(scenario: Scenario, stocks: Stocks, span: int) -> Stocks:
    """A charge beyond a module's range counts as the end of that range."""
    if not scenario.observed or span not in scenario.openings:
        return stocks
    opening = scenario.openings[span]
    soc = {**stocks.soc, **opening.said("soc")}
    return replace(
        stocks,
        soc={x.id: min(max(soc[x.id], x.soc_min), x.soc_max) for x in scenario.modules},
        tank_litres={**stocks.tank_litres, **opening.said("fuel_litres")},
    )


def litres_per_hour(generator: Generator, kw: float) -> float:
    """Beyond the curve's last point, its last piece goes on."""
    low = FuelPoint.model_construct(kw=0.0, litres_per_hour=0.0)
    for high in generator.fuel_curve:
        if kw <= high.kw or high is generator.fuel_curve[-1]:
            break
        low = high
    share = (max(kw, 0.0) - low.kw) / (high.kw - low.kw)
    return low.litres_per_hour + share * (high.litres_per_hour - low.litres_per_hour)


def _after(scenario: Scenario, before: Stocks, plan: SpanPlan) -> Stocks:
    hours, states = scenario.span_hours, plan.units
    soc = {
        module.id: before.soc[module.id] - _soc_per_hour(module, states[module.id].kw or 0) * hours
        for module in scenario.modules
    }
    burnt = {
        generator.id: litres_per_hour(generator, states[generator.id].kw or 0) * hours
        for generator in scenario.generators
    }
    tanks, sites, drawn = dict(before.tank_litres), dict(before.site_litres), {}
    for name, litres in before.tank_litres.items():
        taken = states[name].fuel_taken_litres or 0
        own = min(burnt.get(name, 0), max(litres, 0))
        tanks[name] += taken - own
        drawn[name] = burnt.get(name, 0) - own
        if site := states[name].at:
            sites[site] -= taken + drawn[name]
    stored = dict(before.plant_soc)
    for name, state in (plan.plant or {}).items():
        if name in stored:
            stored[name] = soc_after(scenario.own_plant[name], stored[name], state.kw, hours)
    return Stocks(soc, tanks, sites, burnt, stored, drawn)


def _soc_per_hour(module: Module, kw: float) -> float:
    drawn = kw / module.discharge_efficiency if kw > 0 else kw * module.charge_efficiency
    return drawn / module.kwh


def _as_recorded(scenario: Scenario, stocks: Stocks, plan: SpanPlan, measured: set[str]) -> Stocks:
    """A span that was carried out ends as its record says, within today's capacities.

    A unit that has been `measured` is followed from that figure instead.
    """

    def fact(name: str, figure: str, followed: Mapping[str, float], *ends: float) -> float:
        recorded = None if name in measured else getattr(plan.units[name], figure)
        return min(max(followed[name] if recorded is None else recorded, ends[0]), ends[1])

    return replace(
        stocks,
        soc={x.id: fact(x.id, "soc", stocks.soc, x.soc_min, x.soc_max) for x in scenario.modules},
        tank_litres={
            x.id: fact(x.id, "fuel_litres", stocks.tank_litres, 0, x.fuel_capacity_litres)
            for x in scenario.fuel_vehicles
        },
        site_litres={
            x.id: min(max(stocks.site_litres[x.id], 0), x.fuel_capacity_litres)
            for x in scenario.sites
        },
    )
