"""A model in several files. All that is done with them happens within `confined`'s limits."""

from collections.abc import Mapping
from typing import Any

from networks.formats.cyme import translation as cyme
from networks.formats.cyme.export import is_export
from networks.opendss.confined import confined
from networks.opendss.reading import tables as opendss
from networks.opendss.reading.sources import is_script
from networks.tables.schema import Tables
from relight_common.archives import MAX_PARTS, unpacked
from relight_common.errors import refusal
from relight_common.limits import check_count
from relight_common.wording import a_few_of

Files = Mapping[str, bytes]


def read_model(files: Files | bytes, place: str) -> tuple[str, Tables]:
    """With the name of its main file. `files` may be a zip."""
    if not isinstance(files, bytes):
        files, place = dict(files), place or a_few_of(files)
        check_count(len(files), MAX_PARTS, "files", place)
    return confined(_tables, place, files, place)


def _tables(dss: Any, files: Files | bytes, place: str) -> tuple[str, Tables]:
    if isinstance(files, bytes):
        cure = "Zip the model again, without a password."
        files = unpacked(files, place, refusal(place, "The archive cannot be unpacked.", cure))
    if any(map(is_script, files)):
        return opendss.tables_in(dss, files)
    if any(map(is_export, files.values())):
        return cyme.tables_in(dss, files)
    message = "It holds neither an OpenDSS model nor a CYME export."
    raise refusal(place, message, "Unpack it, and give its files.")
