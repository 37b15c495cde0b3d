"""Regulators that the grid feeds backwards on a normal day, which no plan is to change."""

from dataclasses import replace

from networks.feeder import Feeder, Line
from networks.topology import Topology


def with_usual_directions(feeder: Feeder) -> Feeder:
    """One that is reversible then regulates its far side. Fed the other way, it runs forwards."""
    if not feeder.regulators:
        return feeder
    roots = (each.bus for each in feeder.substations)
    backwards = {x.id for x in Topology(feeder, feeder.normally_open).fed_backwards(*roots)}

    def as_usual(line: Line) -> Line:
        if line.id not in backwards or not (own := line.regulator):
            return line
        bus = line.other_end(own.bus) if own.is_reversible else own.bus
        return replace(line, regulator=replace(own, bus=bus, turns_at_kw=0.0))

    return replace(feeder, lines=tuple(map(as_usual, feeder.lines)))
