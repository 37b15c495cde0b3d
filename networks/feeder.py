"""A feeder as the planner sees it: buses, branches and substations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal


@dataclass(frozen=True)
class Bus:
    """`kw` and `kvar` are the demand to restore: both 0 unless the bus draws real power."""

    id: str
    kv: float
    kw: float = 0.0
    kvar: float = 0.0
    position: tuple[float, float] | None = None
    # What its capacitors and reactors draw at 1 pu whenever it is live, as kW + j kvar.
    shunt: complex = 0j
    # The file's net load where that is not positive, and so is left out of plans.
    unplanned: complex = 0j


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
    kind: Literal["line", "transformer", "switch"] = "line"
    # What it draws by itself when live at 1 pu, as kW + j kvar: charging, or a core's losses.
    shunt: complex = 0j
    # The voltage at each end at which `kva` is its rated current.
    rated_pu: tuple[float, float] = (1.0, 1.0)


@dataclass(frozen=True)
class Substation:
    bus: str
    voltage_pu: float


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

    @cached_property
    def bus(self) -> Mapping[str, Bus]:
        return {bus.id: bus for bus in self.buses}

    @cached_property
    def line(self) -> Mapping[str, Line]:
        return {line.id: line for line in self.lines}

    @cached_property
    def loads(self) -> tuple[Bus, ...]:
        return tuple(bus for bus in self.buses if bus.kw > 0)

    def lines_between(self, one: str, other: str) -> tuple[Line, ...]:
        return self._by_ends.get(frozenset((one, other)), ())

    @cached_property
    def _by_ends(self) -> Mapping[frozenset[str], tuple[Line, ...]]:
        found: dict[frozenset[str], tuple[Line, ...]] = {}
        for line in self.lines:
            ends = frozenset((line.from_bus, line.to_bus))
            found[ends] = (*found.get(ends, ()), line)
        return found
