"""While a crew is at work, every way into its zone is open and tagged, or locked."""

from collections.abc import Collection, Iterator

from scenarios.state.conditions import Conditions
from schedules.audit.switchyard import Switchyard


def zone_of(yard: Switchyard, conditions: Conditions, name: str) -> frozenset[str]:
    line = yard.feeder.line[name]
    exposed = {line.from_bus, line.to_bus} & conditions.buses_held_dark
    return frozenset[str]().union(*map(yard.reach, exposed))


def gaps_in_zone(
    yard: Switchyard, conditions: Conditions, name: str, staying_open: Collection[str]
) -> Iterator[str]:
    """What could still make a downed line live."""
    zone, scenario = zone_of(yard, conditions, name), yard.scenario
    if name in yard.closed:
        yield f"line {name} is closed"
    edge = {x.id for bus in zone for x in yard.feeder.lines_at[bus] if x.other_end(bus) not in zone}
    for line in sorted(edge.intersection(staying_open) - yard.tagged - conditions.lines_down):
        yield f"line {line} has no tag"
    yield from (f"{unit} is plugged in" for unit, bus in yard.plugged.items() if bus in zone)
    yield from (f"the breaker at bus {bus} is closed" for bus in sorted(yard.breakers & zone))
    inlets = {each.bus for each in yard.feeder.substations}
    inlets |= {x.bus for x in scenario.sites if x.bus and set(x.accepts) - {"fuel"}}
    inlets |= {each.bus for each in yard.feeder.plant}
    inlets |= {bus for bus in zone if yard.feeder.bus[bus].unplanned.real < 0}
    for bus in sorted((inlets & zone) - yard.locked):
        yield f"the connection at bus {bus} is not locked"


def clearance_faults(yard: Switchyard, conditions: Conditions) -> Iterator[str]:
    """Once a span's steps are done."""
    needed, zones = set(conditions.lines_down), set[str]()
    for name in sorted(conditions.lines_down):
        if name not in yard.tagged:
            yield f"leave line {name} down without a tag"
        for gap in gaps_in_zone(yard, conditions, name, yard.feeder.line):
            yield f"leave work on line {name} exposed: {gap}"
        zones |= zone_of(yard, conditions, name)
    needed |= {line.id for bus in zones for line in yard.feeder.lines_at[bus]}
    yield from (f"never release the tag on line {name}" for name in sorted(yard.tagged - needed))
    yield from (f"never unlock bus {bus}" for bus in sorted(yard.locked - zones))
