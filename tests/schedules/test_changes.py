import pytest

from schedules.orders.changes import Entry, compare, entries_of
from schedules.orders.instructions import switching_sheet
from schedules.orders.runs import run_sheets
from tests.schedules.plans import storm

OPEN, TAG = (0, "open_line", "1-2", "Open."), (0, "tag", "1-2", "Tag.")
CLOSE, GIVE = (2, "close_line", "3-4", "Close."), (2, "set_point", "Mod", "Give 5.", "5")


def sheet(*rows, vehicle=""):
    return [Entry(n, vehicle, row[0], f"1{row[0]}:00", *row[1:]) for n, row in enumerate(rows)]


def listed(comparison):
    return [(change.kind, change.entry.text) for change in comparison.changes]


def test_a_plan_has_every_order_and_no_changes_from_itself():
    plan = storm("storm33")
    entries = entries_of(*plan)
    orders = [*switching_sheet(*plan), *(x for run in run_sheets(*plan).values() for x in run)]
    assert [entry.text for entry in entries] == [order.text for order in orders]
    same = compare(entries, entries, done={0, 5})
    assert (same.changes, same.overlooked, same.still_done) == ((), (), {0: 0, 5: 5})


def test_new_cancelled_and_changed_steps():
    more = (2, "set_point", "Mod", "Give 9.", "9")
    found = compare(sheet(OPEN, CLOSE, GIVE), sheet(OPEN, TAG, more))
    assert listed(found) == [("new", "Tag."), ("cancelled", "Close."), ("changed", "Give 9.")]
    assert found.changes[-1].was.text == "Give 5."


def test_another_time_or_another_sequence_is_a_change():
    (later,) = compare(sheet(CLOSE), sheet((3, *CLOSE[1:]))).changes
    assert (later.kind, later.was.clock, later.entry.clock) == ("changed", "12:00", "13:00")
    swapped = compare(sheet(CLOSE, GIVE), sheet(GIVE, CLOSE))
    assert [change.kind for change in swapped.changes] == ["moved"]


def test_a_tick_follows_its_step_to_a_new_position():
    assert compare(sheet(TAG, CLOSE), sheet(OPEN, TAG, CLOSE), done={0}).still_done == {1: 0}


def test_a_step_that_is_done_is_not_cancelled_but_is_warned_of():
    found = compare(sheet(OPEN, CLOSE), sheet(OPEN), done={1})
    assert (found.changes, [entry.text for entry in found.overlooked]) == ((), ["Close."])


def test_a_tick_does_not_pass_to_other_words():
    found = compare(sheet((0, "open_line", "1-2", "Note it.")), sheet(OPEN), done={0})
    assert (listed(found), found.still_done) == ([("changed", "Open.")], {})


@pytest.mark.parametrize(
    ("old", "new", "is_a_change"),
    [
        (("set_point", "Set to 500 kW.", "500 0 0"), ("Set to 500.00 kW.", "500 0 0"), False),
        (("set_point", "Set to 500 kW.", "500 0 0"), ("Set to 503 kW.", "503 1 0"), False),
        (("set_point", "Set to 500 kW.", "500 0 0"), ("Set to 510 kW.", "510 0 0"), True),
        (("start_source", "Expect 1,400 kW.", "0 0 1000"), ("Expect 1,440 kW.", "0 0 1000"), False),
        (("start_source", "Expect 400 kW.", "0 0 1000"), ("Expect 450 kW.", "0 0 1000"), True),
        (("set_voltage", "To 1.000 pu.", "0 0 1000"), ("To 1.004 pu.", "0 0 1004"), True),
        (("end_job", "switching step 9 waits", "0"), ("switching step 12 waits", "0"), False),
        (("leave", "with Mod 1", "Mod 1, 0"), ("with Mod 2", "Mod 2, 0"), True),
    ],
)
def test_what_is_too_small_to_matter_in_the_field_is_no_change(old, new, is_a_change):
    one, other = (sheet((1, old[0], "Mod", *words), CLOSE) for words in (old[1:], new))
    assert [x.kind for x in compare(one, other).changes] == ["changed"] * is_a_change


def test_the_past_is_left_out_except_for_a_generator_that_runs_on():
    assert compare(sheet(OPEN, CLOSE), sheet(TAG, CLOSE), now=1).changes == ()
    long, short = (sheet((0, "run", "8", x, x), vehicle="Gen") for x in ("to 18", "to 15"))
    assert listed(compare(long, short, done={0}, now=1)) == [("changed", "to 15")]
