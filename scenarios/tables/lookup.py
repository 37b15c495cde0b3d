"""What a cell refers to: an id as people retype it, or a word from a list."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from relight_common.cells import folded
from relight_common.wording import a_few_of, listed
from scenarios.checks.schema_errors import nearest
from scenarios.tables.columns import words
from scenarios.tables.table import CellError, name_in


class Ids:
    """Finds an id whatever its case, spacing or leading zeros, so long as only one fits."""

    def __init__(self, ids: Iterable[str], noun: str, cure: str = "") -> None:
        self._ids, self._noun, self._cure = dict.fromkeys(ids), noun, cure
        self._alike = defaultdict(list)
        for name in self._ids:
            self._alike[_loosely(name)].append(name)

    def __call__(self, cell: Any) -> str:
        found = self._candidates(cell)
        if len(found) > 1:
            raise CellError(f"could be {a_few_of(found)}", "Write it exactly.")
        if not found:
            fallback = self._cure or f"Use an id such as {listed(self._ids, 3)}."
            cure = nearest(name_in(cell)[:200], self._ids, fallback)
            raise CellError(f"is not a {self._noun} of this scenario", cure)
        return found[0]

    def find(self, cell: Any) -> str | None:
        found = self._candidates(cell)
        return found[0] if len(found) == 1 else None

    def _candidates(self, cell: Any) -> list[str]:
        text = name_in(cell)
        if text in self._ids:
            return [text]
        key = _loosely(text)
        return self._alike.get(key) or self._alike.get(_loosely(key.removeprefix(self._noun)), [])


def one_of(choices: Mapping[str, str], cell: Any) -> str:
    """`choices` gives, for each value, the other words for it, separated by commas."""
    wanted = words(cell).replace(" ", "")
    for value, others in choices.items():
        if wanted in (words(word).replace(" ", "") for word in (value, *others.split(","))):
            return value
    raise CellError("is not known", f"Use one of: {', '.join(choices)}.")


def _loosely(text: str) -> str:
    text = "".join(folded(text).split()).replace("–", "-")
    # A spreadsheet's scientific format writes 11 as 1.1E+01.
    if re.fullmatch(r"\d([.,]\d+)?e\+0\d", text):
        text = f"{float(text.replace(',', '.')):.2f}"
    whole = re.fullmatch(r"(\d+)(?:[.,]0{1,2})?", text)
    return whole[1].lstrip("0") or "0" if whole else text
