import pytest

from tests.workspace.helpers import ScriptedWorkers, storm
from workspace import Workspace


@pytest.fixture
def workers(monkeypatch):
    scripted = ScriptedWorkers()
    monkeypatch.setattr("workspace.workspace.Pool", lambda count: scripted)
    return scripted


@pytest.fixture
def workspace(tmp_path, workers):
    with Workspace(tmp_path) as opened:
        yield opened


@pytest.fixture
def saved(workspace):
    return workspace.scenarios.create(storm(), "Storm")
