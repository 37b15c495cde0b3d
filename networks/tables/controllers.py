"""pandapower's tap controllers, read as figures and kept in their transformer's row."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from networks.tables.schema import Row, Tables
from relight_common.cells import as_flag, as_number
from relight_common.text import parse_json_text

_TAP_CONTROLS = ("DiscreteTapControl", "ContinuousTapControl")
# A continuous control is followed in steps so many times finer than the tap changer's.
_FINER = 10


def with_tap_controls(raw: Tables) -> Tables:
    """The tables without the controllers that could be read, which are columns instead."""
    columns: dict[tuple[str, Any], Row] = {}
    others = []
    for row in raw.get("controller", []):
        try:
            columns.update(_columns(row))
        except (ValueError, TypeError, KeyError):
            others.append(row)
    changed = {
        table: [row | columns.get((table, _key(row.get("index"))), {}) for row in raw[table]]
        for table in {table for table, _ in columns} & raw.keys()
    }
    return raw | changed | {"controller": others}


def _key(index: Any) -> float | None:
    with suppress(ValueError):
        return as_number(_plain(index), ".")
    return None


def _plain(value: Any) -> Any:
    """Without the wrappers of pandapower's JSON, or NumPy's types."""
    value = value.get("_object") if isinstance(value, dict) and "_class" in value else value
    return value.tolist() if hasattr(value, "tolist") else value


def _settings(control: Any) -> Row:
    if isinstance(control, str):
        control = parse_json_text(control, "controller")
    if type(control).__name__ in _TAP_CONTROLS:
        control = vars(control)
    elif isinstance(control, dict) and "_object" in control:
        return _settings(control["_object"])
    if not isinstance(control, dict):
        raise TypeError
    return {key: _plain(value) for key, value in control.items()}


def _columns(row: Row) -> Iterator[tuple[tuple[str, Any], Row]]:
    settings = _settings(row.get("object"))
    old_table = "trafo3w" if settings.get("trafotype") == "3W" else "trafo"
    table = settings.get("element", old_table)
    indices = settings["element_index"] if "element_index" in settings else settings["tid"]
    if table not in ("trafo", "trafo3w"):
        raise ValueError
    if "vm_lower_pu" in settings:
        band, finer = [as_number(settings[f"vm_{end}_pu"]) for end in ("lower", "upper")], 1
    else:
        middle, tolerance = as_number(settings["vm_set_pu"]), as_number(settings.get("tol", 1e-3))
        band, finer = [middle - tolerance, middle + tolerance], _FINER
    control = {
        "control_side": settings["side"],
        "control_low_pu": band[0],
        "control_high_pu": band[1],
        "control_steps": finer,
    }
    if as_flag(row.get("in_service", True)):
        for index in indices if isinstance(indices, list) else [indices]:
            yield (table, _key(index)), control
