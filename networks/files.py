"""Feeders from files, uploads and pandapower nets, and back to pandapower JSON."""

from dataclasses import replace
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any

from networks.assembly import assemble
from networks.errors import refusal
from networks.feeder import Feeder
from networks.formats import pandapower_json
from networks.limits import check_size
from networks.schema import TABLE_NAMES, Tables
from networks.text import parse_json

BUNDLED = ("ieee33", "ieee123")


def read_feeder(source: str | Path) -> Feeder:
    """A bundled feeder by its name, or a feeder file."""
    if isinstance(source, str) and source in BUNDLED:
        return _bundled(source)
    path = Path(source)
    return feeder_from_bytes(_content(path), path.name)


def feeder_from_bytes(data: bytes, filename: str) -> Feeder:
    """An upload. Nothing in it is run, and no other file is read."""
    name = PureWindowsPath(filename)
    place = name.name or "feeder"
    return assemble(pandapower_json.read_tables(parse_json(data, place), place), place, name.stem)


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
    return assemble(raw | settings | {"notes": notes}, "network")


def feeder_to_data(feeder: Feeder) -> dict[str, Any]:
    """pandapower JSON that reads back with the same ids and warnings."""
    return pandapower_json.write_tables(dict(feeder.tables))


@cache
def _bundled(name: str) -> Feeder:
    return replace(read_feeder(Path(__file__).parent / "bundled" / f"{name}.json"), bundled=name)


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
