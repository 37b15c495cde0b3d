"""From a model's files to its tables. What takes `dss` runs in OpenDSS's process."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from networks.opendss.engine import EngineEndedError, with_opendss
from networks.opendss.reading.balanced import balanced_tables
from networks.opendss.reading.comparison import differences
from networks.opendss.reading.model import solved_model
from networks.opendss.reading.parts import SolvedModel
from networks.opendss.reading.snapshot import stopped
from networks.opendss.reading.sources import Bundle, Disk
from networks.opendss.reading.trusted import TrustedReader
from networks.opendss.reading.upload import UploadReader
from networks.tables.schema import Tables
from relight_common.errors import refusal
from relight_common.wording import a_few_of


def read_path(path: Path) -> Tables:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            return with_opendss(_tables_at, path.resolve(), scratch)
        except EngineEndedError:
            cure = "Check that the model solves in OpenDSS itself."
            raise refusal(path.name, "OpenDSS crashed on this model.", cure) from None


def _tables_at(dss: Any, path: Path, scratch: str) -> Tables:
    # An engine keeps some settings through a Clear, such as the frequency.
    dss = dss.NewContext()
    # Whatever the model writes goes here, and not among the user's files.
    dss.Basic.DataPath(scratch)
    reader = TrustedReader(dss, Disk())
    reader.read(path.as_posix())
    model = solved(dss, path.name)
    model.notes += reader.notes
    return checked_tables(dss, model, path.name)


def tables_in(dss: Any, files: Mapping[str, bytes]) -> tuple[str, Tables]:
    """With the name of the master file."""
    bundle = Bundle(files)
    master, reader = bundle.master(), UploadReader(dss, bundle)
    reader.read(master)
    model = solved(dss, master)
    model.notes += [*reader.notes, *reader.left_out(model.drawn)]
    if unused := sorted(files.keys() - reader.used):
        model.notes.append(f"The model is {master}. It does not use {a_few_of(unused)}.")
    return master, checked_tables(dss, model, master)


def checked_tables(dss: Any, model: SolvedModel, place: str) -> Tables:
    """The first note says so if they do not solve as the model does."""
    tables = balanced_tables(model)
    tables["notes"][:0] = differences(dss, model, tables, place)
    return tables


def solved(dss: Any, place: str) -> SolvedModel:
    from opendssdirect import DSSException

    try:
        return solved_model(dss)
    except DSSException as error:
        raise stopped(place, error) from None
