"""Which loads a plan brings back cold."""

from collections.abc import Iterator, Sequence

from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario


def cold_loads(scenario: Scenario, spans: Sequence[SpanPlan]) -> Iterator[frozenset[str]]:
    """By span, those that draw more than usual."""
    rule = scenario.cold_load
    if rule is None:
        yield from (frozenset() for _ in spans)
        return
    loads = {load.id for load in scenario.feeder.loads}
    off_since = dict.fromkeys(loads - scenario.states[0].healthy, 0.0)
    cold_since: dict[str, float] = {}
    for span, served in enumerate(really_served(scenario, spans)):
        minute, on = span * scenario.span_minutes, loads & served
        for bus in on & off_since.keys():
            if minute - off_since.pop(bus) >= rule.after_minutes - 1e-6:
                cold_since[bus] = minute
        off_since = dict.fromkeys(loads - on, minute) | off_since
        # One that is dropped now is still cold during the steps that lead to that.
        yield frozenset(
            x for x, since in cold_since.items() if minute - since < rule.minutes - 1e-6
        )
        cold_since = {bus: since for bus, since in cold_since.items() if bus in on}


def really_served(scenario: Scenario, spans: Sequence[SpanPlan]) -> Iterator[set[str]]:
    """By span. A load that is found to be off may have been so all along."""
    found_off = {
        span: set(scenario.done[span - 1].served).difference(opening.plan.served)
        for span, opening in (scenario.openings.items() if scenario.findings else ())
        if span
    }
    for span, plan in enumerate(spans):
        yield set(plan.served).difference(*(x for later, x in found_off.items() if later > span))


def factor_of(scenario: Scenario, span: int, bus: str, cold: frozenset[str]) -> float:
    """On the bus's nominal demand."""
    usual = scenario.states[span].factor[bus]
    return usual * scenario.cold_load.factor if scenario.cold_load and bus in cold else usual


def draw_of(scenario: Scenario, span: int, bus: str, cold: frozenset[str]) -> complex:
    load = scenario.feeder.bus[bus]
    return complex(load.kw, load.kvar) * factor_of(scenario, span, bus, cold)
