"""Scenarios and feeders stored by content, and kept parsed while they are in use."""

import hashlib
import json
import threading
from typing import Any

from cachetools import LRUCache, cached

from networks.feeder import Feeder
from networks.files import feeder_from_data, feeder_to_data, read_feeder
from scenarios.files import scenario_from_data, scenario_to_data
from scenarios.scenario import Scenario
from workspace.stores.database import Database


def as_json(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"))


def feeder_from_json(text: str) -> Feeder:
    data = json.loads(text)
    return read_feeder(data) if isinstance(data, str) else feeder_from_data(data)


def scenario_from_json(text: str, feeder: Feeder, name: str = "") -> Scenario:
    return scenario_from_data(json.loads(text) | {"name": name}, feeder=feeder)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@cached(LRUCache(16), lock=threading.Lock())
def _stored_form(feeder: Feeder) -> tuple[str, str]:
    text = as_json(feeder.bundled or feeder_to_data(feeder))
    return _digest(text), text


def _content(scenario: Scenario) -> dict[str, Any]:
    data = scenario_to_data(scenario, network="omit")
    return {key: value for key, value in data.items() if key != "name"}


def texts_of(scenario: Scenario) -> tuple[str, str]:
    """The feeder's and the scenario's JSON, as a worker gets them."""
    return _stored_form(scenario.feeder)[1], as_json(_content(scenario))


def fingerprint_of(scenario: Scenario) -> str:
    key, _ = _stored_form(scenario.feeder)
    return _digest(key + json.dumps(_content(scenario), sort_keys=True))


class Snapshots:
    def __init__(self, database: Database) -> None:
        self._database = database
        # Both are used only inside a transaction, which is their lock.
        self._feeders: LRUCache[str, Feeder] = LRUCache(16)
        self._scenarios: LRUCache[tuple[str, str], Scenario] = LRUCache(64)

    def put(self, scenario: Scenario) -> str:
        """Store a valid scenario, and return its fingerprint."""
        key, feeder_text = _stored_form(scenario.feeder)
        fingerprint, text = fingerprint_of(scenario), as_json(_content(scenario))
        execute = self._database.execute
        with self._database.transaction():
            if not execute("SELECT 1 FROM feeders WHERE key = ?", key):
                self._database.insert(
                    "feeders", key=key, name=scenario.feeder.name, data=feeder_text
                )
            execute("INSERT OR IGNORE INTO snapshots VALUES (?, ?, ?)", fingerprint, key, text)
            self._feeders[key] = scenario.feeder
            self._scenarios[fingerprint, scenario.name] = scenario
        return fingerprint

    def get(self, fingerprint: str, name: str) -> Scenario:
        with self._database.transaction():
            if (fingerprint, name) not in self._scenarios:
                key, text = self._row(fingerprint)
                if key not in self._feeders:
                    self._feeders[key] = feeder_from_json(self._feeder_text(key))
                scenario = scenario_from_json(text, self._feeders[key], name)
                self._scenarios[fingerprint, name] = scenario
            return self._scenarios[fingerprint, name]

    def texts(self, fingerprint: str) -> tuple[str, str]:
        """The feeder's and the scenario's JSON, as a worker gets them."""
        key, text = self._row(fingerprint)
        return self._feeder_text(key), text

    def _row(self, fingerprint: str) -> tuple[str, str]:
        query = "SELECT feeder_key, data FROM snapshots WHERE fingerprint = ?"
        key, text = self._database.one("scenario", query, fingerprint)
        return key, text

    def _feeder_text(self, key: str) -> str:
        return self._database.one("feeder", "SELECT data FROM feeders WHERE key = ?", key)["data"]
