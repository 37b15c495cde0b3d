"""What was read from a feeder file, and how the feeder behaves with no fault."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from networks.ac import Flow, Snapshot, power_flows
from networks.feeder import Feeder
from networks.wording import a_few_of, amount, counted, listed

Band = tuple[float, float]
DEFAULT_BAND: Band = (0.9, 1.1)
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
    # A wider band that the healthy feeder keeps; None where the given one will do.
    fitting_band: Band | None
    warnings: tuple[str, ...]

    def as_data(self) -> dict[str, Any]:
        return asdict(self)

    def figures(self) -> list[tuple[str, str]]:
        solved = self.ac_min_pu is not None
        voltages = f"{self.ac_min_pu:.4f} to {self.ac_max_pu:.4f} pu" if solved else "no solution"
        return [
            ("Buses", f"{self.buses:,}"),
            ("Lines", f"{self.lines:,}"),
            ("Open ties", f"{self.ties:,}"),
            ("Transformers", f"{self.transformers:,}"),
            ("Substations", f"{self.substations:,}"),
            ("Load", f"{amount(self.load_kw, 'kW')}, {amount(self.load_kvar, 'kvar')}"),
            ("Voltage levels", listed((f"{kv:.4g}" for kv in self.voltage_levels_kv), 8) + " kV"),
            ("Healthy voltage", voltages),
        ]


def inspect_feeder(feeder: Feeder, band: Band = DEFAULT_BAND) -> Inspection:
    as_written, as_planned = power_flows(
        feeder, [healthy(feeder, with_exports=True), healthy(feeder)]
    )
    voltages = list(as_written.voltage_pu.values()) if as_written else []
    load = sum(complex(bus.kw, bus.kvar) + bus.unplanned for bus in feeder.buses)
    fitting = _fitting_band(as_planned, band) if as_planned else None
    return Inspection(
        name=feeder.name,
        buses=sum(row["in_service"] for row in feeder.tables["bus"]),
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
        warnings=(*_breaches(as_planned, band, fitting), *feeder.warnings),
    )


def healthy(feeder: Feeder, with_exports: bool = False) -> Snapshot:
    """The normal state with every load on."""
    return Snapshot(
        open_lines=frozenset(line.id for line in feeder.lines if line.normally_open),
        served={bus.id: 1.0 for bus in feeder.loads},
        injections={
            bus.id: -bus.unplanned for bus in feeder.buses if with_exports and bus.unplanned
        },
        sources={substation.bus: substation.voltage_pu for substation in feeder.substations},
    )


def _fitting_band(flow: Flow, band: Band) -> Band | None:
    low, high = band
    lowest, highest = min(flow.voltage_pu.values()), max(flow.voltage_pu.values())
    if lowest < low - 1e-9:
        low = max(math.floor(100 * (lowest - BAND_MARGIN_PU)), 1) / 100
    if highest > high + 1e-9:
        high = math.ceil(100 * (highest + BAND_MARGIN_PU)) / 100
    return None if (low, high) == band else (low, high)


def _breaches(flow: Flow | None, band: Band, fitting: Band | None) -> Iterator[str]:
    if flow is None:
        yield (
            "The healthy feeder cannot carry its load: its AC power flow has no solution. "
            "Check the units and the scaling of its loads and impedances."
        )
        return
    if fitting:
        excess = {bus: max(band[0] - pu, pu - band[1]) for bus, pu in flow.voltage_pu.items()}
        worst = max(excess, key=excess.__getitem__)
        yield (
            f"With no fault, the band {band[0]:g} to {band[1]:g} pu is broken at "
            f"{counted(sum(pu > 1e-9 for pu in excess.values()), 'bus')} (worst: "
            f"{flow.voltage_pu[worst]:.4f} pu at bus {worst}), so plans would leave load off. "
            f"The band {fitting[0]:g} to {fitting[1]:g} pu fits."
        )
    by_loading = sorted(flow.loading.items(), key=lambda item: -item[1])
    if overloads := [f"{line} at {share:.0%}" for line, share in by_loading if share > 1]:
        yield (
            f"With no fault, the rating is exceeded on {counted(len(overloads), 'branch')} "
            f"({a_few_of(overloads)}), so plans will leave load off."
        )
