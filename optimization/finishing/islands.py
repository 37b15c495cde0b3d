"""A plan's live islands, each with the one source that sets its voltage."""

from collections.abc import Container, Iterator
from dataclasses import dataclass

import numpy as np

from optimization.fast.level import Level, Plan
from optimization.fast.model.sources import FLOWS, ratings
from optimization.fast.problem import Scene
from optimization.program import Columns, Vector
from scenarios.fleet import Generator, Module

# Room on either side of an island's voltages, where the band has it, for what AC will add.
_COMFORT = 0.01


@dataclass(frozen=True)
class Output:
    unit: Module | Generator
    site: str
    power: complex


@dataclass(frozen=True)
class LiveIsland:
    scene: Scene
    buses: list[str]
    # The buses' places in the area's order, and their squared voltages without losses.
    places: Columns
    squared_voltages: Vector
    outputs: list[Output]
    # None where a substation is the source.
    leader: Output | None
    source_bus: str
    voltage_pu: float


def outputs_of(level: Level, values: Vector) -> dict[int, list[Output]]:
    """By span, every unit that is parked where it can be plugged in."""
    problem, column = level.problem, level.program.column
    found: dict[int, list[Output]] = {span: [] for span in problem.spans}
    for group in problem.sources:
        for site, span in problem.plugged(group):
            index = (group.id, site, span)
            if values[column["parked"][index]] > 0.5:
                out, into, kvar_out, kvar_in = (values[column[flow][index]] for flow in FLOWS)
                found[span].append(
                    Output(group.unit, site, complex(out - into, kvar_out - kvar_in))
                )
    return found


def live_islands(
    level: Level, plan: Plan, chosen: Container[tuple[str, int]] = ()
) -> Iterator[LiveIsland]:
    """A (unit, span) in `chosen` stays the source, so that an AC repair can settle."""
    outputs = outputs_of(level, plan.values)
    leaders: set[tuple[str, int]] = set()
    for scene, forest in plan.wiring.items():
        (area, span), loading = scene, level.grid.loading(scene, plan.values)
        limits, drops = level.grid.limits(forest, span), forest.drops(forest.flows(loading.demand))
        for root in limits.live_roots(loading):
            tree = forest.beyond(root)
            buses = forest.buses[tree]
            inside = [o for o in outputs[span] if area.sites.get(o.site) in buses]
            leader, bus = None, forest.buses[root]
            if bus in area.substations:
                top = area.substations[bus] ** 2
            else:
                leader = max(inside, key=lambda output: _fitness(output, span, chosen, leaders))
                bus = area.sites[leader.site]
                leaders.add((leader.unit.id, span))
                at = forest.position[bus]
                least, most = (
                    (limits.floor + drops)[tree].max(),
                    (limits.ceiling + drops)[tree].min(),
                )
                comfort = min(_COMFORT, (most - least) / 2)
                nominal = 1 / forest.scale[at] + drops[at]
                top = min(max(nominal, least + comfort), most - comfort)
            squared = forest.scale * (top - drops)
            voltage = float(np.sqrt(squared[forest.position[bus]]))
            places = forest.order[tree]
            yield LiveIsland(scene, buses, places, squared[tree], inside, leader, bus, voltage)


def _fitness(
    output: Output, span: int, chosen: Container[tuple[str, int]], led: Container[tuple[str, int]]
) -> tuple[float, ...]:
    """One that gives power anyway, has room for the losses, and spares the island a blink."""
    room = min(ratings(output.unit)[0] - output.power.real, output.unit.kva - abs(output.power))
    name, kw = output.unit.id, output.power.real
    return kw > 0.01, (name, span) in chosen, room > 0.01, (name, span - 1) in led, kw
