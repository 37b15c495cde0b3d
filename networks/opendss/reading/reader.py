"""Follows a model's script, for a path and an upload alike. They differ only in what they trust."""

import posixpath
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from networks.opendss.reading.snapshot import patiently, stopped
from networks.opendss.reading.sources import FileSource, folder_of, script_in
from networks.opendss.reading.syntax import (
    Parameter,
    lines_in,
    parameters_in,
    whole_name,
    with_whole_names,
)
from relight_common.cells import as_number
from relight_common.doubts import gathering
from relight_common.errors import refusal
from relight_common.limits import MAX_UNPACKED_BYTES
from relight_common.text import decode, shown
from relight_common.wording import a_few_of

_DEEPEST, _MOST_REDIRECTS = 30, 20_000
_COORDINATE_FILE = re.compile(r".*(coord|xy).*\.(dat|csv|txt|dss)", re.IGNORECASE)
# Every other command and setting only reports, draws or writes, or belongs to a study over time.
_BUILDING = ("calcvoltagebases", "makebuslist", "allocateloads", "buildy", "reprocessbuses")
_CHANGING = (
    *("clear", "clearall", "open", "close", "enable", "disable", "setkvbase", "setbusxy"),
    *("setloadandgenkv", "makeposseq", "reduce", "interpolate", "reconductor", "remove", "reset"),
)
_SETTINGS = (
    *("voltagebases", "basefrequency", "defaultbasefrequency", "earthmodel", "cktmodel"),
    *("loadmodel", "loadmult", "genmult", "allocationfactors", "cfactors", "numallociterations"),
    *("controlmode", "maxcontroliter", "maxiterations", "miniterations", "tolerance", "algorithm"),
    *("normvminpu", "normvmaxpu", "emergvminpu", "emergvmaxpu", "%normal", "allowduplicates"),
    *("neglectloady", "longlinecorrection", "year", "%growth", "frequency", "pricesignal"),
    *("reduceoption", "keeplist", "keepload", "zmag"),
)
# They may make a file that the model goes on to read.
_WRITING = ("doscmd", "alignfile", "rephase", "distribute")


class Reader(ABC):
    """`dss` is an empty engine."""

    def __init__(self, dss: Any, source: FileSource) -> None:
        self.dss, self.source, executive = dss, source, dss.Executive
        self._verbs = [executive.Command(n + 1).lower() for n in range(executive.NumCommands())]
        self._options = [executive.Option(n + 1).lower() for n in range(executive.NumOptions())]
        self.variables: dict[str, Parameter] = {}
        # What the user should know of how it went.
        self.notes: list[str] = []
        self.used: set[str] = set()
        self.folder = self.place = ""
        self._skipped: dict[str, None] = {}
        self._is_snapshot, self._redirects, self._bytes = True, 0, 0

    def read(self, master: str) -> None:
        from opendssdirect import DSSException

        with gathering() as doubts:
            try:
                self._run(master, depth=0)
                self._add_coordinates_beside(master)
            except DSSException as error:
                raise stopped(self.place, error) from None
        if self._skipped:
            self.notes.append(f"Not run: {a_few_of(self._skipped)}.")
        self.notes += doubts

    @abstractmethod
    def define(self, line: str, verb: str, element: str, parameters: Sequence[Parameter]) -> None:
        """`element` may lack its class, or be empty for the last one."""

    @abstractmethod
    def change(self, line: str, verb: str, parameters: Sequence[Parameter]) -> None:
        """A command that acts on the circuit, or on a variable."""

    @abstractmethod
    def setting(self, name: str, parameter: Parameter) -> str: ...

    def found(self, name: str, is_script: bool = False) -> str:
        find = (lambda *where: script_in(self.source, *where)) if is_script else self.source.find
        if (found := find(self.folder, name)) is None:
            raise refusal(self.place, f"There is no file {shown(name)}.", self.source.cure)
        self.used.add(found)
        return found

    def content(self, name: str) -> bytes:
        """A small upload can name the same files again and again."""
        data = self.source.read(name)
        self._bytes += len(data)
        self.used.add(name)
        if self._bytes > 3 * MAX_UNPACKED_BYTES:
            raise refusal(
                self.place, "The model reads its files again and again.", "Read each once."
            )
        return data

    def _run(self, name: str, depth: int) -> None:
        self.folder = folder_of(name)
        for number, line in lines_in(self.content(name), posixpath.basename(name)):
            self.place = f"{posixpath.basename(name)}, line {number}"
            self._carry_out(line, depth)

    def _carry_out(self, line: str, depth: int) -> None:
        first, *rest = parameters_in(line, self.variables)
        if first.name:
            element, _, name = first.name.rpartition(".")
            return self.define(line, "edit", element, [first._replace(name=name), *rest])
        verb, target = whole_name(first.value.lower(), self._verbs), rest[0].value if rest else ""
        match verb:
            case "new" | "edit" | "batchedit" | "select":
                self.define(line, verb, target, rest[1:])
            case "more" | "m" | "~":
                self.define(line, "edit", "", rest)
            case "set":
                self._set(rest)
            case "solve" | "solveall":
                self._set(rest)
                self._solve()
            case "redirect" | "compile":
                self._include(target, depth, stays=verb == "compile")
            case "buscoords" | "latlongcoords":
                self._add_coordinates(target, is_turned=verb == "latlongcoords")
            case "cd":
                self._move_to(target)
            case "var":
                self.variables |= {each.name: each for each in rest if each.name.startswith("@")}
                self.change(line, verb, rest)
            case str() if verb in _CHANGING:
                self.change(line, verb, rest)
            case str() if verb in _BUILDING:
                patiently(self.dss, verb)
            case None if re.match(r"\w+\.\w", target) and len(rest) > 1:
                message = f"OpenDSS has no command {shown(first.value)}."
                raise refusal(self.place, message, "Correct it.")
            case _ if first.value and verb in (None, *_WRITING):
                self._skipped[f"{verb or first.value[:30]} ({self.place})"] = None
        return None

    def _set(self, parameters: Sequence[Parameter]) -> None:
        for name, each in with_whole_names(parameters, self._options):
            if name in _SETTINGS:
                self.dss.Text.Command(f"set {self.setting(name, each)}")
            elif name == "mode":
                self._is_snapshot = each.value.lower().startswith("s")
            elif name == "datapath":
                self._move_to(each.value)
            elif name in ("object", "element"):
                self.define(f'select "{each.value}"', "select", each.value, ())

    def _solve(self) -> None:
        """Only the state of a normal day is wanted, not a year of them."""
        if self._is_snapshot:
            patiently(self.dss, "solve")
        else:
            self._skipped[f"a study other than a snapshot ({self.place})"] = None

    def _move_to(self, folder: str) -> None:
        """It is often a folder on its author's machine."""
        moved = posixpath.join(self.folder, folder.replace("\\", "/"))
        self.folder = moved if self.source.has_folder(moved) else self.folder

    def _include(self, name: str, depth: int, stays: bool) -> None:
        self._redirects += 1
        if depth > _DEEPEST or self._redirects > _MOST_REDIRECTS:
            message = "The model's files redirect to each other without end."
            raise refusal(self.place, message, "Redirect to each file once.")
        before = self.folder
        self._run(self.found(name, is_script=True), depth + 1)
        self.folder = self.folder if stays else before

    def _add_coordinates(self, name: str, is_turned: bool) -> None:
        if found := self.source.find(self.folder, name):
            self._place(_points_in(self.content(found), found), is_turned)
        else:
            missing = f"there is no file {name[:100]}, so its coordinates are missing"
            self.notes.append(f"{self.place}: {missing}.")

    def _add_coordinates_beside(self, master: str) -> None:
        """Master files often leave the BusCoords command to a separate run script."""
        self.dss.Text.Command("makebuslist")
        buses, circuit = self.dss.Circuit.AllBusNames(), self.dss.Circuit
        if any(
            circuit.SetActiveBusi(n) >= 0 and self.dss.Bus.Coorddefined() for n in range(len(buses))
        ):
            return
        for name in self.source.beside(master):
            if _COORDINATE_FILE.fullmatch(last := posixpath.basename(name)):
                points = _points_in(self.content(name), name)
                if sum(bus in points for bus in buses) > len(buses) / 2:
                    self._place({f"{x}_open": point for x, point in points.items()} | points, False)
                    self.notes.append(f"Coordinates were taken from {last}, beside the model.")
                    return

    def _place(self, points: dict[str, tuple[float, float]], is_turned: bool) -> None:
        self.dss.Text.Command("makebuslist")
        for number, bus in enumerate(self.dss.Circuit.AllBusNames()):
            if point := points.get(bus):
                self.dss.Circuit.SetActiveBusi(number)
                self.dss.Bus.X(point[is_turned])
                self.dss.Bus.Y(point[not is_turned])


def _points_in(data: bytes, place: str) -> dict[str, tuple[float, float]]:
    points = {}
    with suppress(ValueError):
        for line in decode(data, posixpath.basename(place)).splitlines():
            with suppress(ValueError):
                name, x, y = (each.value for each in list(parameters_in(line[:500], {}))[:3])
                points[name.lower()] = as_number(x, "."), as_number(y, ".")
    return points
