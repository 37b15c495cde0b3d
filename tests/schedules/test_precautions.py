"""Steps that confirm, warn or make safe, and sheets from which they have been taken."""

import pytest

from schedules.audit.steps import step_violations
from schedules.orders.instructions import switching_sheet
from schedules.orders.moves import Move
from schedules.orders.sheet import sheet_of
from schedules.reports.exports import csv_files
from tests.schedules.plans import case


def rules_broken(plan, span, tamper):
    sheet = sheet_of(*plan)
    assert list(step_violations(sheet)) == []
    sheet.moves[span] = tamper(sheet.moves[span])
    return {(x.rule, x.message.partition(") ")[2]) for x in step_violations(sheet)}


def plain(moves):
    return [move._replace(also=None) for move in moves]


def test_a_repair_is_confirmed_before_anyone_is_darkened_for_it():
    found = rules_broken(case(), 3, lambda x: [*x[1:3], x[0], x[3]])
    assert found == {("repair", "comes before the repair of line 2-3 is confirmed.")}


def test_a_stuck_switch_is_confirmed_repaired_before_it_is_worked():
    assert rules_broken(case(), 1, lambda x: x[1:]) == {
        ("repair", "comes before its repair is confirmed.")
    }


def test_the_confirmation_of_a_line_names_it_as_one():
    stuck = {"kind": "line_stuck_open", "line": "2-3", "repaired_at_minute": 180}
    sheet = csv_files(*case({"faults.0": stuck}))["switching_sheet.csv"].decode()
    assert "15:00,confirm_repair,line 2-3," in sheet
    assert sheet.index("confirm_repair,line") < sheet.index("unplug")


def test_earths_are_ordered_on_and_off():
    assert ("earths", "lets a crew start with no earths.") in rules_broken(case(), 0, plain)
    assert ("earths", "leaves the line's earths on.") in rules_broken(case(), 3, plain)


def test_a_generator_is_synchronised_before_it_is_paralleled():
    plan = case({"3.units.Gen.kw": 50})
    assert next(x.text for x in switching_sheet(*plan) if (x.span, x.action) == (3, "plug_in")) == (
        "Plug in Gen at bus 3, synchronise it with the grid, and only then close its breaker; "
        "give 50 kW, to keep the feeder within its limits."
    )
    found = rules_broken(plan, 3, lambda x: [*x[:-1], *plain(x[-1:])])
    assert found == {("synchronising", "parallels a generator that is not synchronised.")}


def test_a_step_that_drops_a_critical_load_names_it():
    plan = case({"priorities": {"5": 9}, "bus_names": {"5": "Clinic"}, "3.served": [*"2346"]})
    warned = [x.text for x in switching_sheet(*plan) if "critical" in x.text]
    assert warned == [
        "Unplug Gen at bus 3. Brief interruption at buses 3 and 4. "
        "This cuts off the critical load at bus 5 (Clinic)."
    ]
    found = rules_broken(plan, 3, lambda moves: [x._replace(drops=()) for x in moves])
    assert found == {("switching", "follows an unannounced blink of bus 5.")}


def test_an_island_gets_no_set_points_just_before_it_is_shut_down():
    plan = case({"generators.0.kw": 250, "3.served": [*"2346"]})
    stops = [(x.action, x.target) for x in sheet_of(*plan).moves[3][1:-1]]
    # The generator could not carry the island alone, so it goes first.
    assert stops == [("unplug", "Gen"), ("unplug", "Mod"), ("open_load", "5")]
    found = rules_broken(plan, 3, lambda x: [x[0], Move("set_point", "Mod", power=90), *x[1:]])
    assert found == {("needless", "sets a unit whose island is about to be shut down.")}


@pytest.mark.parametrize(("critical", "steps"), [("2", 2), ("3", 0)])
def test_no_critical_load_is_interrupted_to_tidy_the_wiring(critical, steps):
    tied = {f"{t}.open_lines": ["2-3"] for t in range(4)} | {f"{t}.islands": None for t in range(4)}
    units = ((t, x, y) for t in range(4) for x in ("Gen", "Mod") for y in ("kw", "kvar"))
    tied |= {f"{span}.units.{unit}.{power}": 0 for span, unit, power in units}
    fault = {"kind": "line_down", "line": "2-3", "repaired_at_minute": 60}
    plan = case(tied | {"faults": [fault], "priorities": {critical: 2}})
    assert len(sheet_of(*plan).moves[-1]) == steps
