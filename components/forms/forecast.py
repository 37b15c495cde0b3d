"""The form of a forecast."""

from collections.abc import Iterator

from components.forms.parts import Fields, Part, buttons, editing, fact, form, heading
from optimization.preparation.fleets import FURTHER_KINDS
from relight_common.wording import counted
from scenarios.model.forecast import USUAL_CURVE, Forecast
from scenarios.scenario import Scenario


def forecast_form(scenario: Scenario, forecast: Forecast) -> Part:
    storms = [fact("Listed", counted(len(forecast.storms), "storm"))]
    parts = [*(storms if forecast.storms else _drawing(scenario, forecast)), *_costs(forecast)]
    return form("Forecast", "What may come. Plans ignore it.", parts)


def _drawing(scenario: Scenario, forecast: Forecast) -> Iterator[Part]:
    own, gusts = Fields("forecast", "", forecast), forecast.gust_m_per_s or ()
    for end, gust in zip(("from", "to"), gusts, strict=True):
        yield Fields("forecast", "gust").number(end, f"Gusts {end}", "m/s", value=gust)
    km = sum(map(forecast.exposed_km, scenario.feeder.lines))
    faults = dict.fromkeys(f"{km * forecast.faults_per_km(gust):,.1f}" for gust in gusts)
    yield fact("Faults to expect", " to ".join(faults))
    if not scenario.crews:
        yield own.number("repair_minutes", "Repaired after", "min")
    yield own.number("seed", "Seed", hint="Another one draws other storms.")
    if forecast.exposure:
        label = f"Clear the exposure of {counted(len(forecast.exposure), 'line')}"
        edit = own.field("exposure", "", "")["edit"]
        yield buttons("exposure", [editing(label, "erase", **edit)])
    yield heading("Faults per km")
    hint = "From UK faults (Dunn and others, 2018). Put in your own." * (
        forecast.curve == USUAL_CURVE
    )
    for at, point in enumerate(forecast.curve):
        label, value = f"At {point.gust_m_per_s:g} m/s", float(f"{point.faults_per_km:.3g}")
        details = {"hint": hint} if hint and at else {}
        yield Fields("forecast", "curve").number(str(at), label, value=value, **details)


def _costs(forecast: Forecast) -> Iterator[Part]:
    costs = Fields("forecast", "costs", forecast.costs)
    yield heading("Your costs")
    yield costs.number(
        "per_kwh", "A kWh not served", hint="At priority 1. Blank: no money is shown."
    )
    for kind in FURTHER_KINDS if forecast.costs else ():
        yield costs.number(kind, f"One more {kind}")
