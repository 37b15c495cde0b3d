import dataclasses

import pytest

from optimization.paper.model import build_model
from optimization.paper.reading import read_spans
from optimization.solver.compiler import compile_model, load_values
from optimization.solver.highs import solve_mip
from relight_common.errors import InputError
from scenarios.files import read_scenario, scenario_from_data
from schedules.audit import audit
from schedules.objective import objective_of
from schedules.replan import replan_from
from schedules.schedule import Schedule
from tests.schedules.plans import CASES, GENERATOR, LINES, MODULE, case, feeder_of


def optimum(scenario):
    """The proven optimum, once the audit agrees with the model about the plan and its value."""
    model = build_model(scenario)
    outcome = solve_mip(compile_model(model), 300)
    assert outcome.finished
    load_values(model, outcome.values)
    spans = read_spans(scenario, model)
    assert audit(scenario, Schedule(spans=spans, objective=outcome.bound)) == []
    return pytest.approx(objective_of(scenario, spans), abs=0.05)


def down(line, **fields):
    return {"kind": "line_down", "line": line, **fields}


def chain(feeder=None, **fields):
    """Buses 1 - 2 - 3 for three hours, with both lines down and a site at each load."""
    sites = [{"id": bus, "bus": bus, "accepts": ["modules", "generators"]} for bus in "23"]
    data = {
        "spans": 3,
        "span_minutes": 60,
        "power_flow": "linear",
        "faults": [down("1-2"), down("2-3")],
        "sites": sites,
        "roads": [{"from": "2", "to": "3", "minutes": 60}],
    }
    return scenario_from_data(data | fields, feeder=feeder or feeder_of(LINES[:2]))


def module(name="Mod", **fields):
    return {"id": name, "start": "2", **MODULE, **fields}


CARRIER = {"id": "Carrier", "start": "2", "slots": 2}
PAIR = {"modules": [module("A"), module("B")], "carriers": [CARRIER]}
STUCK = {"kind": "load_stuck_closed", "bus": "2"}


@pytest.mark.parametrize(
    ("fields", "value"),
    [
        ({"faults": []}, 600),
        ({}, 0),
        ({"faults": [down("2-3", repaired_at_minute=61)], "switch_cost": 10}, 400 - 20),
        ({"faults": [], "load_profile": [1, 2, 3], "priorities": {"3": 2}}, 1800),
        ({"faults": [], "voltage_min_pu": 0.997}, 300),
        ({"faults": [{"kind": "substation_down", "repaired_at_minute": 120}]}, 200),
        ({"faults": [{"kind": "load_stuck_open", "bus": "3"}]}, 300),
        # One module stays for three spans, and the other serves bus 3 for two.
        (PAIR, 500 - 0.1),
        (PAIR | {"carriers": [CARRIER | {"handling_minutes": 1}], "travel_cost": 0}, 400),
        (PAIR | {"roads": []}, 300),
        (PAIR | {"carriers": [CARRIER | {"stationary": True}]}, 300),
        (PAIR | {"modules": [module(n, stationary=True) for n in "AB"]}, 300),
        (PAIR | {"modules": [module(n, fastened_to="Carrier") for n in "AB"]}, 300),
        ({"modules": [module(out_of_service=True)]}, 0),
        # An empty module stays unplugged, or the stuck load would leave no plan at all.
        ({"modules": [module(soc=0.1)], "faults": [down("1-2"), STUCK]}, 0),
        ({"generators": [{"id": "Gen", "start": "2", **GENERATOR}]}, 200),
    ],
)
def test_an_optimum_worked_out_on_paper(fields, value):
    assert optimum(chain(**fields)) == value


def test_fuel_comes_by_tanker():
    scenario = case({"spans": 3, "modules": [], "carriers": [], "sites.0.fuel_litres": 0})[0]
    # The grid feeds 2 and 6. For bus 3 alone, the generator's 50 L last until the tanker comes.
    assert optimum(scenario) == (300 + 200) + (200 + 200 + 400) - 0.1 - 0.2


def test_two_substations_share_no_island():
    # Together they would hold bus 2 at 0.99925 pu, and either alone only at 0.9985.
    feeder = feeder_of(LINES[:2], substations=(1, 3))
    assert optimum(chain(feeder, faults=[], voltage_min_pu=0.999)) == 0
    assert optimum(chain(feeder, faults=[down("1-2")])) == 300


def test_a_rating_limits_a_line():
    assert optimum(chain(feeder_of(LINES[:2], max_i_ka=0.01), faults=[])) == 300


def test_with_real_switches_a_section_stays_dark():
    feeder = feeder_of(LINES[:2], switched=[(LINES[0], 1)])
    fields = {"faults": [down("2-3")], "modules": [module()]}
    assert optimum(chain(feeder, **fields)) == 300
    assert optimum(chain(feeder, **fields, real_switches=True)) == 0


def test_a_dead_transformer_may_stay_closed():
    feeder = feeder_of(LINES[:2])
    lines = (feeder.lines[0], dataclasses.replace(feeder.lines[1], ratio=1.3))
    faults = [down("1-2"), {"kind": "line_stuck_closed", "line": "2-3"}]
    assert optimum(chain(dataclasses.replace(feeder, lines=lines), faults=faults)) == 0


def test_a_small_case_reaches_its_optimum():
    assert optimum(read_scenario(CASES / "small/small111.json")) == 5340.0


def test_it_refuses_a_replan_and_a_model_too_large_for_memory():
    with pytest.raises(InputError, match="fast engine"):
        build_model(replan_from(*case(), 1))
    with pytest.raises(InputError, match="memory"):
        build_model(read_scenario("storm123").replace(spans=96))
