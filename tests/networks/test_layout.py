import math
from dataclasses import replace
from itertools import combinations, pairwise
from random import Random

import pytest

from networks.drawing.layout import geographic, one_line, overview
from networks.files import read_feeder
from networks.primary import poles
from scenarios import read_scenario
from tests.networks.samples import graph_feeder
from tests.networks.streets import SPAN_METRES, streets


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


def test_a_map_is_to_scale_where_line_lengths_confirm_the_coordinates():
    layout = geographic(streets())
    apart = math.dist(layout.buses["p10"], layout.buses["p90"]) * layout.metres
    assert apart == pytest.approx(80 * SPAN_METRES, rel=0.002)
    # Its coordinates are in feet.
    feeder = read_feeder("ieee123")
    layout, line = geographic(feeder), max(feeder.lines, key=lambda line: line.km)
    drawn = math.dist(layout.buses[line.from_bus], layout.buses[line.to_bus]) * layout.metres
    assert drawn == pytest.approx(1000 * line.km, rel=0.1)
    assert geographic(read_scenario("town").feeder).metres is None


def test_services_fold_into_their_poles_and_a_large_feeder_into_its_sections():
    feeder = streets()
    assert poles(feeder)["s5_2h"] == poles(feeder)["s5_2x"] == "s5_2"
    layout = overview(feeder)
    heads = set(feeder.bus) - layout.folds.keys()
    assert len(heads) == 16 and heads >= {"p0", "p1", "p25", "p50", "p75", "s90_0"}
    assert layout.buses["s90_5h"] == layout.buses["s90_0"] != layout.buses["p90"]


def test_a_low_voltage_network_is_not_one_service():
    low = graph_feeder(30, pairwise(range(30)))
    buses = (low.buses[0], *(replace(bus, kv=0.4) for bus in low.buses[1:]))
    assert poles(replace(low, buses=buses)) == {}
