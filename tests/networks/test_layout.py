import math
from itertools import combinations, pairwise
from random import Random

import pytest

from networks.drawing.layout import geographic, one_line
from networks.files import read_feeder
from tests.networks.samples import graph_feeder


def random_feeder(seed):
    """Chains, hubs, ties, a parallel line and a part that nothing reaches."""
    random = Random(seed)
    count = random.randint(20, 70)
    parents = (
        random.choice([bus - 1, bus - 1, 1 % bus, random.randrange(bus)]) for bus in range(1, count)
    )
    edges = [(parent, bus) for bus, parent in enumerate(parents, 1)]
    ties = [random.sample(range(count), 2) for _ in range(4)]
    return graph_feeder(count + 3, [*edges, (count, count + 1)], [*ties, edges[3]])


def segments(path):
    return [(*sorted((a[0], b[0])), *sorted((a[1], b[1]))) for a, b in pairwise(path)]


def touch(one, other):
    return one[0] <= other[1] and other[0] <= one[1] and one[2] <= other[3] and other[2] <= one[3]


def size(layout):
    return tuple(max(axis) - min(axis) for axis in zip(*layout.buses.values(), strict=True))


def closest(layout):
    return min(math.dist(*pair) for pair in combinations(layout.buses.values(), 2))


@pytest.mark.parametrize("source", ["ieee33", "ieee123", *range(5)])
def test_a_one_line_diagram_is_orthogonal_and_clear(source):
    feeder = read_feeder(source) if isinstance(source, str) else random_feeder(source)
    layout = one_line(feeder)
    assert closest(layout) >= 0.999
    for line in feeder.lines:
        path, ends = layout.lines[line.id], (line.from_bus, line.to_bus)
        assert (path[0], path[-1]) == tuple(layout.buses[bus] for bus in ends)
        assert all(a[0] == b[0] or a[1] == b[1] for a, b in pairwise(path))
        others = [(x, x, y, y) for bus, (x, y) in layout.buses.items() if bus not in ends]
        assert not any(touch(part, bus) for part in segments(path) for bus in others)
    for one, other in combinations((line for line in feeder.lines if not line.normally_open), 2):
        if not {one.from_bus, one.to_bus} & {other.from_bus, other.to_bus}:
            parts = segments(layout.lines[one.id]), segments(layout.lines[other.id])
            assert not any(touch(a, b) for a in parts[0] for b in parts[1])


def test_a_long_chain_is_folded_to_suit_a_screen():
    width, height = size(one_line(graph_feeder(400, pairwise(range(400)))))
    assert 1.2 < width / height < 3.5
    assert width < 80


def test_a_single_bus_can_be_drawn():
    assert one_line(graph_feeder(1, [])).buses == {"0": (0, 0)}


def test_a_force_layout_is_not_geography():
    assert geographic(read_feeder("ieee33")) is None
    assert geographic(graph_feeder(2, [(0, 1)])) is None


def test_degrees_are_flattened_with_north_up():
    corners = [(10, 60), (10.02, 60), (10.02, 60.01)]
    layout = geographic(graph_feeder(3, [(0, 1), (1, 2)], points=corners))
    assert size(layout)[0] == pytest.approx(size(layout)[1], rel=0.01)
    assert layout.buses["2"][1] < layout.buses["1"][1]


@pytest.mark.parametrize("unknown", [None, (0, 0)])
def test_buses_with_no_position_or_the_same_one_are_drawn_apart(unknown):
    points = [(5e5 + 100 * n, 4e6) for n in (0, 1, 2, 3, 4, 4, 4)]
    points[2] = unknown
    layout = geographic(graph_feeder(7, pairwise(range(7)), points=points))
    assert layout.buses["1"][0] < layout.buses["2"][0] < layout.buses["3"][0]
    assert closest(layout) > 0.9
