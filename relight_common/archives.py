"""Zip archives, unpacked within the limits whatever they say of themselves."""

import io
import zipfile
from contextlib import suppress

from relight_common import limits
from relight_common.errors import InputError, refusal

ZIP_MARK = b"PK\x03\x04"
MAX_PARTS = 2000
_LISTED_PART = b"PK\x01\x02"
_CHUNK = limits.MEGABYTE
# zipfile cannot stop bzip2 or LZMA short.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def names_in(data: bytes, place: str) -> list[str]:
    """None for what is not an archive."""
    if data.startswith(ZIP_MARK):
        _check_listing(data, place)
        with (
            suppress(zipfile.BadZipFile, ValueError, NotImplementedError),
            zipfile.ZipFile(io.BytesIO(data)) as archive,
        ):
            return archive.namelist()
    return []


def unpacked(data: bytes, place: str, damaged: InputError) -> dict[str, bytes]:
    """By name, without folders and what macOS adds."""
    _check_listing(data, place)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            _check_parts(parts, place)
            wanted = (x for x in parts if not x.is_dir() and "__MACOSX" not in x.filename)
            return {part.filename: _content(archive, part) for part in wanted}
    except InputError:
        raise
    # A damaged or locked archive fails anywhere in zipfile or zlib.
    except Exception:
        raise damaged from None


def repacked(files: dict[str, bytes]) -> bytes:
    """Without compression, and so safe for a library that trusts an archive."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def _check_listing(data: bytes, place: str) -> None:
    """Before zipfile makes an object of each entry. An archive inside it has entries too."""
    limits.check_size(len(data), place)
    if data.count(_LISTED_PART) > 10 * MAX_PARTS:
        limits.check_count(MAX_PARTS + 1, MAX_PARTS, "parts", place)


def _check_parts(parts: list[zipfile.ZipInfo], place: str) -> None:
    limits.check_count(len(parts), MAX_PARTS, "parts", place)
    megabytes = -(-sum(part.file_size for part in parts) // limits.MEGABYTE)
    most = limits.MAX_UNPACKED_BYTES // limits.MEGABYTE
    limits.check_count(megabytes, most, "MB when unpacked", place)
    if any(part.compress_type not in _METHODS for part in parts):
        message = "The archive is packed by a method that cannot be unpacked safely."
        raise refusal(place, message, "Zip it again with the usual method, Deflate.")


def _content(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    """Asked for all at once, zipfile unpacks first and only then cuts to the declared size."""
    with archive.open(part) as stream:
        return b"".join(iter(lambda: stream.read(_CHUNK), b""))
