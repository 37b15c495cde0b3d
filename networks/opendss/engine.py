"""OpenDSS, in a process of its own that ends with ours.

The library is native code that can crash: on a strange circuit, or when a new thread calls it after
any environment variable has been set. Out there it has one thread, and a crash costs one answer.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from relight_common.signals import leave_ending_to_parent

Result = TypeVar("Result")


def command_for(module: str) -> list[str]:
    """Starts a Python that calls the module's `serve`."""
    start = f"import sys; sys.path[0] = sys.argv[1]; from {module} import serve; serve()"
    return [sys.executable, "-c", start, str(Path(__file__).parents[2])]


class EngineEndedError(RuntimeError):
    """OpenDSS crashed. The next call starts it again."""


class _Engine:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.process: subprocess.Popen[bytes] | None = None

    def ask(self, job: object) -> tuple[Any, BaseException | None]:
        if self.process is None:
            command = command_for(__name__)
            self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.process.stdin
        assert self.process.stdout
        try:
            pickle.dump(job, self.process.stdin)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except BaseException as error:
            # After Ctrl-C too, or its late answer would be taken for the next one.
            self.end()
            if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                raise EngineEndedError("OpenDSS ended without an answer.") from None
            raise

    def end(self) -> None:
        process, self.process = self.process, None
        if process:
            with suppress(OSError), process:
                process.kill()


# By our own process, since a fork must not share its parent's pipes.
_ENGINES: dict[int, _Engine] = {}


def with_opendss(work: Callable[..., Result], *arguments: object) -> Result:
    """Calls `work(dss, *arguments)` on an empty engine. All but `dss` must be picklable."""
    engine = _ENGINES.setdefault(os.getpid(), _Engine())
    with engine.lock:
        result, error = engine.ask((work, arguments))
    if error:
        raise error
    return result


@atexit.register
def _end() -> None:
    if engine := _ENGINES.get(os.getpid()):
        engine.end()


def guarded_engine() -> tuple[BinaryIO, Any]:
    """The pipe for answers, which OpenDSS cannot print into, and the engine."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    from opendssdirect import dss

    dss.Basic.AllowChangeDir(False)
    dss.Basic.AllowEditor(False)
    dss.Basic.AllowDOScmd(False)
    return answers, dss


def serve() -> None:
    # After Ctrl-C, the plan in hand still needs its check.
    leave_ending_to_parent()
    answers, dss = guarded_engine()
    # The parent may end at any time, even halfway through a question.
    with suppress(EOFError, OSError, pickle.UnpicklingError), answers:
        while True:
            work, arguments = pickle.load(sys.stdin.buffer)
            answer: tuple[Any, Exception | None]
            try:
                answer = work(dss, *arguments), None
            except Exception as error:
                answer = None, error
            dss.Basic.ClearAll()
            pickle.dump(answer, answers)
            answers.flush()
