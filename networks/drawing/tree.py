"""The feeder as one tree, which decides what is drawn as trunk and what as lateral."""

from collections import defaultdict
from dataclasses import dataclass

import networkx as nx

from networks.feeder import Feeder, Line


@dataclass(frozen=True)
class Tree:
    root: str
    children: dict[str, list[str]]
    # Of the subtree at each bus.
    size: dict[str, int]
    height: dict[str, int]


def spanning_lines(feeder: Feeder) -> list[Line]:
    """A forest of the closed lines nearest the substations, joined by ties only where needed."""
    closed = nx.Graph(
        (line.from_bus, line.to_bus) for line in feeder.lines if not line.normally_open
    )
    closed.add_nodes_from(feeder.bus)
    sources = [substation.bus for substation in feeder.substations]
    hops = {bus: n for n, layer in enumerate(nx.bfs_layers(closed, sources)) for bus in layer}

    def preference(line: Line) -> tuple[bool, int]:
        return line.normally_open, hops.get(line.from_bus, 0) + hops.get(line.to_bus, 0)

    joined, lines = nx.utils.UnionFind(), []
    for line in sorted(feeder.lines, key=preference):
        if joined[line.from_bus] != joined[line.to_bus]:
            joined.union(line.from_bus, line.to_bus)
            lines.append(line)
    return lines


def rooted(feeder: Feeder, lines: list[Line], root: str) -> Tree:
    """A part that no line reaches hangs on the end of the part before it."""
    neighbours = defaultdict(list)
    for line in lines:
        neighbours[line.from_bus].append(line.to_bus)
        neighbours[line.to_bus].append(line.from_bus)
    children: dict[str, list[str]] = {}
    order: list[str] = []
    for start in (root, *(substation.bus for substation in feeder.substations), *feeder.bus):
        if start in children:
            continue
        if order:
            children[order[-1]].append(start)
        part = [start]
        for bus in part:
            children[bus] = [other for other in neighbours[bus] if other not in children]
            part += children[bus]
        order += part
    size: dict[str, int] = {}
    height: dict[str, int] = {}
    for bus in reversed(order):
        size[bus] = 1 + sum(size[child] for child in children[bus])
        height[bus] = 1 + max((height[child] for child in children[bus]), default=0)
    return Tree(root, children, size, height)


def end_of_second_branch(tree: Tree) -> str:
    """Starting the trunk here lets a substation's feeders leave it on both sides."""
    bus = tree.root
    while len(tree.children[bus]) == 1:
        bus = tree.children[bus][0]
    branches = sorted(tree.children[bus], key=tree.size.__getitem__)[-2:-1]
    while branches:
        bus = max(branches, key=tree.size.__getitem__)
        branches = tree.children[bus]
    return bus
