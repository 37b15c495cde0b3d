"""What was read from a feeder file, and how the feeder behaves with no fault."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from networks.ac import Flow
from networks.ac.normal_day import DEFAULT_BAND, Band, healthy_flow, out_of_band, overloads
from networks.feeder import Feeder
from networks.tables.demand import net_demand
from relight_common.wording import amount, listed

# A band drawn right at the healthy voltages would leave a plan no room to transfer load.
BAND_MARGIN_PU = 0.005


@dataclass(frozen=True)
class Inspection:
    name: str
    buses: int
    lines: int
    transformers: int
    ties: int
    substations: int
    # Net of exports, as in the file.
    load_kw: float
    load_kvar: float
    voltage_levels_kv: tuple[float, ...]
    # Of the healthy feeder; None where its power flow has no solution.
    ac_min_pu: float | None
    ac_max_pu: float | None
    # A wider band that the healthy feeder keeps; None unless a stated one is too narrow.
    fitting_band: Band | None
    warnings: tuple[str, ...]
    switches: int = 0
    regulators: int = 0
    capacitors: int = 0
    # PV, storage and generators.
    plant: int = 0
    has_phases: bool = False

    def as_data(self) -> dict[str, Any]:
        return asdict(self)

    def figures(self) -> list[tuple[str, str]]:
        solved = self.ac_min_pu is not None
        voltages = f"{self.ac_min_pu:.4f} to {self.ac_max_pu:.4f} pu" if solved else "no solution"
        equipment = {
            "Regulators": self.regulators,
            "Capacitors": self.capacitors,
            "PV, storage and generators": self.plant,
        }
        return [
            ("Buses", f"{self.buses:,}"),
            ("Lines", f"{self.lines:,}"),
            ("Open ties", f"{self.ties:,}"),
            ("Switches", f"{self.switches:,}"),
            ("Transformers", f"{self.transformers:,}"),
            ("Substations", f"{self.substations:,}"),
            *((label, f"{count:,}") for label, count in equipment.items() if count),
            ("Load", f"{amount(self.load_kw, 'kW')}, {amount(self.load_kvar, 'kvar')}"),
            ("Voltage levels", listed((f"{kv:.4g}" for kv in self.voltage_levels_kv), 8) + " kV"),
            ("Healthy voltage", voltages),
            ("AC check", "phase by phase" if self.has_phases else "balanced"),
        ]


def inspect_feeder(feeder: Feeder, band: Band | None = None) -> Inspection:
    """`band` is a scenario's, if it states one."""
    flow = healthy_flow(feeder)
    voltages = list(flow.voltage_pu.values()) if flow else []
    in_service = {row["index"] for row in feeder.tables["bus"] if row["in_service"]}
    demand = net_demand(dict(feeder.tables))
    load = sum((kva for bus, kva in demand.items() if bus in in_service), 0j)
    fitting = _fitting_band(flow, band) if flow and band else None
    return Inspection(
        name=feeder.name,
        buses=len(in_service),
        lines=sum(line.kind != "transformer" for line in feeder.lines),
        transformers=sum(
            row["in_service"] for row in feeder.tables["trafo"] + feeder.tables["trafo3w"]
        ),
        ties=sum(line.normally_open for line in feeder.lines),
        substations=len(feeder.substations),
        load_kw=round(load.real, 3),
        load_kvar=round(load.imag, 3),
        voltage_levels_kv=tuple(sorted({round(bus.kv, 4) for bus in feeder.buses}, reverse=True)),
        ac_min_pu=round(min(voltages), 6) if voltages else None,
        ac_max_pu=round(max(voltages), 6) if voltages else None,
        fitting_band=fitting,
        warnings=(*_breaches(feeder, flow, band or DEFAULT_BAND, fitting), *feeder.warnings),
        switches=sum(bool(line.switched_at) for line in feeder.lines),
        regulators=len(feeder.regulators),
        capacitors=len(feeder.capacitors),
        plant=len(feeder.plant),
        has_phases=feeder.circuit is not None,
    )


def _fitting_band(flow: Flow, band: Band) -> Band | None:
    low, high = band
    lowest = min(flow.extremes(bus)[0] for bus in flow.voltage_pu)
    highest = max(flow.extremes(bus)[1] for bus in flow.voltage_pu)
    if lowest < low - 1e-9:
        low = max(math.floor(100 * (lowest - BAND_MARGIN_PU)), 1) / 100
    if highest > high + 1e-9:
        high = math.ceil(100 * (highest + BAND_MARGIN_PU)) / 100
    return None if (low, high) == band else (low, high)


def _breaches(feeder: Feeder, flow: Flow | None, band: Band, fitting: Band | None) -> Iterator[str]:
    if flow is None:
        yield (
            "The healthy feeder cannot carry its load: its AC power flow has no solution. "
            "Check the units and the scaling of its loads and impedances."
        )
        return
    if broken := out_of_band(flow, band):
        yield (
            f"{broken}, so plans would leave load off. "
            f"The band {fitting[0]:g} to {fitting[1]:g} pu fits."
            if fitting
            else f"{broken}. Unless a scenario states its band, plans tolerate that much there."
        )
    yield from overloads(feeder, flow, emergency=True)
