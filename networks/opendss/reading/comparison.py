"""Solves what was kept of a model, and holds that against OpenDSS's solution of the model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from networks.ac import loadings_of
from networks.ac.normal_day import healthy
from networks.feeder import Feeder
from networks.opendss.power_flow import Script
from networks.opendss.reading.model import drawn_by
from networks.opendss.reading.parts import SolvedElement, SolvedModel
from networks.opendss.solving import solution_of
from networks.tables.assembly import assemble
from networks.tables.schema import Tables
from relight_common.wording import amount

# Below these, two solutions differ only by their tolerances.
_SHARE, _KVA, _PU = 0.005, 1.0, 0.005
# A phase below this is dead, at whatever voltage it floats.
_LIVE_PU = 0.5
# An element that is off by this share of the whole difference in power is its cause.
_MOSTLY = 0.3
_CURE = "Plans are checked on what was kept."


@dataclass
class _Solution:
    supplied: complex = 0j
    # By the bus's name and the phase.
    pu: dict[tuple[str, int], float] = field(default_factory=dict)
    # By the element's full name.
    drawn: dict[str, complex] = field(default_factory=dict)


def differences(dss: Any, model: SolvedModel, tables: Tables, place: str) -> Iterator[str]:
    """Nothing where the two agree."""
    if not model.is_solved:
        return
    feeder = assemble(tables, place)
    if (ours := _kept(dss, model, feeder, by_element=False)) is None:
        yield f"OpenDSS solves the model, but not what Relight kept of it. {_CURE}"
        return
    theirs = _original(model, feeder)
    errors = {
        key: ours.pu.get(key, 0.0) - pu
        for key, pu in theirs.pu.items()
        if max(pu, ours.pu.get(key, 0.0)) > _LIVE_PU
    }
    found, missed = [], abs(ours.supplied - theirs.supplied)
    gross = sum(abs(model.drawn[part.full_name]) for part in model.of("load", "plant"))
    if missed > _SHARE * gross + _KVA:
        found.append(f"it draws {_power(ours.supplied)}, and the model {_power(theirs.supplied)}")
    if errors and abs(errors[worst := max(errors, key=lambda key: abs(errors[key]))]) > _PU:
        kept, pu = theirs.pu[worst] + errors[worst], theirs.pu[worst]
        found.append(f"bus {worst[0]} is at {kept:.3f} pu, and in the model at {pu:.3f}")
    if found:
        ours = _kept(dss, model, feeder, by_element=True) or ours
        yield (
            f"What Relight kept does not solve as the model does in OpenDSS: {'; '.join(found)}. "
            f"Most to blame is {_culprit(model, ours, missed, errors)}. {_CURE}"
        )


def _original(model: SolvedModel, feeder: Feeder) -> _Solution:
    supplied = -sum((kva for x, kva in model.drawn.items() if x.startswith("vsource.")), 0j)
    pu = {
        (name, node): abs(volts) * math.sqrt(3) / 1000 / bus.kv
        for (name, nodes), bus in zip(model.volts.items(), feeder.buses, strict=False)
        # The stand-in for a tie's far end is put on the other side of the tie.
        if not name.endswith("_open")
        for node, volts in nodes.items()
        if node in bus.phases
    }
    return _Solution(supplied, pu)


def _kept(dss: Any, model: SolvedModel, feeder: Feeder, by_element: bool) -> _Solution | None:
    script, found, names = Script(feeder), _Solution(), list(model.volts)
    parts = {script.name(x.element): x.full_name for x in model.parts if x.element is not None}
    for loading in loadings_of(feeder, healthy(feeder)):
        if (readings := solution_of(dss, "\n".join(script.commands(loading)))) is None:
            return None
        found.supplied += sum(power for _, power in readings.sources)
        for node, volts in zip(readings.nodes, readings.volts, strict=True):
            if (at := script.node.get(node)) is not None:
                found.pu[names[at], int(node.partition(".")[2])] = volts / script.base_volts[at]
        for name in map(str.lower, dss.Circuit.AllElementNames() if by_element else ()):
            if name in parts:
                dss.Circuit.SetActiveElement(name)
                found.drawn[parts[name]] = drawn_by(dss)
    return found


def _culprit(
    model: SolvedModel, ours: _Solution, missed: float, errors: dict[tuple[str, int], float]
) -> str:
    """The element whose power is most off, or else the one across which the voltage goes wrong."""
    off = {
        name: abs(kva - ours.drawn.get(name, 0j))
        for name, kva in model.drawn.items()
        if not name.startswith("vsource.")
    }
    # A load follows a wrong voltage, at most by its square, and is then not the cause.
    worst_pu = max(map(abs, errors.values()), default=0)
    wrong = [name for name in off if off[name] > max(_KVA, _MOSTLY * missed)]
    if wrong := [
        name for name in wrong if off[name] > (0.05 + 3 * worst_pu) * abs(model.drawn[name])
    ]:
        return max(wrong, key=off.__getitem__)

    def step(part: SolvedElement) -> float:
        ends = [[errors.get((bus, x), 0.0) for x in (1, 2, 3)] for bus in part.buses]
        worst = [max(each, key=abs) for each in ends]
        return abs(worst[0]) if part.kind == "vsource" else max(worst) - min(worst)

    if worst_pu <= _PU and off:
        return max(off, key=off.__getitem__)
    return max((x for x in model.parts if x.buses and not x.is_open), key=step).full_name


def _power(kva: complex) -> str:
    return f"{amount(kva.real, 'kW')} and {amount(kva.imag, 'kvar')}"
