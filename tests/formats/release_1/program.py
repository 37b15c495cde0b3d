"""A program as a user of release 0a206f3 could have written it. It runs there too.

Never change it to suit a later Relight. It writes into the current folder.
"""

import csv
import io
import json
import subprocess
import sys
import threading
import time
import zipfile
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pandapower.networks

import cli
from app import create_app
from networks import Feeder, InputError, feeder_from_net, read_feeder
from optimization import NoPlanError, solve, warm_up
from scenarios import Scenario, read_scenario, scenario_from_data, scenario_to_data
from schedules import Schedule, read_schedule, replan_from, write_plan
from schedules.audit import Violation, audit
from workspace import Workspace

HERE = Path(__file__).parent
STORM, SCHEDULE = HERE / "scenario.json", HERE / "schedule.json"
KNOWN = json.loads((HERE / "columns.json").read_text(encoding="utf-8"))
OPTIMUM = 2039.6


def error_of(work, *arguments):
    try:
        work(*arguments)
    except (InputError, NoPlanError) as error:
        return error


def rows_of(name, data):
    """Columns keep their places, so new ones come last."""
    header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    assert header[: len(KNOWN[name])] == KNOWN[name], name
    return [dict(zip(header, row, strict=True)) for row in rows]


def tables_in(folder):
    paths = (path for path in Path(folder).glob("*.csv") if path.name in KNOWN)
    return {path.name: rows_of(path.name, path.read_bytes()) for path in paths}


def use_the_names():
    assert callable(create_app)
    assert isinstance(read_feeder("ieee33"), Feeder)
    assert len(feeder_from_net(pandapower.networks.case33bw()).buses) == 33
    assert isinstance(error_of(read_feeder, "absent.json"), InputError)
    warm_up(ac=True)
    scenario, stored, seen = read_scenario(STORM), read_schedule(SCHEDULE), []
    assert isinstance(scenario, Scenario) and isinstance(stored, Schedule)
    assert audit(scenario, stored) == audit(scenario, stored, power_flow="ac") == []
    options = {"engine": "fast", "on_plan": seen.append, "stop": threading.Event()}
    plan = solve(scenario, time_limit=300, gap=0.01, starts=[stored], **options)
    assert seen and plan.ac_check == "passed" and plan.status in ("optimal", "gap_met")
    assert abs(plan.objective - OPTIMUM) < 0.1 and plan.gap <= 0.01 and plan.bound >= OPTIMUM - 0.1
    assert plan.spans[0].units["Generator 1"].at == "Clinic" and "clinic" in plan.spans[0].served
    rest = solve(replan_from(scenario, plan, 2), time_limit=300, starts=[plan])
    assert rest.spans[1].served == plan.spans[1].served

    data = scenario_to_data(scenario, network="embed")
    data["faults"].append({"kind": "load_stuck_open", "bus": "clinic"})
    broken = audit(scenario_from_data(data), stored)[0]
    assert isinstance(broken, Violation) and broken.span == 0 and broken.rule and broken.message
    data["faults"] = [{"kind": "line_stuck_closed", "line": x.id} for x in scenario.feeder.lines]
    assert isinstance(error_of(solve, scenario_from_data(data)), NoPlanError)

    write_plan(scenario, stored, Path("written"))
    tables = tables_in("written")
    assert len(tables) == 13
    figures = {row["figure"]: row["value"] for row in tables["summary.csv"]}
    assert figures.keys() >= set(KNOWN["figures"])
    assert (figures["Energy restored"], figures["Share restored"][:5]) == ("920", "52.57")
    returns = {row["bus"]: row["returns_at"] for row in tables["load_returns.csv"]}
    assert (returns["clinic"], returns["mill"]) == ("14:00", "15:30")


def relight(*arguments):
    return cli.run([str(argument) for argument in arguments])


def use_the_flags():
    limits = "--time-limit", 300, "--gap", 0.5
    assert relight("solve", STORM, "--out", "plan", "--engine", "fast", *limits) == 0
    assert relight("check", STORM, "plan/schedule.json", "--power-flow", "ac") == 0
    assert relight("check", "storm33", SCHEDULE) == 1
    assert relight("solve", "absent.json") == 2
    assert relight("compare", STORM, "--out", "compared", *limits) == 0
    assert len(tables_in("compared")["comparison.csv"]) == 5
    assert relight("convert", HERE / "village.dss", "--out", "village.json") == 0
    assert relight("convert", "village.json", "again.json") == 0
    assert relight("compare", "--sweep", "--help") == 0
    assert relight("worker", "--broker", "redis://127.0.0.1:1", "--workers", 1, "--help") == 0
    sys.stdout, shown = io.StringIO(), sys.stdout
    relight("inspect", HERE / "village.json", "--json")
    found, sys.stdout = json.loads(sys.stdout.getvalue()), shown
    assert found.keys() >= set(KNOWN["inspect"]) and found["load_kw"] == 875


def use_the_routes():
    with Workspace(folder="work", broker=None, workers=1) as workspace:
        saved = workspace.scenarios.create(read_scenario(STORM))
        run = workspace.plan(saved.id, "program", time_limit=300, gap=0.5)
        while workspace.runs.get(run.id).active:
            time.sleep(0.05)
        objective = workspace.runs.plan(run.id).objective
    flags = ["--host", "127.0.0.1", "--port", "0", "--data", "work", "--workers", "1"]
    command = [sys.executable, cli.__file__, "serve", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:

        def get(path):
            with build_opener(ProxyHandler({})).open(url + path) as answer:
                return answer.read()

        try:
            url, of_run = server.stdout.readline().split()[3], f"/download/runs/{run.id}"
            assert json.loads(get("/health")).keys() >= {"status", "workers", "running", "queued"}
            assert json.loads(get(f"{of_run}/schedule.json"))["objective"] == objective
            for path in (f"{of_run}/scenario.json", f"/download/scenarios/{saved.id}.json"):
                assert scenario_from_data(json.loads(get(path))).name == "Village"
            assert len(rows_of("loads.csv", get(f"{of_run}/csv/loads.csv"))) == 20
            names = zipfile.ZipFile(io.BytesIO(get(f"{of_run}/plan.zip"))).namelist()
            assert {"schedule.json", "scenario.json", *tables_in("written")} <= set(names)
        finally:
            server.terminate()


if __name__ == "__main__":
    use_the_names()
    use_the_flags()
    use_the_routes()
