"""After a surprise, the issued orders change only where they must, or where that pays."""

import pytest

from benchmarks.feeder_storms import opendss_feeder, storm_on
from benchmarks.storms import storm
from optimization import solve
from optimization.problem.instance import Instance
from scenarios import scenario_from_data
from scenarios.edits import with_data
from scenarios.edits.data import rows
from schedules import replan_from
from schedules.orders.changes import compare, entries_of
from schedules.replay.islands import live_islands, power_of
from tests.networks.models import from_script
from tests.optimization.cases import GENERATOR, best, down, row_of_three, site


def two_generators(**changes):
    """Each drives from the yard to an island of its own, and is there from the second span."""
    fields = {
        "faults": [down("a", "b"), down("b", "c")],
        "priorities": {"b": 2},
        "sites": [
            {"id": "yard", "accepts": ["generators"]},
            *(site(x, "generators") for x in "bc"),
        ],
        "roads": [{"from": "yard", "to": bus, "minutes": 60} for bus in "bc"],
        "generators": [{"id": name, "start": "yard", **GENERATOR} for name in "GH"],
    }
    return row_of_three(**fields | changes)


def changes(before, issued, after, plan):
    found = compare(entries_of(before, issued), entries_of(after, plan), now=len(after.done))
    return [change.entry for change in found.changes]


def test_a_late_generator_changes_its_own_island_and_says_who_waits_for_it():
    scenario = two_generators()
    issued = best(scenario)
    late = next(name for name in "GH" if issued.spans[1].units[name].at == "b")
    observed = [{"minute": 60, "unit": late, "arrives_at_minute": 120}]
    later = with_data(replan_from(scenario, issued, 1), {"observed": observed})
    plan = best(later, issued=issued)
    assert {x.vehicle or x.target for x in changes(scenario, issued, later, plan)} == {late}
    assert plan.notes == (
        f"The issued orders are changed in 1 island and for {late}.",
        f"The critical load at bus b returns at 14:00, not 13:00: {late} is not there then.",
    )


def test_a_slipped_repair_is_given_as_the_reason():
    scenario = row_of_three(faults=[down("b", "c", repaired_at_minute=60)])
    slipped = row_of_three(faults=[down("b", "c", repaired_at_minute=180)])
    note = "The load at bus c returns later than issued: line b-c is down then."
    assert note in best(slipped, issued=best(scenario)).notes


def test_a_unit_that_is_added_leaves_the_others_orders_alone():
    scenario = two_generators(generators=[{"id": "G", "start": "yard", **GENERATOR}])
    issued, more = best(scenario), two_generators()
    plan = best(more, issued=issued)
    assert {x.vehicle or x.target for x in changes(scenario, issued, more, plan)} == {"H"}
    assert "which gains" in plan.notes[0]


@pytest.mark.parametrize("seed", [10, 12])
def test_in_ac_a_load_lost_on_the_grid_changes_no_other_order(seed):
    scenario = storm(seed).replace(power_flow="ac")
    issued = solve(scenario, effort=2)
    later = replan_from(scenario, issued, 2)
    waiting = min(scenario.states[0].healthy)
    stuck = {"kind": "load_stuck_open", "bus": waiting, "starts_at_minute": later.minute_now}
    later = with_data(later, {"faults": [*rows(later, "faults"), stuck]})
    plan = solve(later, issued=issued, effort=2)
    assert plan.dropped == (waiting,)
    assert changes(scenario, issued, later, plan) == []


def test_on_a_feeder_whose_homes_are_planned_in_groups(tmp_path):
    feeder = from_script(tmp_path, opendss_feeder(3, poles=60, homes=20))
    scenario = scenario_from_data(storm_on(feeder, 3, faults=3, spans=4), feeder=feeder)
    assert set(Instance.of(scenario).feeder.bus) - set(feeder.bus)
    issued = solve(scenario, effort=1)
    assert issued.spans[0].units["G"].to
    observed = [{"minute": 60, "unit": "G", "arrives_at_minute": 120}]
    later = with_data(replan_from(scenario, issued, 1), {"observed": observed})
    assert "for G." in solve(later, issued=issued, effort=1).notes[0]


def test_no_unit_feeds_a_grid_that_needs_nothing():
    scenario = storm(10).replace(power_flow="ac", voltage_min_pu=0.7)
    plan = solve(scenario, effort=3)
    on_grid = [
        power_of(span.units[name])
        for span, islands in zip(plan.spans, live_islands(scenario, plan.spans), strict=True)
        for island in islands
        for name in island.units
        if island.from_substation
    ]
    assert [power for power in on_grid if power.real > -1] == []
