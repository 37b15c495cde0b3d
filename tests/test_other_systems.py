"""What can be simulated of Windows and macOS. mypy checks the rest, as for Windows."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from networks.files import feeder_to_data
from networks.opendss.engine import with_opendss
from optimization.options import usable_cores
from relight_common import signals
from scenarios import read_scenario
from tests.schedules.plans import feeder_of, scenario_data

ROOT = Path(__file__).parents[1]


def test_a_console_and_a_locale_without_unicode_lose_no_name(tmp_path):
    name, folder = "Буря 嵐", tmp_path / "two words"
    (folder / "feeders").mkdir(parents=True)
    (folder / "feeders" / "own.json").write_text(json.dumps(feeder_to_data(feeder_of())))
    data = scenario_data() | {"name": name, "network": "feeders\\own.json", "power_flow": "linear"}
    text = json.dumps(data, indent=1, ensure_ascii=False)
    (folder / "storm.json").write_text(text, encoding="utf-8-sig", newline="\r\n")
    legacy = {"PYTHONIOENCODING": "cp437", "LC_ALL": "C", "PYTHONUTF8": "0"}
    command = [sys.executable, ROOT / "cli.py", "solve", "storm.json", "--gap", "1"]
    ended = subprocess.run(command, cwd=folder, env=os.environ | legacy, capture_output=True)
    assert ended.returncode == 0, ended.stderr
    assert name in (folder / "plan" / "summary.csv").read_text(encoding="utf-8-sig")
    assert read_scenario(folder / "storm.json").name == name


def test_signals_that_a_system_lacks_are_passed_over(monkeypatch):
    handlers = {}
    monkeypatch.delattr(signal, "SIGHUP", raising=False)
    monkeypatch.setattr(signal, "SIGBREAK", 21, raising=False)
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    signals.leave_ending_to_parent()
    assert handlers == dict.fromkeys((signal.SIGINT, signal.SIGTERM, 21), signal.SIG_IGN)
    signals.end_as_on_ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        handlers[21](21, None)
    assert handlers[21] == signal.SIG_IGN


def test_opendss_leaves_its_ending_to_its_parent():
    assert with_opendss(ending_of) == signal.SIG_IGN


def ending_of(_):
    return signal.getsignal(signal.SIGTERM)


def test_cores_are_counted_where_there_is_no_affinity(monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 6)
    assert usable_cores() == 6


def test_every_file_of_ours_can_be_checked_out_on_windows():
    folders = ("assets", "components", "docs", "networks", "scenarios", "tests", "workspace")
    paths = [x.relative_to(ROOT).as_posix() for top in folders for x in (ROOT / top).rglob("*")]
    forbidden = re.compile(r'[<>:"|?*]|[. ]$|/(con|prn|aux|nul|com\d|lpt\d)(\.|/|$)', re.I)
    assert [path for path in paths if forbidden.search(path)] == []
    assert len({path.lower() for path in paths}) == len(paths)
