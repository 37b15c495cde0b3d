"""An uploaded model. It is data: OpenDSS is given its definitions, and never a file's name."""

import posixpath
from collections.abc import Sequence
from typing import Any

from networks.opendss.confined import confined
from networks.opendss.reading import COORDINATE_FILE, add_coordinates, points_in, tables_of
from networks.opendss.reading.bundle import Bundle, Files, folder_of
from networks.opendss.reading.definitions import (
    SETTINGS,
    Parameter,
    has_no_figures,
    is_harmless,
    parameters_in,
    properties_by_class,
    whole_name,
    with_whole_names,
)
from networks.opendss.reading.script import DEEPEST, REPORTS, lines_in, patiently, stopped
from networks.tables.schema import Tables
from relight_common.doubts import gathering
from relight_common.errors import refusal
from relight_common.wording import a_few_of

_BUILDING = ("calcvoltagebases", "makebuslist", "allocateloads", "buildy")
# With the names of their parameters.
_CHANGING = {
    "clear": (),
    "clearall": (),
    "open": ("object", "term", "cond"),
    "close": ("object", "term", "cond"),
    "enable": ("object",),
    "disable": ("object",),
    "setkvbase": ("bus", "kvll", "kvln"),
    "setbusxy": ("bus", "x", "y"),
    "setloadandgenkv": (),
}


def read_upload(files: Files) -> tuple[str, Tables]:
    """With the name of the master file."""
    master = Bundle(files).master()
    return master, confined(_tables, master, dict(files), master)


def _tables(dss: Any, files: Files, master: str) -> Tables:
    with gathering() as doubts:
        reader = _Reader(dss, Bundle(files))
        reader.run(master, depth=0)
        tables = tables_of(dss, master)
        beside = [
            x for x in files if COORDINATE_FILE.fullmatch(x) and folder_of(x) == folder_of(master)
        ]
        for row in tables["bus"]:
            row["geo"] = reader.points.get(row["name"]) or row["geo"]
        if not any(row["geo"] for row in tables["bus"]):
            add_coordinates(tables, ((name, files[name]) for name in sorted(beside)))
    if reader.left_out:
        tables["notes"].append(
            f"An upload is read only as definitions. Left out: {a_few_of(reader.left_out)}."
        )
    if unused := sorted(files.keys() - reader.used - set(beside)):
        tables["notes"].append(f"The model is {master}. It does not use {a_few_of(unused)}.")
    tables["notes"] += [*reader.notes, *doubts]
    return tables


class _Reader:
    def __init__(self, dss: Any, bundle: Bundle) -> None:
        self.dss, self.bundle, self.properties = dss, bundle, properties_by_class(dss)
        executive = dss.Executive
        self.verbs = [executive.Command(n + 1).lower() for n in range(executive.NumCommands())]
        self.options = [executive.Option(n + 1).lower() for n in range(executive.NumOptions())]
        self.variables: dict[str, Parameter] = {}
        self.points: dict[str, tuple[float, float]] = {}
        self.left_out: dict[str, None] = {}
        self.notes: list[str] = []
        self.used: set[str] = set()
        self.folder, self.place, self.is_snapshot = "", "", True
        # The class and name of the element that a line starting with "~" goes on with.
        self.active = "", ""

    def run(self, name: str, depth: int) -> None:
        from opendssdirect import DSSException

        self.folder = folder_of(name)
        self.used.add(name)
        for number, line in lines_in(self.bundle.files[name], name):
            self.place = f"{posixpath.basename(name)}, line {number}"
            try:
                self._carry_out("~ " + line[1:] if line[0] == "~" else line, depth)
            except DSSException as error:
                raise stopped(self.place, error) from None

    def _carry_out(self, line: str, depth: int) -> None:
        first, *rest = parameters_in(line, self.variables)
        if first.name:
            element, _, name = first.name.rpartition(".")
            return self._define("edit", element, [first._replace(name=name), *rest])
        verb = whole_name(first.value.lower(), self.verbs) or first.value[:30]
        target = rest[0].value if rest else ""
        match verb:
            case "new" | "edit" | "batchedit":
                self._define(verb, target, rest[1:])
            case "more" | "m" | "~":
                self._define("edit", "", rest)
            case "select":
                self.active = self._element(target)
            case "set" | "solve":
                self._set(rest)
                if verb == "solve" and self.is_snapshot and not rest:
                    patiently(self.dss, verb)
            case "redirect" | "compile":
                self._include(target, depth, stays=verb == "compile")
            case "buscoords" | "latlongcoords":
                self._coordinates(target, is_turned=verb == "latlongcoords")
            case "var":
                self.variables |= {each.name: each for each in rest if each.name.startswith("@")}
            case _ if verb in _BUILDING:
                patiently(self.dss, verb)
            case _ if verb in _CHANGING:
                named = with_whole_names(rest, _CHANGING[verb])
                self._send(verb, [self._plain(each, name) for name, each in named if name])
            case _ if verb == "doscmd" or verb not in (*REPORTS, "cd", ""):
                self.left_out[f"{verb} ({self.place})"] = None
        return None

    def _element(self, text: str) -> tuple[str, str]:
        kind, dot, name = text.partition(".")
        kind, name = (kind.lower(), name) if dot else (self.active[0], text or self.active[1])
        if kind != "circuit" and kind not in self.properties:
            raise refusal(self.place, f'"{text[:60]}" is not an element.', "Write it like Line.L1.")
        return kind, name

    def _define(self, verb: str, element: str, parameters: Sequence[Parameter]) -> None:
        kind, name = self._element(element)
        self.active = ("vsource", "source") if kind == "circuit" else (kind, name)
        words = [self._plain(Parameter("", f"{kind}.{name}", '"'))]
        kind = self.active[0]
        for known, each in with_whole_names(
            () if has_no_figures(kind) else parameters, self.properties[kind]
        ):
            if known is None:
                what = (each.name or each.value)[:60]
                raise refusal(self.place, f'A {kind} has no property "{what}".', "Correct it.")
            if is_harmless(kind, known):
                words.append(self._plain(each, known))
            elif not known.endswith(("log", "trace", "action")):
                self.left_out[f"{known} ({self.place})"] = None
        self._send(verb, words)

    def _set(self, parameters: Sequence[Parameter]) -> None:
        for name, each in with_whole_names(parameters, self.options):
            if name in SETTINGS:
                self._send("set", [self._plain(each, name)])
            elif name == "mode":
                self.is_snapshot = "snapshot".startswith(each.value.lower())
            elif name in ("year", "%growth", "frequency"):
                self.left_out[f"{name} ({self.place})"] = None

    def _plain(self, parameter: Parameter, name: str = "") -> str:
        if (written := parameter.written(name)) is None:
            message = (
                f'"{parameter.value[:60]}" is not a plain value, and an upload can use no other.'
            )
            raise refusal(
                self.place, message, 'Write the figures in its place, or run "relight convert".'
            )
        return written

    def _send(self, verb: str, words: Sequence[str]) -> None:
        self.dss.Text.Command(" ".join((verb, *words)))

    def _include(self, name: str, depth: int, stays: bool) -> None:
        found = self.bundle.find(self.folder, name)
        if found is None:
            cure = "Upload all of the model's files together, or a zip of their folder."
            raise refusal(self.place, f'There is no file "{name[:100]}" in the upload.', cure)
        if depth > DEEPEST:
            raise refusal(self.place, "The model's files redirect to each other without end.")
        before = self.folder
        self.run(found, depth + 1)
        self.folder = self.folder if stays else before

    def _coordinates(self, name: str, is_turned: bool) -> None:
        if (found := self.bundle.find(self.folder, name)) is None:
            self.notes.append(
                f"{self.place}: there is no file {name}, so its coordinates are missing."
            )
            return
        self.used.add(found)
        points = points_in(self.bundle.files[found], found)
        self.points |= {bus: (y, x) if is_turned else (x, y) for bus, (x, y) in points.items()}
