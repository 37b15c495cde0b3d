"""AC power flow: phase by phase in OpenDSS where a feeder has phases, and else in pandapower."""

import threading
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from cachetools import LRUCache

from networks.ac.protocol import Flow, FlowSolver, Loading
from networks.feeder import Feeder
from networks.topology import topology_of

__all__ = ["Flow", "Snapshot", "loadings_of", "power_flows", "warm_up"]

Value = TypeVar("Value")

# Most islands recur from span to span and from plan to plan. The size is in buses, and a small
# island counts for 200: else a server that audits small plans would grow for thousands of them.
_SOLVED: LRUCache[Hashable, Flow | None] = LRUCache(
    400_000, getsizeof=lambda flow: max(200, len(flow.voltage_pu if flow else ()))
)
_SOLVED_LOCK = threading.Lock()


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
    # What the feeder's own plant feeds in, by name, unless it is a source.
    plant: Mapping[str, complex] = field(default_factory=dict)
    # Capacitors that are ordered off, and regulators that are ordered to neutral.
    devices: frozenset[str] = frozenset()
    # A source at the bus of one of these is a unit.
    lost_substations: frozenset[str] = frozenset()
    holds_voltages: bool = False


def power_flows(feeder: Feeder, snapshots: Sequence[Snapshot]) -> list[Flow | None]:
    """The flow of each snapshot, or None where it diverges. Safe to call from any thread."""
    keyed = [{_key(feeder, x): x for x in loadings_of(feeder, each)} for each in snapshots]
    wanted = {key: loading for loadings in keyed for key, loading in loadings.items()}
    with _SOLVED_LOCK:
        flows = {key: _SOLVED[key] for key in wanted if key in _SOLVED}
    if new := {key: loading for key, loading in wanted.items() if key not in flows}:
        solved = dict(zip(new, _solver(feeder)(feeder, list(new.values())), strict=True))
        flows |= solved
        with _SOLVED_LOCK:
            _SOLVED.update(solved)
    return [_joined([flows[key] for key in loadings]) for loadings in keyed]


def warm_up(feeder: Feeder | None = None) -> None:
    """Pays for importing the feeder's solver now, so that the first real flow does not."""
    if feeder and feeder.circuit:
        from networks.opendss.power_flow import warm_up as prepare
    else:
        from networks.ac.balanced import warm_up as prepare
    prepare()


def _solver(feeder: Feeder) -> FlowSolver:
    if feeder.circuit:
        from networks.opendss.power_flow import solve
    else:
        from networks.ac.balanced import solve
    return solve


def loadings_of(feeder: Feeder, snapshot: Snapshot) -> Iterator[Loading]:
    """One for each live part."""
    topology = topology_of(feeder, snapshot.open_lines)
    grid = {substation.bus for substation in feeder.substations} - snapshot.lost_substations
    plant_bus = {each.id: each.bus for each in feeder.plant}
    device_bus = {each.id: each.bus for each in feeder.capacitors}
    device_bus |= {line.id: line.from_bus for line in feeder.regulators}
    for name in dict.fromkeys(topology.part[bus] for bus in snapshot.sources):

        def inside(found: Mapping[str, Value], name: str = name) -> dict[str, Value]:
            return {bus: value for bus, value in found.items() if topology.part[bus] == name}

        sources, plant = inside(snapshot.sources), snapshot.plant.items()
        yield Loading(
            part=topology.part_named(name),
            sources=sources,
            from_grid=not grid.isdisjoint(sources),
            served=inside(snapshot.served),
            injections={bus: kva for bus, kva in inside(snapshot.injections).items() if kva},
            plant={x: kva for x, kva in plant if topology.part[plant_bus[x]] == name},
            devices=frozenset(x for x in snapshot.devices if topology.part[device_bus[x]] == name),
            holds_voltages=snapshot.holds_voltages,
        )


def _key(feeder: Feeder, loading: Loading) -> Hashable:
    mappings = loading.sources, loading.served, loading.injections, loading.plant
    settings = loading.from_grid, loading.devices, loading.holds_voltages
    return feeder, loading.part.line_ids, *(frozenset(x.items()) for x in mappings), *settings


def _joined(flows: list[Flow | None]) -> Flow | None:
    solved = [flow for flow in flows if flow]
    if len(solved) < len(flows):
        return None
    fields = (vars(flow).values() for flow in solved or [Flow({}, {}, {})])
    return Flow(*({k: v for x in each for k, v in x.items()} for each in zip(*fields, strict=True)))
