import math
import re
from pathlib import Path

import pytest

from schedules.audit import audit
from schedules.replay.flows import polygon_kva
from tests.schedules.plans import LINES, MODULE, STORMS, case, feeder_of, schedule_data, storm

ROOT = Path(__file__).parents[2]
NO_ISLANDS = {f"{span}.islands": None for span in range(4)}
SECOND_CARRIER = {"carriers.1": {"id": "Other", "start": "3", "slots": 1}} | {
    f"{span}.units.Other": {"at": "3"} for span in range(4)
}

# The rule, the span that breaks it, and how.
CORRUPTIONS = [
    ("horizon", None, {"spans": 5}),
    ("unknown_id", 0, {"0.open_lines": ["2-3", "6-5", "9-9"]}),
    ("unknown_id", 1, {"1.served.0": "99"}),
    ("unknown_id", 1, {"1.units.Ghost": {"at": "3"}}),
    ("unknown_id", 0, {"0.units.Carrier.to": "nowhere"}),
    ("unknown_id", 0, {"0.units.Mod.on": "Tanker"}),
    ("unit_state", 2, {"2.units": {}}),
    ("unit_state", 0, {"0.units.Carrier.at": "3"}),
    ("unit_state", 1, {"1.units.Mod.at": None}),
    ("unit_state", 1, {"1.units.Carrier.kw": 5}),
    ("unit_state", 1, {"1.units.Mod.kw": 1e300}),
    ("vehicle_place", 0, {"0.units.Carrier": {"at": "5"}}),
    ("vehicle_place", 1, {"1.units.Carrier.at": "3"}),
    ("stop", 1, {"1.units.Carrier": {"to": "3"}}),
    ("trip_time", 0, {"roads.0.minutes": 61}),
    ("trip_time", 0, {"carriers.0.handling_minutes": 16}),
    ("trip_time", 0, {"carriers.0.travel_factor": 1.4}),
    ("trip_time", 1, {"2.units.Tanker": {"to": "3"}}),
    ("road", 0, {"roads": [{"from": "3", "to": "depot", "minutes": 60}]}),
    ("parking", 3, {"3.units.Tanker": {"to": "5"}}),
    ("module_place", 0, {"0.units.Mod": {"at": "5"}}),
    ("module_place", 0, {"modules.0.start": "5"}),
    ("module_place", 1, {"1.units.Mod": {"on": "Carrier"}}),
    ("module_place", 1, {"1.units.Mod.at": "3"}),
    ("module_place", 1, {"roads.0.minutes": 120, "1.units.Carrier": {"to": "5"}}),
    ("slots", 0, {"modules.0.slots": 2}),
    ("stationary", 0, {"modules.0.stationary": True}),
    ("stationary", 1, {"tankers.0.stationary": True}),
    ("fastened", 3, {"modules.0.fastened_to": "Carrier", "3.units.Carrier": {"to": "3"}}),
    ("fastened", 0, {**SECOND_CARRIER, "modules.0.fastened_to": "Other"}),
    ("out_of_service", 0, {"carriers.0.out_of_service": True}),
    ("out_of_service", 0, {"tankers.0.out_of_service": True}),
    ("out_of_service", 1, {"modules.0.out_of_service": True}),
    ("connection", 0, {"0.units.Mod.kw": 10}),
    ("connection", 0, {"sites.0.accepts": ["modules", "fuel"]}),
    ("connection", 1, {"sites.1.bus": None}),
    ("unit_power", 1, {"modules.0.discharge_kw": 99.9}),
    ("unit_power", 3, {"3.units.Mod.kw": -201}),
    ("unit_power", 0, {"generators.0.kw": 199}),
    ("unit_power", 3, {"3.units.Gen.kvar": -1}),
    ("unit_rating", 1, {"modules.0.kva": 112}),  # inside the circle, outside the polygon
    ("soc", 2, {"modules.0.soc_min": 0.251}),
    ("soc", 3, {"modules.0.soc_max": 0.5, "modules.0.charge_kw": 900, "3.units.Mod.kw": -270}),
    ("reported_soc", 1, {"1.units.Mod.soc": 0.4}),
    ("pumping", 1, {"1.units.Tanker.fuel_taken_litres": 5}),
    ("pump_rate", 0, {"tankers.0.load_litres_per_hour": 99}),
    ("pump_rate", 2, {"tankers.0.unload_litres_per_hour": 99}),
    ("tank_fuel", 0, {"tankers.0.fuel_capacity_litres": 99}),
    ("tank_fuel", 3, {"3.units.Gen.fuel_taken_litres": -1}),
    ("site_fuel", 1, {"sites.0.fuel_litres": 49}),
    ("site_fuel", 2, {"sites.0.fuel_litres": 200, "2.units.Tanker.fuel_taken_litres": -101}),
    ("reported_fuel", 0, {"0.units.Gen.fuel_litres": 50}),
    ("line_down", 3, {"faults.0.repaired_at_minute": 181}),
    ("line_stuck_open", 0, {"faults.5": {"kind": "line_stuck_open", "line": "1-2"}}),
    ("line_stuck_closed", 0, {"0.open_lines": ["2-3", "6-5", "4-5"]}),
    ("no_switch", 3, {"real_switches": True, "3.open_lines": ["6-5", "3-4"]}),
    ("section_live", 0, {"real_switches": True}),
    ("loop", 3, {"faults.1.repaired_at_minute": 0, "3.open_lines": []}),
    ("dead_load", 1, {"1.open_lines": ["2-3", "6-5", "2-6"]}),
    ("dead_load", 0, {"faults.5": {"kind": "substation_down"}}),
    ("load_stuck_open", 0, {"0.served": [*"2346"]}),
    ("load_stuck_closed", 0, {"0.served": [*"235"]}),
    ("load_dropped", 2, {"2.served": [*"2345"], "plan.dropped": ["6"]}),
    ("islands", 0, {"0.islands": []}),
    ("islands", 0, {"0.islands.1.buses": ["3", "4"]}),
    ("islands", 0, {"0.islands.1.voltage_pu": -1}),
    ("source", 0, {"0.islands.1.source": "Mod"}),
    ("source", 3, {"3.islands.0.source": "Gen"}),
    ("source", 0, {"0.islands.0.voltage_pu": 1.02}),
    ("balance", 0, {"0.units.Gen.kw": 199.9}),
    ("balance", 1, {"1.units.Mod.kvar": 51}),
    ("balance", 1, {"load_profile": [1, 1.1, 1, 1]}),
    ("voltage", 3, {"voltage_min_pu": 0.99}),
    ("voltage", 0, {"0.islands.1.voltage_pu": 1.11}),
    ("voltage", 0, {**NO_ISLANDS, "voltage_min_pu": 0.9999, "voltage_max_pu": 1.001}),
    ("reserve", 2, {"reserve_minutes": 73}),
    ("reserve", 0, {"reserve_minutes": 1}),
    ("balance", 1, {"cold_load": {"factor": 1.5, "minutes": 1, "after_minutes": 60}}),
    ("balance", 0, {"cold_load": {"factor": 1.5, "minutes": 1}}),
    ("manual_switch", 3, {"manual_switch_minutes": 181}),
    ("objective", None, {"plan.objective": 2199.7}),
    ("objective", None, {"switch_cost": 1}),
    ("bound", None, {"plan.bound": 2199}),
    ("history", 0, {"done": [schedule_data()["spans"][0]], "0.served": [*"34"]}),
]
# These need another feeder, the AC flow or a switching sheet, and have tests of their own.
ELSEWHERE = {
    *("line_rating", "substations_joined", "source_power", "ac_diverged", "switching"),
    *("phases", "regulator", "plant_power", "plant_wait", "healthy_load", "no_load_switch"),
    *("clearance", "set_point", "step_power", "run_sheet", "phase_rating"),
    *("job", "skill", "job_order", "shift", "crew_travel"),
}


def broken(scenario, schedule):
    return {(violation.rule, violation.span) for violation in audit(scenario, schedule)}


@pytest.mark.parametrize(
    "changes",
    [
        *({}, NO_ISLANDS, SECOND_CARRIER),
        {"cold_load": {"factor": 1.5, "minutes": 60, "after_minutes": 61}},
        {"manual_switch_minutes": 181, "remote_switches": [["3", "2"]]},
    ],
)
def test_a_valid_plan_passes(changes):
    assert audit(*case(changes)) == []


@pytest.mark.parametrize("name", STORMS)
def test_the_best_known_plans_pass(name):
    assert audit(*storm(name)) == []


@pytest.mark.parametrize(("rule", "span", "changes"), CORRUPTIONS)
def test_a_corrupted_plan_breaks_its_rule(rule, span, changes):
    assert (rule, span) in broken(*case(changes))


def test_every_rule_is_tested_and_documented():
    source = "".join(path.read_text() for path in (ROOT / "schedules/audit").glob("*.py"))
    named = set(re.findall(r'Violation\(\s*"(\w+)"', source))
    tested = {rule for rule, _, _ in CORRUPTIONS} | ELSEWHERE
    page = (ROOT / "docs/files.md").read_text(encoding="utf-8")
    assert named <= tested
    assert [rule for rule in tested if f"`{rule}`" not in page] == []


def test_an_overloaded_line_is_found():
    feeder = feeder_of(max_i_ka=500 / (math.sqrt(3) * 10_000))
    assert broken(*case(feeder=feeder)) == {("line_rating", 3)}


def test_live_substations_are_never_joined():
    feeder = feeder_of((*LINES, (5, 7)), ties=((6, 5), (5, 7)), substations=(1, 7))
    lost = {"faults.5": {"kind": "substation_down", "bus": "7"}}
    assert ("substations_joined", 3) in broken(*case(NO_ISLANDS, feeder))
    assert broken(*case(NO_ISLANDS | lost, feeder)) == set()


def test_a_parked_unit_may_stay_unplugged_beside_a_stuck_closed_load():
    idle = {"0.units.Gen": {"at": "3"}, "0.served": ["2"], **NO_ISLANDS}
    figures = {"plan.objective": None}
    assert broken(*case(idle | figures)) == set()
    named = {"0.islands": schedule_data()["spans"][0]["islands"]}
    assert broken(*case(idle | figures | named)) == {("load_stuck_closed", 0)}


def test_every_broken_rule_is_listed_in_the_order_of_the_spans():
    changes = {"modules.0.slots": 2, "voltage_min_pu": 0.99, "plan.bound": 0}
    assert list(map(str, audit(*case(changes)))) == [
        "Span 1: Carrier has 1 slot, but its modules take 2. [slots]",
        "Span 4: Bus 5 is at 0.98336 pu, below 0.99. It is the worst of 3 buses. [voltage]",
        "The bound, 0.00, is below this plan's own 2199.60. [bound]",
    ]


def test_a_trip_may_outlast_the_horizon():
    changes = {"roads.1.minutes": 60, "3.units.Carrier": {"to": "3"}, "plan.objective": 2199.5}
    assert audit(*case(changes)) == []


def test_a_unit_may_share_its_id_with_the_substation():
    twin = {"modules.1": {"id": "1", "start": "3", **MODULE}}
    assert audit(*case(twin | {f"{span}.units.1": {"at": "3"} for span in range(4)})) == []


def test_the_polygon_has_its_corners_on_the_axes():
    between_corners = complex(math.cos(math.pi / 16), -math.sin(math.pi / 16))
    assert [polygon_kva(power) for power in (5, -5, 5j, -5j)] == pytest.approx([5] * 4)
    assert polygon_kva(between_corners) == pytest.approx(1 / math.cos(math.pi / 16))
