import pytest

from schedules.objective import objective_of
from schedules.reports.metrics import PriorityEnergy, metrics, summary
from tests.schedules.plans import STORMS, case, storm


@pytest.mark.parametrize("name", STORMS)
def test_the_objective_of_the_best_known_plans(name):
    scenario, schedule = storm(name)
    assert objective_of(scenario, schedule.spans) == pytest.approx(schedule.objective)


def test_each_cost_is_charged():
    scenario, schedule = case({"travel_cost": 100, "fuel_exchange_cost": 10, "switch_cost": 1})
    assert objective_of(scenario, schedule.spans) == 2200 - 200 - 20 - 2


def test_energy_fuel_and_work():
    found = metrics(*case())
    assert (found.restored_kwh, found.not_served_kwh, found.restored_share) == (1800, 200, 0.9)
    assert found.by_priority == (PriorityEnergy(2, 1, 400, 0), PriorityEnergy(1, 4, 1400, 200))
    assert found.returns_at == {"2": 0, "3": 0, "4": 0, "5": 1, "6": 1}
    assert (found.fuel_burnt_litres, found.hours_driven, found.switch_operations) == (150, 2, 5)
    assert found.load_switch_operations == 3
    assert found.saidi_minutes is None


def test_a_buss_own_profile_takes_the_place_of_the_common_one():
    profiles = {"load_profile": [2, 1, 1, 1], "bus_load_profiles": {"5": [3, 1, 1, 1]}}
    found = metrics(*case(profiles))
    assert (found.demand_kw[0], found.served_kw[0], found.not_served_kwh) == (1100, 600, 500)


def test_customers():
    found = metrics(*case({"customers": {"2": 70, "5": 20, "6": 10}}))
    assert found.customers_out == (30, 0, 0, 0)
    assert (found.customer_minutes, found.saidi_minutes) == (1800, None)
    everywhere = metrics(*case({"customers": {"2": 50, "3": 10, "4": 10, "5": 20, "6": 10}}))
    assert everywhere.saidi_minutes == 18


def test_a_dropped_load_returns_only_when_it_stays_on():
    found = metrics(*case({"2.served": [*"3456"], "3.served": [*"2345"]}))
    assert (found.returns_at["2"], found.returns_at["6"]) == (3, None)


def test_the_summary_leaves_out_what_does_not_apply():
    figures = {figure.name: str(figure) for figure in summary(*case())}
    assert (figures["Gap"], figures["Energy restored"]) == ("4.56%", "1,800.0 kWh")
    assert "SAIDI" not in figures
