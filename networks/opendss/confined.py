"""OpenDSS for what a stranger sent: one process for one job, with limits on time and memory."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

import psutil

from networks.opendss.engine import command_for, guarded_engine
from relight_common.errors import InputError, Problem, refusal
from relight_common.limits import MEGABYTE

# Several times what the largest feeder that Relight accepts needs.
MOST_SECONDS = 120.0
MOST_BYTES = 2048 * MEGABYTE
_POLL_SECONDS = 0.05
# Without the server's secrets.
_ENVIRONMENT = (
    *("PATH", "LANG", "LC_ALL", "LD_LIBRARY_PATH", "PYTHONPATH", "HOME"),
    # Python on Windows needs these, and finds no home folder through HOME.
    *("SYSTEMROOT", "USERPROFILE", "TEMP"),
)
_AT_ONCE = threading.Semaphore(2)
_CURE = 'Check that it solves in its own program, or run "relight convert" and upload the result.'


def confined(work: Callable[..., Any], place: str, *arguments: object) -> Any:
    """`work(dss, *arguments)`. Its answer comes back as JSON, which cannot carry code."""
    environment = {name: os.environ[name] for name in _ENVIRONMENT if name in os.environ}
    environment |= {"PYTHONDONTWRITEBYTECODE": "1", "OPENBLAS_NUM_THREADS": "1"}
    with (
        _AT_ONCE,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty,
        tempfile.TemporaryFile() as job,
    ):
        pickle.dump((work, arguments, MOST_BYTES, MOST_SECONDS), job)
        job.seek(0)
        streams: dict[str, Any] = {
            "stdin": job,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.DEVNULL,
        }
        with subprocess.Popen(
            command_for(__name__), cwd=Path(empty), env=environment, **streams
        ) as process:
            try:
                output = _watched(process, place)
            finally:
                process.kill()
    try:
        answer = json.loads(output)
    except ValueError:
        raise refusal(
            place, "OpenDSS crashed on this model, or ran out of memory.", _CURE
        ) from None
    if "problems" in answer:
        raise InputError(Problem(*each) for each in answer["problems"])
    return answer["result"]


def _watched(process: "subprocess.Popen[bytes]", place: str) -> bytes:
    """The system's own limits are not to be had everywhere, so these are kept from outside."""
    deadline = time.monotonic() + MOST_SECONDS
    while time.monotonic() < deadline:
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=_POLL_SECONDS)[0]
        with suppress(psutil.Error):
            child = psutil.Process(process.pid)
            # On Windows, a virtual environment's Python is a launcher for the real one.
            family = (child, *child.children()) if sys.platform == "win32" else (child,)
            if sum(each.memory_info().rss for each in family) > MOST_BYTES:
                raise refusal(place, f"It needs more than {MOST_BYTES // MEGABYTE:,} MB.", _CURE)
    raise refusal(place, f"It was not read within {MOST_SECONDS:g} s.", _CURE)


def serve() -> None:
    answers, dss = guarded_engine()
    work, arguments, most_bytes, most_seconds = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        import resource

        for limit, most in (
            (resource.RLIMIT_FSIZE, 0),
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_CPU, int(most_seconds) + 5),
            (resource.RLIMIT_DATA, 2 * most_bytes),
        ):
            with suppress(ValueError, OSError):
                resource.setrlimit(limit, (most, most))
    try:
        answer = {"result": work(dss, *arguments)}
    except InputError as error:
        answer = {"problems": [astuple(problem) for problem in error.problems]}
    with answers:
        answers.write(json.dumps(answer).encode())
