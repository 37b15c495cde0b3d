import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from relight_common.errors import InputError
from scenarios.files import scenario_to_data
from tests.workspace.helpers import edit, small, storm
from workspace import Workspace, limits
from workspace.errors import ConflictError, NotFoundError
from workspace.stores.database import FILE_NAME


def rows(workspace, table):
    with closing(sqlite3.connect(workspace.folder / FILE_NAME)) as connection:
        return connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


@pytest.mark.parametrize("read", [storm, small])
def test_a_scenario_and_its_undo_history_survive_a_restart(tmp_path, read):
    with Workspace(tmp_path) as workspace:
        first = workspace.scenarios.create(read(), "Ørsted '; -- <b>")
        edited = edit(workspace, first, travel_cost=7.0)
    with Workspace(tmp_path) as workspace:
        found = workspace.scenarios.get(first.id)
        assert scenario_to_data(found.scenario) == scenario_to_data(edited.scenario)
        assert found.scenario.feeder.name == first.scenario.feeder.name
        assert edit(workspace, found).revision == edited.revision
        assert workspace.scenarios.undo(first.id, found.revision).fingerprint == first.fingerprint


def test_an_edit_on_an_old_revision_is_refused_and_changes_nothing(workspace, saved):
    newer = edit(workspace, saved, travel_cost=1.0)
    with pytest.raises(ConflictError, match="another window"):
        edit(workspace, saved, travel_cost=2.0)
    with pytest.raises(ConflictError):
        workspace.scenarios.undo(saved.id, saved.revision)
    assert workspace.scenarios.get(saved.id) == newer


def test_of_simultaneous_edits_exactly_one_wins(workspace, saved):
    with ThreadPoolExecutor(8) as pool:
        tries = [pool.submit(edit, workspace, saved, travel_cost=1.0 + n) for n in range(8)]
    (winner,) = [attempt.result() for attempt in tries if not attempt.exception()]
    assert workspace.scenarios.get(saved.id) == winner


def test_undo_and_redo_walk_the_edits_and_a_new_edit_ends_the_redo(workspace, saved):
    store = workspace.scenarios
    assert not (saved.can_undo or saved.can_redo)
    assert store.undo(saved.id, saved.revision) == saved
    last = edit(workspace, edit(workspace, saved, travel_cost=1.0), travel_cost=2.0)
    undone = store.undo(saved.id, last.revision)
    assert (undone.scenario.travel_cost, undone.can_undo, undone.can_redo) == (1, True, True)
    redone = store.redo(saved.id, undone.revision)
    assert (redone.fingerprint, redone.revision) == (last.fingerprint, last.revision + 2)
    again = edit(workspace, store.undo(saved.id, redone.revision), travel_cost=2.0)
    assert (again.scenario.travel_cost, again.can_redo) == (2, False)


def test_undo_reaches_back_a_bounded_number_of_edits(workspace, saved, monkeypatch):
    monkeypatch.setattr(limits, "UNDO_STEPS", 3)
    for cost in range(1, 9):
        saved = edit(workspace, saved, travel_cost=float(cost))
    while saved.can_undo:
        saved = workspace.scenarios.undo(saved.id, saved.revision)
    assert saved.scenario.travel_cost == 5
    assert rows(workspace, "snapshots") == 4


def test_a_new_name_is_no_edit_to_undo_and_leaves_plans_fresh(workspace, saved):
    renamed = workspace.scenarios.rename(saved.id, "  North\n side ")
    assert (renamed.name, renamed.fingerprint) == ("North side", saved.fingerprint)
    assert renamed.revision > saved.revision
    assert not edit(workspace, renamed, name="South").can_undo


@pytest.mark.parametrize("name", ["", "  ", "x" * 201])
def test_an_unusable_name_is_refused(workspace, saved, name):
    with pytest.raises(InputError, match="1 to 200 characters"):
        workspace.scenarios.rename(saved.id, name)


def test_duplicates_are_independent_and_listed_newest_first(workspace, saved):
    copy = workspace.scenarios.duplicate(saved.id)
    workspace.scenarios.duplicate(saved.id)
    edit(workspace, copy, travel_cost=5.0)
    names = [entry.name for entry in workspace.scenarios.list()]
    assert names == ["Storm (copy)", "Storm (copy 2)", "Storm"]
    assert workspace.scenarios.get(saved.id) == saved


def test_a_feeder_is_stored_once_and_goes_with_its_last_scenario(workspace):
    one, other = workspace.scenarios.create(small()), workspace.scenarios.create(small())
    edit(workspace, one, travel_cost=3.0)
    assert rows(workspace, "feeders") == 1
    workspace.delete_scenario(one.id)
    assert workspace.scenarios.get(other.id) == other
    workspace.delete_scenario(other.id)
    assert rows(workspace, "feeders") == rows(workspace, "snapshots") == 0
    with pytest.raises(NotFoundError):
        workspace.scenarios.get(one.id)


def test_a_change_of_feeder_can_be_undone(workspace, saved):
    changed = workspace.scenarios.save(saved.id, saved.revision, small())
    assert changed.feeder_key != saved.feeder_key
    assert workspace.scenarios.undo(saved.id, changed.revision).feeder_key == saved.feeder_key
