"""A large feeder as its sections: the stretches between switches, each drawn as one bus."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from networks.feeder import Feeder, Line
from networks.primary import normal_hops, poles
from networks.topology import Topology

# With fewer, long sections are divided where they fork; with more, fuses end none.
FEWEST, MOST = 16, 250


def section_heads(feeder: Feeder) -> dict[str, str]:
    """For each bus, the bus at which power enters its section on a normal day."""
    bounds = [line for line in feeder.lines if _ends_a_section(feeder, line)]
    if len(bounds) > MOST:
        bounds = [line for line in bounds if line.switch_kind != "fuse"]
    opened = {line.id for line in bounds}
    heads = _heads(feeder, opened)
    while len(set(heads.values())) < FEWEST and (line := _halving(feeder, heads)):
        opened.add(line)
        heads = _heads(feeder, opened)
    return heads


def of_sections(feeder: Feeder, heads: Mapping[str, str]) -> Feeder:
    """Only the heads, and the lines from one section to another."""
    lines = (
        replace(line, from_bus=heads[line.from_bus], to_bus=heads[line.to_bus])
        for line in feeder.lines
        if heads[line.from_bus] != heads[line.to_bus]
    )
    buses = tuple(bus for bus in feeder.buses if heads[bus.id] == bus.id)
    substations = tuple(each for each in feeder.substations if heads[each.bus] == each.bus)
    return Feeder(feeder.name, buses, tuple(lines), substations)


def _ends_a_section(feeder: Feeder, line: Line) -> bool:
    is_service = line.from_bus in poles(feeder) or line.to_bus in poles(feeder)
    return line.normally_open or (bool(line.switched_at) and not is_service)


def _heads(feeder: Feeder, opened: set[str]) -> dict[str, str]:
    part, first = Topology(feeder, frozenset(opened)).part, dict[str, str]()
    fed = (*(each.bus for each in feeder.substations), *(hop[0] for hop in normal_hops(feeder)))
    for bus in (*fed, *feeder.bus):
        first.setdefault(part[bus], bus)
    return {bus: first[part[bus]] for bus in feeder.bus}


def _halving(feeder: Feeder, heads: Mapping[str, str]) -> str | None:
    """The primary line that parts most buses from most others of their section."""
    sizes, beyond = Counter(heads.values()), dict.fromkeys(feeder.bus, 1)
    best, found = 1, None
    for bus, parent, line in reversed(normal_hops(feeder)):
        if heads[bus] == heads[parent]:
            beyond[parent] += beyond[bus]
            smaller = min(beyond[bus], sizes[heads[bus]] - beyond[bus])
            is_single = len(feeder.lines_between(bus, parent)) == 1
            if smaller > best and is_single and bus not in poles(feeder):
                best, found = smaller, line.id
    return found
