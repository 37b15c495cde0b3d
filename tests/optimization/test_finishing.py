"""Plans are clean, and hold in AC."""

import pytest

from benchmarks.storms import tiny_storm
from scenarios import read_scenario
from schedules.objective import switch_operations
from tests.networks.samples import line
from tests.optimization.cases import GENERATOR, MODULE, best, case, down, row_of_three, site, until


def island_with(kind, *units, tables=None, **fields):
    fleet = [{"id": f"U{number}", "start": "b", **unit} for number, unit in enumerate(units)]
    fields = {"faults": [down("a", "b")], "sites": [site("b", kind)], kind: fleet} | fields
    return row_of_three(tables, **fields)


def test_idle_lines_stay_as_they_were():
    scenario = row_of_three(faults=[down("a", "b")])
    assert [span.open_lines for span in best(scenario).spans] == [("a-b",)] * 4


def test_a_tie_stays_closed_after_the_repair():
    tables = {"line": [line(0, 1), line(1, 2), line(0, 2, in_service=False)]}
    scenario = row_of_three(tables, faults=[down("b", "c", repaired_at_minute=60)])
    assert switch_operations(scenario, best(scenario).spans) == 2


def test_units_do_not_charge_each_other_or_circulate_reactive_power():
    for span in best(island_with("modules", MODULE, MODULE)).spans:
        assert sum(abs(state.kw) for state in span.units.values()) == pytest.approx(300)
        assert sum(abs(state.kvar) for state in span.units.values()) == pytest.approx(20)


def test_a_fleet_that_is_not_needed_stays_idle():
    schedule = best(island_with("generators", GENERATOR, faults=[]))
    states = [span.units["U0"] for span in schedule.spans]
    assert {(s.kw, s.kvar, s.fuel_taken_litres, s.fuel_litres) for s in states} == {(0, 0, 0, 500)}


def test_in_ac_the_source_covers_the_losses_and_burns_fuel_for_them():
    tables = {"line": [line(0, 1), line(1, 2, r_ohm_per_km=10)]}
    schedule = best(island_with("generators", GENERATOR, tables=tables, power_flow="ac"))
    first = schedule.spans[0]
    assert schedule.ac_check == "passed"
    assert {island.source for island in first.islands} == {"a", "U0"}
    # 200 kW through 10 ohms at 10 kV loses 4 kW, and a little more as the voltage sags.
    assert first.units["U0"].kw == pytest.approx(304.17, abs=0.02)
    assert first.units["U0"].fuel_litres == pytest.approx(500 - 60 - 0.2 * 104.17, abs=0.01)


def test_in_ac_a_load_is_shed_when_the_losses_leave_no_charge_for_it():
    just_enough = MODULE | {"kwh": 1500, "discharge_efficiency": 1}
    scenario = island_with("modules", just_enough)
    assert best(scenario).objective == 1200
    assert best(scenario.replace(power_flow="ac")).objective == 1100


def test_in_ac_idle_cable_is_switched_off_when_a_generator_cannot_absorb_its_charging():
    tables = {
        "line": [line(0, 1), line(1, 2, c_nf_per_km=3000)],
        "load": [{"bus": 1, "p_mw": 0.1, "q_mvar": 0.02}],
    }
    schedule = best(island_with("generators", GENERATOR, tables=tables, power_flow="ac"))
    assert (schedule.objective, schedule.spans[0].open_lines) == (400, ("a-b", "b-c"))


def test_two_sources_in_one_island_settle_on_one_leader():
    scenario = tiny_storm(10)
    assert best(scenario.replace(power_flow="ac")).objective == best(scenario).objective


@pytest.mark.parametrize("name", ["small101", "small109"])
def test_less_loss_than_allowed_for_is_not_burnt_by_charging_and_discharging_at_once(name):
    scenario = case(f"small/{name}")
    assert best(scenario.replace(power_flow="ac")).ac_check == "passed"


def test_a_plan_is_labelled_until_its_ac_check_has_passed():
    def is_enough(plan):
        return plan.ac_check == "passed" and plan.objective > 33_000

    shown, result = until(read_scenario("storm33_tight"), is_enough)
    labels = [plan.ac_check for plan in shown]
    assert labels == sorted(labels, reverse=True)
    assert set(labels) <= {"pending", "passed"}
    assert result.ac_check == "passed"
