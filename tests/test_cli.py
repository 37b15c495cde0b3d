import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cli
from networks.files import feeder_to_data, read_feeder
from schedules.files import read_schedule
from schedules.reports.exports import TITLES
from terminal.output import show_table
from terminal.progress import Watch
from tests.schedules.plans import CASES, case, feeder_of, scenario_data, schedule_data

ROOT = Path(__file__).parents[1]
STORM33 = CASES / "storm33.json", CASES / "schedules/storm33.json"


@pytest.fixture
def relight(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = cli.run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def storm_file(tmp_path):
    def write(**changes):
        data = scenario_data() | {"network": feeder_to_data(feeder_of())} | changes
        (tmp_path / "storm.json").write_text(json.dumps(data))
        return tmp_path / "storm.json"

    return write


@pytest.mark.parametrize("power_flow", ["linear", "ac"])
def test_a_solved_plan_passes_check(relight, storm_file, power_flow):
    path = storm_file(power_flow=power_flow)
    status, out, err = relight("solve", path, "--out", "new/plan")
    assert (status, "Energy restored" in out, "objective" in err) == (0, True, True)
    assert {each.name for each in Path("new/plan").iterdir()} == {"schedule.json", *TITLES}
    written = json.loads(Path("new/plan/schedule.json").read_text())
    assert {"format", "status", "objective", "bound", "seconds", "spans"} <= written.keys()
    assert relight("check", path, "new/plan/schedule.json")[0] == 0


def test_the_papers_engine_can_be_chosen(relight, storm_file):
    path = storm_file(modules=[], carriers=[], generators=[], tankers=[])
    assert relight("solve", path, "--out", "plan", "--engine", "paper", "--gap", 0)[0] == 0
    assert read_schedule("plan/schedule.json").objective == pytest.approx(1100)


def test_no_plan_exits_with_1_and_the_cause(relight, storm_file):
    loop = [{"kind": "line_stuck_closed", "line": x} for x in ("2-3", "3-4", "4-5", "2-6", "6-5")]
    status, _, err = relight("solve", storm_file(faults=loop), "--out", "plan")
    assert (status, "loop" in err) == (1, True)
    assert not Path("plan/schedule.json").exists()


def test_a_plan_that_fails_in_ac_is_kept_but_exits_with_1(relight, storm_file, monkeypatch):
    failed = case({"plan.ac_check": "failed", "plan.notes": ["Bus 5 sags."]})[1]
    monkeypatch.setattr("optimization.solve", lambda *_, **__: failed)
    status, _, err = relight("solve", storm_file(), "--out", "plan")
    assert (status, "Bus 5 sags." in err) == (1, True)
    assert read_schedule("plan/schedule.json") == failed


def test_an_unwritable_folder_is_found_before_the_search(relight, storm_file, monkeypatch):
    for search in ("optimization.studies.variants.run_study", "optimization.solve"):
        monkeypatch.setattr(search, lambda *_, **__: pytest.fail("The search began."))
    for command in ("solve", "compare"):
        status, _, err = relight(command, storm_file(), "--out", "storm.json/plan")
        assert (status, "cannot be written" in err) == (2, True)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_keeps_the_best_plan(tmp_path):
    options = ["--out", tmp_path, "--time-limit", "600", "--gap", "0"]
    command = [sys.executable, ROOT / "cli.py", "solve", STORM33[0], *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert any(b"objective" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            _, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, b"Traceback" in err) == (0, False)
    assert read_schedule(tmp_path / "schedule.json").status == "stopped"
    assert cli.run(["check", str(STORM33[0]), str(tmp_path / "schedule.json")]) == 0


def test_check_lists_every_broken_rule(relight):
    status, out, _ = relight("check", *STORM33)
    assert (status, "38,488.6" in out) == (0, True)
    status, out, _ = relight("check", *STORM33, "--power-flow", "ac")
    assert (status, "[voltage]" in out, "[soc]" in out) == (1, True, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "missing.json"], "storm33"),
        (["solve", "."], "cannot be read"),
        (["solve", "storm33", "--time-limit", "0"], "above 0"),
        (["solve", "storm33", "--time-limit", "nan"], "above 0"),
        (["solve", "storm33", "--gap", "5"], "0.01 is 1%"),
        (["solve", "storm33", "--engine", "slow"], "paper"),
        (["check", "storm33", "missing.json"], "cannot be read"),
        (["check", *reversed(STORM33)], "This is a schedule"),
        (["check", STORM33[0], STORM33[0]], "This is a scenario"),
        (["inspect", "missing.m"], "no such file"),
        (["inspect", STORM33[0]], "storm33.json"),
        (["worker", "--broker", "nonsense"], "redis://"),
        (["--port", "70000"], "65535"),
        (["slove"], "solve"),
    ],
)
def test_bad_input_exits_with_2_and_the_cure(relight, arguments, words):
    status, out, err = relight(*arguments)
    assert (status, out) == (2, "")
    assert words in err


def test_users_text_is_neither_markup_nor_a_terminal_code(relight, storm_file):
    status, _, err = relight("solve", storm_file(**{"[/bold] :smile:\x1b[2J": 1, "spans": -1}))
    assert status == 2
    assert "[/bold] :smile:?[2J: Unknown key." in err
    assert "spans: -1 is too small" in err


def test_a_broken_schedule_names_its_fields(relight, storm_file):
    plan = schedule_data()
    plan["spans"][1]["units"]["Mod"] |= {"kw": "much", "kvars": 1}
    Path("plan.json").write_text(json.dumps(plan))
    status, _, err = relight("check", storm_file(), "plan.json")
    assert (status, "spans[1].units.Mod.kw:" in err, 'mean "kvar"' in err) == (2, True, True)


@pytest.mark.parametrize(("options", "rows"), [([], 5), (["--sweep"], 10)])
def test_compare_writes_a_row_for_each_variant(relight, storm_file, options, rows):
    path = storm_file(spans=2, generators=[], tankers=[])
    status, out, _ = relight("compare", path, "--out", "study", *options)
    assert (status, "Objective" in out) == (0, True)
    assert len(Path("study/comparison.csv").read_bytes().splitlines()) == 1 + rows


def test_inspect(relight):
    status, out, _ = relight("inspect", "ieee33", "--json")
    found = json.loads(out)
    assert (status, found["buses"], found["load_kw"], found["substations"]) == (0, 33, 3715, 1)
    assert "3,715 kW" in relight("inspect", "ieee33")[1]


def test_convert_never_overwrites_its_source(relight):
    assert relight("convert", "ieee33", "mine.json")[0] == 0
    assert read_feeder(Path("mine.json")).lines == read_feeder("ieee33").lines
    assert relight("convert", "mine.json")[0] == 2


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ([], ("127.0.0.1", 8050, None, None, None)),
        (["--port", 9000], ("127.0.0.1", 9000, None, None, None)),
        (["serve", "--data", "work", "--workers", 3], ("127.0.0.1", 8050, Path("work"), None, 3)),
    ],
)
def test_serve_is_the_default_command(relight, monkeypatch, arguments, expected):
    calls = []
    monkeypatch.setattr("components.web.server.serve", lambda _, *options: calls.append(options))
    for name in ("RELIGHT_DATA", "RELIGHT_BROKER"):
        monkeypatch.delenv(name, raising=False)
    assert (relight(*arguments)[0], calls) == (0, [expected])


def test_a_linear_check_imports_no_slow_library():
    slow = "{'pandapower', 'pandas', 'pyomo', 'dash'} & set(sys.modules)"
    script = f"import cli, sys; cli.run(sys.argv[1:]); print({slow})"
    command = [sys.executable, "-c", script, "check", *STORM33]
    output = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert output.splitlines()[-1] == "set()"


def test_a_narrow_terminal_cuts_no_figure_short(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setenv("COLUMNS", "20")
    show_table("Plans", ["Strategy", "Not served, kWh"], [["No resources", "1,234,567.8"]])
    assert "No resources" in screen.getvalue()
    assert "1,234,567.8" in screen.getvalue()


def test_a_terminal_gets_a_live_line(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    with Watch("storm", 20) as watch:
        watch.show_plan(case()[1])
    assert "objective 2,199.6, gap 4.56%" in screen.getvalue()
    assert "\x1b[" in screen.getvalue()


def test_a_fault_in_the_search_exits_with_1_and_the_plan_is_written(
    relight, storm_file, monkeypatch
):
    monkeypatch.setattr("optimization.search.search.dispatch", lambda *_, **__: 1 / 0)
    monkeypatch.setattr("optimization.supervisor.threads.prove", lambda *_: None)
    status, out, err = relight("solve", storm_file(), "--out", "plan")
    assert (status, "a fault in Relight" in out, "time limit" in out + err) == (1, True, False)
    assert read_schedule("plan/schedule.json").ended_by == "fault"
