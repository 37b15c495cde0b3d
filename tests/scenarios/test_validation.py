import copy
import random

import pytest

from relight_common.errors import InputError
from scenarios.checks.validation import checked, warnings_for
from scenarios.files import scenario_from_data
from tests.schedules.plans import LINES, MODULE, case, feeder_of, put, scenario_data, schedule_data

# The change, the place that the error names, and words that it must have.
MISTAKES = [
    ({"format": 2}, "format", "update Relight"),
    ({"span_minute": 30}, "span_minute", 'Did you mean "span_minutes"?'),
    ({"feeder": "ieee33"}, "feeder", 'Did you mean "network"?'),
    ({"modules.0.kWh": 1}, "modules[0].kWh", 'Did you mean "kwh"?'),
    ({"roads.0.form": "3"}, "roads[0].form", 'Did you mean "from"?'),
    ({"generators.0.fuel_curve.0.kww": 1}, "generators[0].fuel_curve[0].kww", '"kw"'),
    ({"spans": 0}, "spans", "1 or more"),
    ({"spans": 97}, "spans", "96 or less"),
    ({"spans": 2.5}, "spans", "whole number"),
    ({"spans": True}, "spans", "not true or false"),
    ({"span_minutes": "30 min"}, "span_minutes", "no unit"),
    ({"span_minutes": 1e-300}, "span_minutes", "1 or more"),
    ({"start_time": "25:00"}, "start_time", "14:30"),
    ({"power_flow": "dc"}, "power_flow", "'ac' or 'linear'"),
    ({"voltage_min_pu": 1.2}, "voltage_min_pu", "above voltage_max_pu"),
    ({"voltage_max_pu": 110}, "voltage_max_pu", "2 or less"),
    ({"travel_cost": float("nan")}, "travel_cost", "finite"),
    ({"priorities.9": 1}, "priorities.9", 'no bus "9"'),
    ({"priorities.3": -1}, "priorities.3", "0 or more"),
    ({"load_profile": [1, 1]}, "load_profile", "2 factors for 4 spans"),
    ({"faults": {}}, "faults", "not a list"),
    ({"faults.0.kind": "line-down"}, "faults[0].kind", "line_down"),
    ({"faults.0.line": "3-2"}, "faults[0].line", 'Did you mean "2-3"?'),
    ({"faults.0.line": [1, 5]}, "faults[0].line", "lines at bus"),
    ({"faults.0.line": [1, 9]}, "faults[0].line", 'no bus "9"'),
    ({"faults.0.line": [1, 2, 3]}, "faults[0].line", "two buses"),
    ({"faults.0.line": None}, "faults[0].line", "needs a line"),
    ({"faults.0.bus": "2"}, "faults[0].bus", 'only "line"'),
    ({"faults.0.repaired_at_minute": -5}, "faults[0].repaired_at_minute", "0 or more"),
    ({"faults.0.starts_at_minute": 60}, "faults[0].starts_at_minute", "Re-plan"),
    ({"faults.0": {"kind": "substation_down", "bus": 2}}, "faults[0].bus", "one of: 1"),
    ({"sites.1.bus": "9"}, "sites[1].bus", 'no bus "9"'),
    ({"sites.2.near": "9"}, "sites[2].near", 'no bus "9"'),
    ({"sites.3": {"id": 5, "accepts": ["fuel"]}}, "sites[3].id", "already used by sites[1]"),
    ({"sites.0.accepts": ["module"]}, "sites[0].accepts[0]", "'modules'"),
    ({"sites.0.fuel_litres": 201}, "sites[0].fuel_litres", "fuel_capacity_litres"),
    ({"roads.1.to": "Depot"}, "roads[1].to", 'Did you mean "depot"?'),
    ({"roads.1.minutes": -1}, "roads[1].minutes", "0 or more"),
    ({"tankers.0.id": "Mod"}, "tankers[0].id", "already used by modules[0]"),
    ({"tankers.0.start": "5"}, "tankers[0].start", "accepts generators or fuel"),
    ({"carriers.0.start": "depot"}, "carriers[0].start", "accepts modules"),
    ({"modules.0.start": "4"}, "modules[0].start", "one of: 3, 5, depot"),
    ({"modules.0.id": " "}, "modules[0].id", "Give it a name"),
    ({"modules.0.soc": 0.95}, "modules[0].soc", "0.1 to 0.9"),
    ({"modules.0.soc": 50}, "modules[0].soc", "0.5 for 50%"),
    ({"modules.0.fastened_to": "Carier"}, "modules[0].fastened_to", '"Carrier"?'),
    ({"modules.0.fastened_to": "Carrier", "modules.0.slots": 2}, "modules[0].fastened_to", "slots"),
    ({"modules.0.fastened_to": "Carrier", "modules.0.start": 5}, "modules[0].fastened_to", "same"),
    ({"modules": [{"id": n, "start": 3, **MODULE} for n in range(41)]}, "modules", "limit is 40"),
    ({"generators.0.kw": 500}, "generators[0].fuel_curve", "full output"),
    ({"generators.0.fuel_curve.1.kw": 200}, "generators[0].fuel_curve", "lowest first"),
    ({"done": schedule_data()["spans"]}, "spans", "none is left"),
]


def problems(changes, feeder=None):
    with pytest.raises(InputError) as caught:
        case(changes, feeder)
    return caught.value.problems


@pytest.mark.parametrize(("changes", "place", "words"), MISTAKES)
def test_one_mistake_gives_one_error_with_its_place_and_cure(changes, place, words):
    (problem,) = problems(changes)
    assert problem.place == place
    assert words in str(problem)


def test_all_errors_come_at_once_even_within_one_item():
    changes = {
        "spans": "many",
        "modules.0.kwh": float("inf"),
        "modules.0.start": "nowhere",
        "modules.0.soc": 0.99,
        "priorities": {"9": float("nan")},
        "faults.0.line": [1, 5],
        "faults.0.repaired_at_minute": -1,
    }
    assert {problem.place for problem in problems(changes)} == (
        {"spans", "priorities.9", "faults[0].line", "faults[0].repaired_at_minute"}
        | {f"modules[0].{field}" for field in ("kwh", "start", "soc")}
    )


def test_a_flood_of_errors_is_cut_short():
    found = problems({"priorities": {f"bus {number}": 1 for number in range(5000)}})
    assert len(found) == 101
    assert "more problems" in found[-1].message


def test_fixed_words_may_be_typed_loosely():
    loose = {"format": "1", "power_flow": "Linear", "sites.1.accepts": [" MODULES "]}
    assert case(loose | {"faults.0.kind": "Line_Down"})[0].model_dump() == case()[0].model_dump()


def test_parallel_lines_and_several_substations_must_be_named():
    feeder = feeder_of((*LINES, (2, 3)), substations=(1, 6))
    found = problems(
        {"faults": [{"kind": "line_down", "line": [3, 2]}, {"kind": "substation_down"}]}, feeder
    )
    assert [problem.message for problem in found] == [
        '2 lines join buses "3" and "2".',
        "The feeder has 2 substations.",
    ]


def paths(data):
    items = data.items() if isinstance(data, dict) else enumerate(data)
    for key, value in items:
        yield [key]
        if isinstance(value, dict | list):
            yield from ([key, *path] for path in paths(value))


def test_any_junk_gives_a_scenario_or_a_clear_error():
    junk = [None, True, -1, 0, 1e308, 10**400, "", "x", "{0}", [], [[]], [None], {}, {"a": {}}]
    rng, feeder = random.Random(1), feeder_of()
    original = scenario_data() | {"done": schedule_data()["spans"][:1], "load_profile": [1] * 4}
    for path in paths(original):
        for value in rng.sample(junk, 5):
            data = copy.deepcopy(original)
            put(data, path, value)
            try:
                assert checked(scenario_from_data(data, feeder=feeder)).spans == 4
            except InputError as error:
                assert all(problem.place and problem.message for problem in error.problems)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"roads": None}, "estimated"),
        ({"roads": [{"from": 3, "to": "depot", "minutes": 5}]}, 'No road leads to site "5"'),
        ({"voltage_max_pu": 0.99}, "outside the voltage band"),
        ({"faults.3.bus": "1"}, "no load"),
        ({"real_switches": True}, "has none"),
    ],
)
def test_warnings(changes, words):
    usual = warnings_for(case()[0])
    (warning,) = set(warnings_for(case(changes)[0])) - set(usual)
    assert words in warning
