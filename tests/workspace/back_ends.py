"""Real workers for the tests: solver processes, and a Redis and Celery workers on loopback."""

import shutil
import socket
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from tests.workspace.helpers import ROOT, gone, until
from workspace import Workspace

SOLVER_MODULE = "workspace.workers.solver_main"
PASSWORD = "open;sesame+1@2"


class RedisServer:
    def __init__(self, folder, *options, tls=False):
        if not shutil.which("redis-server"):
            pytest.fail("These tests need redis-server on the PATH; `make test` installs it.")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        # Kombu by itself can read neither this password nor this option.
        self.url = f"redis{'s' * tls}://:{PASSWORD}@127.0.0.1:{self.port}/0?socket_timeout=10"
        ports = ["--port", "0", "--tls-port"] if tls else ["--port"]
        self._folder, self._options = folder, [*ports, str(self.port), *options]
        self.start()

    def start(self):
        options = ["--bind", "127.0.0.1", "--requirepass", PASSWORD, *self._options]
        command = ["redis-server", *options, "--save", ""]
        self._process = subprocess.Popen(command, cwd=self._folder, stdout=subprocess.DEVNULL)
        until(self._listening)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def _listening(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True


class Local:
    def __init__(self, folder):
        self._others = set(psutil.Process().children())
        self.workspace = Workspace(folder, workers=1)

    def solvers(self):
        """The remote back end's Redis and worker are children of this process too."""
        ours = (child for child in psutil.Process().children() if child not in self._others)
        return [child for child in ours if not gone(child) and SOLVER_MODULE in child.cmdline()]

    def close(self):
        self.workspace.close()


class Remote:
    def __init__(self, folder):
        self.redis = RedisServer(folder)
        self.workspace = Workspace(folder, self.redis.url)
        self.start_worker()

    def start_worker(self):
        command = [sys.executable, "cli.py", "worker", "--broker", self.redis.url, "--workers", "1"]
        self.worker = psutil.Popen(command, cwd=ROOT)

    def solvers(self):
        return self.worker.children()

    def end_worker(self, how):
        solvers = self.solvers()
        how(self.worker)
        self.worker.wait()
        until(lambda: all(map(gone, solvers)))

    def close(self):
        self.workspace.close()
        try:
            self.end_worker(psutil.Popen.kill)
        finally:
            self.redis.kill()
