import http.client
import json
import mimetypes
import re
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from app import create_app
from components.web import server as web
from relight_common.errors import InputError
from tests.workspace.helpers import ROOT, gone, storm, until
from workspace import Workspace


@pytest.fixture
def workspace(tmp_path):
    with Workspace(tmp_path, workers=3) as opened:
        yield opened


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "relight.example"])
def test_a_shared_host_needs_a_password(tmp_path, monkeypatch, host):
    monkeypatch.delenv("RELIGHT_PASSWORD", raising=False)
    monkeypatch.setattr(web, "_listen", lambda *_: pytest.fail("It went on to listen."))
    with pytest.raises(InputError, match="Set RELIGHT_PASSWORD"):
        web.serve(print, host, 0, tmp_path)


def test_a_short_password_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("RELIGHT_PASSWORD", "storm")
    with pytest.raises(InputError, match="at least 8"):
        web.serve(print, port=0, data=tmp_path)


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        web.serve(print, port=taken.getsockname()[1], data=tmp_path)


def test_health_reports_the_workers_and_their_trouble(workspace, monkeypatch):
    client = web.create_server(workspace).test_client()
    facts = {"status": "ok", "workers": 3, "running": 0, "queued": 0, "trouble": ""}
    assert client.get("/health").json == facts
    monkeypatch.setattr(workspace, "health", lambda: {"trouble": "No worker."})
    answer = client.get("/health")
    assert (answer.status_code, answer.json["status"]) == (503, "degraded")


def test_a_browser_keeps_its_id_and_another_gets_its_own(workspace):
    server = web.create_server(workspace)
    server.add_url_rule("/id", "id", web.browser_id)
    one, other = server.test_client(), server.test_client()
    assert one.get("/id").text == one.get("/id").text != other.get("/id").text


def test_a_request_that_is_too_large_is_told_the_limit(workspace, monkeypatch):
    monkeypatch.setattr(web, "MAX_REQUEST_BYTES", 2**20)
    with (
        web.running(lambda server: None, workspace) as url,
        closing(http.client.HTTPConnection(urlsplit(url).netloc)) as connection,
    ):
        connection.request("POST", "/health", b"0" * (2**20 + 1))
        answer = connection.getresponse()
        assert answer.status == 413 and b"at most 1 MB" in answer.read()


def test_a_proxy_cannot_share_a_server_that_has_no_password(workspace):
    with (
        web.running(lambda server: None, workspace) as url,
        closing(http.client.HTTPConnection(urlsplit(url).netloc)) as connection,
    ):
        connection.request("GET", "/health", headers={"X-Forwarded-For": "192.0.2.7"})
        answer = connection.getresponse()
        assert answer.status == 403 and b"RELIGHT_PASSWORD" in answer.read()


@pytest.fixture
def temporary_files(monkeypatch):
    """Waitress keeps a large answer or upload in one."""
    made, make = [], tempfile.TemporaryFile

    def recorded(*arguments):
        made.append(make(*arguments))
        return made[-1]

    monkeypatch.setattr(tempfile, "TemporaryFile", recorded)
    return made


def test_a_server_that_stops_before_its_clients_leaves_no_file_open(workspace, temporary_files):
    large = b"0" * 2**21

    def build(server):
        server.add_url_rule("/large", "large", lambda: large)

    with ExitStack() as clients, web.running(build, workspace) as url:
        reader, sender = (
            clients.enter_context(closing(http.client.HTTPConnection(urlsplit(url).netloc)))
            for _ in range(2)
        )
        reader.request("GET", "/large")
        assert reader.getresponse().read() == large
        sender.request("POST", "/large", large, {"Content-Length": str(2 * len(large))})
        until(lambda: len(temporary_files) == 2)
    assert [file.closed for file in temporary_files] == [True, True]


def test_debug_mode_stays_off(workspace, monkeypatch):
    monkeypatch.setenv("FLASK_DEBUG", "1")
    servers = []
    with web.running(servers.append, workspace):
        assert not servers[0].debug


def test_scripts_and_styles_keep_their_types_whatever_the_system_says(workspace, monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".css", ".svg", ".woff2"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    assert mimetypes.guess_type("main.js")[0] == "text/plain"
    server = web.create_server(workspace)
    create_app(server)
    client = server.test_client()
    paths = re.findall(r'(?:src|href)="(/[^"]+)"', client.get("/").text)
    paths += ["/assets/screen/main.js", "/assets/icon.svg", "/assets/fonts/inter-latin.woff2"]
    found = set()
    for path in paths:
        with client.get(path) as answer:
            found.add((Path(urlsplit(path).path).suffix, answer.mimetype))
    assert found == {
        (".js", "text/javascript"),
        (".css", "text/css"),
        (".svg", "image/svg+xml"),
        (".woff2", "font/woff2"),
    }


def test_a_server_whose_every_process_is_told_to_end_leaves_its_run_to_be_resumed(tmp_path):
    with Workspace(tmp_path) as earlier:
        saved = earlier.scenarios.create(storm())
        run_id = earlier.runs.add(saved.id, saved.scenario, "", time_limit=600, gap=0).run_id
    command = [sys.executable, "cli.py", "serve", "--port", "0", "--data", tmp_path]
    with psutil.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as server:

        def run():
            with build_opener(ProxyHandler({})).open(f"{url}/api/runs/{run_id}/status") as answer:
                return json.load(answer)["run"]

        try:
            url = server.stdout.readline().split()[3]
            until(lambda: run()["plan_version"])
            solvers = server.children(recursive=True)
            # The worst order that systemd could take.
            for solver in solvers if sys.platform != "win32" else ():
                solver.terminate()
            psutil.wait_procs(solvers, timeout=0.5)
            assert run()["state"] == "running"
        finally:
            server.terminate()
        assert server.wait() == 0 or sys.platform == "win32"
    assert solvers and until(lambda: all(map(gone, solvers)))
    with Workspace(tmp_path) as later:
        assert [request.run_id for request in later.runs.unfinished()] == [run_id]
