"""The manual's commands, code and files work, and its links and names lead somewhere."""

import importlib
import json
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.main import get_command

import cli
from components.web import server
from optimization.clock import Once
from optimization.preparation.study import Study
from optimization.supervisor.supervisor import Supervisor
from scenarios import read_scenario, scenario_from_data
from scenarios.model.observed import Observation
from scenarios.tables.importing import import_tables
from tests.networks.samples import MATPOWER
from workspace import Workspace

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
}
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page, *languages):
    return [(kind, text) for kind, text in FENCED.findall(PAGES[page]) if kind in languages]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A folder with the files that pages name. A search ends at its first checked plan."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RELIGHT_DATA", str(tmp_path / "work"))
    Path("feeder.m").write_text(MATPOWER)
    shutil.copy(ROOT / "scenarios/examples/town.dss", "Master.dss")
    solve, study, listen = Supervisor.solve, Study.run, server._listen

    def until_checked(self, engine, on_plan, stop):
        watch = SimpleNamespace(is_set=lambda: bool(self.publisher.passed))
        return solve(self, engine, on_plan, watch)

    def until_the_first_answer(self, clock):
        return study(self, clock.within(until=Once(lambda: "risk" in self._found)))

    monkeypatch.setattr(Supervisor, "solve", until_checked)
    monkeypatch.setattr(Study, "run", until_the_first_answer)
    monkeypatch.setattr(server, "_listen", lambda host, _: listen(host, 0))
    monkeypatch.setattr(server, "end_as_on_ctrl_c", lambda: None)
    monkeypatch.setattr("waitress.server.BaseWSGIServer.run", lambda self: self.close())
    # So that nothing reaches for the broker that a page makes up.
    monkeypatch.setattr(Workspace, "start", lambda _: None)
    monkeypatch.setattr("workspace.workers.remote.worker.Worker.run", lambda _: None)
    for name in ("RELIGHT_BROKER", "RELIGHT_PASSWORD"):
        monkeypatch.delenv(name, raising=False)


def run(line, monkeypatch):
    words = shlex.split(line.replace("\\", "/"), comments=True)
    while words and (words[0] == "export" or "=" in words[0]):
        name, _, value = words.pop(0).partition("=")
        if value:
            monkeypatch.setenv(name, value)
    match words:
        case []:
            pass
        case ["relight", *arguments]:
            assert cli.run(arguments) == 0, line
        case ["make", target]:
            subprocess.run(["make", "-n", target], cwd=ROOT, check=True, capture_output=True)
        case _:
            assert_sets_up_from_real_files(words)


def assert_sets_up_from_real_files(words):
    """These install or test, which a test cannot do over again."""
    assert Path(words[0]).name in ("python", "pip", "pipx"), words
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for word in words[1:]:
        assert not re.fullmatch(r"tests/.*|.*\.(py|txt)", word) or (ROOT / word).exists(), word
        assert set(re.findall(r"\.\[(\w+)]", word)) <= project["optional-dependencies"].keys()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.stem
)
def test_a_page_s_commands_and_code_run(page, desk, monkeypatch):
    for language, text in blocks(page, "sh", "python"):
        if language == "python":
            exec(text, {})
        else:
            for line in text.splitlines():
                run(line, monkeypatch)


def test_the_sample_files_are_read():
    (_, scenario), (_, observed) = blocks(ROOT / "docs/files.md", "json")
    assert len(scenario_from_data(json.loads(scenario)).faults) == 3
    assert Observation.model_validate_json(observed).soc == 0.4
    for (_, text), example, repairs in zip(
        blocks(ROOT / "docs/tables.md", "csv"),
        ("storm33", "storm123"),
        ([210, 900, None], [250]),
        strict=True,
    ):
        faults = import_tables(read_scenario(example), {"a.csv": text.encode()}).scenario.faults
        assert [fault.repaired_at_minute for fault in faults][: len(repairs)] == repairs


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", PAGES[page]), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / path).resolve() if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    assert page.stem == "README" or f"(docs/{page.name})" in PAGES[ROOT / "README.md"]


@each_page
def test_the_files_and_benchmarks_that_a_page_names_exist(page):
    folders = "|".join(path.name for path in ROOT.glob("[a-z]*/") if path.is_dir())
    for path in re.findall(rf"`((?:{folders})/[\w./]*)`", PAGES[page]):
        assert (ROOT / path).exists(), path
    for name, parts in re.findall(r"`python -m (benchmarks\.\w+)([ a-z]*)", PAGES[page]):
        source = Path(importlib.import_module(name).__file__).read_text(encoding="utf-8")
        assert "__main__" in source and all(part in source for part in parts.split()), name


def test_the_contributors_page_names_what_is_in_each_file():
    steps = PAGES[ROOT / "docs/contributing.md"].partition("## Adding a kind of unit")[2]
    cells = re.findall(r"^\| (`.*?) \|", steps, re.MULTILINE)
    assert len(cells) >= 15
    for cell in cells:
        for name in re.findall("`(.*?)`", cell):
            if "/" in name:
                source = (ROOT / name).read_text(encoding="utf-8")
            else:
                assert re.search(rf"\b{name}\b", source), cell


def test_every_command_and_option_is_in_the_manual():
    page = PAGES[ROOT / "docs/cli.md"]
    for name, command in get_command(cli.relight).commands.items():
        assert f"relight {name}" in page
        options = (option for each in command.params for option in each.opts)
        assert [x for x in options if x.startswith("-") and x not in page] == []
