"""The state to switch from, where it is not the one that the span before was to leave."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from networks.topology import topology_of
from scenarios.scenario import Scenario
from scenarios.state.openings import Opening
from schedules.orders.clearances import Clearances
from schedules.orders.moves import Move
from schedules.replay.islands import LiveIsland, cold_in


@dataclass(frozen=True)
class Switching:
    open_lines: frozenset[str]
    islands: Sequence[LiveIsland]
    unit_bus: dict[str, str] = field(default_factory=dict)
    served: frozenset[str] = frozenset()
    devices: tuple[str, ...] = ()
    clearances: Clearances = field(default_factory=Clearances)
    # A load's switch is left as it is while its bus is dead.
    open_loads: frozenset[str] = frozenset()


def as_found(
    scenario: Scenario, span: int, planned: Switching, opening: Opening, known: Clearances
) -> tuple[Switching, list[Move]]:
    """With the steps that first make sure of it.

    `known` has what each tag and lock was last there for.
    """
    plan, loads = opening.plan, frozenset(load.id for load in scenario.feeder.loads)
    plugged = {x: bus for x, bus in planned.unit_bus.items() if x not in opening.absent}
    plugged |= {unit: role.bus for unit, role in opening.roles.items()}
    first = [Move("unplug", unit) for unit in opening.stranded if plugged.pop(unit, None)]
    # What one that has handed over still gives is not known, so it shares until it is set.
    said = opening.said("running")
    first += [Move("share_load", x) for x in opening.roles if x in plugged and x not in said]
    islands = list(_islands(scenario, planned, opening, plugged))
    # That a load is off says nothing of its switch while its bus is dead.
    off, stuck = opening.where("served", False), scenario.states[span].conditions.loads_stuck_closed
    opened = (step.target for step in opening.steps if step.action == "open_load")
    unsure = off.difference(stuck, planned.open_loads, opened, *(x.buses for x in islands if span))
    first += [Move("open_load", load.id) for load in scenario.feeder.loads if load.id in unsure]
    devices = dict.fromkeys((*planned.devices, *sorted(opening.where("ordered", True))))
    found = Switching(
        open_lines=frozenset(plan.open_lines),
        islands=islands,
        unit_bus={unit: plugged[unit] for island in islands for unit in island.units},
        served=loads.intersection(plan.served if span else ()),
        devices=tuple(x for x in devices if x not in opening.where("ordered", False)),
        clearances=_clearances(planned.clearances, opening, known),
        open_loads=(planned.open_loads | (off & loads)) - opening.where("served", True),
    )
    return found, first


def carried_out(scenario: Scenario, opening: Opening) -> Iterator[Move]:
    for step in opening.steps:
        is_of_a_line = step.action == "confirm_repair" and step.target in scenario.feeder.line
        yield Move(
            step.action,
            step.target,
            step.blinks,
            None if step.kw is None else complex(step.kw, step.kvar or 0),
            step.voltage_pu,
            repaired="line" if is_of_a_line else None,
            issued_as=step.text,
        )


def _islands(
    scenario: Scenario, planned: Switching, opening: Opening, plugged: Mapping[str, str]
) -> Iterator[LiveIsland]:
    topology, cold = topology_of(scenario.feeder, opening.plan.open_lines), cold_in(planned.islands)
    closed = {bus for island in planned.islands for bus in island.substations}
    closed = (closed | opening.where("breaker_open", False)) - opening.where("breaker_open", True)
    stations, units = defaultdict(list), defaultdict(list)
    for station in (each for each in scenario.feeder.substations if each.bus in closed):
        stations[topology.part[station.bus]].append(station)
    for unit, bus in plugged.items():
        units[topology.part[bus]].append(unit)
    for part, (first, *others) in stations.items():
        supply = first.bus, first.bus, first.voltage_pu, (first.bus, *(x.bus for x in others))
        yield LiveIsland(tuple(topology.buses[part]), *supply, tuple(units[part]), cold)
    for island in opening.plan.islands or ():
        if (at := plugged.get(island.source)) and topology.part[at] not in stations:
            source = island.source, at, island.voltage_pu
            yield LiveIsland(island.buses, *source, (), tuple(units[topology.part[at]]), cold)


def _clearances(planned: Clearances, opening: Opening, known: Clearances) -> Clearances:
    tags = {x: known.tags.get(x, (x,)) for x in sorted(opening.where("tagged", True))}
    locks = {x: known.locks.get(x, ()) for x in sorted(opening.where("locked", True))}
    tags, locks = {**planned.tags, **tags}, {**planned.locks, **locks}
    tagged = set(opening.plan.open_lines) - opening.where("tagged", False)
    return Clearances(
        {line: work for line, work in tags.items() if line in tagged},
        {bus: work for bus, work in locks.items() if bus not in opening.where("locked", False)},
    )
