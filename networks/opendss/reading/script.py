"""Gives a model's script to OpenDSS a line at a time, finding its files as Windows would."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from relight_common.doubts import gathering
from relight_common.errors import InputError, refusal
from relight_common.text import decode

MOST_ITERATIONS = 200
DEEPEST = 30
_SINGULAR_BRANCH, _CONTROLS_HUNT = 183, 485
# Stands in for no impedance, which OpenDSS cannot invert.
LEAST_OHM = 1e-6
_NAME = r""""([^"]*)"|'([^']*)'|\(([^)]*)\)|\[([^\]]*)\]|\{([^}]*)\}|([^\s,)\]}"']+)"""
_COMMAND = re.compile(rf"\s*([a-z]+)\b\s*(?:file\s*=\s*)?(?:{_NAME})?", re.IGNORECASE)
_DATA_FILE = re.compile(rf"\b((?:sng|dbl|csv|pqcsv)?file\s*=\s*)(?:{_NAME})", re.IGNORECASE)
_DATA_PATH = re.compile(rf"\s*set\s+datapath\s*=\s*(?:{_NAME})", re.IGNORECASE)
_COMMENT = re.compile(r"""("[^"]*"|'[^']*')|(?:!|//).*""")
# They report or write, and change nothing in the model.
REPORTS = (
    *("show", "export", "plot", "visualize", "dump", "save", "summary", "fileedit", "formedit"),
    *("doscmd", "help", "about", "panel", "di_plot", "closedi", "addbusmarker", "clearbusmarkers"),
)


def run_script(dss: Any, path: Path) -> list[str]:
    """Gives what the user should know of how it went."""
    script = _Script(dss, path.resolve().parent)
    with gathering() as doubts:
        script.run(path.resolve(), depth=0)
    return [*script.notes, *doubts]


def stopped(place: str, error: Exception) -> InputError:
    reason = " ".join(str(error.args[-1]).split())
    return refusal(
        place, f"OpenDSS stopped: {reason}", "Give the master file of a model that solves."
    )


def solve_snapshot(dss: Any) -> bool:
    dss.Text.Command("set mode=snapshot")
    patiently(dss, "solve")
    return bool(dss.Solution.Converged())


def rebuild(dss: Any) -> None:
    patiently(dss, "buildy")


def patiently(dss: Any, command: str) -> None:
    """A command that builds the network, with room to converge and with ideal switches mended."""
    from opendssdirect import DSSException

    solution, mended = dss.Solution, set[str]()
    solution.MaxIterations(max(solution.MaxIterations(), MOST_ITERATIONS))
    solution.MaxControlIterations(max(solution.MaxControlIterations(), MOST_ITERATIONS))
    while True:
        try:
            return dss.Text.Command(command)
        except DSSException as error:
            if error.args[0] == _CONTROLS_HUNT:
                return None
            named = re.findall(r'for Line "([^"]+)"', error.args[-1])
            if error.args[0] != _SINGULAR_BRANCH or not set(named) - mended:
                raise
            for name in {*named, *_ideal_lines(dss)}:
                mended.add(name)
                ohm = f"r1=0 r0=0 x1={LEAST_OHM * 1000} x0={LEAST_OHM * 1000} c1=0 c0=0"
                dss.Text.Command(f'edit "line.{name}" units=none {ohm} length=0.001')


def _ideal_lines(dss: Any) -> Iterator[str]:
    lines = dss.Lines
    for name in lines.AllNames():
        lines.Name(name)
        by_figures = not (lines.Geometry() or lines.Spacing())
        if by_figures and not any(lines.RMatrix()) and not any(lines.XMatrix()):
            yield name


class _Script:
    def __init__(self, dss: Any, folder: Path) -> None:
        self.dss, self.folder = dss, folder
        self.notes: list[str] = []

    def run(self, path: Path, depth: int) -> None:
        from opendssdirect import DSSException

        for number, line in _lines_of(path):
            place = f"{path.name}, line {number}"
            try:
                self._carry_out(line, place, depth)
            except DSSException as error:
                raise stopped(place, error) from None

    def _carry_out(self, line: str, place: str, depth: int) -> None:
        command = _COMMAND.match(line)
        verb = command[1].lower() if command else ""
        name = _name_in(command, 2) if command else ""

        def is_short_for(*words: str) -> bool:
            return len(verb) >= 3 and any(word.startswith(verb) for word in words)

        if is_short_for("redirect", "compile"):
            self._include(self._found(name, place, ".dss"), place, depth, stays=verb[0] == "c")
        elif is_short_for("buscoords", "latlongcoords"):
            self._coordinates(verb, name, place)
        elif (moved := _DATA_PATH.match(line)) or verb == "cd":
            # It is often a folder on its author's machine.
            self.folder = _find(self.folder, _name_in(moved, 1) if moved else name) or self.folder
        elif is_short_for("calcvoltagebases", "solve", "allocateloads", "makebuslist"):
            # Only the state of a normal day is wanted, not a year of them.
            if not is_short_for("solve") or (not name and self.dss.Solution.Mode() == 0):
                patiently(self.dss, line)
        elif not is_short_for(*REPORTS):
            self.dss.Text.Command(self._with_whole_paths(line, place))

    def _include(self, path: Path, place: str, depth: int, stays: bool) -> None:
        if depth > DEEPEST:
            raise refusal(place, "The model's files redirect to each other without end.")
        before, self.folder = self.folder, path.parent
        self.run(path, depth + 1)
        self.folder = self.folder if stays else before

    def _coordinates(self, verb: str, name: str, place: str) -> None:
        if path := _find(self.folder, name):
            self.dss.Text.Command("makebuslist")
            self.dss.Text.Command(f'{verb} "{path}"')
        else:
            self.notes.append(f"{place}: there is no file {name}, so its coordinates are missing.")

    def _with_whole_paths(self, line: str, place: str) -> str:
        def whole(match: re.Match[str]) -> str:
            return f'{match[1]}"{self._found(_name_in(match, 2), place)}"'

        return _DATA_FILE.sub(whole, line) if "file" in line.lower() else line

    def _found(self, name: str, place: str, ending: str = "") -> Path:
        if name.startswith("@"):
            self.dss.Text.Command(f"var {name.partition('.')[0]}")
            name = self.dss.Text.Result().strip("{}") + "".join(name.partition(".")[1:])
        for attempt in (name, name + ending):
            if (path := _find(self.folder, attempt)) and path.is_file():
                return path
        message = f"OpenDSS stopped: there is no file {name} in {self.folder}."
        raise refusal(place, message, "Keep the model's files together, as they were.")


def _name_in(match: re.Match[str], first: int) -> str:
    return next(filter(None, match.groups()[first - 1 :]), "")


def _find(folder: Path, name: str) -> Path | None:
    """In any letter case, and with either kind of slash."""
    found = folder
    for part in Path(name.replace("\\", "/")).parts:
        if not (found / part).exists() and found.is_dir():
            alike = (each.name for each in found.iterdir() if each.name.lower() == part.lower())
            part = min(alike, default=part)
        found /= part
    return found if name and found.exists() else None


def _lines_of(path: Path) -> Iterator[tuple[int, str]]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise refusal(str(path), f"The file cannot be read: {error.strerror}.") from None
    return lines_in(data, path.name)


def lines_in(data: bytes, name: str) -> Iterator[tuple[int, str]]:
    """Those that hold a command, without their comments."""
    try:
        text = decode(data, name)
    except InputError:
        # Models often keep an empty file for a kind of element that they lack.
        if data.strip(b"\xef\xbb\xbf\x1a \t\r\n"):
            raise
        return
    in_comment = False
    for number, line in enumerate(text.split("\n"), 1):
        in_comment |= line.lstrip().startswith("/*")
        if not in_comment and (code := _COMMENT.sub(lambda found: found[1] or "", line).strip()):
            yield number, code
        in_comment &= "*/" not in line
