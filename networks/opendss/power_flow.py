"""A feeder's flows phase by phase, in OpenDSS. Each island is a circuit of its own.

Only generated names and checked figures reach OpenDSS, never a user's text.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from networks.ac.protocol import Flow, Loading
from networks.feeder import Feeder
from networks.opendss.circuit import BRANCHES, MATRIX, PER_WINDING, PROPERTIES, Element
from networks.opendss.engine import EngineEndedError, with_opendss
from networks.opendss.solving import Readings, solution_of

log = logging.getLogger(__name__)

_CLASS = {"plant": "load", "delta_reactor": "reactor"}
_SETTINGS = "set mode=snapshot controlmode=static maxiterations=60 maxcontroliter=100"
_STEADY = "model=1 vminpu=0.5 vlowpu=0.3 vmaxpu=2"
# A unit's reactance, in pu on 1 MVA: it holds its voltage, whatever it gives.
_STIFF_PU = 1e-6
# A load rated for so many times its bus's voltage is taken at its bus's.
_MISRATED = 1.3
_ROOT_3 = math.sqrt(3)


def solve(feeder: Feeder, loadings: Sequence[Loading]) -> list[Flow | None]:
    script = _script_of(feeder)
    solved = (_solved("\n".join(script.commands(loading))) for loading in loadings)
    return [found and script.flow(found, x) for found, x in zip(solved, loadings, strict=True)]


def warm_up() -> None:
    _solved("new circuit.none")


def _solved(commands: str) -> Readings | None:
    try:
        return with_opendss(solution_of, commands)
    except EngineEndedError:
        log.warning("OpenDSS crashed on a power flow, which is taken to have no solution.")
        return None


class Script:
    """The commands for any island of one feeder. Those that never change are written once."""

    def __init__(self, feeder: Feeder) -> None:
        assert feeder.circuit
        self.feeder, self.circuit = feeder, feeder.circuit
        self.number = {bus: at for at, bus in enumerate(feeder.bus)}
        self.at_bus: dict[str, list[int]] = defaultdict(list)
        self.controls: list[int] = []
        for at, element in enumerate(self.circuit.elements):
            if element.acts_on is not None:
                self.controls.append(at)
            for bus in {terminal.bus for terminal in element.terminals if element.acts_on is None}:
                self.at_bus[bus].append(at)
        self._written: dict[int, str] = {}
        self.node = {
            f"b{self.number[bus]}.{node}": self.number[bus]
            for bus, angles in self.circuit.angles.items()
            for node in angles
        }
        self.base_volts = np.array([bus.kv * 1000 / _ROOT_3 for bus in feeder.buses])
        self.rated = {
            self.name(at): line
            for at, element in enumerate(self.circuit.elements)
            if element.kind in BRANCHES
            and element.kind != "reactor"
            and (line := element.terminals[0].line)
            and math.isfinite(feeder.line[line].kva)
        }

    def commands(self, loading: Loading) -> Iterator[str]:
        yield f"clear\nset defaultbasefrequency={self.circuit.hertz!r}"
        yield f"new circuit.island\nvsource.source.enabled=no\n{_SETTINGS}"
        live, present = set(loading.part.buses), set()
        for at in sorted({at for bus in live for at in self.at_bus[bus]}):
            if command := self._element(at, loading, live):
                present.add(at)
                yield command
        yield from self._units(loading)
        for at in self.controls:
            control = self.circuit.elements[at]
            if {control.acts_on, control.watches} <= present and not self._ordered(
                control, loading
            ):
                yield from self._control(at, live)

    def flow(self, solution: Readings, loading: Loading) -> Flow | None:
        buses = np.array([self.node.get(name, -1) for name in solution.nodes])
        pu = (np.array(solution.volts) / self.base_volts[buses])[buses >= 0]
        buses, size = buses[buses >= 0], len(self.base_volts)
        if not np.isfinite(pu).all():
            return None
        lowest, highest, count = (
            np.full(size, np.inf),
            np.zeros(size),
            np.bincount(buses, None, size),
        )
        np.minimum.at(lowest, buses, pu)
        np.maximum.at(highest, buses, pu)
        # A phase that nothing in the island connects to is dead.
        lowest[count < [len(bus.phases) for bus in self.feeder.buses]] = 0
        mean = np.bincount(buses, pu, size) / count.clip(min=1)
        figures = np.array([mean, np.minimum(lowest, highest), highest]).T.tolist()
        found = {bus: figures[self._measured(bus)] for bus in loading.part.buses}
        given = {bus: self._sources_at(bus, solution) for bus in loading.sources}
        return Flow(
            voltage_pu={bus: each[0] for bus, each in found.items()},
            loading=self._loading(solution),
            source_power={bus: sum(own.values(), 0j) for bus, own in given.items()},
            source_phases={
                bus: {int(node): power for node, power in own.items()}
                for bus, own in given.items()
                if not loading.from_grid
            },
            phase_pu={bus: (each[1], each[2]) for bus, each in found.items()},
        )

    def _measured(self, bus: str) -> int:
        """A star point is no bus in OpenDSS, and a neutral's bus has no phase: a neighbour's do."""
        if not self.feeder.bus[bus].phases and (lines := self.feeder.lines_at[bus]):
            bus = lines[0].other_end(bus)
        return self.number[bus]

    def _loading(self, solution: Readings) -> dict[str, float]:
        found: dict[str, float] = {}
        for name, percent in solution.percents.items():
            if line := self.rated.get(name.lower()):
                found[line] = max(found.get(line, 0.0), percent / 100)
        return found

    def _sources_at(self, bus: str, solution: Readings) -> dict[str, complex]:
        """By their nodes. A unit is one source on each phase."""
        found: dict[str, complex] = defaultdict(complex)
        for terminal, power in solution.sources:
            name, _, nodes = terminal.partition(".")
            if name == f"b{self.number[bus]}":
                found[nodes] += power
        return found

    def name(self, at: int) -> str:
        kind = self.circuit.elements[at].kind
        return f"{_CLASS.get(kind, kind)}.e{at}"

    def _ordered(self, control: Element, loading: Loading) -> bool:
        worked = self.circuit.elements[control.acts_on or 0]
        return (worked.device or worked.terminals[0].line) in loading.devices

    def _element(self, at: int, loading: Loading, live: set[str]) -> str | None:
        element = self.circuit.elements[at]
        bus, values = element.terminals[0].bus, element.values
        if element.kind == "load":
            return self._load(at, loading)
        if element.kind == "plant":
            power = -complex(loading.plant.get(element.device or "", 0))
            drawn = {**values, "kw": power.real, "kvar": power.imag}
            drawn["conn"] = "delta" if values["phases"] == 3 else values["conn"]
            return f"{self._command(at, drawn)} {_STEADY}" if power else None
        if element.kind == "vsource" and not (loading.from_grid and bus in loading.sources):
            return None
        if element.kind == "capacitor" and element.device in loading.devices:
            return None
        connected = [
            each.bus in live and (each.line is None or each.line in loading.part.line_ids)
            for each in element.terminals
        ]
        if connected.count(True) < min(2, len(connected)):
            return None
        if "tap" in values and element.terminals[0].line in loading.devices:
            return self._command(at, {**values, "tap": [1.0] * len(connected)}, connected)
        if not all(connected):
            return self._command(at, values, connected)
        return self._written.get(at) or self._written.setdefault(at, self._command(at, values))

    def _load(self, at: int, loading: Loading) -> str | None:
        element = self.circuit.elements[at]
        bus = self.feeder.bus[element.terminals[0].bus]
        factor = float(loading.served.get(bus.id, loading.from_grid and not bus.kw))
        if not factor:
            return None
        if factor == 1 and loading.from_grid and at in self._written:
            return self._written[at]
        values = dict(element.values)
        values |= {"kw": factor * values["kw"], "kvar": factor * values["kvar"]}
        if not loading.from_grid:
            values |= _no_less_than_nominal(element, bus.kv)
        command = self._command(at, values)
        return (
            self._written.setdefault(at, command) if factor == 1 and loading.from_grid else command
        )

    def _command(
        self, at: int, values: Mapping[str, Any], connected: Sequence[bool] | None = None
    ) -> str:
        element = self.circuit.elements[at]
        ends = [
            ".".join(map(str, (f"b{self.number[end.bus]}" if on else f"x{at}_{n}", *end.nodes)))
            for n, end in enumerate(element.terminals)
            for on in [connected is None or connected[n]]
        ]
        forms = PROPERTIES[element.kind]
        words = [f"new {self.name(at)} phases={values['phases']}"]
        if "conns" in forms:
            words.append(f"windings={len(ends)}")
            for n, end in enumerate(ends):
                words.append(f"wdg={n + 1} bus={end} conn={values['conns'][n]}")
                words += (f"{x}={values[x][n]!r}" for x in forms if forms[x] == PER_WINDING)
        else:
            words += (f"bus{n}={end}" for n, end in enumerate(ends, 1))
        skipped = ("phases", "conns", *(() if values.get("model") == 8 else ("zipv",)))
        for name, form in forms.items():
            if name not in skipped and form != PER_WINDING:
                words.append(f"{name}={_text(values[name], form)}")
        return " ".join(words)

    def _control(self, at: int, live: set[str]) -> Iterator[str]:
        control = self.circuit.elements[at]
        assert control.acts_on is not None
        assert control.watches is not None
        words = [f"new {self.name(at)}"]
        if control.kind == "regcontrol":
            words.append(f"transformer=e{control.acts_on}")
        else:
            words.append(f"capacitor=e{control.acts_on} element={self.name(control.watches)}")
        words += (f"{name}={control.values[name]}" for name in PROPERTIES[control.kind])
        for remote in control.terminals:
            if remote.bus not in live:
                return
            where = ".".join(map(str, (f"b{self.number[remote.bus]}", *remote.nodes)))
            words.append(f"{'bus' if control.kind == 'regcontrol' else 'vbus'}={where}")
            yield "makebuslist"
        yield " ".join(words)

    def _units(self, loading: Loading) -> Iterator[str]:
        """A unit is on every phase that its bus has."""
        for bus, voltage in () if loading.from_grid else loading.sources.items():
            name, kv = f"b{self.number[bus]}", self.feeder.bus[bus].kv
            ohm = f"r1=0 r0=0 x1={_STIFF_PU * kv**2} x0={_STIFF_PU * kv**2}"
            for node, angle in _ideal_angles(self.circuit.angles.get(bus, {})).items():
                setting = f"basekv={kv / _ROOT_3} pu={float(voltage)} angle={angle} {ohm}"
                yield f"new vsource.{name}_{node} phases=1 bus1={name}.{node} {setting}"
        for bus, power in loading.injections.items():
            name, found = f"b{self.number[bus]}", self.feeder.bus[bus]
            # In delta, three phases need no earth, which the feeder may not have.
            form = f"phases=1 kv={found.kv / _ROOT_3}"
            ends = [str(node) for node in sorted(found.phases)]
            if len(ends) == 3:
                form, ends = f"phases=3 conn=delta kv={found.kv}", [".".join(ends)]
            for n, end in enumerate(ends):
                each = -complex(power) / len(ends)
                drawn = f"kw={each.real} kvar={each.imag} {_STEADY}"
                yield f"new load.{name}_{n} {form} bus1={name}.{end} {drawn}"


_script_of = lru_cache(maxsize=4)(Script)


def _no_less_than_nominal(load: Element, bus_kv: float) -> dict[str, float]:
    """A unit gets no credit for a load that draws less as the voltage sags."""
    values, nodes = load.values, load.terminals[0].nodes
    across_phases = values["phases"] > 1 or values["conn"] == "delta" or 0 < nodes[-1] < 4
    own = bus_kv if across_phases else bus_kv / _ROOT_3
    kv = own if values["kv"] > _MISRATED * own else values["kv"]
    # Above vmaxpu, OpenDSS lets a load grow with the square of the voltage.
    top = max(values["vmaxpu"], 1.0) if values["model"] == 1 else 1.0
    return {"model": 1, "kv": kv, "vminpu": 0.5, "vlowpu": 0.3, "vmaxpu": top}


def _ideal_angles(solved: Mapping[int, float]) -> dict[int, float]:
    """The phases a whole multiple of 60 degrees apart, in the order that they usually have."""
    first = next(iter(solved.values()), 0)
    return {node: 60 * round((angle - first) / 60) for node, angle in solved.items()}


def _text(value: Any, form: Any) -> str:
    if form == MATRIX:
        size = math.isqrt(2 * len(value))
        rows = (value[n * (n + 1) // 2 :][: n + 1] for n in range(size))
        return f"[{' | '.join(' '.join(map(repr, row)) for row in rows)}]"
    return f"[{' '.join(map(repr, value))}]" if isinstance(value, list) else str(value)
