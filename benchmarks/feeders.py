"""Generated feeders, and the bundled ones with ratings that bind."""

import json
import math
import random
from typing import Any

import networkx as nx
import pandapower as pp

from networks.feeder import Feeder
from networks.files import feeder_from_net, feeder_to_data

_UNRATED_KA = 99999.0


def small_feeder(draw: random.Random, buses: int) -> Feeder:
    """Long, thin lines and a tie, so that voltages and ratings matter on a handful of buses."""
    net = _net(buses, kv=4.16, voltage_pu=1.0)
    pairs = [(draw.randrange(bus), bus) for bus in range(1, buses)]
    spare = [(a, b) for b in range(buses) for a in range(b) if (a, b) not in pairs]
    for one, other in [*pairs, draw.choice(spare)]:
        km, ka = draw.uniform(0.5, 2.5), draw.choice([0.04, 0.12, 0.4])
        normal = (one, other) in pairs
        pp.create_line_from_parameters(net, one, other, km, 0.4, 0.35, 0, ka, in_service=normal)
    for bus in range(1, buses):
        mw = draw.randrange(4, 30) / 100
        pp.create_load(net, bus, mw, round(mw * draw.uniform(0.2, 0.6), 3))
    return feeder_from_net(net)


def large_feeder(draw: random.Random, circuits: int) -> Feeder:
    """Circuits of 120 buses and about 3.5 MW from one substation, each tied to the next."""
    size = 120
    net = _net(1 + circuits * size, kv=12.47, voltage_pu=1.03)
    pairs = []
    for first in range(1, circuits * size, size):
        pairs.append((0, first))
        pairs += [
            (draw.randint(max(first, b - 6), b - 1), b) for b in range(first + 1, first + size)
        ]
    ties = [
        (first + draw.randrange(size // 2, size), first + size + draw.randrange(size // 2, size))
        for first in range(1, (circuits - 1) * size, size)
    ]
    starts, ends = zip(*pairs, *ties, strict=True)
    km = [draw.uniform(0.05, 0.25) for _ in starts]
    normal = [True] * len(pairs) + [False] * len(ties)
    pp.create_lines_from_parameters(
        net, starts, ends, km, 0.25, 0.35, 0, _UNRATED_KA, in_service=normal
    )
    loaded = [bus for bus in range(1, len(net.bus)) if draw.random() < 0.7]
    mw = [draw.choice([0.02, 0.02, 0.04, 0.04, 0.04, 0.075, 0.1]) for _ in loaded]
    pp.create_loads(net, loaded, mw, [load / 2 for load in mw])
    return feeder_from_net(net)


def with_ratings(draw: random.Random, feeder: Feeder) -> Feeder:
    """Each line rated a little above its normal flow, so that transfers overload it."""
    net = pp.from_json_string(json.dumps(feeder_to_data(feeder)))
    normal = nx.Graph((x.from_bus, x.to_bus) for x in feeder.lines if not x.normally_open)
    tree = nx.bfs_tree(normal, feeder.substations[0].bus)
    kva = {
        bus: abs(sum(complex(feeder.bus[b].kw, feeder.bus[b].kvar) for b in nx.bfs_tree(tree, bus)))
        for bus in tree
    }
    ratings = [
        max(
            draw.uniform(250, 500),
            1.15 * min(kva[x.from_bus], kva[x.to_bus]) * (not x.normally_open),
        )
        for x in feeder.lines
    ]
    net.line["max_i_ka"] = [
        rating / (math.sqrt(3) * feeder.buses[0].kv * 1e3) for rating in ratings
    ]
    return feeder_from_net(net)


def _net(buses: int, kv: float, voltage_pu: float) -> Any:
    net = pp.create_empty_network()
    pp.create_buses(net, buses, kv, name=[str(bus + 1) for bus in range(buses)])
    pp.create_ext_grid(net, 0, voltage_pu)
    return net
