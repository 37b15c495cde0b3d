"""Workspaces as earlier versions left them."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from app import create_app
from components.web.server import create_server
from workspace import Workspace
from workspace.stores.database import FILE_NAME

RELEASE = Path(__file__).with_name("release_1")
RELEASE_2 = RELEASE.with_name("release_2")
RUNS = json.loads((RELEASE / "runs.json").read_text(encoding="utf-8"))
# The release let a plan shed loads that the storm had left on.
REJECTED = next(run for run, facts in RUNS.items() if facts["name"] == "Süd feeder")


def run_sql(folder, script):
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection:
        connection.executescript(script)


def released_workspace(folder, release=RELEASE):
    run_sql(folder, (release / "workspace.sql").read_text(encoding="utf-8"))
    return Workspace(folder, workers=1)


def client_of(workspace):
    server = create_server(workspace)
    create_app(server)
    return server.test_client()


def scenario_named(workspace, name):
    (entry,) = (entry for entry in workspace.scenarios.list() if entry.name == name)
    return workspace.scenarios.get(entry.id)
