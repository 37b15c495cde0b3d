"""Progress while a command plans, and Ctrl-C to end it early."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Self

from rich.console import RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from optimization.options import COMPILING
from schedules.schedule import Schedule
from terminal.output import new_console, plain

if TYPE_CHECKING:
    from optimization.preparation.findings import Findings


@contextmanager
def stopped_by_ctrl_c() -> Iterator[threading.Event]:
    """Ctrl-C sets the event. Pressing it again changes nothing, so it cannot cost the plan."""
    stop = threading.Event()
    previous = signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN if stop.is_set() else previous)


class Watch:
    """Progress on standard error: a live line on a terminal, and plain lines in a log."""

    def __init__(self, title: str, seconds: float | None = None) -> None:
        self._title, self._seconds = title or "the scenario", seconds
        self._state = ""
        self._objective: float | None = None
        self._began = time.monotonic()
        self._console = new_console(stderr=True)
        self._live = Live(
            self,
            console=self._console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    def __enter__(self) -> Self:
        self._print(f"Planning {self._title}. Ctrl-C stops, and keeps what was found.")
        if self._console.is_terminal:
            self._live.start(refresh=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def __rich__(self) -> RenderableType:
        elapsed = time.monotonic() - self._began
        line = Table.grid(padding=(0, 2))
        bar = ProgressBar(total=self._seconds, completed=self._completed(), width=20)
        line.add_row(bar, f"{elapsed:.0f} s", plain(self._state))
        return line

    def restart(self) -> None:
        self._began = time.monotonic()

    def show_compiling(self) -> None:
        self._print(COMPILING)

    def show_plan(self, schedule: Schedule) -> None:
        self._state = _quality(schedule)
        if not self._console.is_terminal and schedule.objective != self._objective:
            self._print(f"{time.monotonic() - self._began:6.1f} s  {self._state}")
        self._objective = schedule.objective

    def show_result(self, name: str, schedule: Schedule | None, error: str) -> None:
        self._print(f"{name}: {_quality(schedule) if schedule else error}")

    def _completed(self) -> float:
        return time.monotonic() - self._began

    def _print(self, line: str) -> None:
        self._console.print(plain(line), soft_wrap=True)


class StudyWatch(Watch):
    """Its bar shows the share that is done, and a log gets a line for each part."""

    def __init__(self, title: str) -> None:
        super().__init__(f"for {title or 'the forecast'}", seconds=1.0)
        self._done = 0.0
        self.findings: Findings | None = None

    def show_progress(self, part: str, done: float) -> None:
        self._done = done
        self.show_waiting(part)

    def show_waiting(self, why: str) -> None:
        if why != self._state and not self._console.is_terminal:
            self._print(f"{time.monotonic() - self._began:6.1f} s  {why}")
        self._state = why

    def show_findings(self, findings: "Findings") -> None:
        """They are shown together, at the end."""
        self.findings = findings

    def _completed(self) -> float:
        return self._done


def _quality(schedule: Schedule) -> str:
    parts = [f"objective {schedule.objective or 0:,.1f}"]
    if schedule.gap is not None:
        parts.append(f"gap {schedule.gap:.2%}")
    if schedule.ac_check:
        parts.append(f"AC check {schedule.ac_check}")
    return ", ".join(parts)
