"""The state in which faults leave the feeder during one span."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from networks.feeder import Feeder, Line
from networks.topology import Topology, topology_of
from scenarios.model.faults import Fault, FaultKind
from scenarios.state.isolation import exposed_ends, fuses_around, section_around


@dataclass(frozen=True)
class Conditions:
    """What a plan has no choice about. Equal for spans with the same faults."""

    lines_down: frozenset[str]
    # Stuck closed, without a switch when only real switches operate, or not yet reached.
    lines_held_closed: frozenset[str]
    # Not damaged, but stuck open or not yet reached.
    lines_held_open: frozenset[str]
    loads_stuck_open: frozenset[str]
    # On whenever their bus is live: stuck closed, or without a switch of their own.
    loads_stuck_closed: frozenset[str]
    # Buses that no real switch separates from a downed line; they must stay dead.
    buses_held_dark: frozenset[str]
    live_substations: frozenset[str]
    # Of the lines that are down.
    lines_cut_clear: frozenset[str] = field(default=frozenset(), kw_only=True)

    @property
    def lines_unusable(self) -> frozenset[str]:
        return self.lines_down | self.lines_held_open

    def lines_at_dark_buses(self, feeder: Feeder) -> set[str]:
        return {line.id for bus in self.buses_held_dark for line in feeder.lines_at[bus]}

    def widest_wiring(self, feeder: Feeder) -> Topology:
        """With every line closed that could carry power. No switching joins two of its parts."""
        return topology_of(feeder, self.lines_unusable | self.lines_at_dark_buses(feeder))

    def is_isolated_by(self, line: Line) -> bool:
        """Whether opening the line is part of isolating a fault."""
        ends = line.from_bus, line.to_bus
        return line.id in self.lines_unusable or not self.buses_held_dark.isdisjoint(ends)


def conditions_under(
    faults: Iterable[Fault],
    feeder: Feeder,
    real_switches: bool,
    unswitched: frozenset[str],
    unreachable: frozenset[str] = frozenset(),
    left_open: frozenset[str] = frozenset(),
    cut_clear: frozenset[str] = frozenset(),
) -> Conditions:
    """Where two faults meet on one element, the one that opens it wins.

    `unreachable` lines stay as they are: closed, but for those `left_open`.
    """
    targets = [(fault.kind, fault.target(feeder)) for fault in faults]

    def hit_by(kind: FaultKind) -> frozenset[str]:
        return frozenset(target for found, target in targets if found == kind)

    down, stuck_open = hit_by("line_down"), hit_by("line_stuck_open")
    stuck = hit_by("line_stuck_closed")
    held = stuck | (unreachable - left_open)
    dark = blown = frozenset[str]()
    if real_switches:
        held |= {line.id for line in feeder.lines if not line.switched_at}
        unopened = unreachable - feeder.normally_open
        ends = (exposed_ends(feeder.line[x], x not in unopened) for x in down - cut_clear)
        dark = section_around(feeder, set[str]().union(*ends), held - down - stuck_open, stuck)
        blown = fuses_around(feeder, dark)
    substations = frozenset(substation.bus for substation in feeder.substations)
    return Conditions(
        lines_down=down,
        lines_held_closed=held - down - stuck_open - blown,
        lines_held_open=((unreachable - held) | stuck_open) - down,
        loads_stuck_open=hit_by("load_stuck_open"),
        loads_stuck_closed=(hit_by("load_stuck_closed") | unswitched) - hit_by("load_stuck_open"),
        buses_held_dark=dark,
        live_substations=substations - hit_by("substation_down") - dark,
        lines_cut_clear=cut_clear,
    )
