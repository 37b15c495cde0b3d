"""Overhead lines, cables and switches."""

import math
from itertools import permutations

import numpy as np

from networks.formats.cyme.export import Export, ExportRow
from networks.formats.cyme.network import SWITCHES, Branch, closed_phases
from networks.opendss.reading.generated import Generated
from relight_common.text import shown

# By its code, the phase at each position of a pole.
_POSITIONS = ["".join(order) for count in (1, 2, 3) for order in permutations("ABC", count)]
_BY_SEQUENCE = {
    "OVERHEADLINESETTING": ("LINE",),
    "UNDERGROUNDLINESETTING": ("CABLE", "CONCENTRICNEUTRALCABLE"),
}
EQUIPMENT = (
    *("LINE", "LINEUNBALANCED", "CABLE", "CONCENTRICNEUTRALCABLE", "CONDUCTOR"),
    *("SPACINGTABLEFORLINE", *SWITCHES),
)
_SHORTEST_KM = 1e-4
NO_IMPEDANCE = "r1=0.1 x1=0.1 r0=0.1 x0=0.1 c1=0 c0=0"


def add_line(model: Generated, export: Export, branch: Branch) -> None:
    name, row, phases = model.element(branch.name), branch.row, branch.phases
    if row is None:
        form = "switch=yes" if branch.switches else "length=0.001 units=km"
        words, amps = f"{form} {NO_IMPEDANCE}", 0.0
    else:
        km = max(row.number("Length") * row.metres / 1000, _SHORTEST_KM)
        if branch.kind == "OVERHEADBYPHASESETTING":
            phases, words, amps = _by_geometry(model, export, row, phases)
        else:
            words, amps = _by_figures(model, export, branch, row)
        words += f" length={km} units=km"
    amps = min(filter(None, (max(amps, 0), *_switch_amps(export, branch))), default=0)
    start, end = (model.terminal(bus, phases) for bus in branch.ends)
    model.commands.append(
        f"new line.{name} phases={len(phases)} bus1={start} bus2={end} {words} "
        f"normamps={amps} emergamps={amps}"
    )
    for switch, kind, at in branch.switches:
        label = {"type": SWITCHES[kind], "name": switch.text("DeviceNumber", branch.name)}
        model.switches.setdefault(f"line.{name}", {})[model.bus(branch.ends[at])] = label
    for at in (0, 1):
        closed = closed_phases(branch, at)
        opened = (number for number, phase in enumerate(phases, 1) if phase not in closed)
        model.commands += (f"open line.{name} {at + 1} {number}" for number in opened)


def _switch_amps(export: Export, branch: Branch) -> list[float]:
    """CYME's own DEFAULT is no rating."""
    rated = ((row, kind) for row, kind, _ in branch.switches if _names(row, "EqID", "DEFAULT"))
    return [
        max(export.equipment(x, "EqID", kind).number("Amps", default=0), 0) for x, kind in rated
    ]


def _names(row: ExportRow, column: str, nothing: str = "NONE") -> bool:
    return row.text(column, nothing).upper() != nothing


def _by_figures(
    model: Generated, export: Export, branch: Branch, row: ExportRow
) -> tuple[str, float]:
    if branch.kind in _BY_SEQUENCE:
        kind = export.equipment(row, "LineCableID", *_BY_SEQUENCE[branch.kind])
        r, x, b = (_from_sequences(kind, part, len(branch.phases)) for part in "RXB")
        amps = kind.number("Amps", default=0)
    else:
        kind = export.equipment(row, "LineCableID", "LINEUNBALANCED")
        parts = zip("RXB", ("Resistance", "Reactance", "ShuntSusceptance"), strict=True)
        r, x, b = (_by_phase(kind, *part, branch.phases) for part in parts)
        amps = min(kind.number(f"Amps{phase}", default=0) for phase in branch.phases)
    if (np.diag(r) < 0).any():
        raise kind.refusal("Its resistance is negative.")
    cables = max(row.number("NumberOfCableInParallel", default=1), 1)
    # Susceptance is in microsiemens, and OpenDSS takes nanofarads.
    matrices = r / cables, x / cables, 1000 * cables * b / (math.tau * model.hertz)
    words = (f"{x}matrix={_written(y / kind.km)}" for x, y in zip("rxc", matrices, strict=True))
    return " ".join(words), cables * amps


def _from_sequences(kind: ExportRow, part: str, size: int) -> np.ndarray:
    positive = kind.number(f"{part}1", default=0 if part == "B" else None)
    return positive * np.eye(size) + (kind.number(f"{part}0", default=positive) - positive) / 3


def _by_phase(kind: ExportRow, part: str, mutual: str, phases: str) -> np.ndarray:
    def term(one: str, other: str) -> float:
        if one == other:
            return kind.number(f"{part}{one.lower()}", default=0 if part == "B" else None)
        return kind.number(f"Mutual{mutual}{one}{other}", f"Mutual{mutual}{other}{one}", default=0)

    return np.array([[term(one, other) for other in phases] for one in phases])


def _written(matrix: np.ndarray) -> str:
    rows = (" ".join(map(repr, row[: at + 1])) for at, row in enumerate(matrix.tolist()))
    return f"[{' | '.join(rows)}]"


def _by_geometry(
    model: Generated, export: Export, row: ExportRow, phases: str
) -> tuple[str, str, float]:
    """Also the phases in the order of their positions. OpenDSS works out the impedance."""
    codes = {str(at): order for at, order in enumerate(_POSITIONS)} | {x: x for x in _POSITIONS}
    order = row.choice("ConductorPosition", codes, phases)
    order = order if set(phases) <= set(order) else phases
    spacing = export.equipment(row, "SpacingID", "SPACINGTABLEFORLINE")
    places, neutrals = _places(spacing, len(order))
    wires = [(f"CondID_{x}", place) for x, place in zip(order, places, strict=True) if x in phases]
    named = ("CondID_N" if "condid_n" in row.columns else "CondID_N1", "CondID_N2")
    wires += [(x, place) for x, place in zip(named, neutrals, strict=False) if _names(row, x)]
    conductors = [export.equipment(row, column, "CONDUCTOR") for column, _ in wires]
    bundle = max(spacing.number("NBConductorsPerPhase", default=1), 1)
    if len({place for _, place in wires}) < len(wires) or bundle > 1:
        message = (
            f"Spacing {shown(spacing.text('ID'))} has bundles, or two conductors in one place."
        )
        raise spacing.refusal(message, "Give its lines by their impedances.")
    words = [
        f"cond={number} wire={_wire(model, conductor)} x={x} h={height} units=m"
        for number, (conductor, (_, (x, height))) in enumerate(
            zip(conductors, wires, strict=True), 1
        )
    ]
    sizes = f"nconds={len(wires)} nphases={len(phases)}"
    geometry = model.shared("linegeometry", f"{sizes} {' '.join(words)} reduce=yes")
    amps = min(each.number("Amps", default=0) for each in conductors[: len(phases)])
    earth = max(row.number("EarthResistivity", default=0), 0) or 100
    return "".join(x for x in order if x in phases), f"geometry={geometry} rho={earth}", amps


def _places(
    spacing: ExportRow, count: int
) -> tuple[list[tuple[float, float]], list[tuple[float, float]]]:
    """In metres, of so many phases and of the neutrals."""

    def given(*stems: str) -> list[tuple[float, float]]:
        return [
            (spacing.number(f"{x}_X") * spacing.metres, spacing.positive(f"{x}_Y") * spacing.metres)
            for x in stems
            if spacing.number(f"{x}_Y", default=0)
        ]

    if places := given("PosOfCond1", "PosOfCond2", "PosOfCond3"):
        if len(places) < count:
            raise spacing.refusal(f"Spacing {shown(spacing.text('ID'))} lacks a place for a phase.")
        return places[:count], given("PosOfNeutralCond", "PosOfNeutralCond_N2")
    # With mean distances alone: a triangle of that side, and the neutral that far below its centre.
    side, height = (spacing.positive(x) * spacing.metres for x in ("GMDPh-Ph", "AvgPhCondHeight"))
    corners = [(-side / 2, height), (side / 2, height), (0.0, height + side * math.sqrt(3) / 2)]
    below = spacing.number("GMDPh-N", default=0) * spacing.metres
    centre = sum(y for _, y in corners[:count]) / count
    return corners[:count], [(0.0, centre - below)] * (0 < below < centre)


def _wire(model: Generated, conductor: ExportRow) -> str:
    unit = "in" if conductor.is_imperial else "cm"
    ohm, gmr, diameter = (
        conductor.positive("R25", "R50"),
        *map(conductor.positive, ("GMR", "Diameter")),
    )
    sizes = f"gmrac={gmr} gmrunits={unit} diam={diameter} radunits={unit}"
    return model.shared("wiredata", f"rac={ohm / conductor.km} runits=km {sizes}")
