"""An uploaded model's files. They stay in memory, so a path leads to one of them or nowhere."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress

from networks.opendss.reading.script import lines_in
from relight_common import limits
from relight_common.errors import InputError, refusal
from relight_common.wording import a_few_of
from relight_common.workbook import ZIP_MARK, check_archive

Files = Mapping[str, bytes]

_CIRCUIT = re.compile(r"\s*new\s+(object\s*=\s*)?[\"']?circuit\.", re.IGNORECASE)
_INCLUDE = re.compile(r"\s*(red\w*|com\w*)\s+(?:file\s*=\s*)?(.+)", re.IGNORECASE)


def is_script(name: str) -> bool:
    return name.lower().endswith(".dss")


def is_zipped_model(data: bytes) -> bool:
    with suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
        if data.startswith(ZIP_MARK):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                return any(map(is_script, archive.namelist()))
    return False


def unzipped(data: bytes, place: str) -> dict[str, bytes]:
    limits.check_size(len(data), place)
    try:
        check_archive(data, place)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = (part for part in archive.infolist() if not part.is_dir())
            return {x.filename: archive.read(x) for x in parts if "__MACOSX" not in x.filename}
    except InputError:
        raise
    # A damaged or locked archive fails anywhere in zipfile or its decompressors.
    except Exception:
        cure = "Zip the model again, without a password."
        raise refusal(place, "The archive cannot be unpacked.", cure) from None


class Bundle:
    def __init__(self, files: Files) -> None:
        self.files = files
        self._by_path = {_plain(name): name for name in files}

    def find(self, folder: str, name: str) -> str | None:
        """Files that were picked one by one have lost their folders, so a name alone will do."""
        for path in (
            _plain(posixpath.join(folder, name.replace("\\", "/") + x)) for x in ("", ".dss")
        ):
            last = posixpath.basename(path)
            alike = [x for key, x in self._by_path.items() if posixpath.basename(key) == last]
            if found := self._by_path.get(path) or (alike[0] if len(alike) == 1 else None):
                return found
        return None

    def master(self) -> str:
        """The script that makes a circuit, and that no other of them is built on."""
        scripts = [name for name in self.files if is_script(name)]
        makers, includes = set(), {name: dict[str, str]() for name in scripts}
        for name in scripts:
            for line in self._lines(name):
                makers |= {name} if _CIRCUIT.match(line) else set()
                if included := _INCLUDE.match(line):
                    found = self.find(folder_of(name), included[2].strip("\"'()[]{} \t"))
                    includes[name][found or ""] = included[1].lower()[:3]
        # One that compiles another is a study of that model, and not a part of it.
        parts = {
            x: {y for y, verb in found.items() if verb == "red"} for x, found in includes.items()
        }
        while more := {name for name in scripts if parts[name] & makers} - makers:
            makers |= more
        named = [name for name in makers if "master" in posixpath.basename(_plain(name))]
        exact = [name for name in named if posixpath.basename(_plain(name)) == "master.dss"]
        tops = [x for x in makers if not any(x in parts[other] for other in makers - {x})]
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


def folder_of(name: str) -> str:
    return posixpath.dirname(name.replace("\\", "/"))


def _plain(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).lower()
