"""Stand-ins for browsers: they make the requests that the dashboard's page makes."""

import http.client
import json
import random
import secrets
import threading
import time
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from scenarios.scenario import Scenario

POLL_SECONDS = {True: 0.4, False: 1.5}
CHART_STORE = "restoration-wanted"


@dataclass
class Log:
    """What the clients were told. `server_down` is set while the server is known to be away."""

    server_down: threading.Event = field(default_factory=threading.Event)
    seconds: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    errors: list[str] = field(default_factory=list)
    # Scenario id and fingerprint.
    edits: list[tuple[str, str]] = field(default_factory=list)
    finished_runs: set[str] = field(default_factory=set)
    failed_runs: dict[str, str] = field(default_factory=dict)


class Page:
    """One browser with one scenario open."""

    def __init__(self, port: int, example: str, log: Log) -> None:
        self._port = port
        self._log = log
        self._token = secrets.token_hex(8)
        self._drawn: dict[str, Any] | None = None
        self.id = self.ask("open", "/api/scenarios", {"source": "example", "name": example})["id"]
        self.path = f"/api/scenarios/{self.id}"
        self._revision = 0
        self.reload()
        self.ask("open", f"{self.path}/feeder")
        callbacks = self.ask("open", "/_dash-dependencies")
        self._charts = next(c for c in callbacks if c["inputs"][0]["id"] == CHART_STORE)["output"]

    def ask(self, kind: str, path: str, body: Any = None) -> Any:
        headers = {"Content-Type": "application/json", "Cookie": f"relight_browser={self._token}"}
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
        began, was_down = time.perf_counter(), self._log.server_down.is_set()
        with closing(http.client.HTTPConnection("127.0.0.1", self._port, timeout=90)) as connection:
            connection.request(method, path, data, headers)
            response = connection.getresponse()
            text = response.read()
        if not was_down:
            self._log.seconds[kind].append(time.perf_counter() - began)
        answer = json.loads(text) if response.status == 200 else {"refusal": response.status}
        if "refusal" in answer:
            raise ValueError(f"{path}: {answer['refusal']}")
        return answer

    def reload(self) -> None:
        self._revision = self.ask("open", self.path)["scenario"]["revision"]

    def edit(self, edit: dict[str, Any]) -> None:
        body = {"page": self._token, "revision": self._revision, "edit": edit}
        saved = self.ask("edit", f"{self.path}/edits", body)["scenario"]
        self._revision = saved["revision"]
        self._log.edits.append((self.id, saved["fingerprint"]))

    def plan(self) -> None:
        self.ask("plan", f"{self.path}/plan", {})

    def is_planning(self) -> bool:
        return self.ask("poll", f"{self.path}/status")["run"]["active"]

    def poll(self) -> bool:
        """Draw any new plan, and tell whether a run is still going."""
        status = self.ask("poll", f"{self.path}/status")
        run, shown = status["run"], status["shown"]
        if run and run["state"] == "failed":
            self._log.failed_runs[run["id"]] = run["message"]
        if shown:
            if not shown["active"]:
                self._log.finished_runs.add(shown["id"])
            self._draw({"id": shown["id"], "plan_version": shown["plan_version"]})
        return bool(run and run["active"])

    def _draw(self, run: dict[str, Any]) -> None:
        if run == self._drawn:
            return
        self.ask("draw", f"/api/runs/{run['id']}/playback")
        name, prop = self._charts.split(".")
        wanted = {"tab": "restoration", "run": run, "theme": "light"}
        callback = {
            "output": self._charts,
            "outputs": {"id": name, "property": prop},
            "inputs": [{"id": CHART_STORE, "property": "data", "value": wanted}],
            "changedPropIds": [f"{CHART_STORE}.data"],
        }
        self.ask("draw", "/_dash-update-component", callback)
        self._drawn = run


def setting(kind: str, target: str, name: str, value: float) -> dict[str, Any]:
    return {"action": "set", "kind": kind, "id": target, "field": name, "value": value}


def time_limit(seconds: float) -> dict[str, Any]:
    return setting("scenario", "", "time_limit_seconds", seconds)


class Operator:
    """Edits in bursts with auto-plan on, and pauses between them to look at the plan."""

    def __init__(self, page: Page, scenario: Scenario, seed: int, log: Log) -> None:
        self._page = page
        self._feeder = feeder = scenario.feeder
        self._log = log
        self._random = random.Random(seed)
        faulted = {fault.target(feeder) for fault in scenario.faults}
        self._lines = [line.id for line in feeder.lines if line.id not in faulted]
        self._random.shuffle(self._lines)
        self._needs_reload = False

    def keep_editing(self, over: threading.Event) -> None:
        pause = self._random.uniform(0, 3)
        while not over.wait(pause):
            self._attempt(self._edit)
            in_burst = self._random.random() < 0.8
            pause = self._random.uniform(0.5, 2) if in_burst else self._random.uniform(5, 10)

    def keep_polling(self, over: threading.Event) -> None:
        active = True
        while not over.wait(POLL_SECONDS[active]):
            active = bool(self._attempt(self._page.poll))

    def _edit(self) -> None:
        if self._needs_reload:
            self._needs_reload = False
            self._page.reload()
        if self._lines and self._random.random() < 0.2:
            kind, target = "line", self._lines.pop()
            self._page.edit({"action": "add_faults", "kind": "line_down", "targets": [target]})
        else:
            kind, target = "bus", self._random.choice(self._feeder.loads).id
            self._page.edit(setting(kind, target, "priority", self._random.uniform(1, 10)))
        self._page.ask("form", f"{self._page.path}/form?kind={kind}&id={target}&span=0")
        self._page.plan()

    def _attempt(self, action: Any) -> Any:
        was_down = self._log.server_down.is_set()
        try:
            return action()
        except (OSError, http.client.HTTPException) as error:
            # An edit may have been saved without its answer arriving.
            self._needs_reload = True
            if not (was_down or self._log.server_down.is_set()):
                self._log.errors.append(repr(error))
        except ValueError as error:
            self._log.errors.append(str(error))
        return None
