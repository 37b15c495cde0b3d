"""A program that uses what release c4010ac added. It runs there too.

Never change it to suit a later Relight. It writes into the current folder.
"""

import contextlib
import csv
import io
import json
import time
from pathlib import Path

import cli
from optimization import solve
from scenarios import read_scenario, scenario_from_data, scenario_to_data
from schedules import read_schedule, replan_from
from schedules.audit import audit
from workspace import Workspace

HERE = Path(__file__).parent
STORM = HERE / "scenario.json"
KNOWN = json.loads((HERE / "columns.json").read_text(encoding="utf-8"))
STORED_OBJECTIVE = 3034.8


def relight(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as shown:
        assert cli.run([str(argument) for argument in arguments]) == 0, arguments
    return shown.getvalue()


def rows_of(name):
    """Columns keep their places, so new ones come last."""
    text = Path("plan", name).read_text(encoding="utf-8-sig")
    header, *rows = csv.reader(io.StringIO(text))
    assert header[: len(KNOWN[name])] == KNOWN[name], name
    return [dict(zip(header, row, strict=True)) for row in rows]


def use_the_names():
    assert read_scenario("town").real_switches and read_scenario("crews33").crews
    scenario, stored = read_scenario(STORM), read_schedule(HERE / "schedule.json")
    assert {repair.crew for repair in stored.repairs} == {"Line crew"}
    data = scenario_to_data(replan_from(scenario, stored, 2))
    data["observed"] = [{"minute": 60, "unit": "Mod 1", "soc": 0.5}]
    later = scenario_from_data(data)
    plan = solve(later, issued=stored, starts=[stored], effort=1, seed=3)
    assert audit(later, plan) == [] and plan.spans[1].served == stored.spans[1].served


def use_the_flags():
    relight("solve", STORM, "--out", "plan", "--effort", 1, "--seed", 1, "--verbose")
    tables = {name: rows_of(name) for name in KNOWN if name.endswith(".csv")}
    figures = {row["figure"]: row["value"] for row in tables["summary.csv"]}
    assert figures.keys() >= set(KNOWN["figures"])
    assert float(figures["Objective"]) > 0.95 * STORED_OBJECTIVE
    assert {row["job"] for row in tables["repairs.csv"]} == {"Pole", "Wire"}
    assert {row["bus"]: row["name"] for row in tables["restoration_times.csv"]}["clinic"]

    choices = "--column", "Span=line", "--column", "Fixed by=repaired_at", "--column", "Ticket="
    relight(
        "import", STORM, HERE / "outages.csv", *choices, "--dates", "day-first", "--out", "a.json"
    )
    faults = {
        x["line"]: x for x in json.loads(Path("a.json").read_text(encoding="utf-8"))["faults"]
    }
    assert faults["cross-mill"]["id"] == "Pole" and faults["clinic-farm"]["work_minutes"] > 0

    found = json.loads(relight("inspect", HERE / "valley.json", "--json"))
    assert found.keys() >= set(KNOWN["inspect"]) and found["has_phases"]


def use_the_workspace():
    with Workspace("work", workers=1) as workspace:
        saved = workspace.scenarios.create(read_scenario(STORM))
        run = workspace.plan(saved.id, "program", time_limit=300, gap=0.5)
        while workspace.runs.get(run.id).active:
            time.sleep(0.05)
        issue = workspace.issues.issue(saved.id, run.id)
        workspace.issues.tick(saved.id, issue.number, 0)
        ((step, _),) = workspace.issues.done(issue)
        assert (issue.number, step.action) == (1, "open_line")
        assert workspace.keep_searching(saved.id, "program").id != run.id


if __name__ == "__main__":
    use_the_names()
    use_the_flags()
    use_the_workspace()
