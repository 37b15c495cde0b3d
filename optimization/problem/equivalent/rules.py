"""What the engine adds to a span's conditions, for the feeder's phases and its normal loops."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

import networkx as nx

from networks.feeder import Feeder, Line
from networks.topology import live_phases
from optimization.problem.equivalent.equivalent import Rules
from optimization.problem.parts import Parts


def usable_lines(feeder: Feeder, rules: Rules) -> list[Line]:
    dark = rules.buses_held_dark
    return [
        line
        for line in feeder.lines
        if line.id not in rules.lines_down and line.from_bus not in dark and line.to_bus not in dark
    ]


def feedable(
    feeder: Feeder, sources: Iterable[str], lines: Collection[str], held: Collection[str]
) -> set[str]:
    """What the sources can make live on every phase, without making anything live on only some."""
    sources, barred = list(sources), set[str]()

    def conducts(line: Line) -> bool:
        return line.id in lines and line.from_bus not in barred and line.to_bus not in barred

    while True:
        live = live_phases(feeder, (bus for bus in sources if bus not in barred), conducts)
        harmful = {bus for bus, phases in live.items() if not phases >= feeder.bus[bus].phases}
        tied = ((bus, line) for bus in live for line in feeder.lines_at[bus] if line.id in held)
        harmful = harmful or {bus for bus, line in tied if line.other_end(bus) not in live}
        if not harmful:
            return set(live)
        barred |= harmful


def within_phases(feeder: Feeder, rules: Rules, sites: Collection[str]) -> Rules:
    """What no source can feed stays dark, and what the grid cannot feed is parted from it."""
    lines, held = usable_lines(feeder, rules), rules.lines_held_closed
    names = {line.id for line in lines}
    grid = feedable(feeder, rules.live_substations, names, held) | rules.live_substations
    parting = {line.id for line in lines if (line.from_bus in grid) != (line.to_bus in grid)} - held
    apart = (bus for bus in sites if bus not in grid and bus not in rules.buses_held_dark)
    local = set[str]().union(*(feedable(feeder, [bus], names - parting, held) for bus in apart))
    dark = frozenset(feeder.bus.keys() - grid - local)
    return replace(rules, lines_down=rules.lines_down | parting, buses_held_dark=dark)


def with_normal_loops(feeder: Feeder, rules: Rules) -> Rules:
    """They stay closed. Of each, the line that would carry least is left out of the model."""
    lines = [line for line in usable_lines(feeder, rules) if not line.normally_open]
    joined = Parts(rules.live_substations)
    if all(joined.join(line.from_bus, line.to_bus) for line in lines):
        return rules
    graph = nx.MultiGraph()
    graph.add_nodes_from(rules.live_substations)
    graph.add_weighted_edges_from((x.from_bus, x.to_bus, abs(complex(x.r, x.x))) for x in lines)
    starts = set(rules.live_substations) or set(list(graph)[:1])
    far = defaultdict(float, nx.multi_source_dijkstra_path_length(graph, starts))
    lines.sort(key=lambda x: far[x.from_bus] + far[x.to_bus] + abs(complex(x.r, x.x)))
    joined, tree, chords = Parts(rules.live_substations), nx.Graph(), []
    tree.add_edges_from(((), bus, {"id": None}) for bus in rules.live_substations)
    for line in lines:
        if joined.join(line.from_bus, line.to_bus):
            tree.add_edge(line.from_bus, line.to_bus, id=line.id)
        else:
            way = nx.utils.pairwise(nx.shortest_path(tree, line.from_bus, line.to_bus))
            chords.append((line.id, tuple(filter(None, (tree.edges[x]["id"] for x in way)))))
    held = rules.lines_held_closed.union(*(loop for _, loop in chords))
    return replace(rules, lines_held_closed=held.difference(dict(chords)), chords=tuple(chords))
