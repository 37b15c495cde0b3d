import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from relight_common.errors import InputError
from schedules.audit import audit
from tests.formats.stored import run_sql
from workspace import Workspace
from workspace.stores.database import FILE_NAME


def test_a_version_1_workspace_opens(tmp_path):
    run_sql(tmp_path, Path(__file__).with_name("workspace_v1.sql").read_text(encoding="utf-8"))
    with Workspace(tmp_path) as workspace:
        (entry,) = workspace.scenarios.list()
        saved = workspace.scenarios.get(entry.id)
        assert (saved.name, saved.scenario.travel_cost) == ("North feeder", 2)
        (what_if,) = workspace.runs.kept()
        assert what_if.name == "Before the edit"
        assert audit(workspace.runs.scenario(what_if.id), workspace.runs.plan(what_if.id)) == []
        study = workspace.studies.latest(saved.id, "sweep")
        assert [run.name for run in study.runs] == ["Cost 1"]
        undone = workspace.scenarios.undo(saved.id, saved.revision)
        assert workspace.runs.matching(undone) == what_if


def test_a_version_1_workspace_takes_issued_plans_and_keeps_them(tmp_path):
    run_sql(tmp_path, Path(__file__).with_name("workspace_v1.sql").read_text(encoding="utf-8"))
    with Workspace(tmp_path) as workspace:
        (what_if,) = workspace.runs.kept()
        saved = workspace.scenarios.get(what_if.scenario_id)
        workspace.scenarios.undo(saved.id, saved.revision)
        issue = workspace.issues.issue(saved.id, what_if.id)
    with Workspace(tmp_path) as workspace:
        assert workspace.issues.history(saved.id) == [issue]


def test_a_version_2_workspace_opens(tmp_path):
    run_sql(tmp_path, Path(__file__).with_name("workspace_v2.sql").read_text(encoding="utf-8"))
    with Workspace(tmp_path) as workspace:
        (entry,) = workspace.scenarios.list()
        issue = workspace.issues.in_force(entry.id)
        ((step, _),) = workspace.issues.done(issue)
        assert (issue.number, step.action, step.span) == (1, "open_line", 0)
        assert audit(workspace.runs.scenario(issue.run_id), workspace.runs.plan(issue.run_id)) == []


def test_a_version_3_workspace_opens_with_its_study(tmp_path):
    run_sql(tmp_path, Path(__file__).with_name("workspace_v3.sql").read_text(encoding="utf-8"))
    with Workspace(tmp_path) as workspace:
        (entry,) = workspace.scenarios.list()
        study = workspace.preparations.of(entry.id)
        assert (study.state, study.findings.staging) == ("done", {"M": "c", "T": "yard"})
        assert len(study.scenario.forecast.storms) == len(study.findings.risk) == 2


def test_a_newer_workspace_is_refused_and_left_alone(tmp_path):
    run_sql(tmp_path, "PRAGMA user_version = 99")
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(InputError, match="Upgrade Relight"):
        Workspace(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == before


def test_a_damaged_file_or_a_file_for_a_folder_is_refused(tmp_path):
    (tmp_path / FILE_NAME).write_text("not a database " * 100)
    for folder in (tmp_path, tmp_path / FILE_NAME):
        with pytest.raises(InputError, match="cannot be opened"):
            Workspace(folder)


def test_a_backup_of_a_workspace_in_use_opens(workspace, saved, tmp_path_factory):
    folder = tmp_path_factory.mktemp("backup")
    with (
        closing(sqlite3.connect(workspace.folder / FILE_NAME)) as live,
        closing(sqlite3.connect(folder / FILE_NAME)) as backup,
    ):
        live.backup(backup)
    with Workspace(folder) as restored:
        assert restored.scenarios.get(saved.id).fingerprint == saved.fingerprint


def test_two_servers_cannot_share_a_folder(tmp_path):
    with Workspace(tmp_path), pytest.raises(InputError, match="Another Relight server"):
        Workspace(tmp_path)
    Workspace(tmp_path).close()
