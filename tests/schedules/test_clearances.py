"""Tags and releases, the way back to normal, and sheets that have been tampered with."""

from dataclasses import replace

import pytest

from scenarios import scenario_from_data
from schedules.audit import audit
from schedules.audit.driving import run_violations
from schedules.audit.steps import step_violations
from schedules.files import schedule_from_data
from schedules.orders.instructions import switching_sheet
from schedules.orders.moves import Move
from schedules.orders.runs import run_sheets
from schedules.orders.sheet import sheet_of
from tests.schedules.plans import LINES, MODULE, case, feeder_of, storm


def section_out(repaired_at_minute=60):
    """Line 3-4 has no switch, so 3, 4 and 5 are dark from the switch on 2-3 to the tie."""
    data = {
        "spans": 2,
        "span_minutes": 60,
        "power_flow": "linear",
        "real_switches": True,
        "faults": [{"kind": "line_down", "line": "3-4", "repaired_at_minute": repaired_at_minute}],
        "sites": [{"id": "4", "bus": "4", "accepts": ["modules"]}],
        "modules": [{"id": "Mod", "start": "4", **MODULE}],
    }
    scenario = scenario_from_data(data, feeder=feeder_of(switched=[(LINES[1], 2)]))
    units = {"units": {"Mod": {"at": "4"}}}
    dark = {"open_lines": ["2-3", "3-4", "6-5"], "served": [*"26"], **units}
    back = {"open_lines": ["6-5"], "served": [*"23456"], **units}
    spans = [dark, back if repaired_at_minute == 60 else dark]
    return scenario, schedule_from_data({"spans": spans})


def named(moves):
    return [f"{move.action} {move.target}" for move in moves]


SECURING = ["open_line 2-3", "open_line 3-4", "lock_out 4", "tag 2-3", "tag 6-5", "tag 3-4"]
RESTORING = [
    *("release 3-4", "release 2-3", "release 6-5", "unlock 4"),
    *("close_line 3-4", "close_line 2-3"),
]


def test_a_zone_is_secured_before_its_work_and_released_before_it_is_fed():
    assert audit(*section_out()) == []
    assert list(map(named, sheet_of(*section_out()).moves)) == [SECURING, RESTORING, []]


def test_the_sheet_ends_by_restoring_what_is_repaired_by_then():
    assert list(map(named, sheet_of(*section_out(120)).moves)) == [SECURING, [], RESTORING]
    assert list(map(named, sheet_of(*section_out(121)).moves)) == [SECURING, [], []]


@pytest.mark.parametrize("name", ["storm33", "storm33_tight", "storm123"])
def test_each_downed_line_is_tagged_and_released_at_its_repair(name):
    scenario, schedule = storm(name)
    sheet = switching_sheet(scenario, schedule)
    for fault in (fault for fault in scenario.faults if fault.kind == "line_down"):
        spans = [t for t in range(scenario.spans + 1) if not scenario.holds(fault, 30 * t)][:1]
        own = [(x.action, x.span) for x in sheet if x.target == fault.target(scenario.feeder)]
        paperwork = [step for step in own if step[0] in ("tag", "release")]
        assert paperwork == [("tag", 0), *(("release", span) for span in spans)]
        assert all(span >= spans[0] for action, span in own if action == "close_line")


def test_a_repaired_feeder_ends_in_its_normal_state():
    tied = {f"{span}.open_lines": ["2-3"] for span in range(4)}
    tied |= {f"{span}.islands": None for span in range(4)}
    tied |= {
        f"{span}.units.{x}.{y}": 0
        for span in range(4)
        for x in ("Gen", "Mod")
        for y in ("kw", "kvar")
    }
    fault = {"kind": "line_down", "line": "2-3", "repaired_at_minute": 60}
    scenario, schedule = case(tied | {"faults": [fault], "priorities": {}})
    *_, last, ending = sheet_of(scenario, schedule).moves
    assert (last, named(ending)) == ([], ["open_line 6-5", "close_line 2-3"])
    assert ending[0].blinks == ("3", "4", "5")


def without(moves, step):
    return [move for move in moves if f"{move.action} {move.target}" != step]


def swapped(moves, one, other):
    moves[one], moves[other] = moves[other], moves[one]
    return moves


@pytest.mark.parametrize(
    ("span", "tamper", "hazard"),
    [
        (0, lambda x: without(x, "tag 3-4"), "down without a tag"),
        (0, lambda x: without(x, "tag 6-5"), "line 6-5 has no tag"),
        (0, lambda x: without(x, "lock_out 4"), "bus 4 is not locked"),
        (0, lambda x: swapped(x, 0, 3), "tags a line that is not open"),
        (0, lambda x: swapped(x, 3, 5), "before its zone is safe"),
        (0, lambda x: [*x, Move("release", "3-4")], "still down"),
        (0, lambda x: [*x, Move("start_source", "Mod")], "connection that is locked"),
        (1, lambda x: swapped(x, 0, 5), "closes a line that is tagged"),
        (1, lambda x: swapped(x, 0, 1), "before the crew of line 3-4 is released"),
        (1, lambda x: without(x, "release 6-5"), "never release the tag on line 6-5"),
        (1, lambda x: without(x, "unlock 4"), "never unlock"),
    ],
)
def test_a_tampered_clearance_is_found(span, tamper, hazard):
    sheet = sheet_of(*section_out())
    sheet.moves[span] = tamper(sheet.moves[span])
    assert any(x.rule == "clearance" and hazard in x.message for x in step_violations(sheet))


@pytest.mark.parametrize(
    ("rule", "span", "tamper", "hazard"),
    [
        ("set_point", 2, lambda x: without(x, "set_point Mod"), "do not set Mod to 60.00 kW"),
        ("set_point", 0, lambda x: [*x, Move("set_voltage", "Gen", voltage_pu=1.05)], "1.050 pu"),
        ("step_power", 1, lambda x: [x[1]._replace(power=210), *x], "drives Gen backwards"),
        ("step_power", 2, lambda x: [x[0]._replace(power=-150), *x], "overloads Gen"),
    ],
)
def test_a_tampered_set_point_is_found(rule, span, tamper, hazard):
    sheet = sheet_of(*case({"2.units.Mod.kw": 60, "2.units.Gen.kw": 240}))
    assert list(step_violations(sheet)) == []
    sheet.moves[span] = tamper(sheet.moves[span])
    assert any(x.rule == rule and hazard in x.message for x in step_violations(sheet))


@pytest.mark.parametrize(
    ("vehicle", "change"),
    [("Carrier", {"cargo": ()}), ("Carrier", {"site": "depot"}), ("Tanker", {"litres": 90})],
)
def test_a_tampered_run_sheet_is_found(vehicle, change):
    scenario, schedule = case()
    runs = run_sheets(scenario, schedule)
    assert list(run_violations(scenario, schedule.spans, runs)) == []
    runs[vehicle] = (replace(runs[vehicle][0], **change), *runs[vehicle][1:])
    assert {x.rule for x in run_violations(scenario, schedule.spans, runs)} == {"run_sheet"}
