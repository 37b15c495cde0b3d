"""How an export's sections join its nodes, and the voltage of each."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Literal

from networks.formats.cyme.export import EXPORT_AGAIN, Export, ExportRow
from networks.tables.naming import unused
from relight_common.limits import MAX_BUSES, check_count
from relight_common.text import shown

ROOT_3 = math.sqrt(3)
LINES = (
    *("OVERHEADLINESETTING", "OVERHEADLINEUNBALANCEDSETTING"),
    *("OVERHEADBYPHASESETTING", "UNDERGROUNDLINESETTING"),
)
# By the list of each one's equipment, its type as a pandapower switch.
SWITCHES = {
    **dict.fromkeys(("SWITCH", "SECTIONALIZER"), "switch"),
    **dict.fromkeys(("BREAKER", "LVCB", "NETWORKPROTECTOR"), "cb"),
    "FUSE": "fuse",
    "RECLOSER": "recloser",
}
WINDINGS = ("TRANSFORMERSETTING", "REGULATORSETTING")
IN_SERIES = (*LINES, *WINDINGS, *(f"{name}SETTING" for name in SWITCHES))
Location = Literal["from", "middle", "to"]
_LOCATIONS: dict[str, Location] = {
    **dict.fromkeys(("S", "0", "FROM"), "from"),
    **dict.fromkeys(("M", "2", "MIDDLE"), "middle"),
    **dict.fromkeys(("L", "1", "TO"), "to"),
}
_ORDER = {"from": 0, "middle": 2, "to": 3}
_LINE_ORDER = 1


@dataclass(eq=False)
class Branch:
    """One device in series, or a bare connection, which has no `row`."""

    # The section of the export that its row is in.
    kind: str = ""
    row: ExportRow | None = None
    name: str = ""
    phases: str = ""
    ends: tuple[str, str] = ("", "")
    # Each with its list of equipment, and the end at which it stands: 0 or 1.
    switches: list[tuple[ExportRow, str, int]] = field(default_factory=list)
    # Whether a transformer or regulator has its primary at the second end.
    is_turned: bool = False

    @property
    def is_line(self) -> bool:
        return self.kind in ("", *LINES)


@dataclass(eq=False)
class Section:
    row: ExportRow
    name: str
    phases: str
    ends: tuple[str, str]
    branches: list[Branch] = field(default_factory=list)
    is_connected: bool = True


class CymeNetwork:
    def __init__(self, export: Export) -> None:
        self.export, self._spelling = export, dict[str, str]()
        self.sections: dict[str, Section] = {}
        for row in export.rows("SECTION"):
            self._add_section(row)
        # From phase to phase, and in the order in which the sources reach them.
        self.kv: dict[str, float] = {}
        self._order: dict[str, int] = {}
        self._taken = set(self._spelling.values())
        devices = defaultdict(list)
        for kind in IN_SERIES:
            for row in export.rows(kind):
                devices[self.section_of(row)].append((kind, row))
        for section, own in devices.items():
            self._add_branches(section, own)
        self._join_bare_sections(set(devices))

    @property
    def branches(self) -> list[Branch]:
        return [x for each in self.sections.values() if each.is_connected for x in each.branches]

    def node(self, row: ExportRow, column: str = "NodeID") -> str | None:
        return self._spelling.get(row.text(column, "").upper())

    def section_of(self, device: ExportRow, column: str = "SectionID") -> Section:
        if (found := self.sections.get((name := device.text(column)).upper())) is None:
            raise device.refusal(f"Section {shown(name)} is not in [SECTION].", EXPORT_AGAIN)
        return found

    def bus_of(self, device: ExportRow, is_spread: bool = False) -> str:
        """Where a load or capacitor is. What lies along a line is put at its far end."""
        section, location = self.section_of(device), location_of(device)
        if not section.branches:
            return section.ends[0]
        line = next((x for x in section.branches if x.kind in LINES), None)
        if is_spread or location == "middle":
            return self.far_end(line.ends if line else section.ends)
        first = section.branches[0]
        devices = (*(row for row, _, _ in first.switches), *[first.row] * (not first.is_line))
        is_behind = any(row and location_of(row) == "from" for row in devices)
        return section.ends[1] if location == "to" else first.ends[is_behind]

    def far_end(self, ends: tuple[str, str]) -> str:
        return max(reversed(ends), key=lambda bus: self._order.get(bus, 0))

    def spread_voltages(self, sources: dict[str, float]) -> None:
        """Outwards, over open switches last. What no source reaches takes the first one's."""
        at_bus = defaultdict(list)
        for branch in self.branches:
            for bus in branch.ends:
                at_bus[bus].append(branch)
        self.kv = dict(sources)
        for over_open in (False, True):
            waiting = list(self.kv)
            for bus in waiting:
                for branch in at_bus[bus]:
                    other = branch.ends[branch.ends[0] == bus]
                    if other not in self.kv and (over_open or closed_phases(branch)):
                        self.kv[other] = self._kv_beyond(branch, bus)
                        waiting.append(other)
        self._order = {bus: at for at, bus in enumerate(self.kv)}
        for bus in (*at_bus, *(each.ends[0] for each in self.sections.values())):
            self.kv.setdefault(bus, next(iter(sources.values())))

    def rated_kv(self, branch: Branch, bus: str) -> tuple[float, float]:
        """Of a transformer's primary and secondary. Some are listed from phase to neutral."""
        assert branch.row
        equipment = self.export.equipment(branch.row, "EqID", "TRANSFORMER")
        rated = equipment.positive("KVLLprim"), equipment.positive("KVLLsec")
        here = rated[(bus == branch.ends[1]) != branch.is_turned]
        is_to_neutral = len(branch.phases) < 3 and abs(here * ROOT_3 / self.kv[bus] - 1) < 0.15
        return (rated[0] * ROOT_3, rated[1] * ROOT_3) if is_to_neutral else rated

    def _kv_beyond(self, branch: Branch, bus: str) -> float:
        if branch.kind != "TRANSFORMERSETTING":
            return self.kv[bus]
        return self.rated_kv(branch, bus)[(bus == branch.ends[0]) != branch.is_turned]

    def _add_section(self, row: ExportRow) -> None:
        name, ends = row.text("SectionID"), (row.text("FromNodeID"), row.text("ToNodeID"))
        start, end = (self._spelling.setdefault(node.upper(), node) for node in ends)
        check_count(len(self._spelling), 3 * MAX_BUSES, "nodes", row.place)
        if name.upper() in self.sections:
            raise row.refusal(f"Section {shown(name)} is listed twice.", "Keep one of them.")
        if start == end or not (phases := row.phases("Phase")):
            raise row.refusal(f"Section {shown(name)} needs two different nodes, and a phase.")
        self.sections[name.upper()] = Section(row, name, phases, (start, end))

    def _add_branches(self, section: Section, devices: list[tuple[str, ExportRow]]) -> None:
        def order(device: tuple[str, ExportRow]) -> int:
            return _LINE_ORDER if device[0] in LINES else _ORDER[location_of(device[1])]

        own = [Branch(*x) for x in sorted(devices, key=order) if x[0] in (*LINES, *WINDINGS)]
        if sum(branch.is_line for branch in own) > 1:
            raise section.row.refusal(f"Section {shown(section.name)} has more than one line.")
        section.is_connected = all(branch.row and branch.row.is_connected for branch in own)
        for kind, row in (x for x in devices if x[0] not in (*LINES, *WINDINGS)):
            end = int(location_of(row) == "to")
            if not (own and own[-end].is_line):
                own.insert(end * len(own), Branch())
            own[-end].switches.append((row, kind.removesuffix("SETTING"), end))
        inner = [unused(f"{section.name} within", self._taken) for _ in own[1:]]
        buses = [section.ends[0], *inner, section.ends[1]]
        main = next((x for x in own if x.kind in LINES), next((x for x in own if x.row), own[0]))
        for at, branch in enumerate(own):
            device = branch.row or branch.switches[0][0]
            branch.name = (
                section.name if branch is main else device.text("DeviceNumber", section.name)
            )
            branch.phases, branch.ends = section.phases, (buses[at], buses[at + 1])
            branch.is_turned = self.node(device, "FromNodeID") == section.ends[1]
        section.branches = own

    def _join_bare_sections(self, with_devices: set[Section]) -> None:
        """One at a dead end only holds a load or capacitor, which is put on the node before it."""
        uses = Counter(node for each in self.sections.values() for node in each.ends)
        uses.update(self.node(row) or "" for row in self.export.rows("SOURCE", "SOURCEEQUIVALENT"))
        for section in (x for x in self.sections.values() if x not in with_devices):
            if min(uses[node] for node in section.ends) > 1:
                section.branches = [Branch("", None, section.name, section.phases, section.ends)]
            elif uses[section.ends[1]] > 1:
                section.ends = section.ends[1], section.ends[0]


def location_of(device: ExportRow) -> Location:
    return device.choice("Location", _LOCATIONS, "M")


def closed_phases(branch: Branch, end: int | None = None) -> str:
    """Those that its switches leave closed, at one end or at both."""
    phases = branch.phases
    for row in (row for row, _, at in branch.switches if end in (None, at)):
        if row.text("ConnectionStatus", "0").upper() not in ("2", "BYPASSED"):
            usual = "NONE" if row.text("NStatus", "0") == "1" else "ABC"
            closed = row.phases("ClosedPhase", usual) if row.is_connected else ""
            phases = "".join(phase for phase in phases if phase in closed)
    return phases
