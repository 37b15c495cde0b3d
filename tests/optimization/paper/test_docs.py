"""docs/model.md names every constraint family of both engines, and nothing that is gone."""

import ast
import re
from pathlib import Path

import pytest

from optimization.paper.crews import CREW_FAMILIES
from optimization.paper.model import FAMILIES

ROOT = Path(__file__).parents[3]
ENGINES = {"paper": ROOT / "optimization/paper", "fast": ROOT / "optimization/formulation"}


def functions(engine):
    """Each public function, as module.name, and whether it yields constraints of a model."""
    found = {}
    for path in ENGINES[engine].glob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
                takes_model = [arg.arg for arg in node.args.args[:1]] in (["m"], ["model"])
                yields = ast.unparse(node.returns).startswith(("Constraints", "Iterator"))
                found[f"{path.stem}.{node.name}"] = takes_model and yields
    return found


def families(engine):
    return {name for name, is_family in functions(engine).items() if is_family}


def documented(engine):
    page = (ROOT / "docs/model.md").read_text(encoding="utf-8")
    table = page.partition("## Equations")[2].partition("\n## ")[0]
    column = 3 + list(ENGINES).index(engine)
    cells = (row.split("|")[column] for row in table.splitlines() if row.startswith("|"))
    return set(re.findall(r"`(\w+\.\w+)`", " ".join(cells)))


@pytest.mark.parametrize("engine", ENGINES)
def test_every_family_has_an_entry(engine):
    assert families(engine)
    assert families(engine) - documented(engine) == set()


@pytest.mark.parametrize("engine", ENGINES)
def test_every_entry_exists(engine):
    assert documented(engine) - functions(engine).keys() == set()


def test_the_papers_model_uses_every_family():
    used = {
        f"{family.__module__.rpartition('.')[2]}.{family.__name__}"
        for family in (*FAMILIES, *CREW_FAMILIES)
    }
    assert used == families("paper")


def test_every_fast_family_is_written_out():
    page = (ROOT / "docs/model.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^- `(\w+\.\w+)`: ", page, re.MULTILINE)) == families("fast")
