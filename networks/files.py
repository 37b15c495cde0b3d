"""Feeders from files, uploads and pandapower nets, and back to pandapower JSON."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any

from networks.feeder import Feeder
from networks.formats import excel, pandapower_json
from networks.formats.cyme.export import SNIFFED_BYTES, is_export
from networks.formats.foreign import refuse_foreign
from networks.opendss.reading.sources import is_script
from networks.tables.assembly import assemble
from networks.tables.schema import TABLE_NAMES, Tables
from relight_common.archives import names_in
from relight_common.errors import refusal
from relight_common.limits import check_size
from relight_common.text import decode, parse_json_text
from relight_common.workbook import is_workbook

_OFFICE_PART = re.compile(r"\[Content_Types]|xl/|mimetype$")
BUNDLED = ("ieee33", "ieee123")
PICKLE_MARKS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
MATPOWER_SIGN = re.compile(r"\bmpc\.bus\b")


def read_feeder(source: str | Path, *, scripts: bool = False) -> Feeder:
    """A bundled feeder by its name, a feeder file, or the folder of a CYME export.

    An OpenDSS model is a script, which can read and write other files. It is run only with
    `scripts`, for a file that the user has named.
    """
    if isinstance(source, str) and source in BUNDLED:
        return _bundled(source)
    path = Path(source)
    if export := _export_at(path):
        return feeder_from_model(export, path.name)
    data = _content(path)
    if scripts and is_script(path.name):
        from networks.opendss.reading.tables import read_path

        return assemble(read_path(path), path.name, path.stem)
    return feeder_from_bytes(data, path.name)


def feeder_from_bytes(data: bytes, filename: str) -> Feeder:
    """An upload. Nothing in it is run, and no other file is read."""
    name = PureWindowsPath(filename)
    place = name.name or "feeder"
    if is_zipped_model(data, place):
        return feeder_from_model(data, place)
    if is_export(data):
        return feeder_from_model({place: data})
    refuse_unsafe(data, place)
    return assemble(_tables_in(data, place), place, name.stem)


def feeder_from_model(files: Mapping[str, bytes] | bytes, place: str = "") -> Feeder:
    """The uploaded files of a model by name, or a zip of them. Nothing in them is run."""
    from networks.formats.models import read_model

    main, tables = read_model(files, place)
    name = PureWindowsPath(main)
    return assemble(tables, name.name, name.stem)


def is_zipped_model(data: bytes, place: str) -> bool:
    """As opposed to a spreadsheet, which is a zip too."""
    names = names_in(data, place)
    return bool(names) and not any(map(_OFFICE_PART.match, names))


def refuse_unsafe(data: bytes, filename: str) -> None:
    """Refuses the formats that cannot be read, or not without running them."""
    refuse_foreign(data, filename)
    suffix = PureWindowsPath(filename).suffix.lower()
    if data.startswith(PICKLE_MARKS) or suffix in (".p", ".pkl", ".pickle"):
        raise refusal(
            filename,
            "This is a pickle, and opening one can run any code.",
            "Save the net with pandapower's to_json.",
        )
    if suffix == ".dss":
        raise refusal(
            filename,
            "An OpenDSS model is a script, so a scenario cannot name it.",
            'Run "relight convert" on its master file and name the JSON, or name a zip of it.',
        )


def feeder_from_data(data: Any, place: str = "network") -> Feeder:
    """Parsed pandapower JSON."""
    return assemble(pandapower_json.read_tables(data, place), place)


def feeder_from_net(net: Any) -> Feeder:
    """A pandapower net, which is left as it is."""
    if not hasattr(net, "get") or not hasattr(net.get("bus"), "columns"):
        raise refusal("network", "This is not a pandapower net.")
    raw: Tables = {name: _rows(net[name]) for name in TABLE_NAMES if name in net}
    settings = {"name": net.get("name"), "f_hz": float(net.get("f_hz", 50))}
    notes = list(net.get(pandapower_json.NOTES_KEY, []))
    circuit = net.get(pandapower_json.CIRCUIT_KEY)
    raw["circuit"] = parse_json_text(circuit, "network") if isinstance(circuit, str) else circuit
    return assemble(raw | settings | {"notes": notes}, "network")


def feeder_to_data(feeder: Feeder) -> dict[str, Any]:
    """pandapower JSON that reads back with the same ids and warnings."""
    return pandapower_json.write_tables(dict(feeder.tables))


def write_feeder(feeder: Feeder, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(feeder_to_data(feeder), indent=1) + "\n", encoding="utf-8")
    except OSError as error:
        raise refusal(str(path), f"The file cannot be written: {error.strerror}.") from None


def _tables_in(data: bytes, place: str) -> Tables:
    """The content decides the format, since names often carry the wrong ending."""
    if is_workbook(data):
        return excel.read_tables(data, place)
    if data.startswith(b"MATLAB "):
        raise refusal(place, "This is a binary MATLAB file.", "Write it as .m with savecase.")
    text, ending = decode(data, place), PureWindowsPath(place).suffix.lower()
    if not text.lstrip().startswith("{") and (ending == ".m" or MATPOWER_SIGN.search(text)):
        from networks.formats import matpower

        return matpower.read_tables(text, place)
    if text.lstrip().startswith(("{", "[", '"{')) or ending == ".json":
        return pandapower_json.read_tables(parse_json_text(text, place), place)
    raise refusal(
        place,
        "This is not a feeder in a format that I read.",
        "Use pandapower JSON or Excel (.xlsx), a MATPOWER case (.m), OpenDSS or CYME.",
    )


@cache
def _bundled(name: str) -> Feeder:
    return replace(read_feeder(Path(__file__).parent / "bundled" / f"{name}.json"), bundled=name)


def _export_at(path: Path) -> dict[str, bytes]:
    """The files of a CYME export, given their folder or any one of them."""

    def is_part(file: Path) -> bool:
        with file.open("rb") as stream:
            return is_export(stream.read(SNIFFED_BYTES))

    with suppress(OSError):
        if path.is_dir() or (path.is_file() and not is_script(path.name) and is_part(path)):
            folder = path if path.is_dir() else path.parent
            files = (each for each in sorted(folder.iterdir()) if each.is_file())
            return {each.name: _content(each) for each in files if is_part(each)}
    return {}


def _content(path: Path) -> bytes:
    try:
        if path.is_file():
            check_size(path.stat().st_size, str(path))
            return path.read_bytes()
    except OSError as error:
        raise refusal(str(path), f"The file cannot be read: {error.strerror}.") from None
    raise refusal(
        str(path), "There is no such file.", f"Give a feeder file, or {' or '.join(BUNDLED)}."
    )


def _rows(frame: Any) -> list[dict[str, Any]]:
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return [
        row | {"index": label} for label, row in zip(frame.index.tolist(), records, strict=True)
    ]
