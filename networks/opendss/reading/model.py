"""Takes a model out of OpenDSS, once that has solved it."""

import cmath
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from networks.opendss import circuit
from networks.opendss.circuit import PROPERTIES
from networks.opendss.reading.parts import (
    End,
    SolvedElement,
    SolvedModel,
    impedance_values,
    rounded,
    triangle,
)
from networks.opendss.reading.positive_sequence import expand_to_three_phases
from networks.opendss.reading.snapshot import patiently, solve_snapshot
from networks.tables.schema import Row
from relight_common.limits import MAX_BUSES, check_count
from relight_common.wording import a_few_of, amount, counted

PLANT = ("generator", "pvsystem", "storage")
READ = (*circuit.BRANCHES, "vsource", "capacitor", "load", *PLANT, *circuit.CONTROLLED)
# These draw no power: they measure, protect or control.
_PASSIVE = re.compile(
    r"monitor|energymeter|sensor|fuse|relay|recloser|.*control(ler)?|.*dispatcher"
)
_SWITCHING = ("fuse", "relay", "recloser", "swtcontrol")
# By OpenDSS's number for each unit: miles, kft, km, m, ft, inches, cm, mm.
_KM_PER_UNIT = dict(enumerate((1.609344, 0.3048, 1, 1e-3, 3.048e-4, 2.54e-5, 1e-5, 1e-6), 1))
_CONTROLS_OFF, _AS_ADMITTANCE, _CONSTANT_IMPEDANCE, _POSITIVE_SEQUENCE = -1, 2, 2, 1
_PLANT_FACTS = {
    "generator": ("kva", "kw", "model"),
    "pvsystem": ("kva", "pmpp"),
    "storage": ("kva", "kwrated", "kwhrated", "%stored", "%reserve", "%effcharge", "%effdischarge"),
}


def solved_model(dss: Any) -> SolvedModel:
    dss.Text.Command("makebuslist")
    check_count(dss.Circuit.NumBuses(), MAX_BUSES, "buses", dss.Circuit.Name())
    converged = solve_snapshot(dss)
    model = SolvedModel(dss.Circuit.Name(), dss.Solution.Frequency(), {}, {}, {}, [], [], converged)
    if not converged:
        model.notes.append("OpenDSS found no solution for the model, so its taps may be wrong.")
    _add_buses(dss, model)
    names = [name.lower().partition(".")[::2] for name in dss.Circuit.AllElementNames()]
    left_out = defaultdict(list)
    for origin, name in (
        pair for pair in names if pair[0] in READ or not _PASSIVE.fullmatch(pair[0])
    ):
        dss.Circuit.SetActiveElement(f"{origin}.{name}")
        if origin not in circuit.CONTROLLED:
            model.drawn[f"{origin}.{name}"] = drawn_by(dss)
        if origin not in READ:
            continue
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
    model.notes += _not_as_they_are(model)
    _add_values(dss, model, _switches(dss, names))
    # OpenDSS gives every load one customer unless it is told otherwise.
    model.counts_customers = any(part.facts["customers"] > 1 for part in model.of("load"))
    if dss.Settings.CktModel() == _POSITIVE_SEQUENCE:
        expand_to_three_phases(model)
    return model


def drawn_by(dss: Any) -> complex:
    """The active element's kW + j kvar, over all its terminals."""
    powers = dss.CktElement.Powers() if dss.CktElement.Enabled() else []
    power = complex(sum(powers[::2]), sum(powers[1::2]))
    return power if cmath.isfinite(power) else 0j


def _not_as_they_are(model: SolvedModel) -> Iterator[str]:
    unread = defaultdict(list)
    for name, power in model.drawn.items():
        unread[name.partition(".")[0]].append(abs(power))
    for kind, kva in ((kind, kva) for kind, kva in unread.items() if kind not in READ):
        size = f" ({amount(sum(kva), 'kVA')})" if any(kva) else ""
        yield f"{counted(len(kva), f'{kind} element')}{size}: not modelled; switched off."
    if names := [part.name for part in model.parts if "closed" in part.facts]:
        lines = counted(len(names), "line")
        yield f"{lines} open on some phases only ({a_few_of(names)}): those phases are left out."


def _add_buses(dss: Any, model: SolvedModel) -> None:
    for name in dss.Circuit.AllBusNames():
        dss.Circuit.SetActiveBus(name)
        model.listed_kv[name] = round(dss.Bus.kVBase() * math.sqrt(3), 6)
        model.position[name] = (dss.Bus.X(), dss.Bus.Y()) if dss.Bus.Coorddefined() else None
        volts = dss.Bus.Voltages()
        model.volts[name] = {
            node: found if cmath.isfinite(found := complex(*volts[2 * at : 2 * at + 2])) else 0j
            for at, node in enumerate(dss.Bus.Nodes())
        }


def _outline(dss: Any, origin: str, name: str) -> SolvedElement:
    """All that depends on the solution, which later steps disturb."""
    element = dss.CktElement
    if origin in circuit.CONTROLLED:
        return SolvedElement(origin, name, origin, [], dss.Solution.ControlMode() == _CONTROLS_OFF)
    ends = [_end(text, element.NumPhases(), element.NumConductors()) for text in element.BusNames()]
    open_at = [bus for terminal, (bus, _) in enumerate(ends, 1) if element.IsOpen(terminal, 0)]
    part = SolvedElement(origin, name, "plant" if origin in PLANT else origin, ends, bool(open_at))
    part.switches = {bus: {"type": "switch"} for bus in open_at}
    if origin == "line" and open_at:
        conductors = range(element.NumConductors())
        closed = [
            n for n in conductors if not (element.IsOpen(1, n + 1) or element.IsOpen(2, n + 1))
        ]
        if any(0 < ends[0][1][n] < 4 for n in closed):
            part.is_open, part.facts["closed"] = False, closed
            part.ends = [(bus, tuple(nodes[n] for n in closed)) for bus, nodes in ends]
    part.is_open |= not element.Enabled()
    if origin in PLANT and not part.is_open:
        part.facts["gives"] = -drawn_by(dss)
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


def _add_values(dss: Any, model: SolvedModel, switches: Mapping[str, Mapping[int, Row]]) -> None:
    # OpenDSS works out an impedance only for what is in the network.
    for part in model.of("line", "reactor", "capacitor"):
        dss.Circuit.SetActiveElement(part.full_name)
        if part.origin == "capacitor":
            part.values = _plain_values(dss, "capacitor")
        if part.is_open:
            dss.CktElement.Enabled(True)
            for terminal in range(len(part.ends)):
                dss.CktElement.Close(terminal + 1, 0)
    patiently(dss, "buildy")
    for part in model.parts:
        dss.Circuit.SetActiveElement(part.full_name)
        _READERS[part.kind](dss, part)
        own = switches.get(part.full_name, {})
        part.switches |= {bus: own[at] for at, (bus, _) in enumerate(part.ends, 1) if at in own}


def _numbers_in(text: str) -> list[float]:
    return [rounded(float(word)) for word in re.findall(r"[^\s,|()\[\]]+", text)]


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


def _line(dss: Any, part: SolvedElement) -> None:
    line = dss.Lines
    line.Name(part.name)
    length, unit_km = line.Length(), _KM_PER_UNIT.get(int(line.Units()))
    closed = part.facts.get("closed", range(line.Phases()))
    r, x, c = (
        length * np.reshape(flat, (line.Phases(), -1))[np.ix_(closed, closed)]
        for flat in (line.RMatrix(), line.XMatrix(), line.CMatrix())
    )
    part.values = impedance_values(r + 1j * x)
    part.values |= {"cmatrix": triangle(c), "normamps": rounded(line.NormAmps())}
    part.facts |= {"ohm": r + 1j * x, "nf": c, "km": unit_km and unit_km * length}
    part.facts |= {"emergamps": line.EmergAmps(), "is_switch": line.IsSwitch()}


def _reactor(dss: Any, part: SolvedElement) -> None:
    """Also a capacitor in series, which is a reactor of the other sign."""
    if len(part.ends) == 1:
        part.kind, part.values = "delta_reactor", _plain_values(dss, "delta_reactor")
        return
    phases = dss.CktElement.NumPhases()
    admittance = np.array(dss.CktElement.YPrim()).view(complex).reshape(2 * phases, -1)
    ohm = np.linalg.pinv(admittance[:phases, :phases])
    part.kind, part.values = "reactor", impedance_values(ohm)
    part.facts |= {"ohm": ohm, "nf": np.zeros((1, 1)), "km": 0.0}


def _capacitor(dss: Any, part: SolvedElement) -> None:
    if len(part.buses) > 1:
        _reactor(dss, part)
    elif part.is_open:
        part.values["states"], part.is_open = [0.0] * part.values["numsteps"], False


def _transformer(dss: Any, part: SolvedElement) -> None:
    part.values = _plain_values(dss, part.kind)
    names = [name for name in circuit.WINDING_PROPERTIES if name in PROPERTIES[part.kind]]
    for number in range(len(part.ends)):
        dss.Properties.Value("wdg", number + 1)
        for name in names:
            part.values.setdefault(name, []).extend(_numbers_in(dss.Properties.Value(name)))
    part.facts["emerghkva"] = float(dss.Properties.Value("emerghkva"))


def _load(dss: Any, part: SolvedElement) -> None:
    part.values = _plain_values(dss, "load")
    part.values["zipv"] = [*part.values["zipv"], *[0.0] * 7][:7]
    is_variable = dss.Properties.Value("status").lower() == "variable"
    growth = (1 + dss.Solution.PctGrowth() / 100) ** (max(dss.Solution.Year(), 1) - 1)
    factor = part.facts["factor"] = growth * (dss.Solution.LoadMult() if is_variable else 1.0)
    part.facts["customers"] = max(int(dss.Properties.Value("numcust")), 0)
    part.facts["nominal"] = complex(part.values["kw"], part.values["kvar"])
    part.values |= {name: rounded(factor * part.values[name]) for name in ("kw", "kvar")}
    if dss.Solution.LoadModel() == _AS_ADMITTANCE:
        part.values["model"] = _CONSTANT_IMPEDANCE


def _plant(dss: Any, part: SolvedElement) -> None:
    gives = part.facts.get("gives", 0j)
    part.values = _plain_values(dss, "plant", skip=("kw", "kvar"))
    part.values |= {"kw": rounded(gives.real), "kvar": rounded(gives.imag)}
    part.facts |= {name: float(dss.Properties.Value(name)) for name in _PLANT_FACTS[part.origin]}
    if part.origin == "storage":
        part.facts["forms_grid"] = dss.Properties.Value("controlmode").lower() == "gfm"
        part.facts["is_idle"] = dss.Properties.Value("state").lower() == "idling"


def _source(dss: Any, part: SolvedElement) -> None:
    part.values = _plain_values(dss, "vsource")
    if dss.Properties.Value("model").lower() == "ideal":
        ohm = 1 / complex(*dss.CktElement.YPrim()[:2])
        part.values |= dict.fromkeys(("r1", "r0"), rounded(ohm.real))
        part.values |= dict.fromkeys(("x1", "x0"), rounded(ohm.imag))


def _control(dss: Any, part: SolvedElement) -> None:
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
