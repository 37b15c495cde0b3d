"""A model that draws one phase for all three, as the three-phase feeder that it stands for."""

import cmath
import math
from collections.abc import Iterable

import numpy as np

from networks.opendss.reading.parts import SolvedElement, SolvedModel, impedance_values, triangle

_ROOT_3 = math.sqrt(3)
_TIMES = {
    "vsource": {"basekv": _ROOT_3},
    "load": {"kv": _ROOT_3, "kw": 3, "kvar": 3},
    # OpenDSS reports its output for three phases already.
    "plant": {"kv": _ROOT_3},
    "capacitor": {"kv": _ROOT_3},
    "transformer": {"kv": _ROOT_3, "kva": 3, "normhkva": 3},
    "autotrans": {"kv": _ROOT_3, "kva": 3, "normhkva": 3},
}
_RATINGS = ("nominal", "emerghkva", "kva", "kw", "pmpp", "kwrated", "kwhrated")


def expand_to_three_phases(model: SolvedModel) -> None:
    if any(part.values.get("phases", 1) > 1 for part in model.parts):
        return
    for nodes in (nodes for nodes in model.volts.values() if 1 in nodes):
        nodes |= {n: nodes[1] * cmath.rect(1, math.tau / 3 * (1 - n)) for n in (2, 3)}
    for part in (part for part in model.parts if "phases" in part.values):
        _expand(part)
    model.notes.append("It is a positive-sequence model: each element stands for three phases.")


def _expand(part: SolvedElement) -> None:
    values, facts = part.values, part.facts
    part.ends = [(bus, (*_three(nodes[0]), *nodes[1:])) for bus, nodes in part.ends]
    values["phases"] = 3
    for name, factor in _TIMES.get(part.kind, {}).items():
        values[name] = (factor * np.array(values[name])).tolist()
    facts |= {name: 3 * facts[name] for name in _RATINGS if name in facts}
    if part.kind == "vsource":
        values |= {"r0": values["r1"], "x0": values["x1"]}
    if "ohm" in facts:
        facts |= {name: facts[name][0, 0] * np.eye(3) for name in ("ohm", "nf")}
        values |= impedance_values(facts["ohm"])
        values |= {"cmatrix": triangle(facts["nf"])} if "cmatrix" in values else {}


def _three(node: int) -> Iterable[int]:
    return (1, 2, 3) if node else (0, 0, 0)
