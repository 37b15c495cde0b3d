from dataclasses import replace

import pytest

from schedules.audit import audit
from schedules.audit.network import network_violations
from schedules.audit.steps import step_violations
from schedules.orders.moves import Move
from schedules.orders.sheet import sheet_for, sheet_of
from schedules.replay.islands import live_islands
from tests.schedules.plans import LINES, case, feeder_of
from tests.schedules.random_plans import random_case


def hazards(sheet):
    return " ".join(map(str, step_violations(sheet)))


def steps(moves):
    return [f"{move.action} {move.target}" for move in moves]


def test_any_sequence_of_valid_spans_has_a_safe_order():
    valid, actions = 0, set()
    for seed in range(300):
        scenario, schedule = random_case(seed)
        islands = live_islands(scenario, schedule.spans)
        # Lines that cannot be opened sometimes form a loop, and then no span is valid.
        if any(
            any(network_violations(scenario, plan, span, islands[span], in_ac=False))
            for span, plan in enumerate(schedule.spans)
        ):
            continue
        sheet = sheet_of(scenario, schedule)
        assert hazards(sheet) == "", f"seed {seed}"
        valid += 1
        actions |= {move.action for moves in sheet.moves for move in moves}
    assert valid > 200
    assert len(actions) >= 16


def test_the_grid_returns_by_a_dead_transfer():
    assert sheet_of(*case()).moves[3] == [
        Move("release", "2-3", work=("2-3",), also="remove_earths"),
        Move("unplug", "Mod"),
        Move("unplug", "Gen", blinks=("3", "4", "5")),
        Move("close_line", "2-3"),
    ]


def test_a_change_of_source_within_an_island_does_not_blink():
    moves = sheet_of(*case({"1.islands.1.source": "Mod"})).moves[1]
    assert steps(moves) == [
        "confirm_repair 6",
        *("plug_in Mod", "hand_over Mod", "close_load 5", "close_load 6", "set_point Gen"),
    ]
    assert not any(move.blinks for move in moves)


TOGETHER = {
    "modules.0.start": "5",
    "generators.0.kw": 250,
    "0.units.Mod": {"at": "5", "kw": 100, "kvar": 50},
    "0.served": [*"2345"],
}


def test_no_more_loads_wait_for_the_other_units_than_must():
    assert steps(sheet_of(*case(TOGETHER)).moves[0]) == [
        *("open_line 2-3", "open_load 3", "tag 2-3", "tag 6-5"),
        *("start_source Gen", "plug_in Mod", "close_load 3"),
    ]


def test_a_follower_gives_no_more_than_the_loads_that_are_on():
    weak = TOGETHER | {"generators.0.kw": 105, "0.units.Mod.kw": 200, "0.units.Gen.kw": 100}
    sheet = sheet_of(*case(weak))
    told = [(x.action, x.power) for x in sheet.moves[0] if x.power is not None]
    assert (told[0], told[-1]) == (("plug_in", 100 + 50j), ("set_point", 200 + 50j))
    assert "Span 1" not in hazards(sheet)


def test_units_start_together_where_no_load_can_wait():
    sheet = sheet_of(*case(TOGETHER | {"load_switches": False}))
    assert steps(sheet.moves[0])[-3:] == ["share_load Mod", "start_source Gen", "set_point Mod"]
    assert "Span 1" not in hazards(sheet)


UNSAFE = [
    (0, ["start_source Gen", "open_line 2-3"], "joins two voltage sources"),
    (0, ["plug_in Gen"], "while a downed line is live"),
    (0, ["open_line 2-3", "close_line 6-5"], "closes a downed line"),
    (0, ["open_line 4-5"], "cannot be opened"),
    (0, ["open_load 4"], "stuck closed"),
    (0, ["close_load 6"], "stuck open"),
    (0, ["open_line 2-3", "plug_in Gen"], "into a dead island"),
    (0, ["open_line 2-3", "start_source Mod"], "not at a connection site"),
    (0, ["open_line 2-3", "start_source Gen"], "the plan's loads"),
    (1, ["hand_over Mod"], "not in one island"),
    (1, ["close_load 5", "close_load 6"], "the plan's units"),
    (1, ["plug_in Mod", "hand_over Mod"], "the plan's sources"),
    (1, ["open_substation 1"], "the plan's substations"),
    (3, ["close_line 2-3", "unplug Mod", "unplug Gen"], "joins two voltage sources"),
    (3, ["unplug Mod", "unplug Gen", "close_line 2-3"], "unannounced blink of buses 3, 4 and 5"),
    (3, ["unplug Gen", "close_line 2-3"], "leaves Mod plugged into a dead island"),
    (3, ["unplug Mod", "unplug Gen", "close_line 2-3", "close_line 6-5"], "closes a loop"),
    (3, ["unplug Mod", "unplug Gen"], "the plan's line states"),
]


@pytest.mark.parametrize(("span", "steps", "hazard"), UNSAFE)
def test_an_unsafe_order_is_found(span, steps, hazard):
    sheet = sheet_of(*case())
    sheet.moves[span] = [Move(*step.split()) for step in steps]
    assert hazard in hazards(sheet)


def test_the_audit_checks_the_sheet(monkeypatch):
    def backwards(*arguments):
        sheet = sheet_for(*arguments)
        return replace(sheet, moves=[moves[::-1] for moves in sheet.moves])

    monkeypatch.setattr("schedules.audit.rules.sheet_for", backwards)
    assert {"switching", "clearance"} <= {violation.rule for violation in audit(*case())}


def test_real_switches_isolate_a_downed_line_at_both_ends():
    both = feeder_of(switched=[(LINES[1], 2), (LINES[1], 3)])
    one = feeder_of(switched=[(LINES[1], 2)])
    assert audit(*case({"real_switches": True}, both)) == []
    assert {v.rule for v in audit(*case({"real_switches": True}, one))} == {"section_live"}
