"""What makes a forecast unusable."""

from collections.abc import Iterator
from itertools import pairwise

from relight_common.errors import Problem
from scenarios.checks.references import fault_problems, unknown_line
from scenarios.checks.schema_errors import nearest
from scenarios.model.forecast import MAX_STORMS, Forecast
from scenarios.scenario import Scenario

_FOR_DRAWING = ("gust_m_per_s", "curve", "exposure", "damage_mix", "repair_minutes")


def forecast_problems(scenario: Scenario) -> Iterator[Problem]:
    if (forecast := scenario.forecast) is None:
        return
    yield from _listed(scenario, forecast) if forecast.storms else _drawn(scenario, forecast)
    for index, name in enumerate(forecast.staging_sites or ()):
        if name not in scenario.site:
            cure = nearest(name, scenario.site, "Add it to the sites.")
            yield Problem(f"forecast.staging_sites[{index}]", f'There is no site "{name}".', cure)


def _listed(scenario: Scenario, forecast: Forecast) -> Iterator[Problem]:
    if len(forecast.storms) > MAX_STORMS:
        message = f"There are {len(forecast.storms):,}; the limit is {MAX_STORMS:,}."
        yield Problem("forecast.storms", message, "Keep those that matter most.")
        return
    for key in _FOR_DRAWING:
        if getattr(forecast, key) != Forecast.model_fields[key].default:
            message = "This is for drawing storms, but the storms are listed."
            yield Problem(f"forecast.{key}", message, 'Remove it, or "storms".')
    for number, storm in enumerate(forecast.storms):
        for index, fault in enumerate(storm.faults):
            place = f"forecast.storms[{number}].faults[{index}]"
            yield from fault_problems(place, dict(fault), scenario.feeder)


def _drawn(scenario: Scenario, forecast: Forecast) -> Iterator[Problem]:
    if forecast.gust_m_per_s is None:
        cure = 'Give "gust_m_per_s", such as 35 or [30, 38], or list the "storms".'
        yield Problem("forecast", "It does not say what may come.", cure)
    elif forecast.gust_m_per_s[0] > forecast.gust_m_per_s[1]:
        yield Problem("forecast.gust_m_per_s", "The range runs backwards.", "Put the lower first.")
    steps = list(pairwise(forecast.curve))
    if not steps or any(low.gust_m_per_s >= high.gust_m_per_s for low, high in steps):
        cure = "List at least two gusts, each once, lowest first."
        yield Problem("forecast.curve", "Its points do not rise in gust.", cure)
    elif any(low.faults_per_km > high.faults_per_km for low, high in steps):
        cure = "Give the faults for each km of line, in a storm with that gust."
        yield Problem("forecast.curve", "It has fewer faults at a higher gust.", cure)
    if not any(forecast.damage_mix.values()):
        cure = 'Give one a share above 0, like {"wire": 1}.'
        yield Problem("forecast.damage_mix", "No kind of damage can occur.", cure)
    for line in forecast.exposure:
        yield from unknown_line(f"forecast.exposure.{line}", line, scenario.feeder)
