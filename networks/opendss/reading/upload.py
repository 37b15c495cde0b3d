"""An uploaded model. It is data: no line of it reaches OpenDSS, and no file's name.

Each command is built from a known verb, whole names of harmless properties, and plain values.
Figures that stand in another file of the upload are put in that file's place.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from networks.opendss.reading.reader import Reader
from networks.opendss.reading.sources import FileSource
from networks.opendss.reading.syntax import Parameter, parameters_in, with_whole_names
from relight_common.errors import refusal
from relight_common.text import decode, shown
from relight_common.wording import a_few_of, amount

# They only shape a day or a spectrum, and are often read from files. A normal day needs none.
_NAME_ONLY = ("tshape", "priceshape", "spectrum")
# These read or write files, or load a library.
_UNSAFE = re.compile(r".*(file|dll|usermodel|shaftmodel|data|trace|log|memorymapping).*")
_SWITCHES = ("relay", "recloser", "fuse", "swtcontrol")
# By the property that names a file: how its figures are stored, if not as text.
_FILES = {"file": "", "csvfile": "", "pqcsvfile": "", "sngfile": "<f4", "dblfile": "<f8"}
_ARRAY_FILE = re.compile(r"\s*(sng|dbl)?file\s*=", re.IGNORECASE)
# The arrays that a file's columns stand for.
_COLUMNS = {
    "xycurve": ("xarray", "yarray"),
    "growthshape": ("year", "mult"),
    "loadshape": ("hour", "mult"),
}
Named = tuple[str, Parameter]


class UploadReader(Reader):
    def __init__(self, dss: Any, source: FileSource) -> None:
        super().__init__(dss, source)
        self._properties = _properties_by_class(dss)
        # The class and name of the element that a line starting with "~" goes on with.
        self._active = "", ""
        # By name, what has been said of each load shape and not yet passed on, with its folder.
        self._shapes: dict[str, list[tuple[str, Named]]] = {}
        self._actual: set[str] = set()
        # By element, the properties that were left out.
        self._left_out: dict[str, dict[str, None]] = {}

    def left_out(self, drawn: dict[str, complex]) -> Iterator[str]:
        """`drawn` is each element's power as it was solved."""
        if found := [
            f"{a_few_of(names)} of {element} ({amount(abs(drawn.get(element, 0j).real), 'kW')})"
            for element, names in self._left_out.items()
        ]:
            yield f"An upload is read only as definitions. Left out: {a_few_of(found)}."

    def define(self, line: str, verb: str, element: str, parameters: Sequence[Parameter]) -> None:
        kind, name = self._element(element)
        self._active = ("vsource", "source") if kind == "circuit" else (kind, name)
        if verb != "select":
            target = self._plain(Parameter("", f"{kind}.{name}", '"'))
            kind, name = self._active
            named = [] if kind in _NAME_ONLY else list(self._named(kind, parameters))
            words = (
                self._of_shape(name.lower(), named) if kind == "loadshape" else self._words(named)
            )
            self.dss.Text.Command(" ".join((verb, target, *words)))

    def change(self, line: str, verb: str, parameters: Sequence[Parameter]) -> None:
        if verb == "var":
            return
        if verb in ("open", "close") and parameters:
            self._active = self._element(parameters[0].value)
            parameters = [Parameter("", ".".join(self._active), '"'), *parameters[1:]]
        words = (self._plain(x, x.name if x.name.isalnum() else "") for x in parameters if x.value)
        self.dss.Text.Command(" ".join((verb, *words)))

    def setting(self, name: str, parameter: Parameter) -> str:
        return self._plain(self._with_figures(parameter), name)

    def _element(self, text: str) -> tuple[str, str]:
        kind, dot, name = text.partition(".")
        kind, name = (kind.lower(), name) if dot else (self._active[0], text or self._active[1])
        if kind != "circuit" and kind not in self._properties:
            raise refusal(self.place, f"{shown(text)} is not an element.", "Write it like Line.L1.")
        return kind, name

    def _named(self, kind: str, parameters: Sequence[Parameter]) -> Iterator[Named]:
        for name, each in with_whole_names(parameters, self._properties[kind]):
            if name is None:
                what = shown(each.name or each.value)
                raise refusal(self.place, f"A {kind} has no property {what}.", "Correct it.")
            yield name, each

    def _of_shape(self, name: str, named: list[Named]) -> list[str]:
        """Only one in actual kW bears on a normal day. The others may be years long."""
        said = {key: each.value.lower() for key, each in named}
        waiting = self._shapes.setdefault(name, [])
        waiting += self._shapes.get(said.get("like", ""), [])[:]
        waiting += [(self.folder, each) for each in named if each[0] != "like" or not waiting]
        if said.get("useactual", "n")[0] in "yt" or said.get("like") in self._actual:
            self._actual.add(name)
        if name not in self._actual:
            return []
        here, self.folder = self.folder, waiting[0][0] if waiting else self.folder
        words = list(self._words([each for _, each in self._shapes.pop(name)]))
        self.folder = here
        return words

    def _words(self, named: list[Named]) -> Iterator[str]:
        kind = self._active[0]
        is_timed = any(x.endswith("interval") and not y.value.strip("0.") for x, y in named)
        for name, each in named:
            # Elsewhere, an action saves a file.
            is_harmless = name != "action" or kind in _SWITCHES or each.value.lower()[0] == "n"
            if name in _FILES and kind in _COLUMNS:
                arrays = _COLUMNS[kind][kind == "loadshape" and not is_timed :]
                arrays += ("qmult",) * (name == "pqcsvfile")
                columns = self._columns(each.value, _FILES[name], len(arrays))
                yield from map(self._plain, columns, arrays)
            elif is_harmless and not _UNSAFE.fullmatch(name):
                yield self._plain(self._with_figures(each), name)
            elif not name.endswith(("log", "trace", "action", "memorymapping")):
                self._left_out.setdefault(".".join(self._active).lower(), {})[name] = None

    def _with_figures(self, parameter: Parameter) -> Parameter:
        if not _ARRAY_FILE.match(parameter.value):
            return parameter
        file, *options = parameters_in(parameter.value.strip(), self.variables)
        said = {each.name[:1]: each.value.lower() for each in options}
        column = min(int(said["c"][:4]), 999) if said.get("c", "").isdecimal() else 1
        has_header = said.get("h", "n")[:1] in ("y", "t")
        count = 1 if _FILES[file.name] else max(column, 1)
        return self._columns(file.value, _FILES[file.name], count, has_header)[-1]

    def _columns(self, name: str, stored: str, count: int, skip: int = 0) -> list[Parameter]:
        data = self.content(self.found(name))
        if stored:
            size = len(data) // np.dtype(stored).itemsize // count * count
            rows = np.frombuffer(data, stored, size).reshape(-1, count).tolist()
        else:
            lines = (line.replace(",", " ") for line in decode(data, name).splitlines()[skip:])
            rows = [cells for line in lines if len(cells := line.split()) >= count]
        return [Parameter("", " ".join(str(row[at]) for row in rows), "[") for at in range(count)]

    def _plain(self, parameter: Parameter, name: str = "") -> str:
        if (written := parameter.written(name)) is None:
            message = (
                f"{shown(parameter.value)} is not a plain value, and an upload can use no other."
            )
            cure = 'Write the figures in its place, or run "relight convert".'
            raise refusal(self.place, message, cure)
        return written


def _properties_by_class(dss: Any) -> dict[str, list[str]]:
    from opendssdirect import DSSException

    dss.Text.Command("new circuit.sample")
    found = {}
    for kind in (name.lower() for name in dss.Basic.Classes()):
        # A control with nothing to act on is refused, but made.
        with suppress(DSSException):
            dss.Text.Command(f"new {kind}.sample")
        if dss.Element.Name().lower() == f"{kind}.sample":
            found[kind] = [name.lower() for name in dss.Element.AllPropertyNames()]
    dss.Basic.ClearAll()
    return found
