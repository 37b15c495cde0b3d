"""What the operator must know of a plan's effect on the feeder."""

from collections.abc import Iterator

from networks.tables.caveats import unplaced_switches
from relight_common.wording import a_few_of, connection_at
from scenarios.scenario import Scenario
from schedules.replay.islands import connection_bus, live_islands
from schedules.reports.phases import unbalance_notes
from schedules.schedule import Schedule
from schedules.wording import NAMED, buses_named


def plan_notes(scenario: Scenario, schedule: Schedule) -> Iterator[str]:
    scenario = scenario.with_repairs(schedule.repairs)
    if scenario.power_flow == "ac":
        yield from _shed_healthy_loads(scenario, schedule)
        yield from scenario.ac_limits.notes()
    if scenario.feeder.circuit:
        yield from unplaced_switches(scenario.feeder) if scenario.real_switches else ()
        yield from unbalance_notes(scenario, schedule)
        yield from _connections(scenario, schedule)


def _shed_healthy_loads(scenario: Scenario, schedule: Schedule) -> Iterator[str]:
    planned = range(len(scenario.done), scenario.spans)
    off = set[str]().union(
        *(scenario.states[t].healthy - set(schedule.spans[t].served) for t in planned)
    )
    if off and not scenario.shed_healthy_loads:
        buses = buses_named([load.id for load in scenario.feeder.loads if load.id in off], NAMED)
        yield (
            f"Healthy load is shed at {buses}: the normal wiring reaches it, but the voltage band "
            "or a rating leaves no room."
        )


def _connections(scenario: Scenario, schedule: Schedule) -> Iterator[str]:
    units: dict[str, dict[str, None]] = {}
    for plan, islands in zip(schedule.spans, live_islands(scenario, schedule.spans), strict=True):
        for name in (name for island in islands for name in island.units if name in scenario.unit):
            units.setdefault(connection_bus(scenario, plan, name) or "", {})[name] = None
    for bus, names in units.items():
        if connection := connection_at(scenario.feeder.bus[bus].phases):
            yield f"At bus {bus}, bring a {connection} for {a_few_of(names)}."
