"""Each bus's base voltage and phases. OpenDSS's own are wrong where a bus is dead or unlisted."""

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

from networks.opendss.reading.parts import SolvedElement, SolvedModel
from relight_common.wording import a_few_of, counted

ROOT_3 = math.sqrt(3)
# A listed base stands if it is this close to the windings' rating, or the solved voltage is to it.
_CLOSE = 0.12
# As shares of the base: a bus below the first is dead, and a node below the second is a neutral.
_DEAD, _NEUTRAL = 0.2, 0.4


@dataclass(frozen=True)
class Levels:
    # From phase to phase.
    kv: dict[str, float]
    # By bus and phase, in degrees.
    angles: dict[str, dict[int, float]]
    # The mean of the phases, for the buses that are live.
    solved_pu: dict[str, float]

    def phases(self, bus: str, nodes: tuple[int, ...]) -> list[int]:
        return [node for node in nodes if node in self.angles[bus]]


def levels_of(model: SolvedModel) -> Levels:
    rated, kv, solved, mended = _rated_kv(model), {}, {}, []
    angles: dict[str, dict[int, float]] = {}
    for bus, volts in model.volts.items():
        listed, highest = model.listed_kv[bus], max(map(abs, volts.values()), default=0)
        nominal, solved_kv = rated.get(bus, listed or 1.0), highest * ROOT_3 / 1000
        fits = (abs(listed / other - 1) < _CLOSE for other in (nominal, solved_kv) if other)
        kv[bus] = listed if any(fits) else round(nominal, 6)
        mended += [bus] * (kv[bus] != listed)
        if solved_kv > _DEAD * kv[bus]:
            live = {node: v for node, v in volts.items() if abs(v) > _NEUTRAL * highest}
            angles[bus] = {node: round(math.degrees(cmath.phase(v))) for node, v in live.items()}
            solved[bus] = fmean(map(abs, live.values())) * ROOT_3 / 1000 / kv[bus]
    _add_dead_phases(model, angles)
    if mended:
        model.notes.append(
            f"{counted(len(mended), 'bus')} with no fitting base in VoltageBases "
            f"({a_few_of(mended)}): given that of the transformer or line that leads there."
        )
    return Levels(kv, angles, solved)


def winding_kv(part: SolvedElement, number: int) -> float:
    """The rating from phase to phase. A one-phase winding states the voltage across itself."""
    nodes, kv = part.ends[number][1], part.values["kv"][number]
    between_phases = all(0 < node < 4 for node in nodes[:2])
    return kv if part.values["phases"] > 1 or between_phases else kv * ROOT_3


def _rated_kv(model: SolvedModel) -> dict[str, float]:
    """Outwards from the sources, across open branches too."""
    onward: dict[str, list[tuple[str, float | None]]] = defaultdict(list)
    for part in model.of("line", "reactor", "transformer", "autotrans"):
        for bus in part.buses:
            for number, (other, _) in enumerate(part.ends):
                onward[bus].append(
                    (other, winding_kv(part, number) if "kv" in part.values else None)
                )
    found = {
        part.buses[0]: part.values["basekv"] * (ROOT_3 if part.values["phases"] == 1 else 1)
        for part in model.of("vsource")
    }
    waiting = list(found)
    for bus in waiting:
        for other, kv in onward[bus]:
            if other not in found:
                found[other] = kv or found[bus]
                waiting.append(other)
    return found


def _add_dead_phases(model: SolvedModel, angles: dict[str, dict[int, float]]) -> None:
    """A dead bus has the usual ones; beyond a centre tap, they are two in opposition."""
    split = {
        bus
        for part in model.of("transformer")
        for bus in part.buses
        if part.values["phases"] == 1 and [end for end, _ in part.ends].count(bus) > 1
    }
    dead_lines = [part.buses for part in model.of("line") if part.buses[0] not in angles]
    while more := {b for ends in dead_lines if split.intersection(ends) for b in ends} - split:
        split |= more
    for bus, volts in model.volts.items():
        step = -180 if bus in split else -120
        angles.setdefault(bus, {node: step * (node - 1) for node in volts if node < 4})
