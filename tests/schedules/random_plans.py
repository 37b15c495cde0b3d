"""Random plans in which each span is valid as a network, and has nothing to do with the last."""

import random

import networkx as nx

from scenarios.files import scenario_from_data
from schedules.files import schedule_from_data
from tests.schedules.plans import GENERATOR, MODULE, feeder_of

SPANS = 8
FAULTS = ("line_down", "line_stuck_closed", "load_stuck_open", "load_stuck_closed")


def random_case(seed):
    rng = random.Random(seed)
    scenario = _scenario(rng)
    spans = [_span(rng, scenario, span) for span in range(SPANS)]
    return scenario, schedule_from_data({"spans": spans})


def _scenario(rng):
    """The feeder may be meshed, have parallel lines, or have its substations joined."""
    count = rng.randint(5, 12)
    tree = [(rng.randint(1, bus - 1), bus) for bus in range(2, count + 1)]
    extra = [tuple(rng.sample(range(1, count + 1), 2)) for _ in range(3)]
    lines = (*tree, *extra)
    feeder = feeder_of(
        lines,
        ties=[line for line in extra if rng.random() < 0.7],
        substations=rng.sample(range(1, count + 1), rng.randint(1, 3)),
        switched=[(line, bus) for line in lines for bus in line if rng.random() < 0.7],
    )
    faults = [{"kind": "substation_down", "bus": s.bus} for s in feeder.substations[:2]]
    for kind in rng.choices(FAULTS, k=6):
        key, choices = ("line", feeder.line) if kind.startswith("line") else ("bus", feeder.bus)
        faults.append({"kind": kind, key: rng.choice(list(choices))})
    sites = rng.sample(list(feeder.bus), 4)
    data = {
        "spans": SPANS,
        "span_minutes": 60,
        "real_switches": rng.random() < 0.4,
        "faults": [fault | {"repaired_at_minute": 60 * rng.randint(0, SPANS)} for fault in faults],
        "sites": [{"id": bus, "bus": bus, "accepts": ["modules", "generators"]} for bus in sites],
        "modules": [{"id": f"M{n}", "start": rng.choice(sites), **MODULE} for n in range(4)],
        "generators": [{"id": "G", "start": rng.choice(sites), **GENERATOR}],
    }
    scenario = scenario_from_data(data, feeder=feeder)
    # As after a re-plan, some faults appear on the way.
    starts = (60 * rng.choice((0, 0, 2, 4)) for _ in faults)
    later = (f.model_copy(update={"starts_at_minute": next(starts)}) for f in scenario.faults)
    return scenario.replace(faults=tuple(later))


def _span(rng, scenario, span):
    conditions, feeder = scenario.conditions(span), scenario.feeder
    closed = _forest(rng, feeder, conditions)
    graph = nx.Graph((line.from_bus, line.to_bus) for line in closed)
    graph.add_nodes_from(feeder.bus)
    units = {name: {"at": unit.start} for name, unit in scenario.unit.items()}
    islands, served = [], []
    for part in map(sorted, nx.connected_components(graph)):
        here = [name for name, unit in scenario.unit.items() if unit.start in part]
        plugged = [] if conditions.buses_held_dark & set(part) else here[: rng.randint(0, 4)]
        rng.shuffle(plugged)
        if sources := [*(conditions.live_substations & set(part)), *plugged]:
            islands.append({"buses": part, "source": sources[0], "voltage_pu": 1})
            units |= {name: units[name] | {"kw": 10} for name in plugged}
            served += [
                bus
                for bus in part
                if bus not in conditions.loads_stuck_open
                and (bus in conditions.loads_stuck_closed or rng.random() < 0.8)
            ]
    opened = [line.id for line in feeder.lines if line not in closed]
    return {"open_lines": opened, "served": served, "units": units, "islands": islands}


def _forest(rng, feeder, conditions):
    joined = nx.utils.UnionFind()
    joined.union(*conditions.live_substations)
    lines = [line for line in feeder.lines if line.id not in conditions.lines_down]
    rng.shuffle(lines)
    closed = []
    for line in sorted(lines, key=lambda line: line.id not in conditions.lines_held_closed):
        ends = {line.from_bus, line.to_bus}
        free = (
            joined[line.from_bus] != joined[line.to_bus] and not ends & conditions.buses_held_dark
        )
        if line.id in conditions.lines_held_closed or (free and rng.random() < 0.75):
            joined.union(*ends)
            closed.append(line)
    return closed
