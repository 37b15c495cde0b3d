"""With real switches, which buses nothing parts from a downed line."""

from collections.abc import Collection, Container, Iterable

from networks.feeder import Feeder, Line


def exposed_ends(line: Line, is_reached: bool = True) -> set[str]:
    """A switch parts its own end, once someone has reached it. A fuse blows by itself."""
    parted = set(line.switched_at if is_reached else ())
    if line.beyond_fuse and line.switched_at != {line.beyond_fuse}:
        parted.add(line.other_end(line.beyond_fuse))
    return {line.from_bus, line.to_bus} - parted


def section_around(
    feeder: Feeder, buses: Iterable[str], joined: Container[str], stuck: Container[str] = ()
) -> frozenset[str]:
    """By the `joined` lines, but not back through a fuse unless that is `stuck` closed."""
    found = set(buses)
    waiting = list(found)
    for bus in waiting:
        for line in feeder.lines_at[bus]:
            conducts = line.id in joined and (line.beyond_fuse != bus or line.id in stuck)
            if conducts and (other := line.other_end(bus)) not in found:
                found.add(other)
                waiting.append(other)
    return frozenset(found)


def fuses_around(feeder: Feeder, section: Collection[str]) -> frozenset[str]:
    """The lines whose fuses part it from the rest of the feeder."""
    fused = (x for bus in section for x in feeder.lines_at[bus] if x.beyond_fuse == bus)
    return frozenset(x.id for x in fused if x.from_bus not in section or x.to_bus not in section)
