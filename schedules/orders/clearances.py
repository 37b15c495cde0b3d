"""Work zones: which lines are tagged, and which connections locked, while crews are at work."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from networks.topology import topology_of
from scenarios.scenario import Scenario
from scenarios.state.conditions import Conditions
from schedules.orders.moves import Move


@dataclass(frozen=True)
class Clearances:
    """Each tag and lock has the downed lines whose crews it protects."""

    tags: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # By bus.
    locks: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def is_down(self, line: str) -> bool:
        return self.tags.get(line) == (line,)

    def joined(self, later: "Clearances") -> "Clearances":
        return Clearances({**self.tags, **later.tags}, {**self.locks, **later.locks})


def clearances_of(scenario: Scenario, conditions: Conditions, opened: frozenset[str]) -> Clearances:
    """A zone is a downed line and whatever no open switch parts from it."""
    feeder, dark = scenario.feeder, conditions.buses_held_dark
    down = [line for line in feeder.lines if line.id in conditions.lines_down]
    ways_in: dict[str, tuple[str, ...]] = {}
    locks: dict[str, tuple[str, ...]] = {}
    if dark:
        topology = topology_of(feeder, opened)
        part, work = topology.part, dict[str, tuple[str, ...]]()
        for line in down:
            for zone in {part[bus] for bus in (line.from_bus, line.to_bus) if bus in dark}:
                work[zone] = (*work.get(zone, ()), line.id)
        for line in (
            x for x in feeder.lines if x.id in opened and x.id not in conditions.lines_down
        ):
            one, other = part[line.from_bus], part[line.to_bus]
            if jobs := work.get(one, ()) + work.get(other, ()):
                ways_in[line.id] = tuple(dict.fromkeys(jobs))
        locks = {bus: work[part[bus]] for bus in connections_of(scenario) if part[bus] in work}
    return Clearances(ways_in | {line.id: (line.id,) for line in down}, locks)


def connections_of(scenario: Scenario) -> list[str]:
    """The buses at which power could come in."""
    sites = (site for site in scenario.sites if {"modules", "generators"} & set(site.accepts))
    buses = [each.bus for each in scenario.feeder.substations]
    buses += [site.bus for site in sites if site.bus]
    buses += [each.bus for each in scenario.feeder.plant]
    buses += [bus.id for bus in scenario.feeder.buses if bus.unplanned.real < 0]
    return list(dict.fromkeys(buses))


def clearance_moves(before: Clearances, after: Clearances) -> Iterator[Move]:
    """A zone is secured before its line is tagged for work, and that line is released first."""
    for bus in (bus for bus in after.locks if bus not in before.locks):
        yield Move("lock_out", bus, work=after.locks[bus])
    for line, work in after.tags.items():
        if line not in before.tags or (after.is_down(line) and not before.is_down(line)):
            yield Move("tag", line, work=work, also="apply_earths" if after.is_down(line) else None)
    for line in (line for line in before.tags if before.is_down(line) and not after.is_down(line)):
        yield Move("release", line, work=(line,), also="remove_earths")
        if line in after.tags:
            yield Move("tag", line, work=after.tags[line])
    for line, work in before.tags.items():
        if line not in after.tags and not before.is_down(line):
            yield Move("release", line, work=work)
    for bus in (bus for bus in before.locks if bus not in after.locks):
        yield Move("unlock", bus, work=before.locks[bus])
