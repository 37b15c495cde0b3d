"""Equations (8): the closed lines are part of one spanning tree of the undamaged feeder."""

from itertools import product

from optimization.paper.sets import Constraints, Model, Sets


def commodity_balance(m: Model, s: Sets) -> Constraints:
    """(8a), (8b), (8c): one unit flows from the root to each other bus."""
    for bus in s.buses:
        ends = [(line.id, line.from_bus) for line in s.lines_in[bus]]
        ends += [(line.id, line.to_bus) for line in s.lines_out[bus]]
        for target, t in product(s.commodities, s.spans):
            arriving = sum(m.commodity[target, line, bus, t] for line, _ in ends)
            leaving = sum(m.commodity[target, line, other, t] for line, other in ends)
            yield arriving - leaving == (bus == target) - (bus == s.root[target])


def commodities_follow_arcs(m: Model, s: Sets) -> Constraints:
    """(8d)"""
    for (_, line, bus, t), flow in m.commodity.items():
        yield flow <= m.arc_in_tree[line, bus, t]


def spanning_tree(m: Model, s: Sets) -> Constraints:
    """(8e), (8f)"""
    for t in s.spans:
        arcs = {
            line.id: m.arc_in_tree[line.id, line.from_bus, t]
            + m.arc_in_tree[line.id, line.to_bus, t]
            for line in s.lines
        }
        yield sum(arcs.values()) == len(s.commodities)
        for line, both in arcs.items():
            yield both == m.line_in_tree[line, t]


def closed_within_tree(m: Model, s: Sets) -> Constraints:
    """(8g)"""
    for index, closed in m.closed.items():
        yield closed <= m.line_in_tree[index]


def substations_apart(m: Model, s: Sets) -> Constraints:
    """Each live substation has a label of its own, and closed lines pass labels on."""
    count = len(s.feeder.substations)
    for t in s.spans if count > 1 else ():
        label = {bus: m.substation_label[bus, t] for bus in s.buses}
        for number, bus in enumerate(sorted(s.conditions(t).live_substations)):
            yield label[bus] == number
        for line in s.lines:
            yield label[line.from_bus] - label[line.to_bus] <= count * (1 - m.closed[line.id, t])
            yield label[line.to_bus] - label[line.from_bus] <= count * (1 - m.closed[line.id, t])


def switch_operations(m: Model, s: Sets) -> Constraints:
    """Counts each change of a line's state, where switching has a cost."""
    for (line, t), switched in m.switched.items():
        before = m.closed[line, t - 1] if t > 1 else int(not s.feeder.line[line].normally_open)
        yield switched >= m.closed[line, t] - before
        yield switched >= before - m.closed[line, t]
