"""Where a model's files are: in a folder of this machine, or in an upload."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from networks.opendss.reading.syntax import lines_in
from relight_common.errors import InputError, refusal
from relight_common.wording import a_few_of

_CIRCUIT = re.compile(r"n(ew?)?\s+(object\s*=\s*)?[\"']?circuit\.", re.IGNORECASE)
_REDIRECT = re.compile(r"red(?!u)\w*\s+(?:file\s*=\s*)?(.+)", re.IGNORECASE)


class FileSource(Protocol):
    # What to do about a file that is missing.
    cure: str

    def find(self, folder: str, name: str) -> str | None:
        """In any letter case, and with either kind of slash."""

    def has_folder(self, folder: str) -> bool: ...

    def read(self, name: str) -> bytes: ...

    def beside(self, name: str) -> list[str]: ...


class Disk:
    cure = "Keep the model's files together, as they were."

    def find(self, folder: str, name: str) -> str | None:
        found = _on_disk(posixpath.join(folder, name.replace("\\", "/")))
        return found.as_posix() if found and found.is_file() else None

    def has_folder(self, folder: str) -> bool:
        return bool((found := _on_disk(folder)) and found.is_dir())

    def read(self, name: str) -> bytes:
        try:
            return Path(name).read_bytes()
        except OSError as error:
            raise refusal(name, f"The file cannot be read: {error.strerror}.") from None

    def beside(self, name: str) -> list[str]:
        return sorted(each.as_posix() for each in Path(name).parent.iterdir() if each.is_file())


class Bundle:
    """An upload's files stay in memory, so a path leads to one of them or nowhere."""

    cure = "Upload all of the model's files together, or a zip of their folder."

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files = files
        self._by_path = {_plain(name): name for name in files}
        self._folders = {folder_of(path) or "." for path in self._by_path}
        self._by_last = defaultdict(list)
        for path, name in self._by_path.items():
            self._by_last[posixpath.basename(path)].append(name)

    def find(self, folder: str, name: str) -> str | None:
        """Files that were picked one by one have lost their folders, so a name alone will do."""
        path = _plain(posixpath.join(folder, name.replace("\\", "/")))
        alike = self._by_last.get(posixpath.basename(path), ())
        return self._by_path.get(path) or (alike[0] if len(alike) == 1 else None)

    def has_folder(self, folder: str) -> bool:
        return _plain(folder) in self._folders

    def read(self, name: str) -> bytes:
        return self.files[name]

    def beside(self, name: str) -> list[str]:
        return sorted(other for other in self.files if folder_of(other) == folder_of(name))

    def master(self) -> str:
        """The script that makes a circuit, and that no other of them is built on.

        One that compiles another is a study of that model, and not a part of it.
        """
        scripts = [name for name in self.files if is_script(name)]
        makers, wholes = dict[str, None](), defaultdict[str, set[str]](set)
        for name in scripts:
            for line in set(self._lines(name)):
                if _CIRCUIT.match(line):
                    makers[name] = None
                elif found := _REDIRECT.match(line):
                    part = script_in(self, folder_of(name), found[1].strip("\"'()[]{} \t"))
                    wholes[part or ""] |= {name} - {part or ""}
        waiting = list(makers)
        for name in waiting:
            waiting += (new := wholes[name] - makers.keys())
            makers |= dict.fromkeys(new)
        named = [name for name in makers if "master" in posixpath.basename(_plain(name))]
        exact = [name for name in named if posixpath.basename(_plain(name)) == "master.dss"]
        tops = [name for name in makers if not wholes[name]]
        for choices in (exact, named, tops):
            depths = [_plain(name).count("/") for name in choices]
            if depths.count(min(depths, default=-1)) == 1:
                return choices[depths.index(min(depths))]
        if makers:
            cure = "Upload one of them with the files that it uses, or name it Master.dss."
            raise refusal(a_few_of(sorted(named or tops or makers)), "Each is a whole model.", cure)
        cure = "Add the master file, which has the line New Circuit."
        raise refusal(a_few_of(scripts), "No circuit is defined.", cure)

    def _lines(self, name: str) -> Iterator[str]:
        with suppress(InputError):
            yield from (line for _, line in lines_in(self.files[name], name))


def is_script(name: str) -> bool:
    return name.lower().endswith(".dss")


def script_in(source: FileSource, folder: str, name: str) -> str | None:
    return source.find(folder, name) or source.find(folder, f"{name}.dss")


def folder_of(name: str) -> str:
    return posixpath.dirname(name.replace("\\", "/"))


def _on_disk(path: str) -> Path | None:
    found = Path()
    with suppress(OSError, ValueError):
        for part in Path(path).parts:
            if not (found / part).exists():
                alike = (each.name for each in found.iterdir() if each.name.lower() == part.lower())
                part = min(alike)
            found /= part
        return found
    return None


def _plain(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).lower()
