"""A scenario's names for buses, lines and plant, put as the feeder spells them."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, partial
from typing import Any

from networks.feeder import Feeder
from scenarios.model.fields import as_id

Speller = Callable[[Any], Any]
_BY_BUS = ("priorities", "customers", "bus_names", "bus_load_profiles")
# OpenDSS writes an element's class before its name.
_CLASSES = ("line", "transformer", "pvsystem", "storage", "generator")


def as_the_feeder_spells(data: Mapping[str, Any], feeder: Feeder) -> dict[str, Any]:
    """Any letter case will do, and a bank goes by the name of any of its parts."""
    bus, line, plant = _spellers(feeder)

    def bus_or_pair(value: Any) -> Any:
        return list(map(bus, value)) if isinstance(value, list | tuple) else line(value)

    def faults(items: Any) -> Any:
        return _each_respelled(items, {"bus": bus, "line": bus_or_pair})

    found = dict(data)
    if "forecast" in found:
        storms = partial(_each_respelled, fields={"faults": faults})
        forecast = {"storms": storms, "exposure": partial(_keys_respelled, spell=line)}
        found["forecast"] = _respelled(found["forecast"], forecast)
    for key, fields in (
        ("faults", {"bus": bus, "line": bus_or_pair}),
        ("sites", {"bus": bus, "near": bus}),
        ("observed", {"bus": bus, "line": lambda line: _line_id(bus_or_pair(line), feeder)}),
    ):
        if key in found:
            found[key] = _each_respelled(found[key], fields)
    for key, spell in (*((key, bus) for key in _BY_BUS), ("plant", plant)):
        if key in found:
            found[key] = _keys_respelled(found[key], spell)
    if isinstance(found.get("load_switches"), list | tuple):
        found["load_switches"] = list(map(bus, found["load_switches"]))
    if isinstance(found.get("remote_switches"), list | tuple):
        found["remote_switches"] = [
            _line_id(bus_or_pair(x), feeder) for x in found["remote_switches"]
        ]
    return found


def _line_id(value: Any, feeder: Feeder) -> Any:
    """A line may be given by its two buses."""
    ends = [as_id(bus) for bus in value] if isinstance(value, list) else []
    is_pair = len(ends) == 2 and all(isinstance(bus, str) and bus in feeder.bus for bus in ends)
    lines = feeder.lines_between(*ends) if is_pair else ()
    return lines[0].id if len(lines) == 1 else value


def _respelled(item: Any, fields: Mapping[str, Speller]) -> Any:
    if not isinstance(item, Mapping):
        return item
    return {key: fields[key](value) if key in fields else value for key, value in item.items()}


def _each_respelled(items: Any, fields: Mapping[str, Speller]) -> Any:
    return [_respelled(x, fields) for x in items] if isinstance(items, list | tuple) else items


def _keys_respelled(table: Any, spell: Speller) -> Any:
    if not isinstance(table, Mapping):
        return table
    respelled = {spell(name): value for name, value in table.items()}
    # Two spellings of one name are left for the checks to refuse.
    return respelled if len(respelled) == len(table) else table


@lru_cache(maxsize=16)
def _spellers(feeder: Feeder) -> tuple[Speller, Speller, Speller]:
    plant = [each.id for each in feeder.plant]
    return _speller(feeder.bus, {}), _speller(feeder.line, feeder.part_of), _speller(plant, {})


def _speller(ids: Iterable[str], aliases: Mapping[str, str]) -> Speller:
    exact = {name: name for name in ids}
    folded: dict[str, str | None] = {}
    for name, meant in (*exact.items(), *aliases.items()):
        folded[name.casefold()] = meant if folded.get(name.casefold(), meant) == meant else None

    def spell(value: Any) -> Any:
        name = as_id(value)
        if not isinstance(name, str) or name in exact:
            return value
        prefix, _, rest = name.casefold().partition(".")
        return folded.get(name.casefold()) or (prefix in _CLASSES and folded.get(rest)) or value

    return spell
