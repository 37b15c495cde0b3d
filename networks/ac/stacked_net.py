"""Many cases side by side in one pandapower net, since a run's cost is mostly its set-up.

The net is in per unit: every bus is at 1 kV and the base is 1 MVA, so an ohm is 1 pu.
"""

import math
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from networks.ac.starting import BRANCH, Branches, Phasors, starting_voltages
from networks.feeder import Line

BASE_KVA = 1000
HERTZ = 50
TOLERANCE_MVA = 1e-7
MAX_ITERATIONS = 15
# Stands in for no impedance: too small to matter, large enough for rounding to meet the tolerance.
LEAST_PU = 1e-7
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Case:
    """Live buses and lines only. Powers are kW + j kvar."""

    buses: Sequence[str]
    lines: Sequence[Line]
    demand: Mapping[str, complex]
    shunts: Mapping[str, complex]
    sources: Mapping[str, float]
    # Buses whose voltage a generator holds, with whatever kvar that takes.
    held_pu: Mapping[str, float]


@dataclass(frozen=True)
class NetSolution:
    voltage_pu: Mapping[str, float]
    # At both ends of each line, as the kVA that the current would carry at 1 pu.
    currents: Sequence[Sequence[float]]
    source_power: Mapping[str, complex]
    holding_kvar: Mapping[str, float]


def solve_cases(cases: Sequence[Case]) -> list[NetSolution] | None:
    """None if any of them diverges."""
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        # A diverging run overflows and meets singular matrices on its way.
        warnings.filterwarnings("ignore", module=r"pandapower|scipy|numpy|pandas")
        stack = _Stack(cases)
        net = _filled_net(stack)
        return list(_solutions(net, cases)) if _converges(net, stack) else None


class _Stack:
    """The cases as one, with the buses numbered, and in per unit."""

    def __init__(self, cases: Sequence[Case]) -> None:
        size = sum(len(case.buses) for case in cases)
        self.demand, self.shunts = np.zeros((2, size), dtype=complex)
        self.sources, self.held = dict[int, float](), dict[int, float]()
        first, rows = 0, list[tuple[int, int, complex, float, complex]]()
        for case in cases:
            number = {bus: n for n, bus in enumerate(case.buses, first)}
            first += len(number)
            for into, given in ((self.sources, case.sources), (self.held, case.held_pu)):
                into.update((number[bus], pu) for bus, pu in given.items())
            for by_bus, kva in ((self.demand, case.demand), (self.shunts, case.shunts)):
                by_bus[[number[bus] for bus in kva]] = np.array(list(kva.values())) / BASE_KVA
            rows += [
                (number[x.from_bus], number[x.to_bus], complex(x.r, x.x), x.ratio, x.shunt)
                for x in case.lines
            ]
        self.branches: Branches = np.array(rows, BRANCH)
        self.branches["z"] *= BASE_KVA
        self.branches["draw"] /= BASE_KVA
        self.branches["z"][abs(self.branches["z"]) < LEAST_PU] = 1j * LEAST_PU
        self.is_trafo = np.array([_is_trafo(x) for case in cases for x in case.lines], dtype=bool)


@cache
def _reused_net() -> tuple[Any, dict[str, Any]]:
    """A net to refill, and a row of pandapower's defaults for each table. Making one is slow."""
    import pandapower as pp

    net = pp.create_empty_network(f_hz=HERTZ, sn_mva=BASE_KVA / 1000, add_stdtypes=False)
    pp.create_buses(net, 2, vn_kv=1)
    pp.create_ext_grid(net, 0)
    pp.create_gen(net, 1, p_mw=0)
    pp.create_load(net, 1, p_mw=0)
    pp.create_shunt(net, 1, q_mvar=0)
    pp.create_line_from_parameters(net, 0, 1, 1, 0, 0, 0, max_i_ka=1)
    pp.create_transformer_from_parameters(net, 0, 1, BASE_KVA / 1000, 1, 1, 0, 1, 0, 0)
    tables = "bus", "ext_grid", "gen", "load", "shunt", "line", "trafo"
    return net, {table: net[table].iloc[:1].copy() for table in tables}


def _filled_net(stack: _Stack) -> Any:
    net, defaults = _reused_net()
    tables: dict[str, dict[str, Any]] = {
        "bus": {"vn_kv": np.ones(len(stack.demand))},
        "ext_grid": {"bus": list(stack.sources), "vm_pu": list(stack.sources.values())},
        "gen": {"bus": list(stack.held), "vm_pu": list(stack.held.values())},
        "load": _drawing(stack.demand),
        "shunt": _drawing(stack.shunts),
        "line": _lines(stack.branches[~stack.is_trafo]),
        "trafo": _trafos(stack.branches[stack.is_trafo]),
    }
    for table, columns in tables.items():
        count = len(next(iter(columns.values())))
        net[table] = frame = defaults[table].take([0] * count).reset_index(drop=True)
        for name, values in columns.items() if count else ():
            frame[name] = values
    return net


def _is_trafo(line: Line) -> bool:
    return line.kind == "transformer" or line.ratio != 1


def _drawing(powers: Phasors) -> dict[str, Any]:
    buses = np.flatnonzero(powers)
    return {"bus": buses, "p_mw": powers[buses].real, "q_mvar": powers[buses].imag}


def _lines(branches: Branches) -> dict[str, Any]:
    z, draw = branches["z"], branches["draw"]
    return {
        "from_bus": branches["start"],
        "to_bus": branches["end"],
        "r_ohm_per_km": z.real,
        "x_ohm_per_km": z.imag,
        "g_us_per_km": draw.real * 1e6,
        "c_nf_per_km": -draw.imag / (math.tau * HERTZ) * 1e9,
    }


def _trafos(branches: Branches) -> dict[str, Any]:
    z, draw = branches["z"], branches["draw"]
    return {
        "hv_bus": branches["start"],
        "lv_bus": branches["end"],
        "vn_hv_kv": branches["ratio"],
        # The margin keeps rounding from putting the resistance above the whole impedance.
        "vk_percent": np.copysign(100 * abs(z) * (1 + 1e-12), z.imag),
        "vkr_percent": 100 * z.real,
        "pfe_kw": BASE_KVA * draw.real,
        "i0_percent": 100 * abs(draw),
    }


def _converges(net: Any, stack: _Stack) -> bool:
    import pandapower as pp

    start = starting_voltages(stack.branches, stack.demand, stack.shunts, stack.sources)
    try:
        pp.runpp(
            net,
            init_vm_pu=abs(start),
            init_va_degree=np.angle(start, deg=True),
            calculate_voltage_angles=False,
            check_connectivity=False,
            voltage_depend_loads=False,
            tolerance_mva=TOLERANCE_MVA,
            max_iteration=MAX_ITERATIONS,
            numba=False,
        )
    except (pp.LoadflowNotConverged, FloatingPointError):
        return False
    return True


def _solutions(net: Any, cases: Sequence[Case]) -> Iterator[NetSolution]:
    kva_per_ka = 1000 * math.sqrt(3)
    voltages = iter(net.res_bus["vm_pu"].tolist())
    powers = iter((1000 * (net.res_ext_grid["p_mw"] + 1j * net.res_ext_grid["q_mvar"])).tolist())
    kvars = iter((1000 * net.res_gen["q_mvar"]).tolist())
    lines = iter((kva_per_ka * net.res_line[["i_from_ka", "i_to_ka"]].to_numpy()).tolist())
    trafos = iter((kva_per_ka * net.res_trafo[["i_hv_ka", "i_lv_ka"]].to_numpy()).tolist())
    for case in cases:
        yield NetSolution(
            voltage_pu={bus: next(voltages) for bus in case.buses},
            currents=[next(trafos if _is_trafo(line) else lines) for line in case.lines],
            source_power={bus: next(powers) for bus in case.sources},
            holding_kvar={bus: next(kvars) for bus in case.held_pu},
        )
