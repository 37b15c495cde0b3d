"""AC power flow in pandapower, for many states of one feeder at once."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from networks.feeder import Feeder, Line
from networks.stacked_net import Circuit, Solution, solve_circuits


@dataclass(frozen=True)
class Snapshot:
    """One state of a feeder. Powers are kW + j kvar."""

    open_lines: frozenset[str]
    # The loads that are on, by bus, each with the factor on its nominal demand.
    served: Mapping[str, float]
    # What units other than the islands' sources feed in, by bus.
    injections: Mapping[str, complex]
    # The bus of each live island's source, with the voltage that it sets.
    sources: Mapping[str, float]


@dataclass(frozen=True)
class Flow:
    """The state of the live buses and lines."""

    voltage_pu: Mapping[str, float]
    # As a share of the rating; unrated lines are left out.
    loading: Mapping[str, float]
    # What each source gives, by its bus, losses included.
    source_power: Mapping[str, complex]


def power_flows(feeder: Feeder, snapshots: Sequence[Snapshot]) -> list[Flow | None]:
    """The flow of each snapshot, or None where it diverges. Safe to call from any thread."""
    keys = [_key(snapshot) for snapshot in snapshots]
    distinct = dict(zip(keys, snapshots, strict=True))
    circuits = [_live_circuit(feeder, snapshot) for snapshot in distinct.values()]
    flows = dict(zip(distinct, map(_flow, circuits, _solutions(circuits)), strict=True))
    return [flows[key] for key in keys]


def warm_up() -> None:
    """Pays for importing pandapower now, so that the first real flow does not."""
    solve_circuits([Circuit({"bus": 1.0}, (), {}, {}, {"bus": 1.0})])


def _key(snapshot: Snapshot) -> tuple[frozenset[object], ...]:
    mappings = snapshot.served, snapshot.injections, snapshot.sources
    return frozenset(snapshot.open_lines), *(frozenset(mapping.items()) for mapping in mappings)


def _solutions(circuits: list[Circuit]) -> Sequence[Solution | None]:
    """One run for all; halving finds those that make it diverge."""
    if (solutions := solve_circuits(circuits)) is not None:
        return solutions
    if len(circuits) == 1:
        return [None]
    half = len(circuits) // 2
    return [*_solutions(circuits[:half]), *_solutions(circuits[half:])]


def _live_circuit(feeder: Feeder, snapshot: Snapshot) -> Circuit:
    closed = [line for line in feeder.lines if line.id not in snapshot.open_lines]
    live = _unloaded_voltages(closed, snapshot.sources)
    demand: dict[str, complex] = defaultdict(complex)
    for name, factor in snapshot.served.items():
        demand[name] += factor * complex(feeder.bus[name].kw, feeder.bus[name].kvar)
    for name, power in snapshot.injections.items():
        demand[name] -= power
    return Circuit(
        start_pu=live,
        lines=[line for line in closed if line.from_bus in live],
        demand={name: power for name, power in demand.items() if name in live},
        shunts={name: feeder.bus[name].shunt for name in live if feeder.bus[name].shunt},
        sources=snapshot.sources,
    )


def _unloaded_voltages(closed: list[Line], sources: Mapping[str, float]) -> dict[str, float]:
    """The live buses. A flat start would diverge across a regulator with no impedance."""
    neighbours = defaultdict(list)
    for line in closed:
        neighbours[line.from_bus].append((line.to_bus, 1 / line.ratio))
        neighbours[line.to_bus].append((line.from_bus, line.ratio))
    voltages, waiting = dict(sources), list(sources)
    for bus in waiting:
        for neighbour, step in neighbours[bus]:
            if neighbour not in voltages:
                voltages[neighbour] = voltages[bus] * step
                waiting.append(neighbour)
    return voltages


def _flow(circuit: Circuit, solution: Solution | None) -> Flow | None:
    if solution is None:
        return None
    loading = {
        line.id: max(at_from * line.rated_pu[0], at_to * line.rated_pu[1]) / line.kva
        for line, (at_from, at_to) in zip(circuit.lines, solution.currents, strict=True)
        if math.isfinite(line.kva)
    }
    return Flow(solution.voltage_pu, loading, solution.source_power)
