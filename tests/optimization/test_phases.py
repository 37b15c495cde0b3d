"""Units rated phase by phase, held against OpenDSS and against trying every choice of loads."""

import csv
import itertools
import random

import numpy as np
import opendssdirect
import pytest

from networks.opendss.unbalance import unbalance_of
from optimization import solve
from scenarios import scenario_from_data
from schedules import write_plan
from schedules.audit import audit
from schedules.objective import switch_operations
from schedules.replay.facts import replay
from schedules.reports.explain import why_dark
from tests.networks.models import SMALL, converted, from_script, in_opendss
from tests.optimization.cases import MODULE, down
from tests.optimization.test_real_feeders import planned, storm

OVERLOAD = storm("one_phase_overload")
GENERATOR = OVERLOAD["generators"][0] | {"kw": 250, "kvar": 250}
GENERATOR["fuel_curve"] = [{"kw": 250, "litres_per_hour": 70}]
ISLAND = """\
new circuit.c basekv=12.47 bus1=a
new line.cut a b r1=0.3 x1=0.4 r0=0.6 x0=1.2
"""
END = "set voltagebases=[12.47 0.48]\ncalcv\n"


def island(loads):
    """Each is its nodes, kW and kvar, at a bus of its own."""
    lines = [ISLAND]
    for n, (nodes, kw, kvar) in enumerate(loads):
        form = {1: "phases=1 kv=7.2", 3: "phases=1 conn=delta kv=12.47"}.get(len(nodes), "kv=12.47")
        lines.append(f"new line.to{n} b n{n} r1=0.3 x1=0.4 r0=0.6 x0=1.2\n")
        lines.append(f"new load.n{n} bus1=n{n}.{nodes} {form} kw={kw} kvar={kvar}\n")
    return "".join(lines) + END


def solved(tmp_path, loads, **more):
    data = OVERLOAD | {"faults": [down("a", "b")], "generators": [GENERATOR]} | more
    data["sites"] = [{"id": "b", "bus": "b", "accepts": ["generators", "modules"]}]
    scenario = scenario_from_data(data, feeder=from_script(tmp_path, island(loads)))
    plan = solve(scenario, effort=1)
    assert (plan.ac_check, audit(scenario, plan)) == ("passed", [])
    assert in_opendss(tmp_path / "master.dss", data, scenario, plan)[0].phase_loading < 1.001
    return scenario, plan


def test_a_load_too_large_for_one_phase_stays_dark_and_the_reason_is_given():
    feeder = converted(SMALL / "one_phase_overload.dss")
    scenario = scenario_from_data(OVERLOAD, feeder=feeder)
    plan = solve(scenario, effort=1)
    reason = "200 kVA on phase A, above a rating of 83 kVA for one phase"
    assert plan.objective == 0
    assert any(reason in note for note in plan.notes)
    assert any(reason in each for each in why_dark(scenario, plan, "b", 0))
    on_the_sum = OVERLOAD | {"generators": [OVERLOAD["generators"][0] | {"phase_share": 1}]}
    lenient = solve(scenario_from_data(on_the_sum, feeder=feeder), effort=1)
    assert lenient.objective == 190
    assert [each.rule for each in audit(scenario, lenient)] == ["phase_rating"]


def by_every_choice(loads, priorities, usable):
    """The most that one generator can serve, in OpenDSS, within this share of a phase's rating."""
    dss = opendssdirect.dss.NewContext()
    dss(island(loads).replace("bus1=a", "bus1=b mvasc3=1e6 mvasc1=1e6") + "disable line.cut")
    choices = itertools.product((0, 1), repeat=len(loads))
    worths = {
        x: sum(on * p * load[1] for on, p, load in zip(x, priorities, loads, strict=True))
        for x in choices
    }
    for choice in sorted(worths, key=worths.get, reverse=True):
        dss("".join(f"load.n{n}.enabled={'ny'[on]}\n" for n, on in enumerate(choice)) + "solve")
        dss.Circuit.SetActiveElement("vsource.source")
        given = -np.array(dss.CktElement.Powers()[:6]).view(complex)
        if abs(given).max() <= usable * GENERATOR["kva"] / 3:
            return worths[choice]
    return 0


@pytest.mark.parametrize("seed", range(4))
def test_loads_are_chosen_so_that_they_balance(seed, tmp_path):
    draw = random.Random(seed)
    nodes = draw.choices(["1", "1", "1", "2", "3", "1.2", "3.1", "1.2.3"], k=8)
    loads = [(each, kw := draw.randint(20, 70), kw // draw.randint(2, 5)) for each in nodes]
    priorities = draw.choices([1, 1, 2, 5], k=8)
    _, plan = solved(tmp_path, loads, priorities={f"n{n}": x for n, x in enumerate(priorities)})
    # The polygon takes up to 2% of a rating.
    least, most = (by_every_choice(loads, priorities, usable) for usable in (0.975, 1))
    assert least <= plan.objective <= most <= plan.bound


def test_a_follower_makes_room_for_the_source_s_unbalance(tmp_path):
    module = MODULE | {
        "id": "M",
        "start": "b",
        "kva": 150,
        "discharge_kw": 150,
        "kwh": 1000,
        "soc": 0.9,
    }
    loads = [("1", 110, 10), ("2", 60, 10), ("3", 60, 10)]
    scenario, plan = solved(tmp_path, loads, modules=[module])
    assert (plan.objective, {x.source for x in plan.spans[0].islands}) == (230, {"a", "G"})
    write_plan(scenario, plan, tmp_path / "plan")
    with (tmp_path / "plan/generators.csv").open(encoding="utf-8-sig") as table:
        (row,) = csv.DictReader(table)
    found = [float(row[f"phase_{x}_kva"]) for x in "abc"]
    # The follower gives evenly, so the source takes all of the first phase's extra 50 kW.
    even = complex(float(row["kw"]) - 50, float(row["kvar"])) / 3
    assert found == pytest.approx([abs(even + 50), abs(even), abs(even)], abs=1)
    assert max(found) <= 250 / 3


def test_a_load_is_followed_through_a_transformer_as_opendss_has_it(tmp_path):
    script = (
        f"{ISLAND}new transformer.t buses=[b x] conns=[delta wye] kvs=[12.47 0.48] xhl=0.1\n"
        f"~ %loadloss=0\nnew load.x bus1=x.2 phases=1 kv=0.277 kw=90 kvar=30\n{END}solve"
    )
    unbalance, dss = unbalance_of(from_script(tmp_path, script)), opendssdirect.dss.NewContext()
    dss(script)
    dss.Circuit.SetActiveElement("transformer.t")
    ours = complex(90, 30) * unbalance.of_load["x"][list(unbalance.directions("b").values())]
    assert ours == pytest.approx(np.array(dss.CktElement.Powers()[:6]).view(complex), abs=0.2)


def test_a_regulator_that_runs_backwards_on_a_normal_day_gets_no_order():
    scenario, plan = planned("reversible_regulator", storm("reversible_regulator"))
    assert (plan.objective, plan.spans[0].devices) == (2500, {})
    assert switch_operations(scenario, plan.spans) == 0
    assert replay(scenario, plan).spans[0].voltage_pu["c"] == pytest.approx(0.980, abs=1e-3)


@pytest.mark.parametrize(
    ("setting", "kw", "devices"),
    [("yes", 1500, {}), ("yes", 60, {"reg": "neutral"}), ("no", 1500, {"reg": "neutral"})],
)
def test_a_reversible_regulator_turns_once_enough_is_fed_backwards(setting, kw, devices, tmp_path):
    script = (
        f"{ISLAND}new transformer.reg buses=[b c] kvs=[12.47 12.47] kvas=[5000 5000] xhl=0.1\n"
        f"new regcontrol.reg transformer=reg winding=2 vreg=122 revvreg=122 reversible={setting}\n"
        f"new line.tie a c r1=3 x1=4 r0=6 x0=12\nopen line.tie 1\n"
        f"new load.b bus1=b kv=12.47 kw={kw}\n{END}"
    )
    data = {"spans": 1, "span_minutes": 60, "faults": [down("a", "b")]}
    scenario = scenario_from_data(data, feeder=from_script(tmp_path, script))
    plan = solve(scenario, effort=1)
    assert (plan.objective, plan.spans[0].devices) == (kw, devices)
    if not devices:
        assert replay(scenario, plan).spans[0].voltage_pu["b"] == pytest.approx(1.017, abs=0.015)
