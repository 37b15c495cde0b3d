"""An OpenDSS model, as balanced tables beside its circuit phase by phase.

Reading one from a path runs it, so uploads take another way: see `upload`.
"""

import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from networks.opendss.engine import EngineEndedError, with_opendss
from networks.opendss.reading.balanced import balanced_tables
from networks.opendss.reading.model import READ, solved_model
from networks.opendss.reading.script import run_script, stopped
from networks.tables.schema import Tables
from relight_common.cells import as_number
from relight_common.errors import refusal
from relight_common.text import decode
from relight_common.wording import counted

# These draw no power: they measure, protect or control.
PASSIVE = re.compile(r"monitor|energymeter|sensor|fuse|relay|recloser|.*control(ler)?|.*dispatcher")
COORDINATE_FILE = re.compile(r".*(coord|xy).*\.(dat|csv|txt|dss)", re.IGNORECASE)


def read_tables(path: Path) -> Tables:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            tables = with_opendss(_solved_tables, path.absolute(), scratch)
        except EngineEndedError:
            cure = "Check that the model solves in OpenDSS itself."
            raise refusal(path.name, "OpenDSS crashed on this model.", cure) from None
    if not any(row["geo"] for row in tables["bus"]):
        add_coordinates(tables, _files_beside(path))
    return tables


def _solved_tables(dss: Any, path: Path, scratch: str) -> Tables:
    # Whatever the model writes goes here, and not among the user's files.
    dss.Basic.DataPath(scratch)
    notes = run_script(dss, path)
    tables = tables_of(dss, path.name)
    tables["notes"] += notes
    return tables


def tables_of(dss: Any, place: str) -> Tables:
    from opendssdirect import DSSException

    try:
        tables = balanced_tables(solved_model(dss))
        tables["notes"] += _unread(dss)
    except DSSException as error:
        raise stopped(place, error) from None
    return tables


def _files_beside(path: Path) -> Iterator[tuple[str, bytes]]:
    for other in sorted(path.parent.iterdir()):
        with suppress(OSError):
            if COORDINATE_FILE.fullmatch(other.name):
                yield other.name, other.read_bytes()


def add_coordinates(tables: Tables, files: Iterable[tuple[str, bytes]]) -> None:
    """Master files often leave the BusCoords command to a separate run script."""
    for name, data in files:
        points = points_in(data, name)
        if sum(row["name"] in points for row in tables["bus"]) > len(tables["bus"]) / 2:
            for row in tables["bus"]:
                row["geo"] = points.get(row["name"]) or points.get(
                    row["name"].removesuffix("_open")
                )
            tables["notes"].append(f"Coordinates were taken from {name}, beside the model.")
            return


def points_in(data: bytes, place: str) -> dict[str, tuple[float, float]]:
    points = {}
    with suppress(ValueError):
        for line in decode(data, place).splitlines():
            with suppress(ValueError):
                name, x, y = line.replace(",", " ").split()[:3]
                points[name.strip('"').lower()] = as_number(x, "."), as_number(y, ".")
    return points


def _unread(dss: Any) -> Iterator[str]:
    kinds = Counter(name.partition(".")[0].lower() for name in dss.Circuit.AllElementNames())
    for kind, count in kinds.items():
        if kind not in READ and not PASSIVE.fullmatch(kind):
            yield f"{counted(count, f'{kind} element')}: not modelled; switched off."
