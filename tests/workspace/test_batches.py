"""A study on real workers, from the command to its files."""

import csv
import json
import threading
from contextlib import closing
from types import SimpleNamespace

import psutil
import pytest

import cli
from optimization.preparation.tasks import Option, Task
from scenarios.files import read_scenario, write_scenario
from scenarios.storms import Storms
from tests.optimization.test_preparation import CURVE, studied, village
from tests.workspace.back_ends import Remote
from workspace.preparing import workers_for_batches
from workspace.workers.batches import BatchError, Batches
from workspace.workers.jobs import Event

NAME = "<b>Gale</b>"
SCENARIO = village({"gust_m_per_s": 40, "curve": CURVE, "seed": 4}, spans=2, name=NAME)
TASKS = [Task(storm=n, method="estimate", options=(Option.of({}),)) for n in range(12)]
NEVER = threading.Event()


def expected_losses(storms=range(12)):
    dark_kwh = {"a-b": 600, "b-c": 400}
    faults = (Storms(SCENARIO).faults_of(storm) for storm in storms)
    return [max((dark_kwh[x.line] for x in each), default=0) for each in faults]


def losses(scored):
    return [found[0].loss for _, found in sorted(scored, key=lambda each: each[0].storm)]


def assert_is_scored_on_the_storms_that_did_not_choose(found):
    dark = [bool(loss) for loss in expected_losses(range(20))]
    assert (found.scored_on, found.unfinished) == (10, ())
    assert found.risk[1].chance_dark == pytest.approx(sum(dark) / 20)
    assert found.staging_gain.mean.mean == pytest.approx(400 * sum(dark[1::2]) / 10, abs=1)
    assert sum(dark[::2]) != sum(dark[1::2])
    assert {check.storm % 2 for check in found.checks} == {1}
    assert abs(found.estimate_error) < 0.01


def test_two_workers_find_what_one_does_and_a_storm_can_then_be_planned(tmp_path, capsys):
    source, out = tmp_path / "forecast.json", tmp_path / "out"
    write_scenario(Storms(SCENARIO, 0).scenario, source)
    options = ["--storms", "20", "--seed", "4", "--workers", "2"]
    assert cli.run(["prepare", str(source), "--out", str(out), *options]) == 0
    found = json.loads((out / "preparation.json").read_text())
    alone = studied(SCENARIO, 20)
    assert found == alone.model_dump(mode="json")
    assert_is_scored_on_the_storms_that_did_not_choose(alone)
    assert read_scenario(out / "scenario.json").unit["M"].start == found["staging"]["M"] == "c"
    page = (out / "report.html").read_text(encoding="utf-8")
    assert (NAME in page, "&lt;b&gt;Gale" in page, "Make 1 move" in page) == (False, True, True)
    assert "Make 1 move" in capsys.readouterr().out

    with (out / "storms.csv").open(encoding="utf-8-sig") as table:
        row = max(csv.DictReader(table), key=lambda row: int(row["faults"]))
    storm = tmp_path / "storm.json"
    assert cli.run(["storm", str(out / "scenario.json"), row["storm"], "--out", str(storm)]) == 0
    assert len(read_scenario(storm).faults) == int(row["faults"]) > 0
    assert cli.run(["solve", str(storm), "--out", str(tmp_path / "plan")]) == 0


def test_a_worker_that_dies_loses_no_result():
    others = set(psutil.Process().children())
    with workers_for_batches(None, 1) as workers:
        run, killed = workers.run, []

        def run_and_kill_once(job, report, stop):
            def kill(_):
                if not killed:
                    killed.extend(set(psutil.Process().children()) - others)
                    killed[0].kill()

            return run(job, kill, stop)

        workers.run = run_and_kill_once
        assert losses(Batches(workers, SCENARIO, print)(TASKS, NEVER)) == expected_losses()
        assert len(killed) == 1


def test_batches_go_through_a_broker(tmp_path):
    with (
        closing(Remote(tmp_path)) as remote,
        workers_for_batches(remote.redis.url, None) as workers,
    ):
        assert losses(Batches(workers, SCENARIO, print)(TASKS, NEVER)) == expected_losses()


@pytest.mark.parametrize(("kind", "words"), [("lost", "died 3 times"), ("done", "older Relight")])
def test_a_batch_that_no_worker_can_do_says_why(kind, words):
    workers = SimpleNamespace(capacity=1, spares=0, trouble="", run=lambda *_: Event(kind=kind))
    with pytest.raises(BatchError, match=words):
        list(Batches(workers, SCENARIO, print)(TASKS, NEVER))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["storm33"], "has no forecast"), (["forecast33", "--storms", "1000000000"], "Give 20 to")],
)
def test_a_study_that_cannot_be_made_is_refused_before_any_worker_starts(
    arguments, words, capsys, monkeypatch, tmp_path
):
    monkeypatch.delattr("workspace.preparing.workers_for_batches")
    assert cli.run(["prepare", *arguments, "--out", str(tmp_path)]) == 2
    assert words in capsys.readouterr().err
