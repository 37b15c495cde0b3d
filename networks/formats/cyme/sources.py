"""Substations."""

from statistics import fmean

from networks.formats.cyme.export import EXPORT_AGAIN, ExportRow
from networks.formats.cyme.network import ROOT_3, CymeNetwork
from networks.opendss.reading.generated import Generated
from relight_common.text import shown

SECTIONS = ("SOURCE", "SOURCEEQUIVALENT", "LOADEQUIVALENT")
_PER_UNIT = {"0": False, "OHMS": False, "1": True, "PU": True}
_LEAST_OHM = 1e-4
_NOTABLE_UNBALANCE = 0.005


def add_sources(model: Generated, network: CymeNetwork) -> dict[str, float]:
    """Gives the nominal voltage at each one's bus."""
    export, found = network.export, dict[str, float]()
    equivalents, sources = (export.by("NodeID", x) for x in ("SOURCEEQUIVALENT", "SOURCE"))
    for name, row in reversed({**sources, **equivalents}.items()):
        if (bus := network.node(row)) is None:
            model.remark("source", "on a node that no section has", row.text("NodeID"), "left out")
            continue
        figures = equivalents.get(name) or export.equipment(row, "SourceID", "SUBSTATION")
        kv = figures.positive("Voltage", "KVLL")
        ohm = " ".join(f"{part}={size}" for part, size in _impedance(figures, kv).items())
        pu = _operating_kv(model, bus, kv, figures, sources.get(name, row)) / kv
        kind = "vsource" if found else "circuit"
        model.commands.append(
            f"new {kind}.{model.element(bus)} bus1={model.bus(bus)} basekv={kv} pu={pu} {ohm}"
        )
        found[bus] = kv
    for row in export.rows("LOADEQUIVALENT"):
        if size := sum(row.number(f"Value1{phase}", default=0) for phase in "ABC"):
            model.remark(
                "load equivalent", "of other feeders", row.text("NodeID"), "left out", size
            )
    return found


def _impedance(row: ExportRow, kv: float) -> dict[str, float]:
    level = "Second" if row.number("UseSecondLevelImpedance", default=0) else "First"
    is_per_unit = row.choice("ImpedanceUnit", _PER_UNIT, "0")
    per_ohm = kv**2 / row.positive("BaseMVA") if is_per_unit else 1
    found = {}
    for sequence, number in (("Positive", 1), ("Zero", 0)):
        for part, word in (("R", "Resistance"), ("X", "Reactance")):
            names = f"{sequence}Sequence{word}", f"{level}Level{part}{number}", f"{part}{number}"
            found[f"{part}{number}"] = max(per_ohm * row.number(*names), _LEAST_OHM * (part == "X"))
    return found


def _operating_kv(
    model: Generated, bus: str, kv: float, figures: ExportRow, source: ExportRow
) -> float:
    """From phase to phase."""
    by_phase = [
        figures.number(f"OperatingVoltage{number}", default=0)
        or source.number(f"OperatingVoltage{phase}", default=0)
        for number, phase in enumerate("ABC", 1)
    ]
    if given := [ROOT_3 * each for each in by_phase if each > 0]:
        if max(given) - min(given) > _NOTABLE_UNBALANCE * kv:
            model.remark("source", "with unequal phases", bus, "set to their mean")
        found = fmean(given)
    else:
        found = source.number("DesiredVoltage", default=0) or figures.number(
            "KVLLdesired", default=0
        )
    if found and not 0.8 < found / kv < 1.2:
        message = f"The source at {shown(bus)} is set to {found:g} kV, but is rated {kv:g} kV."
        raise figures.refusal(message, EXPORT_AGAIN)
    return found or kv
