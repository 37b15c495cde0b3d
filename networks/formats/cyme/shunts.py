"""Loads and capacitors."""

import math
from collections import defaultdict
from collections.abc import Iterator

from networks.formats.cyme.export import EXPORT_AGAIN, ExportRow
from networks.formats.cyme.network import ROOT_3, CymeNetwork
from networks.opendss.reading.generated import Generated
from relight_common.text import shown
from relight_common.wording import amount, counted

SECTIONS = ("LOADS", "CUSTOMERLOADS", "SHUNTCAPACITORSETTING")
_IS_DELTA = {
    **dict.fromkeys(("0", "1", "6", "Y", "YG", "YNG", "CT"), False),
    **dict.fromkeys(("2", "3", "4", "D", "DELTA"), True),
}
# In delta, a phase stands for the pair that begins with it.
_PAIRS = {"A": "AB", "B": "BC", "C": "CA", "AB": "AB", "BC": "BC", "AC": "CA"}
_FORMS = ("KW_KVAR", "KVA_PF", "KW_PF", "AMP_PF")
_VALUE_TYPES = {str(at): form for at, form in enumerate(_FORMS)} | {form: form for form in _FORMS}
_ZIP = [
    f"Constant{law}{letter}{part}"
    for part in "PQ"
    for law, letter in (("Impedance", "Z"), ("Current", "I"), ("Power", "P"))
]
_BY_LEG = ("LoadValue1N1", "LoadValue1N2", "LoadValue2N1", "LoadValue2N2")


def add_loads(model: Generated, network: CymeNetwork) -> None:
    """Those that are alike on one bus become one."""
    devices = network.export.by("DeviceNumber", "LOADS")
    classes = network.export.by("ID", "CUSTOMERCLASS")
    powers, customers = (
        defaultdict[tuple[str, str, str], complex](complex),
        defaultdict[str, float](float),
    )
    for row in _customer_loads(model, network):
        if (device := devices.get((name := row.text("DeviceNumber")).upper())) is None:
            raise row.refusal(f"Load {shown(name)} is not in [LOADS].", EXPORT_AGAIN)
        is_spread = row.text("LoadType", "").upper() in ("DISTRIBUTED", "1")
        bus, section = network.bus_of(device, is_spread), network.section_of(row)
        phases = row.phases("LoadPhase", section.phases)
        kva = _power(row, network.kv[bus] / ROOT_3 * len(phases))
        if not kva and row.number("ConnectedKVA", default=0):
            model.remark("load", "with a size but no demand", name, "allocate loads in CYME first")
        if not (row.is_connected and section.is_connected):
            model.remark("load", "disconnected", name, "left out", kva.real)
        elif kva:
            legs = _legs(device, phases, section.phases)
            law = _voltage_law(classes.get(row.text("CustomerType", "").upper()))
            for leg in legs:
                powers[bus, leg, law] += kva / len(legs)
            customers[bus] += max(row.number("NumberOfCustomer", default=0), 0)
            if is_spread:
                model.remark("distributed load", "", name, "put at its line's far end", kva.real)
    model.counts_customers = any(customers.values())
    for (bus, leg, law), kva in powers.items():
        model.commands.append(
            f"new load.{model.element(bus)} {_across(model, network, bus, leg)} kw={kva.real} "
            f"kvar={kva.imag} {law} numcust={min(round(customers.pop(bus, 0)), 10**8)}"
        )


def add_capacitors(model: Generated, network: CymeNetwork) -> None:
    for row in network.export.rows("SHUNTCAPACITORSETTING"):
        bus, section = network.bus_of(row), network.section_of(row)
        name = row.text("DeviceNumber", section.name)
        if not (row.is_connected and section.is_connected):
            model.remark("capacitor", "disconnected", name, "left out")
            continue
        kvar = {phase: size for phase, size in _kvar_on(row, section.phases) if size > 0}
        legs = {leg: size for x, size in kvar.items() for leg in _legs(row, x, section.phases)}
        if len(kvar) == 3 and len(set(kvar.values())) == 1:
            legs = {"ABC": sum(kvar.values())}
        is_delta, nominal = row.choice("Connection", _IS_DELTA, "0"), network.kv[bus]
        stated = row.number("KV", default=0) or nominal
        # It may be given across the unit, or from phase to phase.
        rated = min((stated, stated * ROOT_3), key=lambda kv: abs(kv - nominal))
        for leg, size in legs.items():
            form = _across(model, network, bus, leg, rated) + " conn=delta" * is_delta
            label = name if len(legs) == 1 else f"{name} {leg}"
            model.commands.append(f"new capacitor.{model.element(label)} {form} kvar={size}")
        if row.text("Control", "0").upper() not in ("0", "MANUAL", "NONE"):
            model.remark("capacitor", "with a control", name, "held as exported")


def _customer_loads(model: Generated, network: CymeNetwork) -> list[ExportRow]:
    """An export may hold several load models and years. Each customer's latest year counts."""
    by_model = defaultdict(list)
    for row in network.export.rows("CUSTOMERLOADS"):
        by_model[row.text("LoadModelID", "1")].append(row)
    chosen = min(by_model, key=lambda name: (len(name), name), default="")
    if len(by_model) > 1:
        named = network.export.by("ID", "LOADMODELINFORMATION").get(chosen.upper())
        label = shown(named.text("Name", chosen) if named else chosen)
        model.notes.append(f"Of {counted(len(by_model), 'load model')}, only {label} was read.")
    years = defaultdict[tuple[str, str], dict[float, list[ExportRow]]](dict)
    for row in by_model[chosen]:
        customer = row.text("DeviceNumber").upper(), row.text("CustomerNumber", "")
        years[customer].setdefault(row.number("Year", default=0), []).append(row)
    listed = {device for device, _ in years}
    for name in network.export.by("DeviceNumber", "LOADS").keys() - listed:
        model.remark("load", "with no row in [CUSTOMER LOADS]", name, "left out")
    for (name, _), own in years.items():
        if len(own) > 1:
            model.remark("load", "given for several years", name, "read for the latest")
    return [row for own in years.values() for row in own[max(own)]]


def _power(row: ExportRow, kva_per_amp: float) -> complex:
    form = row.choice("ValueType", _VALUE_TYPES)
    first, second = row.number("Value1", default=0), row.number("Value2", default=0)
    if not first and any(row.number(column, default=0) for column in _BY_LEG):
        raise row.refusal(
            "Its demand is given only by the legs of a centre tap.", "Give its total."
        )
    if "value1" not in row.columns or "value2" not in row.columns:
        raise row.refusal("Its FORMAT_ line lacks Value1 or Value2.", EXPORT_AGAIN)
    if form == "KW_KVAR" or not first:
        return complex(first, second if form == "KW_KVAR" else 0)
    # A power factor is in percent, and negative if it leads.
    factor = abs(second) / (100 if abs(second) > 1 else 1)
    if not 0.01 <= factor <= 1:
        raise row.refusal(f"Its power factor is {second:g}, with {amount(first, form[:-3])}.")
    kva = {"KVA_PF": first, "KW_PF": first / factor, "AMP_PF": first * kva_per_amp}[form]
    return kva * complex(factor, math.copysign(math.sqrt(1 - factor**2), second))


def _legs(device: ExportRow, phases: str, present: str) -> list[str]:
    """Each is one phase to neutral, or a pair."""
    is_delta = device.choice("Connection", _IS_DELTA, "0") and len(present) > 1
    pairs = [_PAIRS[phases]] if phases in _PAIRS else [_PAIRS[phase] for phase in phases]
    # On two phases there is only one pair, whichever of them names it.
    legs = ([_PAIRS[present]] if len(present) == 2 else pairs) if is_delta else list(phases)
    if not phases or not set(phases) <= set(present):
        raise device.refusal(f"It is on phase {phases or 'none'}, but its section has {present}.")
    return legs


def _across(model: Generated, network: CymeNetwork, bus: str, leg: str, kv: float = 0) -> str:
    kv, terminal = kv or network.kv[bus], model.terminal(bus, leg)
    if len(leg) == 1:
        return f"phases=1 bus1={terminal} kv={kv / ROOT_3}"
    return f"phases={1 if len(leg) == 2 else 3} bus1={terminal} kv={kv}" + " conn=delta" * (
        len(leg) == 2
    )


def _voltage_law(kind: ExportRow | None) -> str:
    """Below its class's lowest voltage, CYME too takes a load as an impedance."""
    if kind is None:
        return "model=1 vminpu=0.8 vmaxpu=1.2"
    lowest = min(max(kind.number("LoadFlowVoltagePercentOfNominal", default=80) / 100, 0.55), 0.95)
    band = f"vminpu={lowest} vmaxpu=1.2"
    if kind.number("IsExponentialModel", default=0):
        watts, kvar = (kind.number(f"ExponentialModel{part}") for part in "PQ")
        return f"model=4 cvrwatts={watts} cvrvars={kvar} {band}"
    # Older versions have one column for both real and reactive power.
    shares = [kind.number(column, column[:-2], default=0) / 100 for column in _ZIP]
    if not any(shares[:2] + shares[3:5]):
        return f"model=1 {band}"
    if not all(abs(sum(part) - 1) < 0.01 for part in (shares[:3], shares[3:])):
        raise kind.refusal("Its constant power, current and impedance do not add up to 100%.")
    return f"model=8 zipv=[{' '.join(map(str, shares))} 0] {band}"


def _kvar_on(row: ExportRow, present: str) -> Iterator[tuple[str, float]]:
    """By phase, what is switched on."""
    if "kvar" in row.columns:
        phases = row.phases("Phase", present)
        each = row.number("KVAR", default=0) + row.number("ThreePhaseKVAR", default=0) / 3
        yield from ((phase, each) for phase in phases)
        return
    closed = row.phases("CurrentClosedPhase", row.text("InitiallyClosedPhase", "ABC"))
    if "fixedkvara" not in row.columns and "switchedkvara" not in row.columns:
        raise row.refusal("Its FORMAT_ line gives no kvar.", EXPORT_AGAIN)
    for phase in present:
        fixed, switched = (row.number(f"{x}KVAR{phase}", default=0) for x in ("Fixed", "Switched"))
        yield phase, fixed + switched * (phase in closed)
