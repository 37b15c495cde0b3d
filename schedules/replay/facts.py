"""What follows from an audited plan's decisions, for charts, exports and the screen."""

from collections.abc import Mapping
from dataclasses import dataclass

from networks import ac
from scenarios.scenario import Scenario
from schedules.objective import served_kw
from schedules.replay.flows import LosslessFlow, lossless_flow, snapshot_of
from schedules.replay.islands import LiveIsland, live_islands
from schedules.replay.stocks import stocks_of
from schedules.replay.trips import Trip, trips_of
from schedules.schedule import Schedule


@dataclass(frozen=True)
class SpanFacts:
    """Voltages, loading and source power are the AC ones if the plan passed its AC check."""

    islands: tuple[LiveIsland, ...]
    live: frozenset[str]
    voltage_pu: Mapping[str, float]
    # A bus's lowest and highest phase, where the feeder has phases.
    phase_pu: Mapping[str, tuple[float, float]]
    # As a share of the normal rating; unrated lines are left out.
    loading: Mapping[str, float]
    # Lossless kW + j kvar, positive away from the line's `from_bus`.
    line_power: Mapping[str, complex]
    # By the source's bus.
    source_power: Mapping[str, complex]
    # The same by phase, for a unit on a feeder with phases.
    source_phases: Mapping[str, Mapping[int, complex]]
    served_kw: Mapping[str, float]
    # These three are at the span's end.
    soc: Mapping[str, float]
    tank_litres: Mapping[str, float]
    site_fuel_litres: Mapping[str, float]
    burnt_litres: Mapping[str, float]


@dataclass(frozen=True)
class Replay:
    spans: tuple[SpanFacts, ...]
    trips: Mapping[str, tuple[Trip, ...]]


def replay(scenario: Scenario, schedule: Schedule) -> Replay:
    scenario = scenario.with_repairs(schedule.repairs)
    spans = schedule.spans
    lossless = lossless_flows(scenario, schedule)
    flows = [flow.as_flow(scenario.feeder) for flow in lossless]
    if schedule.ac_check == "passed":
        snapshots = [
            snapshot_of(scenario, spans[span], span, flow.islands)
            for span, flow in enumerate(lossless)
        ]
        exact = ac.power_flows(scenario.feeder, snapshots)
        flows = [found or flow for found, flow in zip(exact, flows, strict=True)]
    facts = (
        SpanFacts(
            islands=lossless[span].islands,
            live=frozenset(lossless[span].voltage_pu),
            voltage_pu=flows[span].voltage_pu,
            phase_pu=flows[span].phase_pu,
            loading=flows[span].loading,
            line_power=lossless[span].line_power,
            source_power=flows[span].source_power,
            source_phases=flows[span].source_phases,
            served_kw=served_kw(scenario, spans[span], span),
            soc=stocks.soc,
            tank_litres=stocks.tank_litres,
            site_fuel_litres=stocks.site_litres,
            burnt_litres=stocks.burnt_litres,
        )
        for span, stocks in enumerate(stocks_of(scenario, spans))
    )
    return Replay(tuple(facts), trips_of(scenario, spans))


def lossless_flows(scenario: Scenario, schedule: Schedule) -> list[LosslessFlow]:
    scenario = scenario.with_repairs(schedule.repairs)
    return [
        lossless_flow(scenario, schedule.spans[span], span, islands)
        for span, islands in enumerate(live_islands(scenario, schedule.spans))
    ]
