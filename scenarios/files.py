"""Scenario files, and the bundled examples."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from networks.feeder import Feeder
from networks.files import BUNDLED, feeder_from_data, feeder_from_net, feeder_to_data, read_feeder
from relight_common.errors import InputError, Problem, refusal
from relight_common.limits import check_size
from relight_common.text import parse_json
from scenarios.checks.schema_errors import nearest, shown
from scenarios.checks.validation import validated
from scenarios.scenario import Scenario

_EXAMPLE_FOLDER = Path(__file__).parent / "examples"
EXAMPLES = ("storm33", "storm123", "storm33_tight", "town", "crews33")
# They have no faults yet, and so nothing to plan.
FORECAST_EXAMPLES = ("forecast33",)


def read_scenario(source: str | Path) -> Scenario:
    """From a file, or else the bundled example of that name."""
    path = Path(source)
    examples = (*EXAMPLES, *FORECAST_EXAMPLES)
    if str(source) in examples and not path.is_file():
        path = _EXAMPLE_FOLDER / f"{source}.json"
    cure = f"Give a scenario file, or one of the examples: {', '.join(examples)}."
    return scenario_from_data(read_json(path, cure), folder=path.parent)


def write_scenario(scenario: Scenario, path: Path) -> None:
    """It carries its feeder, unless that is bundled, so it can be written to any folder."""
    text = json.dumps(scenario_to_data(scenario, "name"), indent=1, ensure_ascii=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n", encoding="utf-8")
    except OSError as error:
        raise refusal(str(path), f"The file cannot be written: {error.strerror}.") from None


def read_json(path: Path, cure: str) -> Any:
    return parse_json(read_bytes(path, cure), str(path))


def read_bytes(path: Path, cure: str) -> bytes:
    try:
        check_size(path.stat().st_size, str(path))
        return path.read_bytes()
    except OSError as error:
        raise refusal(str(path), f"The file cannot be read: {error.strerror}.", cure) from None


def scenario_from_bytes(data: bytes, filename: str) -> Scenario:
    """From an upload, which can name no file on this machine."""
    return scenario_from_data(parse_json(data, filename))


def scenario_from_data(
    data: Any, *, folder: Path | None = None, feeder: Feeder | None = None
) -> Scenario:
    """`network` may be a path only if a `folder` is given; `feeder` takes its place."""
    _refuse_other_files(data)
    fields = {key: value for key, value in data.items() if key not in ("network", "feeder")}
    problems = []
    if "feeder" in data:
        problems.append(Problem("feeder", "Unknown key.", 'Did you mean "network"?'))
    try:
        feeder = feeder or _network(data.get("network"), folder)
    except InputError as error:
        problems += map(_within_network, error.problems)
    return validated(fields, feeder, problems)


def scenario_to_data(
    scenario: Scenario, network: Literal["embed", "name", "omit"] = "embed"
) -> dict[str, Any]:
    """Plain data for a file. With "name", a feeder is embedded only if it is not bundled."""
    data = scenario.model_dump(mode="json", by_alias=True, exclude_none=True)
    if network == "name" and scenario.feeder.bundled:
        data["network"] = scenario.feeder.bundled
    elif network != "omit":
        data["network"] = feeder_to_data(scenario.feeder)
    return data


def _refuse_other_files(data: Any) -> None:
    if not isinstance(data, Mapping):
        raise refusal("", f"{shown(data)} is not a scenario.", "A scenario is one JSON object.")
    if "_class" in data or ("bus" in data and "line" in data):
        cure = 'Name it as the "network" of a scenario, or import it as a feeder.'
        raise refusal("", "This is a feeder, not a scenario.", cure)
    if isinstance(data.get("spans"), list) and "span_minutes" not in data:
        raise refusal("", "This is a schedule, not a scenario.", "Give the scenario it plans.")


def _network(network: Any, folder: Path | None) -> Feeder:
    choices = f"{', '.join(BUNDLED)}, or a feeder file's path"
    if isinstance(network, Feeder):
        return network
    if type(network).__name__ == "pandapowerNet":
        return feeder_from_net(network)
    if isinstance(network, dict):
        return feeder_from_data(network)
    if not isinstance(network, str) or not network.strip():
        raise refusal("", "The scenario names no feeder.", f"Give {choices}.")
    if network in BUNDLED:
        return read_feeder(network)
    if folder is None:
        message = f"{shown(network)} is not a bundled feeder, and an upload cannot name a file."
        cure = f"Use {' or '.join(BUNDLED)}, or a scenario that carries its feeder inside it."
        raise refusal("", message, cure)
    # A scenario written on Windows separates folders with backslashes.
    path = folder / network.replace("\\", "/")
    if not _is_file(path):
        close = nearest(network, BUNDLED) if not path.suffix else ""
        cure = f"Give {choices} relative to the scenario. {close}".strip()
        raise refusal("", f"There is no feeder {shown(network)}.", cure)
    return read_feeder(path)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _within_network(problem: Problem) -> Problem:
    place = f"network ({problem.place})" if problem.place else "network"
    return Problem(place, problem.message, problem.cure)
