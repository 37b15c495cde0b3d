"""A feeder as the planner sees it: buses, branches, substations and its own equipment."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from networks.opendss.circuit import Circuit

# The numbers of some conductors at a bus. A balanced feeder has none anywhere.
Phases = frozenset[int]
# Given to a line that is itself a switch.
SWITCH_KM = 0.001


@dataclass(frozen=True)
class Bus:
    """`kw` and `kvar` are the demand to restore: both 0 unless the bus draws real power."""

    id: str
    kv: float
    kw: float = 0.0
    kvar: float = 0.0
    position: tuple[float, float] | None = None
    # What its capacitors and reactors draw at 1 pu on a normal day, as kW + j kvar.
    shunt: complex = 0j
    # What it draws or exports while the grid feeds it, beside any demand to restore.
    unplanned: complex = 0j
    phases: Phases = frozenset()
    # Where the model counts them.
    customers: int | None = None


class Tap(NamedTuple):
    ratio: float
    # The factor on the branch's impedance, and the divisor of its shunt, at this position.
    scale: float


@dataclass(frozen=True)
class Regulator:
    """A tap changer's control. It keeps `bus`, one end of its branch, within a band."""

    bus: str
    low_pu: float
    high_pu: float
    taps: tuple[Tap, ...]
    neutral: Tap
    # With so much power coming backwards, it turns to regulate its other side.
    turns_at_kw: float = math.inf

    @property
    def is_reversible(self) -> bool:
        return self.turns_at_kw < math.inf


@dataclass(frozen=True)
class Line:
    """Any branch. With power in kW and kvar flowing from `from_bus`, and voltages in pu:

    v_to² = v_from² / ratio² - 2 (r · kw + x · kvar)
    """

    id: str
    from_bus: str
    to_bus: str
    r: float
    x: float
    kva: float = math.inf
    ratio: float = 1.0
    km: float = 0.0
    normally_open: bool = False
    # The buses at whose end the line has a switch; both, for a tie with none recorded.
    switched_at: frozenset[str] = frozenset()
    # Of its first switch: what it is, and what the model calls it.
    switch_kind: str = "switch"
    switch_name: str = ""
    # The end that is away from the grid, if it has a fuse: a fault on that side goes no further.
    beyond_fuse: str | None = None
    kind: Literal["line", "transformer", "switch"] = "line"
    is_cable: bool = False
    # What it draws by itself when live at 1 pu, as kW + j kvar: charging, or a core's losses.
    shunt: complex = 0j
    # The voltage at each end at which `kva` is its rated current.
    rated_pu: tuple[float, float] = (1.0, 1.0)
    # Its emergency rating, as a multiple of `kva`.
    emergency: float = 1.0
    regulator: Regulator | None = None
    # Phases at `from_bus` and at `to_bus` that feed each other: a conductor's, or a transformer's.
    links: tuple[tuple[Phases, Phases], ...] = ()

    @property
    def is_switch(self) -> bool:
        """It has no length that could be left live."""
        return self.kind == "switch" or (len(self.switched_at) > 1 and 0 < self.km <= SWITCH_KM)

    def other_end(self, bus: str) -> str:
        return self.to_bus if bus == self.from_bus else self.from_bus

    def phases_at(self, bus: str) -> Phases:
        return frozenset().union(*(link[bus == self.to_bus] for link in self.links))


@dataclass(frozen=True)
class Substation:
    bus: str
    voltage_pu: float
    # Behind the bus, as r + jx in the units of a line's.
    impedance: complex = 0j


@dataclass(frozen=True)
class Capacitor:
    id: str
    bus: str
    # What it gives at 1 pu: on a normal day, and with every step on.
    kvar: float
    most_kvar: float
    has_control: bool = False


@dataclass(frozen=True)
class Plant:
    """A source that belongs to the feeder. Any generation that only follows counts as PV."""

    id: str
    kind: Literal["pv", "storage", "generator"]
    bus: str
    kw: float
    kva: float
    # What it gives on a normal day, as kW + j kvar.
    normal: complex = 0j
    # Where it holds its bus at this voltage on a normal day, that decides its kvar.
    holds_pu: float | None = None
    forms_grid: bool = False
    # Whether it is on every phase of its bus, as a source must be.
    has_all_phases: bool = True
    kwh: float = 0.0
    soc: float = 0.0
    soc_min: float = 0.0
    # Each way.
    efficiency: float = 1.0


@dataclass(frozen=True, eq=False)
class Feeder:
    name: str
    buses: tuple[Bus, ...]
    lines: tuple[Line, ...]
    substations: tuple[Substation, ...]
    warnings: tuple[str, ...] = ()
    # The name that a scenario's `network` can use for it, if it ships with Relight.
    bundled: str | None = None
    # The pandapower tables that it was read from, as plain data.
    tables: Mapping[str, Any] = field(default_factory=dict, repr=False)
    capacitors: tuple[Capacitor, ...] = ()
    plant: tuple[Plant, ...] = ()
    # Its elements phase by phase, if it came from OpenDSS or CYME.
    circuit: Circuit | None = field(default=None, repr=False)
    # The line that each part of a bank belongs to, by the part's own name.
    part_of: Mapping[str, str] = field(default_factory=dict, repr=False)

    @cached_property
    def bus(self) -> Mapping[str, Bus]:
        return {bus.id: bus for bus in self.buses}

    @cached_property
    def line(self) -> Mapping[str, Line]:
        return {line.id: line for line in self.lines}

    @cached_property
    def loads(self) -> tuple[Bus, ...]:
        return tuple(bus for bus in self.buses if bus.kw > 0)

    @cached_property
    def regulators(self) -> tuple[Line, ...]:
        return tuple(line for line in self.lines if line.regulator)

    @cached_property
    def device_order(self) -> Mapping[str, Literal["off", "neutral"]]:
        """What a plan can order each capacitor and regulator to be."""
        orders: dict[str, Literal["off", "neutral"]] = {x.id: "off" for x in self.capacitors}
        return orders | {line.id: "neutral" for line in self.regulators}

    @property
    def yard(self) -> str:
        """The bus at which whatever has no place of its own is taken to be."""
        return self.substations[0].bus if self.substations else self.buses[0].id

    @cached_property
    def normally_open(self) -> frozenset[str]:
        return frozenset(line.id for line in self.lines if line.normally_open)

    @cached_property
    def has_switches(self) -> bool:
        """On its closed lines, that is: a tie has one by its nature."""
        return any(line.switched_at for line in self.lines if not line.normally_open)

    @cached_property
    def lines_at(self) -> Mapping[str, list[Line]]:
        found: dict[str, list[Line]] = {bus: [] for bus in self.bus}
        for line in self.lines:
            found[line.from_bus].append(line)
            found[line.to_bus].append(line)
        return found

    def lines_between(self, one: str, other: str) -> tuple[Line, ...]:
        return tuple(x for x in self.lines_at.get(one, ()) if x.other_end(one) == other)
