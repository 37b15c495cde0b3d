"""What a set of uploaded files holds, and the scenario that they make."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any, Literal

from components.starters import healthy
from networks.feeder import Feeder
from networks.files import (
    MATPOWER_SIGN,
    feeder_from_bytes,
    feeder_from_model,
    is_zipped_model,
    refuse_unsafe,
)
from networks.formats.cyme.export import is_export
from networks.formats.excel import holds_feeder
from networks.inspection import Inspection, inspect_feeder
from networks.opendss.reading.sources import is_script
from relight_common.errors import refusal
from relight_common.text import decode, parse_json
from relight_common.workbook import is_workbook
from scenarios.checks.validation import switching_assumed, warnings_for
from scenarios.files import scenario_from_data
from scenarios.scenario import Scenario
from scenarios.state.grid_limits import states_band
from scenarios.tables.importing import Imported, import_tables

Files = Mapping[str, bytes]
Content = Literal["feeder", "scenario", "table"]
MOST_FILES = 10


@dataclass(frozen=True)
class Upload:
    # The new scenario, if a feeder or a scenario was among the files.
    scenario: Scenario | None = None
    tables: Files = field(default_factory=dict)


@dataclass(frozen=True)
class Receipt:
    """What to tell the user about files that were taken in."""

    headline: str
    figures: list[tuple[str, str]]
    warnings: list[str]
    fitting_band: tuple[float, float] | None = None
    assumption: str = ""
    # Of the faults: what is new, repaired or moved.
    changes: Sequence[tuple[str, str]] = ()


def sort_out(files: Files) -> Upload:
    """A scenario that names its feeder's file can be uploaded together with that file."""
    model = _model_among(files)
    files = {name: data for name, data in files.items() if name not in model}
    if len(files) > MOST_FILES:
        raise refusal("", f"These are {len(files)} files.", f"Upload at most {MOST_FILES} at once.")
    found: dict[Content, dict[str, bytes]] = {"feeder": {}, "scenario": {}, "table": {}}
    found["feeder"] |= {next(filter(is_script, model), min(model)): b""} if model else {}
    for name, data in files.items():
        found[_content_of(data, name)][name] = data
    for content in ("feeder", "scenario"):
        if len(found[content]) > 1:
            raise refusal(
                ", ".join(found[content]), f"Each is a {content}.", "Upload one at a time."
            )
    feeders = (feeder_from_bytes(data, name) for name, data in found["feeder"].items())
    feeder = feeder_from_model(model) if model else next(feeders, None)
    for name, data in found["scenario"].items():
        return Upload(_scenario(parse_json(data, name), name, feeder), found["table"])
    if feeder is None:
        return Upload(None, found["table"])
    return Upload(healthy(feeder, "Storm"), found["table"])


def new_scenario(
    scenario: Scenario, tables: Files, doubts: Sequence[str] = ()
) -> tuple[Scenario, Receipt]:
    imported = import_tables(scenario, tables) if tables else Imported(scenario, (), ())
    scenario = imported.scenario
    inspection = _inspected(scenario)
    warnings = [*doubts, *imported.warnings, *inspection.warnings, *warnings_for(scenario)]
    return scenario, Receipt(
        headline=f"Opened “{scenario.name}”.",
        figures=[*inspection.figures(), *_rows_read(imported)],
        warnings=list(dict.fromkeys(warnings)),
        fitting_band=inspection.fitting_band,
        assumption=f"{_without_keys(switching_assumed(scenario))} Change this in Settings.",
    )


def table_receipt(before: Scenario, imported: Imported) -> Receipt:
    known = set(warnings_for(before))
    new = [warning for warning in warnings_for(imported.scenario) if warning not in known]
    headline = "Imported into the open scenario. Undo takes it back."
    return Receipt(
        headline, _rows_read(imported), [*imported.warnings, *new], changes=imported.changes
    )


def _model_among(files: Files) -> Files:
    """An OpenDSS model's own lists may have any name, so it takes all plain text."""
    if not any(map(is_script, files)):
        return {name: data for name, data in files.items() if is_export(data)}
    return {
        x: data
        for x, data in files.items()
        if not (is_workbook(data) or x.lower().endswith(".json"))
    }


def _content_of(data: bytes, name: str) -> Content:
    if is_zipped_model(data, name):
        return "feeder"
    refuse_unsafe(data, name)
    if is_workbook(data):
        return "feeder" if holds_feeder(data, name) else "table"
    ending = PureWindowsPath(name).suffix.lower()
    if ending in (".m", ".mat"):
        return "feeder"
    text = decode(data, name)
    if ending == ".json" or re.match(r'\s*"?\{', text):
        value = parse_json(data, name)
        is_scenario = isinstance(value, dict) and not {"_class", "bus"} & value.keys()
        return "scenario" if is_scenario else "feeder"
    return "feeder" if MATPOWER_SIGN.search(text) else "table"


def _scenario(data: Any, filename: str, feeder: Feeder | None) -> Scenario:
    scenario = scenario_from_data(data, feeder=feeder)
    return scenario.replace(name=scenario.name or PureWindowsPath(filename).stem[:200])


def _inspected(scenario: Scenario) -> Inspection:
    """A band that is not stated widens by itself, so there is no other to offer."""
    band = scenario.voltage_min_pu, scenario.voltage_max_pu
    return inspect_feeder(scenario.feeder, band if states_band(scenario) else None)


def _without_keys(text: str) -> str:
    """The file's names for settings mean nothing on screen."""
    return re.sub(r" \(\w+_\w+\)", "", text)


def _rows_read(imported: Imported) -> list[tuple[str, str]]:
    return [(title, f"{rows:,} row{'s' * (rows != 1)}") for title, rows in imported.tables]
