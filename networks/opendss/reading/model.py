"""What OpenDSS holds once it has solved a model, as plain data."""

import cmath
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from networks.opendss import circuit
from networks.opendss.circuit import PROPERTIES
from networks.opendss.reading.script import LEAST_OHM, rebuild, solve_snapshot
from networks.tables.schema import Row
from relight_common.wording import a_few_of, counted

PLANT = ("generator", "pvsystem", "storage")
READ = (*circuit.BRANCHES, "vsource", "capacitor", "load", *PLANT, *circuit.CONTROLLED)
_SWITCHING = ("fuse", "relay", "recloser", "swtcontrol")
# By OpenDSS's number for each unit: miles, kft, km, m, ft, inches, cm, mm.
_KM_PER_UNIT = dict(enumerate((1.609344, 0.3048, 1, 1e-3, 3.048e-4, 2.54e-5, 1e-5, 1e-6), 1))
_CONTROLS_OFF, _AS_ADMITTANCE, _CONSTANT_IMPEDANCE = -1, 2, 2
_PLANT_FACTS = {
    "generator": ("kva", "kw", "model"),
    "pvsystem": ("kva", "pmpp"),
    "storage": ("kva", "kwrated", "kwhrated", "%stored", "%reserve", "%effcharge", "%effdischarge"),
}

# A bus, and the node of each conductor.
End = tuple[str, tuple[int, ...]]


@dataclass(eq=False)
class Part:
    """One element. `kind` and `values` are those of its form in a circuit."""

    origin: str
    name: str
    kind: str
    ends: list[End]
    is_open: bool
    values: Row = field(default_factory=dict)
    # What only the balanced tables need.
    facts: Row = field(default_factory=dict)
    # By bus, the type and name of what opens it there.
    switches: dict[str, Row] = field(default_factory=dict)
    # The table and index of the row that stands for it there.
    row: tuple[str, int] | None = None

    @property
    def buses(self) -> list[str]:
        return list(dict.fromkeys(bus for bus, _ in self.ends))

    @property
    def full_name(self) -> str:
        return f"{self.origin}.{self.name}"


@dataclass
class Model:
    name: str
    hertz: float
    # By bus: OpenDSS's base from phase to phase, the position, and each node's solved volts.
    listed_kv: dict[str, float]
    position: dict[str, tuple[float, float] | None]
    volts: dict[str, dict[int, complex]]
    parts: list[Part]
    notes: list[str]

    def of(self, *kinds: str) -> list[Part]:
        return [part for part in self.parts if part.kind in kinds]


def solved_model(dss: Any) -> Model:
    converged = solve_snapshot(dss)
    model = Model(dss.Circuit.Name(), dss.Solution.Frequency(), {}, {}, {}, [], [])
    if not converged:
        model.notes.append("OpenDSS found no solution for the model, so its taps may be wrong.")
    _add_buses(dss, model)
    names = [name.lower().partition(".")[::2] for name in dss.Circuit.AllElementNames()]
    left_out = defaultdict(list)
    for origin, name in (pair for pair in names if pair[0] in READ):
        dss.Circuit.SetActiveElement(f"{origin}.{name}")
        part = _outline(dss, origin, name)
        is_there = dss.CktElement.Enabled() or origin == "line"
        if is_there and all(bus in model.volts for bus in part.buses):
            model.parts.append(part)
        elif origin not in circuit.CONTROLLED:
            left_out[origin].append(name)
    for origin, off in left_out.items():
        noun = "disabled line" if origin == "line" else f"disabled {origin} element"
        why = " to a bus that nothing else reaches" * (origin == "line")
        model.notes.append(f"{counted(len(off), noun)}{why} ({a_few_of(off)}): left out.")
    _add_values(dss, model, _switches(dss, names))
    return model


def _add_buses(dss: Any, model: Model) -> None:
    for name in dss.Circuit.AllBusNames():
        dss.Circuit.SetActiveBus(name)
        model.listed_kv[name] = round(dss.Bus.kVBase() * math.sqrt(3), 6)
        model.position[name] = (dss.Bus.X(), dss.Bus.Y()) if dss.Bus.Coorddefined() else None
        volts = dss.Bus.Voltages()
        model.volts[name] = {
            node: found if cmath.isfinite(found := complex(*volts[2 * at : 2 * at + 2])) else 0j
            for at, node in enumerate(dss.Bus.Nodes())
        }


def _outline(dss: Any, origin: str, name: str) -> Part:
    """All that depends on the solution, which later steps disturb."""
    element = dss.CktElement
    if origin in circuit.CONTROLLED:
        return Part(origin, name, origin, [], dss.Solution.ControlMode() == _CONTROLS_OFF)
    ends = [_end(text, element.NumPhases(), element.NumConductors()) for text in element.BusNames()]
    open_at = [bus for terminal, (bus, _) in enumerate(ends, 1) if element.IsOpen(terminal, 0)]
    is_open = bool(open_at) or not element.Enabled()
    part = Part(origin, name, "plant" if origin in PLANT else origin, ends, is_open)
    part.switches = {bus: {"type": "switch"} for bus in open_at}
    if origin in PLANT and not is_open:
        part.facts["gives"] = -complex(sum(element.Powers()[::2]), sum(element.Powers()[1::2]))
    return part


def _end(text: str, phases: int, conductors: int) -> End:
    bus, *nodes = text.lower().split(".")
    usual = [n + 1 if n < phases else 0 for n in range(conductors)]
    named = [int(node) for node in nodes if node.isdigit()]
    return bus, (*named, *usual[len(named) :])[:conductors]


def _switches(dss: Any, names: list[tuple[str, ...]]) -> dict[str, dict[int, Row]]:
    """By the element that each opens, and the terminal."""
    found: dict[str, dict[int, Row]] = defaultdict(dict)
    for origin, name in (pair for pair in names if pair[0] in _SWITCHING):
        dss.Circuit.SetActiveElement(f"{origin}.{name}")
        element, terminal = map(dss.Properties.Value, ("switchedobj", "switchedterm"))
        found[element.lower()][int(terminal)] = {"type": origin, "name": name}
    return found


def _add_values(dss: Any, model: Model, switches: Mapping[str, Mapping[int, Row]]) -> None:
    # OpenDSS works out an impedance only for what is in the network.
    for part in model.of("line", "reactor", "capacitor"):
        dss.Circuit.SetActiveElement(part.full_name)
        if part.origin == "capacitor":
            part.values = _plain_values(dss, "capacitor")
        if part.is_open:
            dss.CktElement.Enabled(True)
            for terminal in range(len(part.ends)):
                dss.CktElement.Close(terminal + 1, 0)
    rebuild(dss)
    for part in model.parts:
        dss.Circuit.SetActiveElement(part.full_name)
        _READERS[part.kind](dss, part)
        own = switches.get(part.full_name, {})
        part.switches |= {bus: own[at] for at, (bus, _) in enumerate(part.ends, 1) if at in own}


def _numbers_in(text: str) -> list[float]:
    return [_short(float(word)) for word in re.findall(r"[^\s,|()\[\]]+", text)]


def _short(number: float) -> float:
    return float(f"{number:.9g}")


def _plain_values(dss: Any, kind: str, skip: tuple[str, ...] = ()) -> Row:
    values: Row = {}
    for name, form in PROPERTIES[kind].items():
        if name in skip or form == circuit.PER_WINDING:
            continue
        text = dss.Properties.Value(name).lower()
        if isinstance(form, range):
            values[name] = int(text)
        elif isinstance(form, tuple):
            values[name] = re.findall(r"\w+", text) if name == "conns" else text
        else:
            numbers = _numbers_in(text)
            values[name] = numbers[0] if form == circuit.NUMBER else numbers
    return values


def _triangle(matrix: np.ndarray) -> list[float]:
    return [_short(value) for value in matrix[np.tril_indices(len(matrix))].tolist()]


def _impedance_values(ohm: np.ndarray) -> Row:
    if abs(np.diag(ohm)).min() < LEAST_OHM:
        ohm = 1j * LEAST_OHM * np.eye(len(ohm))
    return {"phases": len(ohm), "rmatrix": _triangle(ohm.real), "xmatrix": _triangle(ohm.imag)}


def _line(dss: Any, part: Part) -> None:
    line = dss.Lines
    line.Name(part.name)
    length, unit_km = line.Length(), _KM_PER_UNIT.get(int(line.Units()))
    r, x, c = (
        length * np.reshape(flat, (line.Phases(), -1))
        for flat in (line.RMatrix(), line.XMatrix(), line.CMatrix())
    )
    part.values = _impedance_values(r + 1j * x)
    part.values |= {"cmatrix": _triangle(c), "normamps": _short(line.NormAmps())}
    part.facts |= {"ohm": r + 1j * x, "nf": c, "km": unit_km and unit_km * length}
    part.facts |= {"emergamps": line.EmergAmps(), "is_switch": line.IsSwitch()}


def _reactor(dss: Any, part: Part) -> None:
    """Also a capacitor in series, which is a reactor of the other sign."""
    if len(part.ends) == 1:
        part.kind, part.values = "delta_reactor", _plain_values(dss, "delta_reactor")
        return
    phases = dss.CktElement.NumPhases()
    admittance = np.array(dss.CktElement.YPrim()).view(complex).reshape(2 * phases, -1)
    ohm = np.linalg.pinv(admittance[:phases, :phases])
    part.kind, part.values = "reactor", _impedance_values(ohm)
    part.facts |= {"ohm": ohm, "nf": np.zeros((1, 1)), "km": 0.0}


def _capacitor(dss: Any, part: Part) -> None:
    if len(part.buses) > 1:
        _reactor(dss, part)
    elif part.is_open:
        part.values["states"], part.is_open = [0.0] * part.values["numsteps"], False


def _transformer(dss: Any, part: Part) -> None:
    part.values = _plain_values(dss, part.kind)
    names = [name for name in circuit.WINDING_PROPERTIES if name in PROPERTIES[part.kind]]
    for number in range(len(part.ends)):
        dss.Properties.Value("wdg", number + 1)
        for name in names:
            part.values.setdefault(name, []).extend(_numbers_in(dss.Properties.Value(name)))
    part.facts["emerghkva"] = float(dss.Properties.Value("emerghkva"))


def _load(dss: Any, part: Part) -> None:
    part.values = _plain_values(dss, "load")
    part.values["zipv"] = [*part.values["zipv"], *[0.0] * 7][:7]
    is_variable = dss.Properties.Value("status").lower() == "variable"
    factor = part.facts["factor"] = dss.Solution.LoadMult() if is_variable else 1.0
    part.facts["nominal"] = complex(part.values["kw"], part.values["kvar"])
    part.values |= {name: _short(factor * part.values[name]) for name in ("kw", "kvar")}
    if dss.Solution.LoadModel() == _AS_ADMITTANCE:
        part.values["model"] = _CONSTANT_IMPEDANCE


def _plant(dss: Any, part: Part) -> None:
    gives = part.facts.get("gives", 0j)
    part.values = _plain_values(dss, "plant", skip=("kw", "kvar"))
    part.values |= {"kw": _short(gives.real), "kvar": _short(gives.imag)}
    part.facts |= {name: float(dss.Properties.Value(name)) for name in _PLANT_FACTS[part.origin]}
    if part.origin == "storage":
        part.facts["forms_grid"] = dss.Properties.Value("controlmode").lower() == "gfm"
        part.facts["is_idle"] = dss.Properties.Value("state").lower() == "idling"


def _source(dss: Any, part: Part) -> None:
    part.values = _plain_values(dss, "vsource")


def _control(dss: Any, part: Part) -> None:
    part.values = _plain_values(dss, part.kind)
    if part.kind == "regcontrol":
        part.facts["acts_on"] = dss.Properties.Value("transformer").lower()
        remote = dss.Properties.Value("bus")
    else:
        part.facts["acts_on"] = dss.Properties.Value("capacitor").lower()
        part.facts["watches"] = dss.Properties.Value("element").lower()
        remote = dss.Properties.Value("vbus")
        # One that goes by the clock or by a signal stays as it is on a normal day.
        part.is_open |= part.values["type"] not in PROPERTIES["capcontrol"]["type"]
    part.ends = [_end(remote, 3, remote.count(".") or 3)] if remote else []


_READERS: Mapping[str, Any] = {
    "line": _line,
    "reactor": _reactor,
    "capacitor": _capacitor,
    "transformer": _transformer,
    "autotrans": _transformer,
    "load": _load,
    "plant": _plant,
    "vsource": _source,
    "regcontrol": _control,
    "capcontrol": _control,
}
