import pytest

from tests.schedules.plans import LINES, case, feeder_of


@pytest.mark.parametrize(("minute", "spans_down"), [(0, 0), (1, 1), (60, 1), (61, 2), (None, 4)])
def test_a_fault_holds_in_every_span_that_starts_before_its_repair(minute, spans_down):
    scenario = case({"faults.0.repaired_at_minute": minute})[0]
    assert sum("2-3" in scenario.conditions(span).lines_down for span in range(4)) == spans_down


def test_a_trip_takes_the_shortest_path_in_whole_spans():
    scenario = case({"roads.2": {"from": "5", "to": "depot", "minutes": 500}})[0]
    assert scenario.trip_spans(scenario.carriers[0], "depot", "5") == 2
    assert case({"roads.0.minutes": 0})[0].trip_spans(scenario.carriers[0], "5", "3") == 1
    assert case({"roads": []})[0].trip_spans(scenario.carriers[0], "5", "3") is None


def test_estimated_roads_follow_the_lines_to_where_a_depot_is():
    def to_depot(near):
        scenario = case({"roads": None, "sites.2.near": near})[0]
        return next(road.minutes for road in scenario.known_roads if road.destination == "depot")

    assert (to_depot(None), to_depot("4")) == (14, 12)


def test_with_real_switches_a_downed_line_darkens_its_section():
    feeder = feeder_of(switched=[(LINES[1], 2), (LINES[3], 4)])
    changes = {"real_switches": True, "faults": [{"kind": "line_down", "line": "2-3"}]}
    assert case(changes, feeder)[0].conditions(0).buses_held_dark == {"3", "4"}
