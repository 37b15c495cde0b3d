import pytest

from optimization.studies.variants import Variant
from relight_common.errors import InputError
from tests.workspace.helpers import edit, storm_plan
from workspace import Workspace
from workspace.limits import RECENT_RUNS


def planned(workspace, saved, state="done", **changes):
    run_id = workspace.runs.add(saved.id, saved.scenario, "a", 1, 0).run_id
    workspace.runs.record_plan(run_id, storm_plan(**changes))
    if state:
        workspace.runs.finish(run_id, state)
    return run_id


@pytest.fixture
def issue(workspace, saved):
    return workspace.issues.issue(saved.id, planned(workspace, saved))


def test_each_scenario_numbers_its_own_plans(workspace, saved, issue):
    other = workspace.scenarios.duplicate(saved.id)
    later = [workspace.issues.issue(x.id, planned(workspace, x)) for x in (saved, other)]
    assert [each.number for each in (issue, *later)] == [1, 2, 1]


def test_only_a_finished_sound_and_current_plan_is_issued(workspace, saved, issue):
    def refused(run_id, reason):
        with pytest.raises(InputError, match=reason):
            workspace.issues.issue(saved.id, run_id)

    refused(issue.run_id, "already issued, as plan 1")
    refused(planned(workspace, saved, state=None), "not finished")
    spans = storm_plan()["spans"]
    spans[0]["open_lines"] = []
    refused(planned(workspace, saved, spans=spans), "fails its audit")
    refused(planned(workspace, workspace.scenarios.duplicate(saved.id)), "no plan of this")
    earlier = planned(workspace, saved)
    in_ac = edit(workspace, saved, power_flow="ac")
    refused(earlier, "has changed")
    refused(planned(workspace, in_ac, ac_check="pending"), "AC check")
    assert workspace.issues.history(saved.id) == [issue]


def test_it_outlasts_edits_pruning_and_a_restart_but_not_its_scenario(workspace, saved, issue):
    workspace.issues.tick(saved.id, 1, 0)
    plan, edited = workspace.runs.plan(issue.run_id), edit(workspace, saved, travel_cost=3.0)
    runs = [planned(workspace, edited) for _ in range(RECENT_RUNS + 1)]
    workspace.runs.prune(saved.id)
    assert not workspace.runs.where("id = ?", runs[0])
    workspace.scenarios.undo(saved.id, edited.revision)
    workspace.close()
    with Workspace(workspace.folder) as again:
        assert again.issues.in_force(saved.id) == issue
        assert again.runs.plan(issue.run_id) == plan
        assert again.runs.scenario(issue.run_id).travel_cost == saved.scenario.travel_cost
        ((step, _),) = again.issues.done(issue)
        assert (step.action, step.target, step.span) == ("open_line", "4-5", 0)
        again.delete_scenario(saved.id)
        assert again.issues.history(saved.id) == again.runs.history(saved.id) == []


def test_ticks_keep_their_time_and_carry_over(workspace, saved, issue):
    issues = workspace.issues
    for position in (0, 1):
        issues.tick(saved.id, 1, position)
    first = issues.ticks(issue)[0]
    issues.tick(saved.id, 1, 0)
    issues.tick(saved.id, 1, 1, done=False)
    second = issues.issue(saved.id, planned(workspace, saved))
    assert issues.ticks(second) == issues.ticks(issue) == {0: first}
    with pytest.raises(InputError, match="superseded"):
        issues.tick(saved.id, 1, 2)
    with pytest.raises(InputError, match="no such order"):
        issues.tick(saved.id, 2, -1)


def test_a_plan_is_given_the_issued_one_and_a_study_is_not(workspace, workers, saved, issue):
    workspace.plan(saved.id, "a")
    job = workers.next_job()
    assert job.issued == storm_plan()
    job.end()
    workspace.study(saved.id, "a", "sweep", [Variant("Same", saved.scenario)])
    assert workers.next_job().issued is None
